"""The ruling-span method with parabolas (Pelacchi and Poli, section 3.1). It is the comparison only."""

from math import exp, hypot, nan
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from spanwatch.kernel import Rows
from spanwatch.mechanics.layers import layer_load, outer_strain
from spanwatch.mechanics.records import Span, Stringing
from spanwatch.units import Celsius, Floats, Metres, Newtons

FAR = 40.0


class RulingSpan(NamedTuple):
    """One level span that stands for a whole section, at one tension, temperature and load."""

    stringing: Rows[Stringing]
    spans: Rows[Span]
    ice_weight: float = 0.0
    wind_load: float = 0.0

    @property
    def length(self) -> Metres:
        lengths = self.spans["length"]
        return float(np.sqrt(np.sum(lengths**3) / np.sum(lengths)))

    def tension(self, temperature: Celsius) -> Newtons:
        """The change of state, equation 4."""
        reference = self._value("reference_tension")
        warming = temperature - self._value("reference_temperature")

        def shortfall(tension: Newtons) -> Newtons:
            return layer_load(self.stringing[0], reference, self._elongation(tension), warming, warming)[0] - tension

        # By its logarithm, since the tension of a light conductor in a short span falls by orders of magnitude.
        return reference * exp(brentq(lambda logarithm: shortfall(reference * exp(logarithm)), -FAR, FAR))

    def sags(self, tension: Newtons) -> Floats:
        lengths = self.spans["length"]
        sags: Floats = (
            (self._value("weight") + self.ice_weight) * lengths * np.hypot(lengths, self.spans["rise"]) / (8 * tension)
        )
        return sags

    def knee_temperature(self, hottest: Celsius) -> Celsius:
        """Where the outer layer goes slack; NaN if it does not below `hottest`."""
        reference, cool = self._value("reference_tension"), self._value("reference_temperature")

        def strain(temperature: Celsius) -> float:
            elongation = self._elongation(self.tension(temperature))
            return outer_strain(self.stringing[0], reference, elongation, temperature - cool)

        return float(brentq(strain, cool - 1, hottest)) if strain(hottest) < 0 < strain(cool - 1) else nan

    def _elongation(self, tension: Newtons) -> float:
        bare = self._value("weight") / self._value("reference_tension")
        return self.length**2 / 24 * ((self._resultant() / tension) ** 2 - bare**2) - self._value("creep")

    def _resultant(self) -> float:
        return hypot(self._value("weight") + self.ice_weight, self.wind_load)

    def _value(self, name: str) -> float:
        return float(self.stringing[name][0])
