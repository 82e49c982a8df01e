"""Our figures against the published ones, within tolerances that come from standard errors."""

import dataclasses
from collections.abc import Mapping
from typing import Literal

from rrm_evaluators.shared.published import Published, figures

Verdict = Literal["matches", "differs", "cannot tell", "unscored"]


@dataclasses.dataclass(frozen=True)
class Comparison:
    metric: str
    published: Published
    ours: float
    tolerance: float

    @property
    def verdict(self) -> Verdict:
        """A tolerance that a trivial answer would meet can show a difference, but no match."""
        if self.published.unscored:
            return "unscored"
        if not self._takes_in(self.ours):
            return "differs"
        return "cannot tell" if self._takes_in(self.published.trivial) else "matches"

    def _takes_in(self, value: float) -> bool:
        return abs(value - self.published.value) <= self.tolerance + 1e-12


def compare(metrics: Mapping[str, float]) -> list[Comparison]:
    """Each published figure that the run has too."""
    found = []
    for key, figure in figures().items():
        if key in metrics:
            se = metrics.get(figure.se_metric, figure.se) * (2**0.5 if figure.over_splits else 1)
            found.append(Comparison(key, figure, metrics[key], 1.96 * se + figure.rounding))
    return found
