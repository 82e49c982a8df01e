"""An estimator as it would stand in rrm/_rule_model/estimators. tests/core/test_estimators.py adds it."""

import dataclasses

import numpy as np

from rrm._arrays import Array
from rrm._fitting.problem import Problem, Solution
from rrm._rule_model.estimators.optimiser import LinearOptimiser


@dataclasses.dataclass(frozen=True, kw_only=True)
class LBFGS(LinearOptimiser):
    """SciPy's L-BFGS. `steps` is the model's own setting, and `tolerance` is a new one."""

    name = "lbfgs"
    steps: int = 1000
    tolerance: float = 1e-12

    def solve(self, problem: Problem, ridge: float, start: Array | None, rough: bool) -> Solution:
        from scipy.optimize import minimize

        def objective(flat: Array) -> float:
            predicted = problem.predict(flat.reshape(problem.shape))
            return problem.loss(predicted.chances) + ridge * float(flat @ flat)

        first = np.zeros(problem.shape) if start is None else start
        options = {"maxiter": self.steps}
        found = minimize(objective, first.ravel(), method="L-BFGS-B", tol=self.tolerance, options=options)
        return Solution(found.x.reshape(problem.shape), bool(found.success), found.nit)
