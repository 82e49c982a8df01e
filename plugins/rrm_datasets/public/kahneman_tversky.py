"""The problems and percentages that Kahneman and Tversky published (1979, Econometrica 47, 263-291).

These are their problems with one stage and payoffs in money. Problems 11 and 12 followed a gift of 1,000 and
2,000 Israeli pounds, which the payoffs leave out.
"""

import dataclasses


@dataclasses.dataclass(frozen=True)
class Problem:
    """`a` and `b` map payoffs to probabilities. `b_rate` is the share of the `n` respondents who chose b."""

    number: str
    a: dict[float, float]
    b: dict[float, float]
    b_rate: float
    n: int


PROBLEMS = (
    Problem("1", {2500: 0.33, 2400: 0.66, 0: 0.01}, {2400: 1}, 0.82, 72),
    Problem("2", {2500: 0.33, 0: 0.67}, {2400: 0.34, 0: 0.66}, 0.17, 72),
    Problem("3", {4000: 0.8, 0: 0.2}, {3000: 1}, 0.80, 95),
    Problem("4", {4000: 0.2, 0: 0.8}, {3000: 0.25, 0: 0.75}, 0.35, 95),
    Problem("7", {6000: 0.45, 0: 0.55}, {3000: 0.9, 0: 0.1}, 0.86, 66),
    Problem("8", {6000: 0.001, 0: 0.999}, {3000: 0.002, 0: 0.998}, 0.27, 66),
    Problem("3'", {-4000: 0.8, 0: 0.2}, {-3000: 1}, 0.08, 95),
    Problem("4'", {-4000: 0.2, 0: 0.8}, {-3000: 0.25, 0: 0.75}, 0.58, 95),
    Problem("7'", {-6000: 0.45, 0: 0.55}, {-3000: 0.9, 0: 0.1}, 0.08, 66),
    Problem("8'", {-6000: 0.001, 0: 0.999}, {-3000: 0.002, 0: 0.998}, 0.70, 66),
    Problem("11", {1000: 0.5, 0: 0.5}, {500: 1}, 0.84, 70),
    Problem("12", {-1000: 0.5, 0: 0.5}, {-500: 1}, 0.31, 68),
    Problem("13", {6000: 0.25, 0: 0.75}, {4000: 0.25, 2000: 0.25, 0: 0.5}, 0.82, 68),
    Problem("13'", {-6000: 0.25, 0: 0.75}, {-4000: 0.25, -2000: 0.25, 0: 0.5}, 0.30, 64),
    Problem("14", {5000: 0.001, 0: 0.999}, {5: 1}, 0.28, 72),
    Problem("14'", {-5000: 0.001, 0: 0.999}, {-5: 1}, 0.83, 72),
)
