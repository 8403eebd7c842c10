"""What `check` says of a mapping, and which topics the daemon subscribes to."""

from itertools import product

import pytest
from paho.mqtt.client import topic_matches_sub

from spanwatch.config.sources.topic_filters import covers, filter_pattern, overlap
from spanwatch.errors import InputError
from spanwatch.grid.load import load_config
from spanwatch.telemetry.messages import MessageDecoder
from tests.support.command import spanwatch
from tests.support.readings import configured, from_manual, write_setup


@pytest.mark.parametrize(
    ("mapping", "key", "remedy"),
    [
        ('fields.curent_a = "i"', ".fields.curent_a", "Did you mean current_a?"),
        ('fields.current_a = { read = "i", unit = "km/h" }', ".fields.current_a.unit", "Choose from A, kA"),
        ('fields.current_a = { read = "i", scale = 0 }', ".fields.current_a.scale", "Give the factor"),
        ('fields.current_a = { read = "i", units = "A" }', ".fields.current_a.units", "Did you mean unit?"),
        ('fields.current_a = { unit = "A" }', ".fields.current_a.read", "Give text"),
        ('fields.current_a = "a[*].i"', ".fields.current_a", "Set records"),
        ('time = "$..t"', ".time", "Write it as"),
        ('fields.wind_u_m_s = "u"', ".fields.wind_u_m_s", "wind_v_m_s"),
        ('fields = { wind_u_m_s = "u", wind_v_m_s = "v", wind_speed_m_s = "s" }', ".fields.wind_u_m_s", "either"),
        ('station = "mast"\nfields.current_a = "i"', ".fields.current_a", "names a line"),
        ('station = "mast"\nline = "valley"', ".station", "Keep one"),
        ('line = "vally"', ".line", "Did you mean valley?"),
        ('line = "valley"\nspan = "T7"', ".span", "T1"),
        ('station = { read = "id", ids = { 7 = "mst" } }', ".station.ids.7", "Did you mean mast?"),
        ("line = {}", ".line", "read or wildcard"),
        ('line = { read = "id", ignore_other_ids = true }', ".line.ignore_other_ids", "List the ids"),
        ('topic = "a/+"\nline = { wildcard = 2 }', ".line.wildcard", "count the wildcards"),
        ('topic = "a/+"\nfiles = "*.csv"\nline = { wildcard = 1 }', ".line.wildcard", "source of their own"),
        ('topic = "a"\nfields.current_a = "$"', ".line", "Give line or station"),
        ('topic = "a"\nline = "valley"\nfields.sag_m = "$"', ".fields.sag_m", "Give span"),
        ('topic = "a"\nline = "valley"\ntime = "t"\nfields.current_a = "$"', ".fields", "leave out time"),
        ('files = "a"\nline = "valley"\nfields.current_a = "$"', ".fields", "Set topic"),
        ('quality = { read = "q" }', ".quality", "good or bad"),
        ('timezone = "Europe/Roma"', "", "Did you mean Europe/Rome?"),
        ('topic = "a"\nshift_days = 1', ".shift_days", "source of their own"),
        ('files = "logs/*.csv"', ".files", "name of the file alone"),
        ('topic = "a/#/b"', ".topic", "last level"),
        ('topic = "a/b+"', ".topic", "whole level"),
        ('topic = "$share/group/a"', ".topic", "Leave out $share"),
        ('topic = "#"', ".topic", "Spell out"),
        ('topic = "a/+/c"\n[sources.z]\ntopic = "x"\n[sources.y]\ntopic = "a/b/+"', None, "cover the other"),
    ],
)
def test_a_fault_has_its_key_and_remedy(tmp_path, mapping, key, remedy):
    with pytest.raises(InputError) as error:
        load_config(write_setup(tmp_path, f"[sources.s]\n{mapping}"))
    (fault,) = error.value.faults
    assert fault.place == ("spanwatch.toml, sources.y.topic" if key is None else f"spanwatch.toml, sources.s{key}")
    assert remedy in fault.remedy


def test_check_lists_the_faults_of_every_source(tmp_path):
    path = write_setup(tmp_path, '[sources."a=b"]\ntopic = "a#"\n[sources.c]\nfields = { sag = "s", amps = "i" }')
    outcome = spanwatch("check", path)
    assert outcome.status == 2
    keys = [line.split(", ")[1].split(": ")[0] for line in outcome.err.splitlines()]
    assert keys == ['sources."a=b"', 'sources."a=b".topic', "sources.c.fields.sag", "sources.c.fields.amps"]


def test_mappings_survive_in_the_stored_configuration(tmp_path):
    config = configured(tmp_path, "".join(from_manual(f"[sources.{name}]") for name in ("scada", "gateway", "jena")))
    (copy := tmp_path / "copy").mkdir()
    for name, content in config.files.items():
        (copy / name).write_bytes(content)
    assert load_config(copy / "spanwatch.toml").fingerprint == config.fingerprint


def subscribed(folder, *topics, prefix="spanwatch"):
    sources = "".join(f'[sources.s{number}]\ntopic = "{topic}"\n' for number, topic in enumerate(topics))
    return MessageDecoder(configured(folder, f'[mqtt]\nprefix = "{prefix}"\n{sources}')).topic_filters


def test_only_the_widest_filters_are_subscribed(tmp_path):
    filters = subscribed(tmp_path, "a/+/c", "a/b/+", "a/#", "a/#", "x/y", "spanwatch/in/old/+")
    assert filters == ["spanwatch/in/#", "a/#", "x/y"]


@pytest.mark.parametrize("topic", ["grid/#", "+/+/line/+", "grid/out/line/valley", "+/sync/#", "+/in/batch"])
def test_the_daemons_own_topics_are_refused(tmp_path, topic):
    with pytest.raises(InputError, match=r"sources\.s0\.topic"):
        subscribed(tmp_path, topic, prefix="grid")


def test_filters_agree_with_paho_on_every_short_topic():
    topics = ["/".join(levels) for depth in range(1, 5) for levels in product(("a", "b", "c"), repeat=depth)]
    topics += [f"$s/{topic}" for topic in topics]
    stems = [levels for depth in range(3) for levels in product(("a", "b", "+"), repeat=depth)]
    filters = ["/".join((*stem, last)) for stem in stems for last in ("a", "+", "#")] + ["$s/#", "$s/a"]
    matched = {each: {topic for topic in topics if topic_matches_sub(each, topic)} for each in filters}
    for each in filters:
        assert set(filter(filter_pattern(each).fullmatch, topics)) == matched[each]
    for one, other in product(filters, repeat=2):
        assert overlap(one, other) == bool(matched[one] & matched[other])
        # "+/#" has the same topics as "#", and is the one filter that is not seen to cover it.
        assert covers(one, other) == (matched[one] >= matched[other] and (one, other) != ("+/#", "#"))
