"""The set-up of `spanwatch init`, with some more settings, and plain views of what is read under it."""

import json
import re
import shutil
from math import isnan

from spanwatch.grid.load import load_config
from spanwatch.studies.replay.cycles import replay
from spanwatch.telemetry.fields import QUANTITIES
from spanwatch.telemetry.messages import Arrival, MessageDecoder
from spanwatch.telemetry.records import DecodedRecords
from tests.support.paths import ROOT

NINE = "2026-07-01T09:00:00Z"
NOW = 1_782_896_400.0
LIVE = Arrival(NOW, NOW, NOW)
ODD_NAME = "Süd/Ost #2"

_SETTINGS = f"""
stations = "stations.csv"
[lines.valley]
voltage_kv = 220
conductor = "ACSR Drake"
static_rating_a = 750
min_clearance_m = 8
tower_defaults = {{ string_length_m = 2.5 }}
[lines."{ODD_NAME}"]
voltage_kv = 220
static_rating_a = 750
"""


def write_setup(folder, more=""):
    """The lines are valley, with spans T1 to T6, and one without towers. The station is mast."""
    for name in ("towers.csv", "stations.csv"):
        shutil.copy(ROOT / "src/spanwatch/cli/template" / name, folder)
    (folder / "spanwatch.toml").write_text(_SETTINGS + more, encoding="utf-8")
    return folder / "spanwatch.toml"


def configured(folder, more=""):
    return load_config(write_setup(folder, more))


def from_manual(containing, language="toml"):
    """The example in docs/readings.md that holds this text."""
    blocks = re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs/readings.md").read_text("utf-8"), re.DOTALL)
    (block,) = (block for block in blocks if containing in block)
    return block


def plain(config, readings):
    """Each reading as (seconds after NOW, place, field, value), and then when it was issued if it is a forecast."""
    columns = (readings[name].tolist() for name in ("time", "place", "field", "value", "issued"))
    return [
        (time - NOW, " ".join(filter(None, config.grid.places.names[place])), QUANTITIES[field].name, round(value, 6))
        + (() if isnan(issued) else (issued - NOW,))
        for time, place, field, value, issued in zip(*columns, strict=True)
    ]


def decode(config, topic, payload, arrival=LIVE):
    records = DecodedRecords()
    encoded = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
    MessageDecoder(config).decode(topic, encoded, arrival, records)
    return records


def decoded(config, topic, payload, arrival=LIVE):
    """The readings, and the reason for each rejection."""
    records = decode(config, topic, payload, arrival)
    return plain(config, records.readings()), [rejection.reason for rejection in records.rejections]


def read_file(folder, name, content, mapping=None, more=""):
    """Through a source for the line valley, if a mapping is given. Returns the plain readings and the warnings."""
    source = "" if mapping is None else f'[sources.s]\nfiles = "*"\nline = "valley"\n{mapping}'
    config = configured(folder, more + source)
    (folder / name).write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
    cycles = replay(config, [folder / name])
    return plain(config, cycles.readings), [warning for warning in cycles.warnings() if "too old" not in warning]
