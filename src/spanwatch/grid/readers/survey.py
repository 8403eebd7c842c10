"""A section's reference tension from a surveyed sag or point, and its creep from the survey's date."""

from math import asinh, nan

import numpy as np

from spanwatch.conductors.data_sheet import Conductor
from spanwatch.grid.readers.sheet import Sheet
from spanwatch.kernel import Rows, rows
from spanwatch.mechanics.catenary import curve, height_at, tangent_point
from spanwatch.mechanics.creep import CreepLaw
from spanwatch.units import Bools, Floats, Ints, Metres, Newtons, NewtonsPerMetre

SURVEY_COLUMNS = ("reference_sag_m", "reference_point_m", "reference_point_elevation_m")
DATES = ("reference_date", "stringing_date")
ASSUMED_CREEP_MICROSTRAIN = 600.0
LEAST_DEPTH: Metres = 0.05
DISAGREEMENT = 1.1


def tension_for_depth(length: Metres, rise: Metres, weight: NewtonsPerMetre, depth: Metres, at: Metres) -> Newtons:
    """That which hangs the span `depth` below its chord, `at` this distance or else at the greatest sag."""
    slope, tension = rise / length, weight * length**2 / (8 * depth)
    for _ in range(50):  # the depth is nearly inverse to the tension
        shape = curve(length, rise, tension, weight)
        distance = tangent_point(shape, slope, asinh(slope))[0] if np.isnan(at) else at
        ratio = (slope * distance - height_at(shape, distance)) / depth
        tension *= ratio
        if abs(ratio - 1) < 1e-9:
            break
    return tension


def surveyed_tensions(
    sheet: Sheet, numbers: dict[str, Floats], length: Floats, opener: Ints, weights: Floats
) -> Floats:
    """In kN, at the tower that opens each section; NaN if it has no survey. Of several, the slackest counts."""
    sag, at, elevation = (numbers[column] for column in SURVEY_COLUMNS)
    clamp = numbers["ground_elevation_m"] + numbers["attachment_height_m"]
    rise, has_point = np.roll(clamp, -1) - clamp, ~np.isnan(at)
    is_surveyed = ~np.isnan(sag) | has_point
    sheet.refuse(has_point == np.isnan(elevation), f"{' and '.join(SURVEY_COLUMNS[1:])} go together", "Give both.")
    sheet.refuse(has_point & ~np.isnan(sag), "it has both a surveyed sag and a surveyed point", "Keep one.")
    is_last: Bools = np.isnan(length) & ~sheet.faulty
    sheet.refuse(is_surveyed & is_last, "the last tower starts no span", "Move the survey to its span's first tower.")
    sheet.refuse(
        (at < 0.1 * length) | (at > 0.9 * length),
        lambda row: f"reference_point_m is {at[row]:g}, in a span of {length[row]:.0f} m",
        "Give a point in its middle four fifths, measured from this tower.",
    )
    depth = np.where(has_point, clamp + rise * at / length - elevation, sag)
    sheet.refuse(
        ((depth < LEAST_DEPTH) | (depth > np.where(has_point, at * (length - at) / length, length / 4)))
        & ~sheet.faulty,
        lambda row: f"the survey puts the conductor {depth[row]:.2f} m below the line between its clamps",
        "Give a sag in metres, and a point's elevation above sea level, not above ground.",
    )
    tensions = np.full(len(sheet), nan)
    for row in np.flatnonzero(is_surveyed & ~sheet.faulty & np.isfinite(rise + weights + length)).tolist():
        tensions[row] = tension_for_depth(length[row], rise[row], weights[row], depth[row], at[row]) / 1000
    slackest = np.full(len(sheet), nan)
    np.fmin.at(slackest, opener, tensions)
    sheet.warn(
        tensions > DISAGREEMENT * slackest[opener],
        lambda row: f"its survey gives {tensions[row]:.1f} kN, and another of its section {slackest[opener[row]]:.1f}",
        "The lower is used. Check both, and that they were made at the same temperature.",
    )
    return slackest


def creep_laws(surveyed_at: Floats, strung_at: Floats, conductors: list[Conductor]) -> Rows[CreepLaw]:
    """A conductor without a stringing date is taken to have been new at its survey, since it then creeps most."""
    microstrains = [
        ASSUMED_CREEP_MICROSTRAIN if (own := each.creep_microstrain) is None else own for each in conductors
    ]
    return rows(
        CreepLaw,
        len(conductors),
        after_ten_years=1e-6 * np.where(np.isnan(surveyed_at), 0, microstrains),
        exponent=[conductor.creep_exponent for conductor in conductors],
        strung_at=np.where(np.isnan(surveyed_at), 0, np.fmin(strung_at, surveyed_at)),
        surveyed_at=np.nan_to_num(surveyed_at),
    )
