"""The settings, the points, the quota, and the command that shows them."""

import json

import numpy as np
import pytest

from spanwatch.errors import InputError
from spanwatch.exchange.weather.budget import Budget
from spanwatch.exchange.weather.plan import Plan
from spanwatch.grid.shard import Shard
from tests.support.command import spanwatch
from tests.support.lines import line, load_setup, write_setup

OWN = {"service": "open-meteo", "url": "http://weather.example:8080"}
"""No test here makes a request."""
FREE = "https://api.open-meteo.com"
LONG = line(spans=[400] * 60)


def plan_of(folder, *lines, shard=None, forecast=None, **keys):
    config = load_setup(folder, *lines, weather=OWN | keys, forecast=forecast or {})
    return Plan.of(config, config.settings.weather, shard or Shard())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"url": None}, "weather.url: the key is missing.*non-commercial"),
        ({"url": "weather.example"}, "weather.url: this is not a web address"),
        ({"url": "https://weather.example/v1/forecast"}, "weather.url: it includes the path"),
        ({"url": "http://api.open-meteo.com"}, "weather.url: .*Use https"),
        ({"api_key_file": "key"}, "weather.url: plain http would expose"),
        ({"url": FREE, "api_key_file": "key"}, "weather.url: the free address takes no key"),
        ({"url": FREE, "requests_per_day": 20_000}, "weather.requests_per_day: .*at most 10000"),
        ({"service": "met-norway"}, "weather.contact: the service's terms demand it"),
        ({"service": "nws", "contact": "a@b.org\nX: y"}, "weather.contact: this is no e-mail address"),
        ({"service": "nws", "contact": "a@b.org", "irradiance": True}, "weather.irradiance: it applies to Open-Meteo"),
        ({"model": "icon_d2,gfs_global"}, "weather.model: this is not the name of one model"),
        ({"lines": ["nroth"]}, "weather.lines: .*Did you mean north"),
        ({"proxy_url": "proxy:3128"}, "weather.proxy_url: this is not a web address"),
    ],
)
def test_a_faulty_setting_is_refused(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        load_setup(tmp_path, weather={key: value for key, value in (OWN | keys).items() if value})


def test_the_table_stays_out_of_the_stored_configuration(tmp_path):
    assert load_setup(tmp_path / "with", weather=OWN).files == load_setup(tmp_path / "without").files


def test_every_span_has_one_point_within_half_the_spacing_or_so(tmp_path):
    points = plan_of(tmp_path, LONG).points["north"]
    assert [span for point in points for span in point.spans] == list(range(60))
    assert len(points) == 5
    assert max(abs(span - point.middle) for point in points for span in point.spans) * 0.4 <= 2.5
    assert points[0].coordinates == ("45", "10.033")  # 6.5 spans, or 2.6 km, to the east


def test_a_slope_gets_a_point_for_each_200_m_of_height(tmp_path):
    hill = line(spans=[400] * 8, ground=np.arange(9) * 60)
    assert [list(point.spans) for point in plan_of(tmp_path, hill).points["north"]] == [[0, 1, 2, 3], [4, 5, 6, 7]]


def test_circuits_on_the_same_towers_share_their_requests(tmp_path):
    plan = plan_of(tmp_path, line("one"), line("two"), line("cable", spans=()))
    assert (list(plan.points), plan.point_count, plan.requests_a_day) == (["one", "two"], 1, 8)


@pytest.mark.parametrize("service", ["open-meteo", "nws"])
def test_shards_share_the_lines_the_rate_and_the_quota(tmp_path, service):
    lines = [line(f"line{number}", start=(45 + number, 10)) for number in range(8)]
    keys = {"service": service, "contact": "a@b.org", "requests_per_day": 40}
    plans = [plan_of(tmp_path, *lines, shard=Shard(number, 2), **keys) for number in (1, 2)]
    assert sorted(name for plan in plans for name in plan.points) == [each.name for each in lines]
    assert 30 < sum(plan.requests_a_day for plan in plans) < sum(plan.quota for plan in plans) <= 40
    assert all(plan.pause == 2 and "to keep within weather.requests_per_day" in plan.warnings[0] for plan in plans)


def test_fewer_hours_are_fetched_if_more_would_not_fit(tmp_path):
    plan = plan_of(tmp_path, LONG, forecast={"max_points": 10_000})
    assert 30 < plan.hours < 10_000 / (60 * 3)
    assert f"for {plan.hours} hours only" in plan.warnings[0]


def test_a_slow_start_is_warned_of(tmp_path):
    many = [line(f"line{number}", [300] * 100) for number in range(6)]
    assert plan_of(tmp_path, *many).warnings == ()
    assert "million stored forecast values" in plan_of(tmp_path, *many, refresh_min=60, irradiance=True).warnings[0]


def test_no_day_has_more_requests_than_the_quota_and_none_comes_too_soon(tmp_path):
    plan, times = plan_of(tmp_path, requests_per_day=10, requests_per_minute=30), [0.0]
    budget = Budget(lambda: times[-1])
    for _ in range(25):
        times.append(times[-1] + budget.delay(plan))
        budget.spend()
    made = np.array(times[1:])
    assert (np.diff(made).min(), (made[10:] - made[:-10]).min()) == (2, 86_400)


def test_the_command_lists_the_points_and_the_requests(tmp_path):
    path = write_setup(tmp_path, LONG, weather=OWN | {"url": FREE})
    outcome = spanwatch("weather", path, "--format", "json")
    first = {"line": "north", "latitude": 45, "longitude": 10.033, "first_span": "T1", "last_span": "T12", "spans": 12}
    assert json.loads(outcome.out)[0] == first
    for words in ("5 points from Open-Meteo every 180 min: 40 of 10000 requests a day", "CC BY 4.0", "non-commercial"):
        assert words in outcome.err
    outcome = spanwatch("weather", write_setup(tmp_path))
    assert (outcome.status, "it has no [weather] table" in outcome.err) == (2, True)
