"""The reference state of each section, as the towers table gives it."""

from typing import TYPE_CHECKING

import numpy as np

from spanwatch.conductors.properties import stringing_fields
from spanwatch.config.settings import Settings
from spanwatch.grid.readers.survey import ASSUMED_CREEP_MICROSTRAIN, DATES, SURVEY_COLUMNS, surveyed_tensions
from spanwatch.units import Floats, Ints

if TYPE_CHECKING:
    from spanwatch.grid.readers.towers import Towers


def take_surveys(towers: "Towers", settings: Settings, opener: Ints) -> None:
    sheet, numbers = towers.sheet, towers.numbers
    conductors = {name: settings.conductor_named(name) for name in set(towers.conductor)}
    weight_of = {name: stringing_fields(found)["weight"] for name, found in conductors.items() if found}
    weights = np.array([weight_of.get(name, np.nan) for name in towers.conductor])
    surveyed = surveyed_tensions(sheet, numbers, np.where(towers.is_last, np.nan, towers.length), opener, weights)
    has_survey = ~np.isnan(surveyed)
    sheet.refuse(
        has_survey & (sheet.text("reference_tension_kn") != ""),
        "its section has both a reference_tension_kn and a survey",
        "Keep one of them.",
    )
    numbers["reference_tension_kn"] = np.where(has_survey, surveyed, numbers["reference_tension_kn"])


def check_dates(towers: "Towers", settings: Settings) -> None:
    sheet, (surveyed, strung), starts = towers.sheet, (towers.numbers[name] for name in DATES), towers.starts_section
    sheet.refuse(starts & (strung > surveyed), "stringing_date is after reference_date", "Swap them.")
    sheet.warn(starts & np.isnan(surveyed) & ~np.isnan(strung), "stringing_date has no effect", "Give reference_date.")
    for name in sorted(set(towers.conductor[starts & ~np.isnan(surveyed)])):
        if (found := settings.conductor_named(name)) and found.creep_microstrain is None:
            first = np.arange(len(sheet)) == np.argmax(starts & ~np.isnan(surveyed) & (towers.conductor == name))
            cause = f"{name} has no creep_microstrain, so {ASSUMED_CREEP_MICROSTRAIN:g} is assumed"
            sheet.warn(first, cause, "Give the maker's figure under [conductors].")


def check_tensions(towers: "Towers", settings: Settings) -> None:
    sheet, starts = towers.sheet, towers.starts_section
    tension, core = towers.numbers["reference_tension_kn"], towers.numbers["reference_core_tension_kn"]
    is_surveyed = ~np.isnan([towers.numbers[column] for column in SURVEY_COLUMNS]).all(axis=0)
    section = np.cumsum(starts)
    remedy = f"{fill_in('reference_tension_kn')} Or give a span of the section its reference_sag_m."
    sheet.need("reference_tension_kn", tension, starts & ~np.isin(section, section[is_surveyed]), remedy)
    temperature = towers.numbers["reference_temperature_c"]
    sheet.need("reference_temperature_c", temperature, starts, fill_in("reference_temperature_c"))
    conductors = {name: settings.conductor_named(name) for name in set(towers.conductor)}
    strengths = {name: found.rated_strength_kn for name, found in conductors.items() if found}
    strength = np.array([strengths.get(name, np.nan) for name in towers.conductor])
    sheet.refuse(
        starts & (tension > strength),
        lambda row: f"reference_tension_kn is {tension[row]:g}, above the conductor's strength of {strength[row]:g} kN",
        "Is it in newtons, or for the whole bundle?",
    )
    sheet.refuse(
        starts & (core > tension),
        lambda row: f"reference_core_tension_kn is {core[row]:g}, above reference_tension_kn",
        "The core carries a part of that tension.",
    )
    homogeneous = [name for name, found in conductors.items() if found and found.core is None]
    sheet.refuse(
        starts & (core > 0) & np.isin(towers.conductor, homogeneous),
        "reference_core_tension_kn is given, but the conductor has no core",
        "Empty the cell, or give the conductor its core.",
    )


def warn_of_overrides(towers: "Towers", settings: Settings, opener: Ints, default_tension: Floats) -> None:
    sheet, tension = towers.sheet, towers.numbers["reference_tension_kn"]
    sheet.warn(
        (towers.kind != "dead_end") & (np.abs(tension - tension[opener]) > 0) & (tension != default_tension),
        lambda row: f"reference_tension_kn is {tension[row]:g}, but its section has {tension[opener[row]]:g}",
        "Only that of the dead end which starts a section is used. Is this tower a dead_end?",
    )
    conductors = {name: settings.conductor_named(name) for name in set(towers.conductor)}
    limits = {name: found.max_temperature_c for name, found in conductors.items() if found}
    own = np.array([limits.get(name, np.nan) for name in towers.conductor])
    of_line = np.array([line.max_temperature_c for line in settings.lines.values()], float)[towers.line]
    new_conductor = (np.diff(towers.line, prepend=-1) != 0) | (towers.conductor != np.roll(towers.conductor, 1))
    sheet.warn(
        towers.starts_section & new_conductor & (of_line > own),
        lambda row: (
            f"the line's max_temperature_c of {of_line[row]:g} °C is above the {own[row]:g} °C "
            f"of {towers.conductor[row]}"
        ),
        "The line's is used. If the conductor can bear it, raise the conductor's own.",
    )


def fill_in(column: str) -> str:
    return (
        "Fill it in." if column in ("latitude", "longitude") else "Fill it in, or set it in the line's tower_defaults."
    )
