"""A section's equilibrium by Newton's method (Pelacchi and Poli, section 3.2).

The unknowns are each span's horizontal tension and each string's two swings. A span couples only the strings at its
ends, so one step costs time in proportion to the number of spans.
"""

from math import inf
from typing import NamedTuple, TypeAlias

from spanwatch.kernel import Record, Rows, kernel, rows
from spanwatch.mechanics.banded import Block, Eliminated, Pair, eliminate, substitute
from spanwatch.mechanics.records import Loading, Pose, Span, Stringing
from spanwatch.mechanics.strings import chord, direction, rest, swing_axes
from spanwatch.mechanics.tangent import Tangent, added_pull, added_tension, linearise, pull, pull_on_second_clamp
from spanwatch.mechanics.vector import Vector, dot, minus, plus, times, unit
from spanwatch.units import Newtons

SOLVED = -1
DIVERGED = -2
"""Any other outcome is the index, within the section, of the span whose first tower is in uplift."""

TOLERANCE = 2e-5
"""On the last step's swings in radians and relative changes of tension. The error left is a thousandth of it."""
LONGEST_STEP = 0.4
MAX_ITERATIONS = 40
PerSwing: TypeAlias = tuple[Vector, Vector]
"""For a string's swing along the line, and across it."""


class Step(Record):
    """One span's part in a Newton step."""

    string_load: Newtons
    tension: Newtons
    turn_east: float
    turn_north: float
    turn_up: float


class Workspace(NamedTuple):
    tangents: Rows[Tangent]
    eliminated: Rows[Eliminated]
    steps: Rows[Step]


def workspace(most_spans: int) -> Workspace:
    return Workspace(rows(Tangent, most_spans), rows(Eliminated, most_spans), rows(Step, most_spans))


@kernel
def moments(axes: PerSwing, force: Vector) -> Pair:
    """The moments of a force about a string's pivot (the paper's equation 9)."""
    return Pair(dot(axes[0], force), dot(axes[1], force))


@kernel
def pulls(tangent: Tangent, moved: PerSwing) -> PerSwing:
    """What a span adds to its pull for each radian of swing of the string at one of its ends."""
    return added_pull(tangent, moved[0]), added_pull(tangent, moved[1])


@kernel
def stiffness(felt_at: PerSwing, forces: PerSwing, sign: float) -> Block:
    """The moments on one string, through one span, per radian of swing of the same string or its neighbour."""
    return Block(moments(felt_at, times(sign, forces[0])), moments(felt_at, times(sign, forces[1])))


@kernel
def sweep_forward(spans: Rows[Span], poses: Rows[Pose], work: Workspace) -> None:
    """Balances each string's forces (the paper's equation 8) to first order, and eliminates the string before it."""
    fixed = (Vector(0.0, 0.0, 0.0), Vector(0.0, 0.0, 0.0))
    axes = swing_axes(spans[1], poses[1])
    behind_by_last, behind_by_own = fixed, pulls(work.tangents[0], axes)
    for tower in range(1, len(spans)):
        span, behind, ahead = spans[tower], work.tangents[tower - 1], work.tangents[tower]
        next_axes = swing_axes(spans[tower + 1], poses[tower + 1]) if tower + 1 < len(spans) else fixed
        ahead_by_own, ahead_by_next = pulls(ahead, axes), pulls(ahead, next_axes)
        force = minus(plus(pull(ahead), pull_on_second_clamp(behind)), Vector(0.0, 0.0, span.string_load))
        work.steps[tower].string_load = -force.up

        pendulum = span.string_length * dot(force, direction(poses[tower]))
        own = stiffness(axes, (plus(behind_by_own[0], ahead_by_own[0]), plus(behind_by_own[1], ahead_by_own[1])), 1.0)
        diagonal = Block(
            Pair(own.along.along + pendulum, own.along.across), Pair(own.across.along, own.across.across + pendulum)
        )
        lower, upper = stiffness(axes, behind_by_last, -1.0), stiffness(axes, ahead_by_next, -1.0)
        eliminate(work.eliminated[tower - 1], lower, diagonal, upper, moments(axes, force), work.eliminated[tower])
        axes, behind_by_last, behind_by_own = next_axes, ahead_by_own, ahead_by_next


@kernel
def sweep_back(spans: Rows[Span], poses: Rows[Pose], work: Workspace) -> float:
    """Finds each span's step, and returns the largest; infinity if any is not a number."""
    swing, next_shift = Pair(0.0, 0.0), Vector(0.0, 0.0, 0.0)
    largest = 0.0
    for index in range(len(spans) - 1, -1, -1):
        span, tangent, step = spans[index], work.tangents[index], work.steps[index]
        shift, size = Vector(0.0, 0.0, 0.0), 0.0
        if index > 0:
            swing = substitute(work.eliminated[index], swing)
            along, across = swing_axes(span, poses[index])
            shift = plus(times(swing.along, along), times(swing.across, across))
            step.turn_east, step.turn_north, step.turn_up = times(1 / span.string_length, shift)
            size = abs(swing.along) + abs(swing.across)
        step.tension = tangent.tension_shortfall + added_tension(tangent, minus(next_shift, shift))
        size += abs(step.tension) / tangent.tension
        if not size < inf:
            return inf
        largest, next_shift = max(largest, size), shift
    return largest


@kernel
def iterate(
    stringing: Stringing, spans: Rows[Span], loading: Loading, share: float, poses: Rows[Pose], work: Workspace
) -> bool:
    """Newton's method from `poses`, with this share of each span's change since the reference state."""
    for _ in range(MAX_ITERATIONS):
        for index in range(len(spans)):
            present, part = chord(spans, poses, index), (loading, index, share)
            linearise(stringing, spans[index], present, poses[index].tension, part, work.tangents[index])
        if len(spans) > 1:
            sweep_forward(spans, poses, work)
        size = sweep_back(spans, poses, work)
        if size == inf:
            return False
        damping = LONGEST_STEP / max(size, LONGEST_STEP)
        for index in range(len(spans)):
            pose, step = poses[index], work.steps[index]
            pose.tension += damping * step.tension
            if index > 0:
                turn = times(damping, Vector(step.turn_east, step.turn_north, step.turn_up))
                pose.east, pose.north, pose.up = unit(plus(direction(pose), turn))
        if size < TOLERANCE:
            return True
    return False


@kernel
def lifted_string(count: int, poses: Rows[Pose], work: Workspace) -> int:
    """The string that is pulled up hardest, or that no longer hangs below its pivot; SOLVED if there is none."""
    lifted, least_load = SOLVED, inf
    for tower in range(1, count):
        load = work.steps[tower].string_load
        if (load <= 0 or poses[tower].up >= 0) and load < least_load:
            lifted, least_load = tower, load
    return lifted


@kernel
def solve(stringing: Stringing, spans: Rows[Span], loading: Loading, poses: Rows[Pose], work: Workspace) -> int:
    """Moves `poses` to the equilibrium, starting from where they are. After a failure they are at rest.

    If that start leads nowhere, the section is warmed and loaded from its reference state in ever smaller stages.
    """
    outcome = DIVERGED
    for stages in (1, 4, 32):
        reached = True
        for stage in range(1, stages + 1):
            reached = iterate(stringing, spans, loading, stage / stages, poses, work)
            outcome = lifted_string(len(spans), poses, work)
            if not reached:
                break
        if outcome == SOLVED:
            if reached:
                return SOLVED
            outcome = DIVERGED
        rest(stringing, spans, poses)
    return outcome
