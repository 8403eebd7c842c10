"""Creep as a power of the conductor's age: equation 1 of Bradbury, Dey, Orawski and Pickup."""

import numpy as np

from spanwatch.kernel import Record, Rows
from spanwatch.units import Floats, Seconds, UnixTime

TEN_YEARS: Seconds = 3652.5 * 86_400


class CreepLaw(Record):
    """Of one section. All is zero if its reference state has no date."""

    after_ten_years: float
    exponent: float
    strung_at: UnixTime
    surveyed_at: UnixTime


def creep_since_survey(laws: Rows[CreepLaw], time: UnixTime) -> Floats:
    """None is taken back for a time before the survey."""

    def since_stringing(until: Floats) -> Floats:
        strain: Floats = laws["after_ten_years"] * ((until - laws["strung_at"]) / TEN_YEARS) ** laws["exponent"]
        return strain

    return since_stringing(np.maximum(time, laws["surveyed_at"])) - since_stringing(laws["surveyed_at"])
