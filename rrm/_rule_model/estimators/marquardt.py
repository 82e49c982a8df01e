"""Levenberg–Marquardt, which runs until it converges, and can let several studies differ."""

import dataclasses

import numpy as np

from rrm._arrays import Array, Arrays, unprefixed
from rrm._data.choices import ChoiceData
from rrm._data.tasks import Task
from rrm._fitting.problem import Problem, Solution
from rrm._fitting.studies import fit_effects
from rrm._plugins.gates import Gate
from rrm._rule_model.design import Needs
from rrm._rule_model.estimates.base import Estimate
from rrm._rule_model.estimates.pooled import PooledEstimate
from rrm._rule_model.estimators.optimiser import LinearOptimiser, as_parameters
from rrm._rule_model.inputs import Inputs
from rrm._rule_model.scaling import Scaling


@dataclasses.dataclass(frozen=True, kw_only=True)
class LevenbergMarquardt(LinearOptimiser):
    """With `margins` each rule has a slope on its margin, and with `studies` each study a random effect."""

    name = "levenberg_marquardt"
    margins: bool = False
    studies: bool = False

    @property
    def label(self) -> str:
        return "Levenberg–Marquardt"

    @property
    def needs(self) -> Needs:
        return Needs(margins=self.margins)

    def gives_intervals(self, data: ChoiceData) -> bool:
        return self.studies and data.studies is not None

    def solve(self, problem: Problem, ridge: float, start: Array | None, rough: bool) -> Solution:
        from rrm._fitting.marquardt import levenberg_marquardt  # Imported late: scipy is slow to load.

        return levenberg_marquardt(problem, ridge, start, 1e-4 if rough else 1e-6)

    def fit(self, gate: Gate, scaling: Scaling, inputs: Inputs, task: Task) -> Estimate:
        problem = self.problem(scaling.apply(gate, inputs.subset(task.rows)), task)
        basis = None
        if gate.impartial:
            # With two options half of this gate's terms repeat the rest, so it is fitted on a basis of them.
            # A ridge is the same in any orthonormal basis.
            basis = _orthonormal_basis(problem.design[:, 0])
            problem = dataclasses.replace(problem, design=problem.design @ basis)
        coefficients, diagnostics = self.minimise(problem, task)
        point = as_parameters(problem, coefficients)
        if basis is not None:
            on_basis = np.asarray(point.coefficients)
            on_terms = np.column_stack([on_basis[:, 0], on_basis[:, 1:] @ basis.T])
            point = dataclasses.replace(point, coefficients=on_terms)
        if self.studies and task.studies and np.ptp(task.studies.study) > 0:
            found = fit_effects(problem, problem.scores(coefficients), task.studies, task.seed)
            return PooledEstimate(scaling, (point.moved(found.typical),), diagnostics, found.effects)
        return Estimate(scaling, (point,), diagnostics)

    def restore(self, arrays: Arrays) -> Estimate:
        kind = PooledEstimate if unprefixed("studies.", arrays) else Estimate
        return kind.from_arrays(arrays)

    def seconds(self, menus: int) -> float:
        return 4 * super().seconds(menus)


def _orthonormal_basis(terms: Array) -> Array:
    """Terms × directions: the directions in which the menus' terms vary."""
    sizes, directions = np.linalg.eigh(terms.T @ terms)
    return np.asarray(directions[:, sizes > 1e-12 * sizes.max(initial=0)])
