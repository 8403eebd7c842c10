"""Two instances, or two shards, and one server. tests/system has the takeover after a real kill."""

import pytest

from spanwatch.daemon.exchange.trolie import TrolieSubmission
from spanwatch.exchange.trolie.answers import Entry, ProposalStatus
from spanwatch.grid.shard import Shard
from tests.support.exchange import Instance, SetClock, running, until
from tests.support.lines import line, load_setup
from tests.support.trolie import Answer

pytestmark = pytest.mark.server

CABLES = [line(name, spans=()) for name in "abcdef"]


def pair(folder, server, shards=(None, None)):
    """The first is the older. Gives the two instances and their submissions."""
    clock, peers, submissions = SetClock(), [], []
    for name, shard in zip(("first", "second"), shards, strict=True):
        settings = server.settings(folder / name, name, proposals=["realtime"], takeover_s=0.4)
        config = load_setup(folder / name, *CABLES, trolie=settings)
        instance = Instance(config, shard=shard, clock=clock, peers=peers)
        instance.cycle(1)
        submissions.append(TrolieSubmission(config, instance.results, instance.registry, instance))
    return *peers, *submissions


def is_submitting(instance):
    return instance.metric("trolie_submitting", proposal="realtime") == 1


def accepted(instance):
    return instance.metric("trolie_submissions_total", proposal="realtime", outcome="accepted")


@pytest.mark.parametrize("fault", ["stops", "stalls", "is refused", "is cut off"])
async def test_the_older_submits_alone_until_it(tmp_path, server, fault):
    first, second, older, younger = pair(tmp_path, server)
    async with running(younger), running(older) as task:
        await until(lambda: accepted(first))
        await second.idle()
        assert (server.sent("realtime", "second"), is_submitting(first), is_submitting(second)) == ([], True, False)
        if fault == "stops":
            task.cancel()
            await older.leave()
        elif fault == "stalls":
            second.cycle(180)
        elif fault == "is refused":
            server.interfere = lambda kind, client, _: Answer(503) if client == "first" else None
            first.cycle(0.1)
        else:
            first.peers = []
            second.cycle(1)
        await until(lambda: accepted(second))
        await second.idle()
        assert is_submitting(first) == (fault != "stalls")
        if fault != "stops":
            first.peers, server.interfere = second.peers, lambda *_: None
            first.cycle(0.1)
            await until(lambda: is_submitting(first) and not is_submitting(second))
            assert second.metric("trolie_due_timestamp_seconds", proposal="realtime") is None


async def test_each_shard_sends_its_own_lines_and_is_not_blamed_for_the_others(tmp_path, server):
    server.obligation = list("abcdef")
    first, second, one, other = pair(tmp_path, server, (Shard(1, 2), Shard(2, 2)))
    async with running(one):
        await until(lambda: accepted(first))
        assert first.metric("trolie_incomplete_obligations", proposal="realtime") > 0
        async with running(other):
            await until(lambda: accepted(second))
    assert sorted(server.sent("realtime", "first")[0].ids + server.sent("realtime", "second")[0].ids) == list("abcdef")


@pytest.mark.parametrize(
    ("count", "listed", "is_short"), [(2, "cd", False), (1, "a", True), (1, "x", True), (3, "cd", True)]
)
def test_a_shard_answers_for_its_own_lines_and_for_those_that_no_shard_has(count, listed, is_short):
    status = ProposalStatus(count, 0, tuple(map(Entry, listed)))
    assert bool(status.shortfall(own=set("ab"), every=set("abcd"), others=0)) == is_short
