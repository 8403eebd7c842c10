import json

from spanwatch.daemon.exchange.cgmes import CgmesExport
from spanwatch.grid.shard import Shard
from tests.support.cgmes import cgmes_settings, description, read_limits, read_schedules
from tests.support.exchange import WINDY, Instance, running, until, weather
from tests.support.lines import line, load_setup

ROWS = [{"line": "north", "mrid": "_patl", "duration_min": ""}, {"line": "north", "mrid": "tatl", "duration_min": 10}]


def windy_instance(folder):
    config = load_setup(folder, forecast={"preload": 0.5}, cgmes=cgmes_settings(folder, ROWS, hours=3))
    return Instance(config, *weather(config, WINDY)), *(
        folder / "cgmes" / f"{name}.xml" for name in ("limits_SSH", "recourse_SSH", "schedule_SHS")
    )


def export_of(instance):
    return CgmesExport(instance.config, instance.shard, instance.results, instance.registry)


def scheduled(path):
    return list(read_schedules(path)["patl"].values()) if path.exists() else None


async def test_the_files_follow_the_ratings_and_hold_the_recourse_after_a_stall_and_a_stop(tmp_path):
    instance, limits, recourse, schedule = windy_instance(tmp_path)
    async with running(export_of(instance)):
        firm = instance.cycle().firm["ampacity"][0]
        await until(limits.exists)
        assert read_limits(limits) == {"patl": firm[0], "tatl": firm[1]}
        assert read_limits(recourse) == {"patl": 800, "tatl": 800}
        assert description(limits) == "Firm ratings, valid until 2026-01-10T00:02:35Z."
        assert not schedule.exists(), "static ratings must not stand in for hourly ones that are being computed"

        instance.refresh_hourly()
        await until(schedule.exists)
        hourly, times = json.loads(instance.results.hourly["north"].document), read_schedules(schedule)["tatl"]
        assert scheduled(schedule) == [*hourly["ratings"][-1]["ampacity_a"][:3], 800]
        assert times == dict(zip(hourly["valid"], [*hourly["emergency"]["ampacity_15m_a"][:3], 800], strict=False))
        assert description(schedule) == "Hourly ratings, valid until 2026-01-10T02:00:00Z."

        instance.clock.time += 156
        await until(lambda: read_limits(limits)["patl"] == 800 and scheduled(schedule) == [800] * 4)
        instance.cycle(24)
        await until(lambda: read_limits(limits)["patl"] > 800 and scheduled(schedule)[0] > 800)
    assert (read_limits(limits), scheduled(schedule)) == ({"patl": 800, "tatl": 800}, [800] * 4)
    assert description(limits) == description(schedule) == "Recourse ratings."
    assert set(limits.parent.iterdir()) == {limits, recourse, schedule}


async def test_a_file_that_cannot_be_renewed_keeps_no_high_rating_and_the_failure_shows(tmp_path, caplog):
    instance, limits, _, schedule = windy_instance(tmp_path)

    def failing():
        return [instance.metric("cgmes_export_failing", file=file) for file in ("limits", "schedule")]

    async with running(export_of(instance)):
        instance.cycle()
        instance.refresh_hourly()
        await until(lambda: limits.exists() and schedule.exists())
        for path in (limits, schedule):
            path.with_name(f".{path.name}.partial").symlink_to(tmp_path / "absent" / "file")
        instance.cycle(60)
        instance.refresh_hourly()
        await until(lambda: failing() == [1, 1])
        assert (read_limits(limits)["patl"], schedule.exists()) == (800, False)
        assert "The CGMES limits could not be written" in caplog.text
        await until(lambda: failing() == [0, 0])
        assert min(read_limits(limits)["patl"], scheduled(schedule)[0]) > 800
        assert instance.metric("cgmes_last_export_timestamp_seconds", file="limits") == instance.clock.time


async def test_a_start_replaces_the_limits_that_a_killed_run_has_left(tmp_path):
    (killed, limits, _, _), restarted = windy_instance(tmp_path), windy_instance(tmp_path)[0]
    async with running(export_of(killed)) as task:
        killed.cycle()
        await until(limits.exists)
        task.cancel()
        assert read_limits(limits)["patl"] > 800
        async with running(export_of(restarted)):
            await until(lambda: read_limits(limits)["patl"] == 800)


async def test_shards_write_their_own_lines_to_files_of_their_own(tmp_path):
    names = "a<&>", *"bcdef"
    rows = [{"line": name, "mrid": f"limit-{number}"} for number, name in enumerate(names)]
    config = load_setup(tmp_path, *(line(name, spans=()) for name in names), cgmes=cgmes_settings(tmp_path, rows))
    for number in (1, 2):
        instance = Instance(config, shard=Shard(number, 2))
        instance.cycle()
        await export_of(instance).leave()
    for read, name in ((read_limits, "limits-{}of2_SSH.xml"), (read_schedules, "schedule-{}of2_SHS.xml")):
        one, other = (read(tmp_path / "cgmes" / name.format(number)) for number in (1, 2))
        assert sorted([*one, *other]) == [row["mrid"] for row in rows]
