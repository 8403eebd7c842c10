"""A simulated field: weather and currents, published over MQTT as devices would."""

import asyncio
import time
from collections.abc import Iterator
from math import cos, pi, sin
from random import Random
from typing import Any, NamedTuple

import aiomqtt
import msgspec

from spanwatch.demo.lines import ROUTES, STATION, span_names
from spanwatch.units import Seconds, UnixTime


class Scene(NamedTuple):
    lasts: Seconds
    wind_m_s: float
    valley_current_a: float
    caption: str
    summit_ice_kg_per_m: float = 0.0


SCENES = (
    Scene(6, 6.0, 1000, "In a fresh breeze the firm ratings are above the static ones."),
    Scene(4, 0.7, 1000, "The wind drops, and the firm ratings fall at once."),
    Scene(48, 0.7, 2450, "A circuit trips, and the valley line is overloaded in a calm."),
    Scene(30, 6.0, 1000, "The load is shifted and the breeze is back. The firm ratings trust it slowly."),
    Scene(30, 6.0, 1000, "Rime loads the summit line. It hangs too low, and needs more current, not less.", 7.5),
    Scene(40, 8.0, 1000, "The ice is shed. More wind brings the tie line more ampacity, but no more megawatts."),
)
INTERVAL: Seconds = 1.0
COAST_SENSOR_C = 41.0
FORECAST_HOURS = 72
WIND_FORECAST_HOURS = 54


class SimulatedField:
    """It stays in the first scene until `begin`, and then plays the scenes in a loop."""

    def __init__(self) -> None:
        self._random = Random(1)
        self._began: float | None = None

    def begin(self) -> None:
        self._began = self._began or time.monotonic()

    @property
    def published_scene(self) -> Scene:
        """A new scene's readings take up to one interval to be sent."""
        return self._scene(ago=INTERVAL)

    def _scene(self, ago: Seconds = 0) -> Scene:
        elapsed = max(time.monotonic() - ago - self._began, 0) if self._began else 0
        elapsed %= sum(scene.lasts for scene in SCENES)
        for scene in SCENES:
            elapsed -= scene.lasts
            if elapsed < 0:
                break
        return scene

    async def run(self, broker_port: int) -> None:
        async with aiomqtt.Client("127.0.0.1", broker_port, identifier="field", timeout=60) as client:
            issued = 0.0
            while True:
                now = round(time.time(), 3)
                if now >= issued + 3600:
                    issued = now // 3600 * 3600
                    # Retained, since the daemon may still be starting.
                    forecasts = msgspec.json.encode(list(_forecasts(issued)))
                    await client.publish("spanwatch/in/batch", forecasts, qos=1, retain=True)
                for topic, payload in self._messages(now):
                    await client.publish(f"spanwatch/in/{topic}", msgspec.json.encode(payload), qos=1)
                await asyncio.sleep(INTERVAL)

    def _messages(self, now: UnixTime) -> Iterator[tuple[str, Any]]:
        scene = self._scene()

        def near(value: float, spread: float) -> float:
            return round(value + self._random.uniform(-spread, spread), 2)

        def weather(exposure: float, direction: float, air: float = 27) -> dict[str, float]:
            return {
                "time": now,
                "air_temperature_c": near(air, 0.1),
                "wind_speed_m_s": near(scene.wind_m_s * exposure, 0.03 * scene.wind_m_s),
                "wind_direction_deg": near(direction, 2),
                "irradiance_w_m2": near(400, 5),
            }

        yield f"station/{STATION}", weather(1.3, 200)
        yield "line/coast", {"time": now, "current_a": near(620, 5), "ice_kg_per_m": 0}
        yield "line/coast/span/T05", {"time": now, "conductor_temperature_c": near(COAST_SENSOR_C, 0.05)}
        yield "line/tieline", weather(1.2, 170) | {"current_a": near(980, 8), "voltage_kv": near(402, 0.3)}
        frost = weather(1.0, 160, ROUTES[3].air_temperature_c) | {"ice_kg_per_m": scene.summit_ice_kg_per_m}
        yield "line/summit", frost | {"current_a": near(180, 3)}
        yield "line/valley", {"time": now, "current_a": near(scene.valley_current_a, 8)}
        spans = enumerate(span_names(ROUTES[1])[:-1])
        yield "batch", [{"line": "valley", "span": name} | weather(0.7 + 0.1 * (n * 3 % 7), 160) for n, name in spans]


def _forecasts(issued: UnixTime) -> Iterator[dict[str, Any]]:
    """Wind and air, then air alone, and a schedule for the valley."""
    for lead in range(FORECAST_HOURS + 1):
        valid = issued + 3600 * lead
        afternoon = cos(2 * pi * (valid / 3600 - 13) / 24)
        record: dict[str, Any] = {"time": valid, "issued": issued}
        if lead <= WIND_FORECAST_HOURS:
            # A forecast calm would hold the firm ratings down through every scene.
            wind = 6.5 if lead <= 2 else 3.5 + 0.8 * afternoon + 1.5 * sin(2 * pi * (lead - 12) / 40)
            record |= {"wind_speed_m_s": round(wind, 1), "wind_direction_deg": 170}
        for route in ROUTES:
            air = round(route.air_temperature_c - 4 + 5 * afternoon, 1)
            yield record | {"line": route.name, "air_temperature_c": air}
        if lead > 2:
            yield {"time": valid, "issued": issued, "line": "valley", "current_a": round(1000 + 250 * afternoon)}
