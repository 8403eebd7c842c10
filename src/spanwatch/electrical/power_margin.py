"""A margin from voltage collapse that is a share of the power, where `limits` takes one of Ossanna's radicand."""

import numpy as np

from spanwatch.electrical.arrays import last_true
from spanwatch.electrical.limits import Criteria
from spanwatch.electrical.ossanna import share_of_collapse
from spanwatch.electrical.twoport import TwoPort
from spanwatch.units import Bools, Floats


def within_power_margin(line: TwoPort, criteria: Criteria, receiving_kv: Floats, tan_phi: Floats, mw: Floats) -> Floats:
    """Lowers `mw`, which is [line, case], to the margin below collapse at the sending voltage that it needs (Quaia).

    A condenser holds the voltage drop at its limit, and counts at its full output.
    """
    condenser, per_mw = criteria.condenser_gives_mvar, 1 + 1j * tan_phi
    without_condenser = np.abs(line.sending(receiving_kv, np.asarray((mw.T * per_mw).conj() / receiving_kv))[0])
    sending = np.where(
        condenser > 0, np.minimum(without_condenser, receiving_kv * (1 + criteria.max_voltage_drop)), without_condenser
    )

    def is_stable(power: Floats) -> Bools:
        grown = np.asarray(power.T * per_mw / (1 - criteria.voltage_stability_margin) - 1j * condenser)
        return np.asarray(~(share_of_collapse(line, sending, grown) > 1).T)

    if (stable := is_stable(mw)).all():
        return mw
    return np.where(stable, mw, last_true(is_stable, np.zeros_like(mw), mw))
