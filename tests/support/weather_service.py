"""A weather service on loopback, which answers in the forms of Open-Meteo, MET Norway and the NWS.

with WeatherServer() as server, Daemon(folder, port, weather=server.settings("nws")):
"""

import gzip
import json
import threading
import time
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

HOUR = 3600
SERVICES = ("open-meteo", "met-norway", "nws")
SUN = ("shortwave_radiation_instant", "direct_normal_irradiance_instant", "diffuse_radiation_instant")


def iso(seconds):
    return datetime.fromtimestamp(seconds, UTC).isoformat()


def open_meteo_reply(position, times, air=20, wind=5, direction=10, elevation=0.0, **more):
    """In the units that are asked for. `more` are irradiances, by their names."""
    values = {"temperature_2m": air, "wind_speed_10m": wind, "wind_direction_10m": direction} | more
    units = {"time": "unixtime", "temperature_2m": "°C", "wind_speed_10m": "m/s", "wind_direction_10m": "°"}
    return {
        "latitude": position[0],
        "longitude": position[1],
        "generationtime_ms": time.perf_counter(),
        "utc_offset_seconds": 0,
        "elevation": elevation,
        "hourly_units": units | dict.fromkeys(more, "W/m²"),
        "hourly": {"time": list(times)} | {name: _each(value, times) for name, value in values.items()},
    }


def met_norway_reply(position, times, issued, air=20, wind=5, direction=10, elevation=0):
    units = {"air_temperature": "celsius", "wind_speed": "m/s", "wind_from_direction": "degrees"}
    steps = [
        {"time": iso(at), "data": {"instant": {"details": dict(zip(units, values, strict=True))}}}
        for at, *values in zip(times, *(_each(value, times) for value in (air, wind, direction)), strict=True)
    ]
    meta = {"updated_at": iso(issued), "units": units | {"air_temperature_max": "celsius"}}
    geometry = {"type": "Point", "coordinates": [position[1], position[0], elevation]}
    return {"type": "Feature", "geometry": geometry, "properties": {"meta": meta, "timeseries": steps}}


def nws_reply(position, times, issued, air=20, wind=5, direction=10, elevation=0):
    """Each layer is one interval."""

    def layer(unit, value):
        interval = f"{iso(times[0])}/P{len(times) // 24}DT{len(times) % 24}H"
        return {"uom": f"wmoUnit:{unit}", "values": [{"validTime": interval, "value": value}]}

    corners = [(-1, 1), (-1, -1), (1, -1), (1, 1), (-1, 1)]
    ring = [[position[1] + east / 100, position[0] + north / 100] for east, north in corners]
    properties = {
        "updateTime": iso(issued),
        "elevation": {"unitCode": "wmoUnit:m", "value": elevation},
        "temperature": layer("degC", air),
        "windSpeed": layer("km_h-1", wind * 3.6),
        "windDirection": layer("degree_(angle)", direction),
    }
    return {"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [ring]}, "properties": properties}


def _each(value, times):
    return value if isinstance(value, list) else [value] * len(times)


class Request(NamedTuple):
    path: str
    query: dict
    headers: dict


class Answer(NamedTuple):
    body: object = b""
    status: int = 200
    headers: tuple = ()


class WeatherServer:
    """`weather(latitude, longitude)` gives a reply's values. `interfere(request, usual_body)` may give an `Answer`."""

    def __init__(self, now=time.time, tls=None):
        self.now, self.issued, self.requests = now, now() // HOUR * HOUR - 6 * HOUR, []
        self.weather, self.interfere = lambda latitude, longitude: {}, lambda request, usual: None
        self._http = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._http.service, self._http.handle_error = self, lambda *_: None
        if tls:
            self._http.socket = tls.wrap_socket(self._http.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._http.server_port}"

    def __enter__(self):
        threading.Thread(target=self._http.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._http.shutdown()
        self._http.server_close()

    def settings(self, service="open-meteo", **keys):
        return {"service": service, "url": self.url, "contact": "grid@example.org", "requests_per_minute": 1200} | keys

    def usual_body(self, request):
        path, query, hour = request.path, request.query, int(self.now() // HOUR * HOUR)
        times = range(int(self.issued), int(self.issued) + 60 * HOUR, HOUR)
        if path == "/v1/forecast":
            position = float(query["latitude"]), float(query["longitude"])
            times = range(hour - HOUR * int(query["past_hours"]), hour + HOUR * int(query["forecast_hours"]), HOUR)
            sun = {name: 100 for name in SUN if name in query["hourly"]}
            return open_meteo_reply(position, times, **sun | self.weather(*position))
        if path == "/weatherapi/locationforecast/2.0/complete":
            position = float(query["lat"]), float(query["lon"])
            return met_norway_reply(position, times, self.issued, **self.weather(*position))
        if path.startswith("/points/"):
            y, x = (round(100 * float(each)) for each in path.rpartition("/")[2].split(","))
            link = f"{self.url}/gridpoints/ABC/{x},{y}"
            return {"properties": {"gridId": "ABC", "gridX": x, "gridY": y, "forecastGridData": link}}
        if path.startswith("/gridpoints/ABC/"):
            position = [int(each) / 100 for each in reversed(path.rpartition("/")[2].split(","))]
            return nws_reply(position, times, self.issued, **self.weather(*position))
        return None


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        service, target = self.server.service, urlsplit(self.path)
        service.requests.append(request := Request(target.path, dict(parse_qsl(target.query)), dict(self.headers)))
        usual = service.usual_body(request)
        answer = service.interfere(request, usual) or Answer(usual or b"", 200 if usual else 404)
        body = answer.body if isinstance(answer.body, bytes) else json.dumps(answer.body).encode()
        body = gzip.compress(body, 1) if body else body
        self.send_response(answer.status)
        headers = {"Content-Length": len(body)} | ({"Content-Encoding": "gzip"} if body else {}) | dict(answer.headers)
        for name, value in headers.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def date_time_string(self, timestamp=None):
        return super().date_time_string(self.server.service.now())

    def log_message(self, *_):
        pass
