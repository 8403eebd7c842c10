"""Spanwatch as a user installs it: from a wheel, outside the checkout, with no extra."""

import json
import shutil
import subprocess
import sys
import time

from tests.support.daemon import Daemon, read_csv
from tests.support.paths import ROOT, reference
from tests.support.servers import Prometheus, eventually


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)


def succeed(*command, **options):
    outcome = run(*command, **options)
    assert outcome.returncode == 0, outcome.stdout + outcome.stderr
    return outcome.stdout


def test_the_installed_daemon_gives_prometheus_the_rating_that_replay_gives(tmp_path, broker, device):
    succeed(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", ROOT)
    succeed(sys.executable, "-m", "venv", tmp_path / "venv")
    pip, spanwatch = (tmp_path / "venv" / "bin" / name for name in ("pip", "spanwatch"))
    succeed(
        pip, "install", "--no-compile", "--constraint", ROOT / "constraints.txt", *(tmp_path / "dist").glob("*.whl")
    )

    without_extra = run(spanwatch, "demo")
    assert (without_extra.returncode, "demo extra" in without_extra.stderr) == (1, True)
    succeed(spanwatch, "init", "first", cwd=tmp_path)
    succeed(spanwatch, "replay", "first/spanwatch.toml", "first/readings.csv", "--out", "out", cwd=tmp_path)

    case, daemon = reference("cases/mountain"), Daemon(tmp_path / "site", broker.port)
    for table in ("towers.csv", "clearances.csv"):
        shutil.copyfile(case / table, daemon.folder / table)
    services = f'[mqtt]\nport = {broker.port}\n[http]\nlisten = "127.0.0.1:{daemon.port}"\n[rating]\ncycle_s = 1\n'
    daemon.config.write_text(f"{(case / 'spanwatch.toml').read_text()}\n{services}")
    daemon.command = [spanwatch]
    with daemon, Prometheus(tmp_path / "prometheus", [daemon.port]) as prometheus:
        assert "<title>" in daemon.get("/")
        page = ROOT / "src/spanwatch/daemon/http/page"
        for file in page.rglob("*.*"):
            assert daemon.get(f"/page/{file.relative_to(page)}") == file.read_text(encoding="utf-8")
        # Ten minutes become a second. They are sent ahead, so that a busy machine makes none of them late.
        measured, start = read_csv(case / "readings.csv")[24:36], int(time.time()) + 8
        records = [
            {key: float(row[key]) for key in list(row)[2:]} | {"time": start + n} for n, row in enumerate(measured)
        ]
        device.send("line/mountain", records)
        both = '{__name__=~"spanwatch_(line_ampacity_amperes|last_cycle_timestamp_seconds)"}'

        def scraped():
            found = {labels.get("duration", "time"): value for labels, value in prometheus.query(both)}
            return found if found.get("time", 0) >= records[-1]["time"] else None

        seen = eventually(scraped, "the last reading's cycle")

    lines = [json.dumps(record | {"line": "mountain"}) for record in records] + [json.dumps({"time": seen["time"]})]
    (tmp_path / "same.jsonl").write_text("\n".join(lines))
    succeed(spanwatch, "replay", daemon.config, tmp_path / "same.jsonl", "--out", tmp_path / "same")
    replayed = read_csv(tmp_path / "same" / "lines.csv")[-1]
    assert replayed["mode"] == "dynamic"
    assert seen["continuous"] == float(replayed["ampacity_a"])
    assert [seen[f"{m}m"] for m in (15, 30, 60)] == [float(replayed[f"ampacity_{m}m_a"]) for m in (15, 30, 60)]
