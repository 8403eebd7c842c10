"""Which spans each station can serve, and the stations that serve them badly."""

from collections.abc import Iterator

import numpy as np

from spanwatch.config.settings import Settings
from spanwatch.errors import Fault
from spanwatch.grid.grid import Grid
from spanwatch.units import Ints


def spans_near_stations(grid: Grid, settings: Settings) -> Iterator[Ints]:
    """For each station, the spans within `weather_range_km`."""
    if grid.places.stations:
        from scipy.spatial import KDTree

        spans, stations = np.split(grid.positions_km, [len(grid.spans)])
        tree = KDTree(spans, balanced_tree=False)
        yield from (
            np.array(tree.query_ball_point(at, settings.telemetry.weather_range_km), np.int64) for at in stations
        )


def station_warnings(grid: Grid, settings: Settings) -> Iterator[str]:
    telemetry = settings.telemetry
    stations = zip(grid.places.stations, grid.station_elevations, spans_near_stations(grid, settings), strict=True)
    for name, elevation, spans in stations:
        place, heights = f"{settings.stations}, station {name}", elevation - grid.sites["elevation"][spans]
        if not len(spans):
            cause = f"it serves no span, as none is within {telemetry.weather_range_km:g} km"
            yield str(Fault(place, cause, "Check its position, or raise telemetry.weather_range_km."))
        elif count := np.sum(heights > telemetry.max_station_height_m):
            cause = (
                f"it stands up to {heights.max():.0f} m above the spans in range, so its wind is not used for {count} "
                "of them, and its air temperature is raised"
            )
            remedy = "Check elevation_m, measure nearer the line's height, or raise telemetry.max_station_height_m."
            yield str(Fault(place, cause, remedy))
