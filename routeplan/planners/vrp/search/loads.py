"""The rule on loads: every kind stays within capacity, all along each trip."""

from routeplan.planners.vrp.search.rules import BROKEN, HOPELESS, Rules
from routeplan.runtime.arrays import Array
from routeplan.runtime.jit import inline_kernel


@inline_kernel
def load_verdict(rules: Rules, calls: Array, own: int, may_reload: bool) -> int:
    """A trip leaves with all that it will deliver, and comes back with all that it collects. A
    shipment stays aboard from its pick-up to its drop-off."""
    for kind in range(rules.holds.shape[1]):
        hold = rules.holds[own, kind]
        delivered, collected, carried = 0, hold.collected, hold.carried
        peak = collected + carried
        for call in calls:
            if call.stop >= 0:
                load = rules.loads[call.stop, kind]
                delivered += load.delivered
                collected += load.collected
                carried += load.carried
                peak = max(peak, collected + carried - delivered)
            elif max(delivered, collected) > hold.capacity:
                return BROKEN if may_reload else HOPELESS
            elif delivered + peak > hold.capacity:
                return BROKEN
            else:
                delivered, collected, peak = 0, 0, carried
    return 0
