"""The test of a gate's form: the paper's J, p-values from simulation, and their size and power.

The first stage is biased, cell by cell, and the paper's J takes that bias for curvature. The calibrated
test takes from each log weight its mean under the fitted gate, and ranks the J of what is left among
those of simulated data. The simulations need no refit: the second stage removes whatever is linear in the
terms, and with it, to first order, the error of the fitted gate. `rehearse` checks that by refitting.
"""

import dataclasses
from typing import NamedTuple

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.identification import minimum_distance as estimator
from rrm_evaluators.identification.procedure import FEWEST_SIMULATIONS, LEVEL, Procedure
from rrm_evaluators.identification.simulation import Noise, bent_chances


@dataclasses.dataclass(frozen=True, eq=False)
class Calibrated:
    """The centred J and its p-value for each rule, NaN if it has no spare cell, and the p of their sum."""

    j: rrm.Array
    p: rrm.Array
    joint_p: float


@dataclasses.dataclass(frozen=True, eq=False)
class Tests:
    """`by_rule` has a row for each rule but the last.

    Its columns are the paper's `j`, `degrees` and `p_chi2`, and the calibrated `centred_j`, `p` and
    `p_with_scatter`. The last, like `joint_p_with_scatter`, takes all of the fit's residual for noise.
    """

    by_rule: pd.DataFrame
    joint_p: float
    joint_p_with_scatter: float

    @property
    def tested(self) -> int:
        return int(self.by_rule["p"].notna().sum())

    def rejected(self, column: str = "p") -> int:
        return int((self.by_rule[column] < LEVEL).sum())


@dataclasses.dataclass(frozen=True)
class Rehearsal:
    """How often the tests reject on `repeats` simulated data sets, a rule at a time and jointly.

    Sizes are under the fitted gate. Powers are under that gate bent, or NaN where it cannot be bent.
    `bend_error` is the mean squared error, free of noise, that the bend leaves a refitted gate with.
    """

    repeats: int
    size: float
    joint_size: float
    size_chi2: float
    power: float
    joint_power: float
    bend_error: float


def run_tests(study: rrm.Study, procedure: Procedure, null: rrm.FittedRuleModel, simulations: int) -> Tests:
    chances = null.predict(study.data)
    random = np.random.default_rng(study.seed_for("J-test"))
    sampling, scatter = (
        calibrated(procedure, chances, Noise.like(study.data, chances, scatter), simulations, random)
        for scatter in (False, True)
    )
    columns = chi_squared(procedure, study.seed_for("cell variances"))
    columns |= {"centred_j": sampling.j, "p": sampling.p, "p_with_scatter": scatter.p}
    return Tests(pd.DataFrame(columns, null.weights().index[:-1]), sampling.joint_p, scatter.joint_p)


def chi_squared(procedure: Procedure, seed: int) -> dict[str, rrm.Array]:
    """The paper's test."""
    from scipy.stats import chi2

    stage = procedure.stage_with_variances(seed)
    j, degrees = estimator.j_statistics(stage, stage.logs), estimator.degrees_of_freedom(stage)
    return {"j": j, "degrees": degrees, "p_chi2": chi2.sf(j, degrees)}


def calibrated(
    procedure: Procedure, chances: rrm.Array, noise: Noise, simulations: int, random: np.random.Generator
) -> Calibrated:
    """The test of the procedure's own rates against rates drawn from `chances`."""
    drawn = (procedure.on(noise.draw(chances, random)).logs() for _ in range(simulations))
    # The data counts as one more draw in the means and variances, so that under the null all are alike.
    logs = np.array([procedure.stage.logs, *drawn])
    stage = estimator.with_covariance_of(procedure.stage, logs, procedure.floor)
    j, testable = (
        estimator.j_statistics(stage, logs - logs.mean(axis=0)),
        estimator.degrees_of_freedom(stage) > 0,
    )
    total = j[:, testable].sum(axis=1)
    return Calibrated(
        np.where(testable, j[0], np.nan),
        np.where(testable, (j >= j[0] - 1e-9).mean(axis=0), np.nan),
        float((total >= total[0] - 1e-9).mean()) if testable.any() else np.nan,
    )


class _Tried(NamedTuple):
    procedures: list[Procedure]
    rejected: float
    jointly_rejected: float
    error: float


def rehearse(study: rrm.Study, procedure: Procedure, null: rrm.FittedRuleModel, repeats: int) -> Rehearsal:
    """Size and power on the study's own menus and cells. Each data set gets a fit of its own."""
    data, chances = study.data, null.predict(study.data)
    noise, random = Noise.like(data, chances), np.random.default_rng(study.seed_for("J-test rehearsal"))
    model = null.model.configured(ridge=null.ridge)

    def tried(truth: rrm.Array) -> _Tried:
        drawn = [noise.draw(truth, random) for _ in range(repeats)]
        fits = study.fit([rrm.FitRequest(model, data, rates=rates) for rates in drawn], "J-test rehearsal")
        procedures, fitted = [procedure.on(rates) for rates in drawn], [f.predict(data.menus) for f in fits]
        tests = [
            calibrated(each, own, noise, FEWEST_SIMULATIONS, random)
            for each, own in zip(procedures, fitted, strict=True)
        ]
        error = float(rrm.squared_errors(np.mean(fitted, axis=0), truth).mean())
        return _Tried(procedures, _rate([t.p for t in tests]), _rate([t.joint_p for t in tests]), error)

    under_null = tried(chances)
    size_chi2 = _rate([chi_squared(each, seed)["p_chi2"] for seed, each in enumerate(under_null.procedures)])
    bent = bent_chances(null, data, procedure.sample.design)
    under_bent = _Tried([], np.nan, np.nan, np.nan) if bent is None else tried(bent)
    return Rehearsal(
        repeats,
        under_null.rejected,
        under_null.jointly_rejected,
        size_chi2,
        under_bent.rejected,
        under_bent.jointly_rejected,
        under_bent.error,
    )


def _rate(p_values: list[rrm.Array] | list[float]) -> float:
    p = np.ravel(p_values)
    return float((p[np.isfinite(p)] < LEVEL).mean()) if np.isfinite(p).any() else np.nan
