"""Keeps score of how often each line's firm and hourly ratings held in the weather that was then measured."""

from math import exp, isnan, nan
from typing import NamedTuple

import numpy as np

from spanwatch.conditions.mode import Mode
from spanwatch.config.settings import Settings
from spanwatch.kernel import Matrix, Record, Rows, kernel
from spanwatch.mechanics.records import Pose
from spanwatch.rating.firm.overrun import FAR, FAR_SHARE, SLIGHTLY, carry, overrun
from spanwatch.rating.heating import spans_of
from spanwatch.rating.results import Limit, LineStatus, Rating
from spanwatch.rating.section_view import GridArrays, Scratch
from spanwatch.thermal.records import Exposure
from spanwatch.units import Amperes, Floats, Ints, Seconds, UnixTime

HOUR: Seconds = 3600.0
SCORE_MEMORY: Seconds = 14 * 24 * HOUR
"""The time constant with which a result is forgotten, counted in scored time."""
SCORED_LEADS_H = (1, 24)
FIRM, FIRM_FAR, FIRST_FORECAST = range(3)
SCORE_NAMES = ("firm_2k", "firm_10k", *(f"forecast_{lead}h" for lead in SCORED_LEADS_H))
RECENT_SLOTS = 18
HOURLY_SLOTS = max(SCORED_LEADS_H) + 2


class Score(Record):
    scored: Seconds
    missed: Seconds


class Published(Record):
    """A rating, and when it was published or, for an hourly one, when its hour begins."""

    time: UnixTime
    ampacity: Amperes


class Scorecard(NamedTuple):
    """The arrays but the temperatures have a row for each line."""

    scores: Matrix[Score]
    scored_at: Floats
    recent: Matrix[Published]
    hourly: Matrix[Published]
    """`HOURLY_SLOTS` columns for each lead."""
    carried_temperatures: Floats


class Outcome(NamedTuple):
    time: UnixTime
    reaction: Seconds
    cycle_length: Seconds
    exposures: Rows[Exposure]
    statuses: Rows[LineStatus]
    ampacities: Matrix[Rating]
    firm: Matrix[Rating]


def note_hourly(card: Scorecard, line: int, first_hour: UnixTime, ampacities: Floats) -> None:
    """`ampacities` are those at the highest confidence, for each hour from the next full one."""
    for number, lead in enumerate(SCORED_LEADS_H):
        if lead <= len(ampacities):
            hour = first_hour + HOUR * (lead - 1)
            card.hourly[line, number * HOURLY_SLOTS + int(hour // HOUR) % HOURLY_SLOTS] = hour, ampacities[lead - 1]


def promised_shares(settings: Settings) -> list[float]:
    firm = settings.firm.confidence
    return [firm, 1 - FAR_SHARE * (1 - firm), *[max(settings.forecast.confidences)] * len(SCORED_LEADS_H)]


def held_shares(scores: Matrix[Score]) -> Floats:
    """NaN where nothing has been scored."""
    shares: Floats = 1 - scores["missed"] / np.where(scores["scored"] > 0, scores["scored"], nan)
    return shares


@kernel
def add_result(score: Score, step: Seconds, is_missed: bool) -> None:
    kept = exp(-step / SCORE_MEMORY)
    score.scored, score.missed = kept * score.scored + step, kept * score.missed + (step if is_missed else 0.0)


@kernel
def followed_rating(recent: Rows[Published], time: UnixTime, oldest: UnixTime) -> Amperes:
    """The newest that was published by `time`; NaN if none was since `oldest`."""
    found = nan
    for slot in range(len(recent)):
        if oldest <= recent[slot].time <= time:
            found, oldest = recent[slot].ampacity, recent[slot].time
    return found


@kernel
def note_published(recent: Rows[Published], time: UnixTime, spacing: Seconds, ampacity: Amperes) -> None:
    published = recent[int(time // spacing) % len(recent)]
    if published.time // spacing != time // spacing:
        published.time, published.ampacity = time, ampacity


@kernel
def keep_score(
    lines: Ints, scratch: Scratch, arrays: GridArrays, now: Outcome, card: Scorecard, poses: Rows[Pose]
) -> None:
    """Only a time with measured weather counts."""
    spacing = max(now.reaction / (RECENT_SLOTS - 3), now.cycle_length)
    for line in lines:
        first, end = spans_of(arrays, line)
        begin, step = card.scored_at[line], now.time - card.scored_at[line]
        if first == end or step <= 0:
            continue
        card.scored_at[line] = now.time
        counts = now.statuses[line].mode == Mode.DYNAMIC and step <= 3 * max(now.cycle_length, 60.0)
        current = followed_rating(
            card.recent[line], begin - now.reaction, begin - now.reaction - 4 * max(spacing, 60.0)
        )
        note_published(card.recent[line], now.time, spacing, now.firm[line, 0].ampacity)
        if counts and not isnan(current):
            is_first = isnan(card.carried_temperatures[first])
            carry(arrays, line, now.exposures, current, np.inf if is_first else step, card.carried_temperatures)
            excess = overrun(arrays, line, current, card.carried_temperatures, poses, scratch)
            add_result(card.scores[line, FIRM], step, excess > SLIGHTLY)
            add_result(card.scores[line, FIRM_FAR], step, excess > FAR)
        else:
            card.carried_temperatures[first] = nan
        hour, came = now.time // HOUR, now.ampacities[line, 0]
        for number in range(len(SCORED_LEADS_H)):
            forecast = card.hourly[line, number * HOURLY_SLOTS + int(hour) % HOURLY_SLOTS]
            if counts and forecast.time == hour * HOUR and came.limit != Limit.HOLD:
                add_result(card.scores[line, FIRST_FORECAST + number], step, forecast.ampacity > came.ampacity)
