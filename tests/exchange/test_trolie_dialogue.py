"""One instance and a server on loopback."""

import ssl
import threading
from email.utils import formatdate

import pytest
import trustme

from spanwatch.daemon.exchange.trolie import TrolieSubmission
from spanwatch.errors import InputError
from spanwatch.exchange.trolie.client import retry_after
from tests.support.exchange import SULTRY, WINDY, Instance, running, until, weather
from tests.support.forecasts import HOUR, MIDNIGHT, forecast
from tests.support.lines import line, load_setup
from tests.support.secure import write_identity
from tests.support.trolie import SECRET, Answer, TrolieServer, status

pytestmark = pytest.mark.server

CABLES = [line(name, spans=()) for name in "abcde"]


def instance_for(folder, server, *lines, proposals=("realtime",), batches=lambda config: (), **keys):
    settings = server.settings(folder, proposals=list(proposals), takeover_s=0.2, **keys)
    config = load_setup(folder, *(lines or CABLES), trolie=settings)
    instance = Instance(config, *batches(config))
    instance.cycle()
    return instance


def submitting(instance):
    return running(TrolieSubmission(instance.config, instance.results, instance.registry, instance))


def count(instance, outcome, kind="realtime"):
    return instance.metric("trolie_submissions_total", proposal=kind, outcome=outcome)


def answer_always(server, answer, to="realtime"):
    server.interfere = lambda kind, *_: answer if kind == to else None


async def test_each_kind_is_sent_once_on_one_token_and_only_the_last_piece_must_be_complete(tmp_path, server):
    server.obligation, kinds = list("abcde"), ("realtime", "forecast", "seasonal")
    instance = instance_for(tmp_path, server, proposals=kinds, resources_per_request=2)
    async with submitting(instance):
        await until(lambda: all(count(instance, "accepted", kind) for kind in kinds))
        instance.cycle(60)
        await until(lambda: count(instance, "accepted") == 2)
        await instance.idle()
        assert [each.ids for each in server.sent("forecast")] == [["a", "b"], ["c", "d"], ["e"]]
        assert [len(server.sent(kind)) for kind in ("token", *kinds)] == [1, 6, 3, 3]
        assert server.sent("token")[0].body["scope"].split() == [f"write:{kind}-proposals" for kind in kinds]
        assert [count(instance, "incomplete", kind) for kind in kinds] == [0, 0, 0]
        due = [instance.metric("trolie_due_timestamp_seconds", proposal=kind) for kind in kinds]
        assert due == [MIDNIGHT + 60 + 155, MIDNIGHT + 1.5 * HOUR, None]


async def test_a_stall_and_a_stop_each_leave_the_recourse_rating(tmp_path, server):
    instance = instance_for(tmp_path, server, line(), batches=lambda config: weather(config, WINDY))
    async with submitting(instance):
        await until(lambda: server.amps("north"))
        assert server.amps("north") == instance.results.latest.snapshot.firm["ampacity"][0, 0] > 800
        instance.clock.time += 156
        await until(lambda: server.amps("north") == 800)
        instance.cycle(24)
        await until(lambda: server.amps("north") > 800)
    assert server.amps("north") == 800


@pytest.mark.parametrize(
    ("answer", "outcome", "words"),
    [
        (Answer(202, status(missing=["a"])), "incomplete", "lacks 1 resources (a)"),
        (Answer(202, status(missing=["transformer"])), "incomplete", "(transformer)"),
        (Answer(202, status(invalid=["b"])), "invalid", "b: unknown resource"),
        (Answer(202, b"<html>"), "other", "without a status"),
        (Answer(202, {}), "other", "without a status"),
        (Answer(422, {"detail": "no amps\nhere"}), "invalid", "no amps"),
        (Answer(413), "too_large", "413"),
        (Answer(415), "other", "415"),
        (Answer(401), "unauthorized", "401"),
        (Answer(500, b"\xff" * 2_000_000), "unreachable", "500"),
    ],
    ids=lambda value: value.status if isinstance(value, Answer) else value,
)
async def test_a_failure_is_counted_and_logged_until_the_next_success(tmp_path, server, caplog, answer, outcome, words):
    answer_always(server, answer)
    instance = instance_for(tmp_path, server)
    async with submitting(instance):
        await until(lambda: count(instance, outcome))
        assert (count(instance, "accepted"), instance.metric("trolie_failing", proposal="realtime")) == (0, 1)
        assert (words in caplog.text, len(caplog.text) < 2000) == (True, True)
        answer_always(server, None)
        instance.cycle(60)
        await until(lambda: count(instance, "accepted"))
        assert instance.metric("trolie_failing", proposal="realtime") == 0


async def test_what_another_system_owes_may_be_allowed_for(tmp_path, server):
    server.obligation = [*"abcde", "transformer"]
    instance = instance_for(tmp_path, server, other_resources=1)
    async with submitting(instance):
        await until(lambda: count(instance, "accepted"))
        assert instance.metric("trolie_incomplete_obligations", proposal="realtime") == 1


async def test_too_large_a_request_is_split_and_a_refused_piece_holds_up_no_other(tmp_path, server):
    def interfere(kind, _, body):
        ids = [each["resource-id"] for each in body.get("ratings", ())]
        return Answer(413) if len(ids) > 2 else Answer(422) if "a" in ids else None

    server.interfere, instance = interfere, instance_for(tmp_path, server)
    async with submitting(instance):
        await until(lambda: count(instance, "invalid"))
        assert [each.status for each in server.sent("realtime")] == [413, 413, 422, 202, 202]
        assert sorted(server.ratings["realtime"]) == ["c", "d", "e"]


@pytest.mark.parametrize("wait", ["100", formatdate(MIDNIGHT + 100, usegmt=True)])
async def test_retry_after_is_honoured_and_the_lines_that_were_left_out_go_first(tmp_path, server, wait):
    refusal = Answer(429, headers=[("Retry-After", wait)])
    server.interfere = lambda *_: refusal if len(server.sent("realtime")) == 1 else None
    instance = instance_for(tmp_path, server, resources_per_request=3)
    async with submitting(instance):
        await until(lambda: count(instance, "throttled"))
        instance.cycle(99)
        await instance.idle()
        assert len(server.sent("realtime")) == 2
        instance.clock.time += 2
        await until(lambda: count(instance, "accepted"))
        assert [each.ids for each in server.sent("realtime")[2:]] == [["d", "e", "a"], ["b", "c"]]


@pytest.mark.parametrize(("text", "wait"), [("", 0), ("soon", 0), ("-5", 0), ("9" * 400, 3600)], ids=range(4))
def test_an_absurd_retry_after_does_not_end_the_submissions(text, wait):
    assert retry_after({"Retry-After": text}, MIDNIGHT) == wait


async def test_a_forecast_keeps_to_its_window_and_a_conflict_is_not_repeated_at_once(tmp_path, server):
    instance = instance_for(tmp_path, server, proposals=["forecast"], forecast_opens_min=10, forecast_closes_min=40)

    async def begins_after(minutes):
        instance.cycle(60 * minutes)
        await instance.idle()
        return [each.body["proposal-header"]["begins"][11:16] for each in server.sent("forecast")]

    answer_always(server, Answer(409), "forecast")
    async with submitting(instance):
        assert await begins_after(9) == []
        instance.cycle(60 * 28)
        await until(lambda: count(instance, "conflict", "forecast"))
        assert await begins_after(2) == await begins_after(20) == ["01:00"]
        assert instance.metric("trolie_due_timestamp_seconds", proposal="forecast") == MIDNIGHT + 25 * 60
        answer_always(server, None)
        instance.cycle(60 * 11)
        await until(lambda: count(instance, "accepted", "forecast"))
        assert await begins_after(10) == ["01:00", "02:00"]


async def test_a_forecast_waits_for_the_first_hourly_ratings_and_follows_later_ones(tmp_path, server):
    lines = line(), line("south", start=(48, 10))
    instance = instance_for(tmp_path, server, *lines, proposals=["forecast"], batches=lambda c: weather(c, WINDY))
    async with submitting(instance):
        await instance.idle()
        assert server.requests == []
        instance.refresh_hourly()
        await until(lambda: count(instance, "accepted", "forecast"))
        assert server.hourly_amps("north")[1] > 800
        south = instance.results.hourly["south"]
        instance.engine.ingest(forecast(instance.config, range(8), issued=0.01, **SULTRY))
        instance.cycle(60)
        instance.refresh_hourly()
        instance.results.post_hourly({"south": south})
        await until(lambda: count(instance, "accepted", "forecast") == 2)
        assert server.hourly_amps("north")[1] < 800
        assert server.sent("forecast")[-1].ids == ["north"]


async def test_a_server_that_hangs_is_given_up_and_tried_again(tmp_path, server):
    released = threading.Event()
    server.interfere = lambda *_: released.wait(60) and None
    instance = instance_for(tmp_path, server, timeout_s=0.5)

    def is_accepted():
        instance.clock.time += instance.metric("trolie_failing", proposal="realtime")
        return count(instance, "accepted")

    async with submitting(instance):
        await until(lambda: count(instance, "unreachable"))
        released.set()
        await until(is_accepted)
        assert server.amps("a") == 800


async def test_a_token_is_renewed_when_it_is_revoked_or_nearly_expired(tmp_path, server):
    instance = instance_for(tmp_path, server)
    async with submitting(instance):
        await until(lambda: count(instance, "accepted") == 1)
        server.tokens.clear()
        instance.cycle(60)
        await until(lambda: count(instance, "accepted") == 2)
        instance.cycle(35_000)
        await until(lambda: count(instance, "accepted") == 3)
        assert [each.status for each in server.requests] == [200, 202, 401, 200, 202, 200, 202]


@pytest.mark.parametrize("kind", ["token", "realtime"])
async def test_a_redirect_is_not_followed(tmp_path, server, kind):
    with TrolieServer() as elsewhere:
        answer_always(server, Answer(307, headers=[("Location", f"{elsewhere.url}/moved")]), kind)
        instance = instance_for(tmp_path, server)
        async with submitting(instance):
            await until(lambda: count(instance, "other"))
        assert elsewhere.requests == []


@pytest.mark.parametrize("kind", ["token", "realtime"])
async def test_secrets_that_a_server_echoes_stay_out_of_the_log(tmp_path, server, caplog, kind):
    answer_always(server, Answer(403, f"invalid_scope {SECRET} bearer-of-secrets-1".encode()), kind)
    instance = instance_for(tmp_path, server)
    async with submitting(instance):
        await until(lambda: count(instance, "unauthorized"))
    assert "403 invalid_scope" in caplog.text
    assert "may still have the last real-time ratings" in caplog.text
    assert SECRET not in caplog.text
    assert "bearer-of-secrets" not in caplog.text


async def test_a_missing_secret_stops_the_start_and_a_renewed_one_needs_no_restart(tmp_path, server):
    instance, secret = instance_for(tmp_path, server), tmp_path / "trolie-secret"
    secret.unlink()
    with pytest.raises(InputError, match=r"trolie\.client_secret_file"):
        submitting(instance)
    secret.write_text("expired")
    async with submitting(instance):
        await until(lambda: count(instance, "unauthorized"))
        secret.write_text(SECRET, encoding="utf-8")
        instance.cycle(60)
        await until(lambda: server.amps("a") == 800)


@pytest.mark.parametrize(("keys", "outcome"), [({"ca_file": "ca.pem"}, "accepted"), ({}, "unreachable")])
async def test_the_servers_certificate_is_verified_and_ours_is_shown(tmp_path, keys, outcome):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.configure_trust(context)
    context.verify_mode = ssl.CERT_REQUIRED
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    write_identity(authority, "spanwatch", tmp_path / "own.pem", tmp_path / "own.key")
    with TrolieServer(tls=context) as server:
        instance = instance_for(tmp_path, server, certificate_file="own.pem", key_file="own.key", **keys)
        async with submitting(instance):
            await until(lambda: count(instance, outcome))
        assert bool(server.requests) == (outcome == "accepted")
