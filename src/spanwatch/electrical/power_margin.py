"""A margin from voltage collapse that is a share of the power, where `limits` takes one of Ossanna's radicand."""

import numpy as np

from spanwatch.electrical.arrays import Complexes, last_true
from spanwatch.electrical.limits import Criteria
from spanwatch.electrical.ossanna import share_of_collapse
from spanwatch.electrical.twoport import TwoPort
from spanwatch.units import Bools, Floats


def within_power_margin(line: TwoPort, criteria: Criteria, receiving_kv: Floats, tan_phi: Floats, mw: Floats) -> Floats:
    """Lowers `mw`, which is [line, case], until the load could grow by the margin with the sending voltage held.

    A condenser holds the voltage drop at its limit, and counts at its full output.
    """
    condenser = criteria.condenser_gives_mvar

    def is_stable(power: Floats) -> Bools:
        load: Complexes = np.asarray(power.T * (1 + 1j * tan_phi))
        unaided = np.abs(line.sending(receiving_kv, load.conj() / receiving_kv)[0])
        sending = np.where(condenser > 0, np.minimum(unaided, receiving_kv * (1 + criteria.max_voltage_drop)), unaided)
        grown = load / (1 - criteria.voltage_stability_margin) - 1j * condenser
        return np.asarray(~(share_of_collapse(line, sending, grown) > 1).T)

    if (stable := is_stable(mw)).all():
        return mw
    return np.where(stable, mw, last_true(is_stable, np.zeros_like(mw), mw))
