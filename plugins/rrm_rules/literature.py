"""Well-known heuristics that add little to the extended library on choices13k, but may on other data."""

import numpy as np

import rrm
from rrm_rules.comparing import TOLERANCE, best_chance, higher, stakes
from rrm_rules.extended import payoff_total


@rrm.rule("Priority", "heuristic", label="priority heuristic", vectorised=True)
def priority(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Compare worst payoffs, their chances, then best payoffs, until one differs by a tenth."""
    scale = stakes(left, right)
    # Among pure losses the order starts from the smallest loss (Brandstätter, Gigerenzer and Hertwig).
    losses = np.maximum(left.maximum, right.maximum) <= 0
    aspiration = np.where(losses, scale, np.maximum(left.maximum, right.maximum)) / 10
    worst, best = left.minimum - right.minimum, left.maximum - right.maximum
    first, last = np.where(losses, best, worst), np.where(losses, worst, best)
    second = np.where(
        losses, best_chance(left) - best_chance(right), right.probabilities[:, 0] - left.probabilities[:, 0]
    )
    reasons = [np.abs(first) >= aspiration - TOLERANCE * scale, np.abs(second) >= 0.1 - TOLERANCE]
    return np.asarray(np.sign(np.select(reasons, [first, second], last)))


@rrm.rule("Tallying", "heuristic", label="count of advantages", vectorised=True, margin=True)
def tallying(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Count the wins on worst payoff, best payoff and the chance of each."""
    scale = stakes(left, right)
    payoffs = higher(left.minimum, right.minimum, scale) + higher(left.maximum, right.maximum, scale)
    return np.asarray(payoffs + least_likely(left, right) + higher(best_chance(left), best_chance(right)))


@rrm.rule(
    "LeastLikely",
    "heuristic",
    label="least likely worst payoff",
    vectorised=True,
    margin=lambda a, b: a.probabilities[:, 0] - b.probabilities[:, 0],
)
def least_likely(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the lower chance of the lottery's own worst payoff."""
    return higher(right.probabilities[:, 0], left.probabilities[:, 0])


@rrm.rule("BetterThanAverage", "heuristic", label="payoffs above average", vectorised=True)
def better_than_average(left: rrm.Lotteries, right: rrm.Lotteries) -> rrm.Array:
    """Choose the lottery with more payoffs at or above the average of all payoffs."""
    average = (payoff_total(left) + payoff_total(right)) / (left.size + right.size) - TOLERANCE * stakes(
        left, right
    )
    own, other = (
        ((o.outcomes >= average[:, None]) & (o.probabilities > 0)).sum(axis=1) for o in (left, right)
    )
    return higher(own, other)
