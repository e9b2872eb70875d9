"""The rules on loads: every kind stays within capacity all along each trip, and within a break's
own limit while that is taken."""

from routeplan.planners.vrp.search.rules import VISIT, Rules
from routeplan.runtime.arrays import Array
from routeplan.runtime.jit import inline_kernel

SOUND, BROKEN, HOPELESS = range(3)
"""A route keeps a rule; breaks it; or would break it wherever the new stop went."""


@inline_kernel
def load_verdict(rules: Rules, calls: Array, kind: int, may_reload: bool) -> int:
    """A trip leaves with all that it will deliver, and comes back with all that it collects. A
    shipment stays aboard from its pick-up to its drop-off."""
    for goods in range(rules.holds.shape[1]):
        hold = rules.holds[kind, goods]
        delivered, collected, carried = 0, hold.collected, hold.carried
        peak, first = collected + carried, 1
        for index in range(1, len(calls)):
            calls[index].aboard = collected + carried - delivered
            if calls[index].kind == VISIT:
                load = rules.loads[calls[index].stop, goods]
                delivered += load.delivered
                collected += load.collected
                carried += load.carried
                peak = max(peak, collected + carried - delivered)
            elif max(delivered, collected) > hold.capacity:
                return BROKEN if may_reload else HOPELESS
            elif delivered + peak > hold.capacity:
                return BROKEN
            else:
                if len(rules.break_loads):
                    _bar_breaks(rules, calls[first : index + 1], kind, goods, delivered)
                delivered, collected, peak, first = 0, 0, carried, index + 1
    return SOUND


@inline_kernel
def _bar_breaks(rules: Rules, trip: Array, kind: int, goods: int, loaded: int) -> None:
    limits = rules.types[kind]
    for number in range(limits.first_break, limits.end_break):
        for call in trip:
            is_too_heavy = loaded + call.aboard > rules.break_loads[number, goods]
            call.barred |= is_too_heavy << (number - limits.first_break)
