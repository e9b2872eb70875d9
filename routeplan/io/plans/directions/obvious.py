"""Whether our way through a junction is the obvious one, and if not, what to tell the driver."""

from routeplan.io.plans.directions.junctions import BYWAY, Arm, Junction

TURN_DEGREES, SHARP_DEGREES = 40, 135
AHEAD_DEGREES = 15
"""Up to this, a road looks straight."""
CLEAR_DEGREES = 30
"""A road that turns this much more than another is plainly not the way on."""
FORK_DEGREES = 55
"""The most that a fork's other branch turns."""


def manoeuvre(junction: Junction) -> str:
    """The key of a phrase, or nothing if a driver would go our way unasked."""
    came_by, ours, _ = junction
    others = [arm for arm in junction.others if not _is_negligible(arm, junction)]
    joins = _joins(junction, others)
    if abs(ours.angle) >= TURN_DEGREES:
        is_bend = ours.goes_on_from(came_by) or (not ours.name and ours.rank == came_by.rank)
        is_bend &= not joins
        if not junction.others or (is_bend and all(_is_off_a_bend(a, junction) for a in others)):
            return f"bear_{_side(ours.angle)}" if _splits(junction, others) else ""
        return "sharp_" * (abs(ours.angle) >= SHARP_DEGREES) + _side(ours.angle)
    rivals = [arm for arm in others if _is_rival(arm, junction)]
    if not rivals:
        return f"bear_{_side(ours.angle)}" if joins or _splits(junction, others) else ""
    rival = min(rivals, key=lambda arm: abs(arm.angle - ours.angle))
    is_fork = abs(rival.angle) < FORK_DEGREES or abs(ours.angle) > 2 * AHEAD_DEGREES
    is_between = len({arm.angle > ours.angle for arm in rivals}) > 1
    if not is_fork or (is_between and abs(ours.angle) <= AHEAD_DEGREES):
        return "straight"
    is_exit = ours.is_ramp and not came_by.is_ramp and not rival.is_ramp and came_by.rank >= 6
    return ("exit_" if is_exit else "keep_") + _side(ours.angle - rival.angle)


def exits_passed(junction: Junction, kerb: int) -> int:
    """The ways off a roundabout that come before ours at one node. `kerb` is 1 where traffic keeps
    right, and -1 where it keeps left. Those on the island's side lead nowhere, or are behind."""
    came_by, ours, others = junction
    has_byways = min(came_by.rank, ours.rank) == BYWAY and came_by.is_ring and ours.is_ring
    exits = [a for a in others if a.leads_out and not a.is_ring and (a.rank > BYWAY or has_byways)]
    if came_by.is_ring and ours.is_ring:
        return len(exits)
    return sum(arm.angle * kerb > ours.angle * kerb for arm in exits)


def _side(angle: float) -> str:
    return "right" if angle > 0 else "left"


def _joins(junction: Junction, others: list[Arm]) -> bool:
    """Whether we turn into another road, at however slight an angle."""
    came_by, ours, _ = junction
    is_same = (ours.name, ours.is_ramp) == (came_by.name, came_by.is_ramp)
    if abs(ours.angle) < AHEAD_DEGREES or not others or (is_same and ours.name):
        return False
    runs_through = any(abs(abs(arm.angle - ours.angle) - 180) < CLEAR_DEGREES for arm in others)
    return runs_through or not is_same


def _splits(junction: Junction, others: list[Arm]) -> bool:
    """Whether our road bends one way where one much like it leaves the other way, as in a Y."""
    ours = junction.ours
    alike = (arm for arm in others if arm.leads_out and arm.rank + 1 >= ours.rank)
    return abs(ours.angle) > CLEAR_DEGREES and any(arm.angle * ours.angle < 0 for arm in alike)


def _is_negligible(arm: Arm, junction: Junction) -> bool:
    """Nobody who is on a street takes a drive or a track for the way on."""
    came_by, ours, _ = junction
    is_its_end = arm.name and arm.name == came_by.name != ours.name
    return arm.rank == BYWAY < min(came_by.rank, ours.rank) and not is_its_end


def _is_off_a_bend(arm: Arm, junction: Junction) -> bool:
    came_by, ours, _ = junction
    is_lesser = arm.rank < min(ours.rank, came_by.rank) or not arm.leads_out
    is_other = bool(ours.name) and not arm.goes_on_from(came_by) and abs(ours.angle) < 60
    return (is_lesser or is_other) and abs(arm.angle) > abs(ours.angle) + CLEAR_DEGREES


def _is_rival(arm: Arm, junction: Junction) -> bool:
    """Whether a driver might take it, where ours goes more or less straight on."""
    came_by, ours, _ = junction
    turns, we_turn = abs(arm.angle), abs(ours.angle)
    we_go_on = ours.goes_on_from(came_by) and ours.is_ramp <= came_by.is_ramp
    it_goes_on = arm.goes_on_from(came_by) and arm.is_ramp <= came_by.is_ramp
    if not arm.leads_out:  # the other carriageway of our own street misleads no one
        return turns < we_turn > AHEAD_DEGREES / 1.5 and arm.name != came_by.name
    if turns >= FORK_DEGREES:
        is_main = arm.rank > ours.rank and came_by.rank > ours.rank and not arm.is_ramp
        is_our_street = it_goes_on and bool(arm.name) and not we_go_on and arm.rank >= ours.rank
        is_level = turns < we_turn + CLEAR_DEGREES and not we_go_on
        is_namesake = bool(arm.name) and arm.name == ours.name and turns < SHARP_DEGREES
        if we_turn > 2 * AHEAD_DEGREES and (is_level or is_namesake):
            return True
        return turns < SHARP_DEGREES and (is_our_street or (is_main and it_goes_on))
    is_lesser = (not arm.is_ramp, arm.rank) < (not ours.is_ramp, ours.rank)
    apart = abs(arm.angle - ours.angle)
    if arm.is_ramp <= ours.is_ramp:
        is_narrow = apart < (CLEAR_DEGREES if is_lesser else TURN_DEGREES)
        if (is_narrow and arm.rank + 2 >= ours.rank) or turns < we_turn > AHEAD_DEGREES:
            return True
    if is_lesser and (we_go_on or not it_goes_on):
        return we_turn > turns + AHEAD_DEGREES * (1 + (we_go_on or arm.is_ramp))
    if it_goes_on and not we_go_on:
        return True
    margin = AHEAD_DEGREES if we_go_on and not it_goes_on else CLEAR_DEGREES
    return turns < we_turn + margin or (arm.rank > ours.rank and not arm.is_ramp)
