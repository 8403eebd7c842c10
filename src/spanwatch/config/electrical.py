"""A line's electrical keys in the TOML file: its segments, its limits and its overload regime."""

from collections.abc import Iterator, Sequence
from math import inf, pi, sqrt
from typing import Annotated, Literal, TypeAlias

from msgspec import Meta

from spanwatch.config.table import Rating, SettingsTable
from spanwatch.errors import Fault

Margin = Annotated[float, Meta(ge=0, lt=1, description="a fraction, such as 0.05 for 5 %")]
ShortCircuit = Annotated[float, Meta(ge=0.1, description="kiloamperes")]
# Not tuple[X, X]: msgspec crashes on the union of a bounded number and a tuple of fixed length.
ShortCircuitPair = Annotated[tuple[ShortCircuit, ...], Meta(min_length=2, max_length=2)]


class Distributed(SettingsTable, frozen=True, kw_only=True, tag_field="kind"):
    """A uniform stretch of line, by its positive-sequence constants for the whole bundle."""

    length_km: Annotated[float, Meta(gt=0, le=1500, description="kilometres")]
    r_ohm_per_km: Annotated[float, Meta(ge=0, le=5, description="Ω/km")]
    x_ohm_per_km: Annotated[float, Meta(ge=0.005, le=2, description="Ω/km")]
    b_us_per_km: Annotated[float, Meta(ge=0, description="µS/km")]
    g_us_per_km: Annotated[float, Meta(ge=0, le=3, description="µS/km")] = 0.0
    ampacity_a: Rating | None = None
    shunt_compensation: Annotated[float, Meta(ge=0, le=1, description="a fraction of the susceptance")] = 0.0
    reactor_loss_factor: Annotated[float, Meta(ge=0, le=0.05, description="watts per var, such as 0.002")] = 0.0


class Overhead(Distributed, frozen=True, kw_only=True, tag="overhead"):
    """Its resistance is the one at 20 °C."""


class Cable(Distributed, frozen=True, kw_only=True, tag="cable"):
    pass


class GasInsulated(Distributed, frozen=True, kw_only=True, tag="gil"):
    pass


class ShuntReactor(SettingsTable, frozen=True, kw_only=True, tag_field="kind", tag="shunt_reactor"):
    mvar: Annotated[float, Meta(gt=0, le=5000, description="three-phase Mvar at the line's nominal voltage")]


class SeriesCapacitor(SettingsTable, frozen=True, kw_only=True, tag_field="kind", tag="series_capacitor"):
    x_ohm: Annotated[float, Meta(gt=0, le=1000, description="ohms, without a sign")]
    ampacity_a: Rating | None = None


Segment: TypeAlias = Overhead | Cable | GasInsulated | ShuntReactor | SeriesCapacitor


class Limits(SettingsTable, frozen=True, kw_only=True):
    power_factor: Annotated[float, Meta(gt=0, le=1, description="cos φ at the receiving end")] = 1.0
    power_factor_leading: bool = False
    max_voltage_drop: Annotated[float, Meta(gt=0, le=0.5, description="a fraction, such as 0.05 for 5 %")] = 0.05
    stability_margin: Margin = 0.3
    voltage_stability_margin: Margin = 0.05
    short_circuit_ka: ShortCircuit | ShortCircuitPair | None = None
    max_losses: Annotated[float, Meta(gt=0, lt=1, description="a fraction, such as 0.05 for 5 %")] | None = None
    load_factor: Annotated[float, Meta(gt=0, le=1, description="mean power over peak power")] | None = None
    condenser_mvar: Annotated[float, Meta(ge=0, le=100_000, description="Mvar")] = 0.0
    condenser_absorbs_mvar: Annotated[float, Meta(ge=0, le=100_000, description="Mvar, without a sign")] = 0.0
    mid_line_tolerance: Annotated[float, Meta(ge=0, le=0.05, description="a fraction of the ampacity")] = 0.011

    @property
    def has_condenser(self) -> bool:
        return self.condenser_mvar + self.condenser_absorbs_mvar > 0

    @property
    def short_circuit_ends_ka(self) -> tuple[float, float]:
        """At the sending and at the receiving end."""
        level = inf if self.short_circuit_ka is None else self.short_circuit_ka
        return (level[0], level[1]) if isinstance(level, tuple) else (level, level)


class OverloadBand(SettingsTable, frozen=True, kw_only=True):
    up_to: Annotated[float, Meta(gt=0, le=5, description="times the static rating, such as 1.13")]
    hours_per_year: Annotated[float, Meta(ge=0, le=8784, description="hours")]


class OverloadRegime(SettingsTable, frozen=True, kw_only=True):
    """The first band starts at `normal`, and each other one where the band before it ends."""

    bands: Annotated[tuple[OverloadBand, ...], Meta(min_length=1, max_length=8)]
    normal: Annotated[float, Meta(gt=0, le=2, description="times the static rating, such as 0.94")] = 1.0


Overload: TypeAlias = Literal["cei-94", "cei-73"] | OverloadRegime

# Quaia, Table 1, from the Italian standard CEI 11-60. Each is named after its normal loading in per cent.
_NAMED_REGIMES = {
    "cei-94": OverloadRegime(
        normal=0.94, bands=(OverloadBand(up_to=1.13, hours_per_year=280), OverloadBand(up_to=1.36, hours_per_year=8))
    ),
    "cei-73": OverloadRegime(
        normal=0.73, bands=(OverloadBand(up_to=1.17, hours_per_year=140), OverloadBand(up_to=1.46, hours_per_year=8))
    ),
}


def overload_regime(overload: Overload) -> OverloadRegime:
    return _NAMED_REGIMES[overload] if isinstance(overload, str) else overload


# Wide enough for 16.7 to 60 Hz, and for two circuits in parallel.
_PLAUSIBLE_SUSCEPTANCE: dict[type[Distributed], tuple[str, float, float]] = {
    Overhead: ("an overhead line", 0.5, 12),
    Cable: ("a cable", 2, 500),
    GasInsulated: ("a gas-insulated line", 2, 100),
}
_STRONGEST_GRID_KA = 1000


def electrical_faults(
    place: str, voltage_kv: float, segments: Sequence[Segment], limits: Limits, overload: Overload | None = None
) -> list[Fault]:
    """What bounds on single keys cannot refuse. `place` is the line's table, such as `lines.north`."""
    return [
        *_susceptance_faults(place, segments),
        *_chain_faults(f"{place}.segments", voltage_kv, segments),
        *_limit_faults(f"{place}.limits", limits),
        *_overload_faults(f"{place}.overload", overload),
    ]


def _susceptance_faults(place: str, segments: Sequence[Segment]) -> Iterator[Fault]:
    for index, segment in enumerate(segments):
        if not isinstance(segment, Distributed) or segment.b_us_per_km == 0:
            continue
        kind, lowest, highest = _PLAUSIBLE_SUSCEPTANCE[type(segment)]
        susceptance = segment.b_us_per_km
        if not lowest <= susceptance <= highest:
            unit = "nF/km or nS/km" if susceptance > highest else "S/km" if susceptance < 1e-3 else "mS/km or µF/km"
            yield Fault(
                f"{place}.segments[{index}].b_us_per_km",
                f"{susceptance:g} is not the susceptance of {kind}, which lies between {lowest:g} and {highest:g}",
                f"Is it in {unit}? Give 2πfC in µS/km, or 0 to neglect it.",
            )


def _chain_faults(place: str, voltage_kv: float, segments: Sequence[Segment]) -> Iterator[Fault]:
    stretches = [segment for segment in segments if isinstance(segment, Distributed)]
    if not stretches:
        if segments:
            yield Fault(place, "no segment has a length", "Add an overhead, cable or gil segment.")
        return

    reactance = sum(stretch.x_ohm_per_km * stretch.length_km for stretch in stretches)
    capacitors = sum(segment.x_ohm for segment in segments if isinstance(segment, SeriesCapacitor))
    if capacitors >= reactance:
        yield Fault(
            place,
            f"the capacitors' x_ohm, {capacitors:g} in all, cancels the line's whole reactance of {reactance:.4g} Ω",
            "Series compensation is usually 20 to 70 % of it.",
        )

    # Only a line too long for its reactors resonates, so they count as if spread along it.
    susceptance = 1e-6 * sum(s.b_us_per_km * (1 - s.shunt_compensation) * s.length_km for s in stretches)
    reactors = sum(segment.mvar for segment in segments if isinstance(segment, ShuntReactor)) / voltage_kv**2
    longest = max(
        s.length_km * sqrt(s.x_ohm_per_km * 1e-6 * s.b_us_per_km * (1 - s.shunt_compensation)) for s in stretches
    )
    if max(longest, sqrt(max(0, (reactance - capacitors) * (susceptance - reactors)))) >= pi / 2:
        yield Fault(
            place,
            "the line is more than a quarter of a wavelength long, and would resonate without load",
            "Check that length_km is not in metres, or add the line's compensation.",
        )


def _limit_faults(place: str, limits: Limits) -> Iterator[Fault]:
    if limits.load_factor is not None and limits.max_losses is None:
        yield Fault(f"{place}.load_factor", "it has no effect without max_losses", "Set max_losses, or remove it.")
    for level in dict.fromkeys(limits.short_circuit_ends_ka):
        if _STRONGEST_GRID_KA < level < inf:
            yield Fault(
                f"{place}.short_circuit_ka",
                f"{level:g} kA is more than any grid gives",
                "Is it in amperes or MVA? Leave the key out for an infinitely strong grid.",
            )


def _overload_faults(place: str, overload: Overload | None) -> Iterator[Fault]:
    if isinstance(overload, OverloadRegime):
        start = overload.normal
        for index, band in enumerate(overload.bands):
            if band.up_to <= start:
                yield Fault(
                    f"{place}.bands[{index}].up_to",
                    f"the band ends at {band.up_to:g} but starts at {start:g}",
                    "List the bands in rising order, all above `normal`.",
                )
            start = band.up_to
