"""The `weather` command."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spanwatch.cli.options import ConfigArgument, Format, FormatOption
from spanwatch.cli.output import print_rows, print_warnings
from spanwatch.errors import Fault, InputError, ServiceError

if TYPE_CHECKING:
    from spanwatch.exchange.weather.plan import Plan
    from spanwatch.grid.load import Config


def weather(
    config_path: ConfigArgument,
    save: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Fetch each point once, and save the replies for replay.")
    ] = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """List the points that forecasts are fetched for, and the requests a day. Only --save contacts the service."""
    import asyncio

    from spanwatch.exchange.weather.plan import Plan
    from spanwatch.exchange.weather.services import SERVICES
    from spanwatch.grid.load import load_config
    from spanwatch.grid.shard import Shard

    config = load_config(config_path)
    if (settings := config.settings.weather) is None:
        raise InputError(Fault(config.path.name, "it has no [weather] table", "Add one, with a service and its url."))
    plan, service, spans = Plan.of(config, settings, Shard()), SERVICES[settings.service], config.grid.places.spans
    rows = [
        {
            "line": line,
            "latitude": point.latitude,
            "longitude": point.longitude,
            "first_span": spans[point.spans[0]],
            "last_span": spans[point.spans[-1]],
            "spans": len(point.spans),
        }
        for line, points in plan.points.items()
        for point in points
    ]
    summary = (
        f"{plan.point_count} point{'s' * (plan.point_count != 1)} from {service.title} every {plan.refresh / 60:.0f} "
        f"min: {plan.requests_a_day} of {settings.requests_per_day} requests a day.\n{service.credit}."
    )
    print_rows(rows, format, summary)
    if format is not Format.TABLE:
        print(summary, file=sys.stderr)
    print_warnings(plan.warnings)
    if save:
        try:
            save.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            fault = Fault("--save", f"{save} cannot be made: {error.strerror}", "Name another folder.")
            raise InputError(fault) from None
        asyncio.run(_save_replies(config, plan, save))


async def _save_replies(config: "Config", plan: "Plan", folder: Path) -> None:
    """Stops at the first failure, which the other points would mostly share."""
    import time

    from spanwatch.daemon.exchange.weather import weather_access
    from spanwatch.exchange.weather.budget import Budget
    from spanwatch.exchange.weather.client import WeatherClient
    from spanwatch.exchange.weather.fetcher import Fetcher
    from spanwatch.exchange.weather.outcomes import ReplyError
    from spanwatch.exchange.weather.points import Point
    from spanwatch.studies.result_files import result_file

    def save(point: Point, body: bytes) -> None:
        with result_file(folder, f"{plan.settings.service}_{stamp}_{'_'.join(point.coordinates)}.json") as file:
            file.write(body.decode())

    access, stamp = weather_access(config), time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
    assert access is not None
    client = WeatherClient(plan, access, Budget(time.monotonic), time.time)
    fetcher = Fetcher(plan, client, time.time, time.monotonic, {}, on_reply=save)
    try:
        for line, points in plan.points.items():
            for point in points:
                try:
                    await fetcher.forecast(point)
                except ReplyError as error:
                    where = f"line {line} at {', '.join(point.coordinates)}"
                    raise ServiceError(f"No forecast for {where} ({error.outcome}): {error}.") from None
    finally:
        await client.close()
    if any(known.is_deprecated for known in fetcher.memory.values()):
        print_warnings(["The service will end this version of its API. Upgrade Spanwatch."])
    print(f"Saved the replies in {folder}.", file=sys.stderr)
