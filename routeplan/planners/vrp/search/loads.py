"""The rule on loads: every kind stays within capacity, all along each trip."""

from routeplan.planners.vrp.search.rules import BROKEN, HOPELESS, Rules
from routeplan.runtime.arrays import Array
from routeplan.runtime.jit import kernel


@kernel
def load_verdict(rules: Rules, calls: Array, own: int, may_reload: bool) -> int:
    """A trip leaves with all that it will deliver, and comes back with all that it collects."""
    for kind in range(rules.capacity.shape[1]):
        delivered = collected = peak = 0
        for call in calls:
            if call.reloads or call.stop < 0:
                if max(delivered, collected) > rules.capacity[own, kind]:
                    return BROKEN if may_reload else HOPELESS
                if delivered + peak > rules.capacity[own, kind]:
                    return BROKEN
                delivered = collected = peak = 0
            if call.stop >= 0:
                delivered += rules.delivered[call.stop, kind]
                collected += rules.collected[call.stop, kind]
                peak = max(peak, collected - delivered)
    return 0
