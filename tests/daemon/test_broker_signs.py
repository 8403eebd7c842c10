"""What is read from packet numbers and from repeated retained messages."""

import random

import pytest

from spanwatch.daemon.mqtt.packet_numbers import PacketNumbers
from spanwatch.daemon.mqtt.retained import Age, RetainedMessages


@pytest.mark.parametrize(
    ("numbers", "dropped"),
    [
        ([*range(7, 1007), 3007, 3008, 3010], 2001),
        ([*range(65_500, 65_536), 1, 2], 0),
        ([*range(65_500, 65_531), 5], 9),
        ([*range(1, 51), *range(1, 20), 51, 3], 0),
        (random.Random(1).sample(range(1, 65_536), 5000), 0),
    ],
    ids=["full queue", "wrap", "loss across the wrap", "lowest free number", "random"],
)
def test_a_jump_counts_only_where_the_broker_numbers_in_sequence(numbers, dropped):
    seen = PacketNumbers()
    assert sum(seen.skipped_before(number, is_redelivery=False) for number in numbers) == dropped


def test_a_retained_message_is_new_only_if_it_soon_follows_another_that_came_live():
    messages = RetainedMessages()
    story = [
        (0, b"a", True, Age.OLD),  # on subscribing
        (10, b"b", False, Age.UNKNOWN),  # a bridge may have held it for hours
        (70, b"c", False, Age.NEW),
        (600, b"c", False, Age.OLD),  # the bridge reconnects
        (1200, b"d", False, Age.UNKNOWN),
        (1260, b"e", False, Age.NEW),
    ]
    for now, digest, is_backlog, age in story:
        assert messages.age("mast", digest, now, is_backlog, 900) is age, now
