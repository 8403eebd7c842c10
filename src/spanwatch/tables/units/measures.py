"""The units that input may come in, and the one that each standard name asks for."""

import re
import unicodedata
from functools import lru_cache
from math import pi
from typing import NamedTuple, TypeVar

from spanwatch.tables.values import BadValue, quoted
from spanwatch.units import Floats

_Values = TypeVar("_Values", float, Floats)


class Unit(NamedTuple):
    """A value in this unit is `(value - zero) * size` in the standard one."""

    symbol: str
    size: float = 1.0
    zero: float = 0.0

    @property
    def is_standard(self) -> bool:
        return self.size == 1 and self.zero == 0

    def convert(self, values: _Values) -> _Values:
        return (values - self.zero) * self.size

    def matches(self, other: "Unit") -> bool:
        return (self.size, self.zero) == (other.size, other.zero)


# All are exact by definition. The Btu is that of the international steam tables.
_FOOT, _MILE, _POUND, _GRAVITY, _BTU = 0.3048, 1609.344, 0.45359237, 9.80665, 1055.05585262
_INCH, _POUND_FORCE = _FOOT / 12, _POUND * _GRAVITY
_PSI = _POUND_FORCE / _INCH**2 / 1e9
_PER_LENGTH = {"km": 1, "m": 1000, "mi": 1000 / _MILE, "kft": 1 / _FOOT, "ft": 1000 / _FOOT}

SIZES: dict[str, dict[str, float]] = {
    "length": {"m": 1, "cm": 0.01, "mm": 1e-3, "km": 1000}
    | {"ft": _FOOT, "ftUS": 1200 / 3937, "in": _INCH, "yd": 3 * _FOOT, "mi": _MILE},
    "area": {"mm²": 1, "cm²": 100, "m²": 1e6, "in²": (1000 * _INCH) ** 2, "kcmil": 1000 * pi / 4 * _INCH**2},
    "mass": {"kg": 1, "t": 1000, "lb": _POUND},
    "mass per length": {"kg/m": 1, "kg/km": 1e-3, "N/m": 1 / _GRAVITY}
    | {"lb/ft": _POUND / _FOOT, "lb/kft": _POUND / _FOOT / 1000, "lb/mi": _POUND / _MILE},
    "force": {"kN": 1, "daN": 0.01, "N": 1e-3, "kgf": _GRAVITY / 1000, "lbf": _POUND_FORCE / 1000, "kip": _POUND_FORCE},
    "stress": {"GPa": 1, "MPa": 1e-3, "kN/mm²": 1, "daN/mm²": 0.01, "N/mm²": 1e-3}
    | {"psi": _PSI, "ksi": 1000 * _PSI, "Msi": 1e6 * _PSI},
    "temperature": {"°C": 1, "°F": 5 / 9, "K": 1},
    "temperature difference": {"K": 1, "°C": 1, "°F": 5 / 9},
    "change per degree": {"per K": 1, "per °C": 1, "per °F": 1.8},
    "specific heat": {"J/(kg K)": 1, "J/(kg °C)": 1, "Btu/(lb °F)": 1.8 * _BTU / _POUND},
    "thermal conductivity": {"W/(m K)": 1, "W/(m °C)": 1, "W/(ft °C)": 1 / _FOOT}
    | {"Btu/(h ft °F)": 1.8 * _BTU / 3600 / _FOOT},
    "speed": {"m/s": 1, "km/h": 1 / 3.6, "knots": 1852 / 3600, "mph": 0.44704, "ft/s": _FOOT, "cm/s": 0.01},
    "angle": {"deg": 1, "rad": 180 / pi, "gon": 0.9},
    "latitude": {"deg": 1, "°N": 1, "°S": -1, "rad": 180 / pi},
    "longitude": {"deg": 1, "°E": 1, "°W": -1, "rad": 180 / pi},
    "irradiance": {"W/m²": 1, "kW/m²": 1000, "W/ft²": 1 / _FOOT**2},
    "current": {"A": 1, "kA": 1000},
    "voltage": {"kV": 1, "V": 1e-3},
    "active power": {"MW": 1, "GW": 1000, "kW": 1e-3, "W": 1e-6},
    "reactive power": {"Mvar": 1, "kvar": 1e-3, "var": 1e-6},
    "resistance per length": {f"ohm/{length}": size for length, size in _PER_LENGTH.items()},
    "conductance per length": {f"uS/{length}": size for length, size in _PER_LENGTH.items()},
}
_ZEROS = {("temperature", "°F"): 32.0, ("temperature", "K"): 273.15}

# How a standard name ends, and what that says. An ending comes before any that it ends with.
_ENDINGS = {
    "j_per_kg_k": "specific heat",
    "w_per_m_k": "thermal conductivity",
    "per_k": "change per degree",
    "ohm_per_km": "resistance per length",
    "us_per_km": "conductance per length",
    "kg_per_m": "mass per length",
    "w_m2": "irradiance",
    "m_s": "speed",
    **dict.fromkeys(("m", "mm", "km"), "length"),
    **dict.fromkeys(("a", "ka"), "current"),
    "mm2": "area",
    "kg": "mass",
    "kn": "force",
    "gpa": "stress",
    "c": "temperature",
    "k": "temperature difference",
    "deg": "angle",
    "kv": "voltage",
    "mw": "active power",
    "mvar": "reactive power",
}

_WORDS = {
    "m": "meter meters metre metres masl mamsl maod",
    "cm": "centimeter centimeters centimetre centimetres",
    "mm": "millimeter millimeters millimetre millimetres",
    "km": "kilometer kilometers kilometre kilometres",
    "ft": "foot feet",
    "in": "inch inches",
    "yd": "yard yards yds",
    "mi": "mile miles",
    "s": "sec second seconds",
    "h": "hr hour",
    "kg": "kgs kilogram kilograms",
    "t": "tonne tonnes",
    "lb": "lbs pound pounds",
    "n": "newton newtons north",
    "kn": "kilonewton kilonewtons",
    "kip": "kips",
    "c": "degc celsius centigrade",
    "f": "degf fahrenheit",
    "k": "degk kelvin",
    "deg": "degree degrees degs",
    "rad": "radian radians",
    "a": "amp amps ampere amperes",
    "ka": "kiloamps kiloamperes",
    "v": "volt volts",
    "kv": "kilovolt kilovolts",
    "w": "watt watts west",
    "kw": "kilowatt kilowatts",
    "mw": "megawatt megawatts",
    "e": "east",
    "ohm": "ohms ω",
    "us": "μs",
    "": "per true decimal asl amsl msl agl aod rms angle",
}
_WORD = {spelling: word for word, spellings in _WORDS.items() for spelling in spellings.split()}
_OTHER_SPELLINGS = {
    "speed": {"m/s": "mps", "km/h": "kph kmph", "knots": "knot kn kt kts knt", "mph": "mih", "ft/s": "fps"},
    "angle": {"deg": "n degfromn degt", "gon": "grad"},
    "latitude": {"deg": "dd dms", "°S": "south degsouth"},
    "longitude": {"deg": "dd dms"},
    "length": {"ftUS": "usft ussurveyft surveyft"},
    "irradiance": {"W/m²": "wsqm"},
    "area": {"mm²": "sqmm", "in²": "sqin", "kcmil": "mcm"},
    "force": {"kgf": "kg kp", "lbf": "lb lbforce"},
    "mass per length": {"lb/ft": "lbfft"},
}


class Measure(NamedTuple):
    """What a standard name measures, and in which unit."""

    quantity: str
    symbol: str

    @property
    def choices(self) -> str:
        return ", ".join(SIZES[self.quantity])

    def find(self, text: str) -> Unit | None:
        """However it is spelt: km/h, km_h, KPH and "kilometres per hour" are one unit."""
        symbol = _symbols(self.quantity).get(plain(text))
        if symbol is None:
            return None
        sizes = SIZES[self.quantity]
        return Unit(symbol, sizes[symbol] / sizes[self.symbol], _ZEROS.get((self.quantity, symbol), 0.0))

    def unit(self, text: str) -> Unit:
        if unit := self.find(text):
            return unit
        raise self.misfit(text)

    def misfit(self, text: str) -> BadValue:
        if other := quantity_of(text):
            cause = f"{quoted(text)} is a unit of {other}, not of {self.quantity}"
        else:
            cause = f"{quoted(text)} is not a known unit of {self.quantity}"
        return BadValue(cause, f"Choose from {self.choices}.")


@lru_cache(maxsize=1024)
def split_standard(name: str) -> tuple[str, Measure] | None:
    """span_m is the stem "span" and a length in metres. None for a name without a unit."""
    if name in ("latitude", "longitude"):
        return name, Measure(name, "deg")
    for ending, quantity in _ENDINGS.items():
        if name.endswith(f"_{ending}"):
            return name[: -len(ending) - 1], Measure(quantity, _symbols(quantity)[plain(ending)])
    return None


def measure_of(name: str) -> Measure:
    """For a name that is known to have a unit."""
    split = split_standard(name)
    assert split is not None
    return split[1]


def quantity_of(text: str) -> str | None:
    """A quantity that has this unit."""
    written = plain(text)
    return next((each for each in SIZES if each not in ("latitude", "longitude") and written in _symbols(each)), None)


@lru_cache(maxsize=4096)
def plain(text: str) -> str:
    """What all the spellings of a unit share."""
    text = re.sub("^o(?=[CF]$)", "°", text)
    text = (
        unicodedata.normalize("NFKC", text.replace("º", "°").replace("Â", "")).casefold().rpartition("unit:")[2].strip()
    )
    text = {"'": "ft", '"': "in", "%": "percent"}.get(text, text).replace("°", " deg ").replace("a.s.l", "")
    text = re.sub(r"(?<=[a-z])\^?[-−]1\b", "", re.sub(r"1,?000[ _]?(?:ft|feet)", " kft", text))
    words = [word for written in re.findall(r"[^\W_]+", text) if (word := _WORD.get(written, written))]
    if words[1:] and words[0] == "in" and words[1] != "2":
        words = words[1:]
    return re.sub(r"(?:deg|grad)([cfknsew])$", r"\1", "".join(words))


@lru_cache
def _symbols(quantity: str) -> dict[str, str]:
    others = _OTHER_SPELLINGS.get(quantity, {})
    return {written: each for each in SIZES[quantity] for written in (plain(each), *others.get(each, "").split())}
