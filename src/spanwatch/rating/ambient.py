"""Holds a line to its ambient-adjusted rating, which credits the measured air but no wind and no clouds."""

from math import nan

import numpy as np

from spanwatch.conditions.present import Conditions
from spanwatch.conditions.weather import ACROSS
from spanwatch.grid.load import Config
from spanwatch.kernel import Matrix, Rows, rows
from spanwatch.rating.heating import expose_lines
from spanwatch.rating.results import Limit, Rating
from spanwatch.rating.section_view import GridArrays
from spanwatch.thermal.records import Exposure
from spanwatch.units import Ints

IRRADIANCES = ("global_irradiance", "direct_irradiance", "diffuse_irradiance")


def ambient_adjusted_lines(config: Config) -> Ints:
    return np.flatnonzero([line.ambient_adjusted for line in config.settings.lines.values()])


def ambient_exposures(config: Config, conditions: Conditions, lines: Ints) -> Rows[Exposure]:
    weathers, exposures = conditions.weathers.copy(), rows(Exposure, len(conditions.weathers))
    weathers["wind_speed"] = config.settings.fallback.wind_speed_m_s * np.minimum(config.grid.wind_factors, 1)
    weathers["wind_angle"], weathers["wind_spread"] = ACROSS, 0
    for name in IRRADIANCES:
        weathers[name] = nan
    expose_lines(lines, GridArrays.of(config.grid), weathers, float(conditions.time), exposures)
    return exposures


def hold_to_ambient(ratings: Matrix[Rating], ambient: Matrix[Rating]) -> None:
    """Weather that is worse than assumed still lowers the rating."""
    above = ratings["ampacity"] > ambient["ampacity"]
    ratings[above] = ambient[above]
    ratings["limit"][above] = Limit.AMBIENT.value
