"""Rules that a study's menus cannot tell apart are sampled as one, and shared out afterwards."""

import dataclasses
from typing import Self

import numpy as np

from rrm._arrays import Array
from rrm._fitting.posterior import Mixture
from rrm._rule_model.inputs import Inputs

_LEAST_LOG_MASS = -600.0


@dataclasses.dataclass(frozen=True, eq=False)
class Twins:
    """`column` gives each row of the gate its distinct rule, or -1 for guessing and for one that never
    speaks.

    `guess` is the row that the attention rules share, or -1 if each has its own.
    """

    column: Array
    guess: int

    @classmethod
    def of(cls, inputs: Inputs) -> Self:
        assert inputs.positions is not None
        column, guess = np.full(int(inputs.owners.max()) + 1, -1), -1
        seen: dict[bytes, int] = {}
        for rule, row in enumerate(inputs.owners):
            verdicts = inputs.verdicts[:, rule]
            if inputs.positions[rule] >= 0:
                guess = int(row)
            elif (verdicts >= 0).any():
                key = verdicts.tobytes() + (
                    b"" if inputs.offsets is None else inputs.offsets[:, rule].tobytes()
                )
                column[row] = seen.setdefault(key, len(seen))
        return cls(column, guess)

    @property
    def distinct(self) -> int:
        return int(self.column.max()) + 1

    def mixture(self, inputs: Inputs, context_scales: Array) -> Mixture:
        """From scaled inputs, in which twins already share a margin."""
        assert inputs.margins is not None and inputs.positions is not None
        options, of_rule = inputs.available.shape[1], self.column[inputs.owners]
        rules = [int(np.flatnonzero(of_rule == column)[0]) for column in range(self.distinct)]
        backing = inputs.verdicts[:, None, rules] == np.arange(options)[:, None]
        if self.guess >= 0:
            attention = [np.flatnonzero(inputs.positions == position) for position in range(options)]
            # A position that these menus never offer has no rule, and its column stays empty.
            guesses = [(inputs.verdicts[:, each] >= 0).any(axis=1) for each in attention]
            backing = np.dstack([backing, np.column_stack(guesses)[:, None] * np.eye(options, dtype=bool)])
            rules += [int(each[0]) if len(each) else 0 for each in attention]
        offsets = np.zeros(inputs.margins.shape) if inputs.offsets is None else inputs.offsets
        members = np.bincount(self.column[self.column >= 0], minlength=self.distinct)
        terms = inputs.features[:, 0, context_scales > 0]
        scales = context_scales[context_scales > 0]
        return Mixture(terms, inputs.margins[:, rules], offsets[:, rules], backing, members, scales)

    def intercepts(self, log_masses: Array, concentrations: Array) -> Array:
        """Draws × rows, from draws × (the distinct rules and guessing) and each draw's Dirichlet
        concentration.

        The choices say nothing of how twins divide their mass, or of a rule that never speaks, so these
        follow the prior. They are drawn quasi-randomly, which adds next to no Monte Carlo error.
        """
        from scipy.special import gammaincinv, logsumexp
        from scipy.stats import qmc

        draws, rows = len(log_masses), len(self.column)
        uniform = qmc.Sobol(rows + 1, seed=0).random_base2((draws - 1).bit_length())[:draws]
        alpha = concentrations[:, None]
        gamma = gammaincinv(alpha, uniform[:, :rows])
        # Where a gamma variable underflows, its logarithm is that of a power of the uniform one.
        logs = np.where(gamma > 1e-200, np.log(gamma + 1e-300), np.log(uniform[:, :rows]) / alpha)
        others = gammaincinv(concentrations * (self.column >= 0).sum() + (self.guess >= 0), uniform[:, rows])
        whole = logsumexp(log_masses, axis=1, keepdims=True)
        found = logs - np.log(others + 1e-3)[:, None]
        for column in range(self.distinct):
            own = logs[:, self.column == column]
            found[:, self.column == column] = (
                own - logsumexp(own, axis=1, keepdims=True) + log_masses[:, [column]] - whole
            )
        if self.guess >= 0:
            found[:, self.guess] = log_masses[:, -1] - whole[:, 0]
        return np.asarray(np.maximum(found, _LEAST_LOG_MASS))
