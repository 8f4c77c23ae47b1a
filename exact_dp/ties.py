"""When two costs count as the same, and a probability as none."""

import math

# Far above the recursions' rounding, and far below any amount of money.
TIE_TOLERANCE = 1e-11
# Even a billion states this unlikely cannot together change a result's eighth digit.
NEGLIGIBLE = 1e-18


def gap_between(cost: float, optimal_cost: float) -> float:
    """Return how far a cost is above the optimum, as a share of the optimum. Mere rounding gives 0."""
    if optimal_cost == 0:
        return 0.0 if cost == 0 else math.inf
    gap = cost / optimal_cost - 1
    return 0.0 if abs(gap) < TIE_TOLERANCE else gap
