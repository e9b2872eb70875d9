"""What makes one plan better than another."""

WAIT_COST, VISITS_WAIT_COST, MOST_WAIT_COST = 0.25, 0.75, 0.95
