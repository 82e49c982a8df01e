"""The main weights and the clear differences under other reasonable priors, each by a fit of its own."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

import rrm
from rrm_evaluators.groups.compare import Comparison
from rrm_evaluators.groups.differences import differences, outcomes_of
from rrm_evaluators.lab.answers import LabFindings
from rrm_evaluators.shared.joint import Joint
from rrm_evaluators.write_up.rows import Kind, Row

OWN = "This run"
DifferenceKey = tuple[str, str, str]  # A key holds the outcome, the level and the baseline.
_FLAT = 1.28  # This is the SD of a log share under a Dirichlet prior whose concentration is 1.


@dataclasses.dataclass(frozen=True, eq=False)
class Sensitivity:
    """The columns of both frames are the priors, with the run's own first.

    Attributes:
        weights: A row for each of `rows`.
        differences: A row for each clear difference, by its outcome, level and baseline.
        lost: The rows of those whose 95% interval holds zero, or has the other sign, under some prior.
        rhat: For each other prior, the largest R-hat of those weights.
        draws: How many each fit kept.
    """

    rows: tuple[Row, ...]
    weights: pd.DataFrame
    differences: pd.DataFrame
    lost: tuple[DifferenceKey, ...]
    rhat: Mapping[str, float]
    draws: int

    @property
    def largest_change(self) -> float:
        return float(self.weights.sub(self.weights[OWN], axis=0).abs().max(axis=None))


class _Moved(NamedTuple):
    differences: pd.DataFrame
    lost: tuple[DifferenceKey, ...]


def other_priors(own: Mapping[str, float]) -> dict[str, dict[str, float]]:
    """From the run's own `prior_sd`, with every key, those of the other priors by their names."""
    scales = {key: value for key, value in own.items() if key != "intercept"}
    return {
        "Flat shares": {**own, "intercept": _FLAT},
        "Sparser shares": {**own, "intercept": 2 * own["intercept"]},
        "Scales halved": {**own, **{key: value / 2 for key, value in scales.items()}},
        "Scales doubled": {**own, **{key: 2 * value for key, value in scales.items()}},
    }


def sensitivity(
    study: rrm.Study, lab: LabFindings, comparison: Comparison | None, rows: Sequence[Row], draws: int
) -> Sensitivity:
    main = tuple(row for row in rows if row.kind is not Kind.OTHERS)
    fits = _refits(study, lab.joint, draws)
    weights = {OWN: [row.overall.mean for row in main]}
    rules = [rule for row in main for rule in row.rules]
    for name, fit in fits.items():
        weights[name] = [fit.weights()["weight"][list(row.rules)].sum() for row in main]
    rhat = {name: float(fit.convergence()["rhat"]["weight"][rules].max()) for name, fit in fits.items()}
    moved = _Moved(pd.DataFrame(columns=list(weights)), lost=())
    if comparison is not None and any(len(each) for each in comparison.clear_differences()):
        compared = fits if comparison.joint.fit is lab.fit else _refits(study, comparison.joint, draws)
        moved = _moved_differences(comparison, compared)
    return Sensitivity(main, pd.DataFrame(weights), moved.differences, moved.lost, rhat, draws)


def _refits(study: rrm.Study, joint: Joint, draws: int) -> dict[str, rrm.FittedRuleModel]:
    priors = other_priors(dataclasses.asdict(joint.fit.model.specification.method.priors))
    data, seed = joint.question.data, study.seed_for("other priors")
    requests = [
        rrm.FitRequest(joint.record.model.configured(prior_sd=scales, draws=draws), data, seed=seed)
        for scales in priors.values()
    ]
    fits = study.fit(requests, "other priors")
    return {name: study.about(data).as_rule_model(fit) for name, fit in zip(priors, fits, strict=True)}


def _moved_differences(comparison: Comparison, fits: Mapping[str, rrm.FittedRuleModel]) -> _Moved:
    key, design = ["outcome", "level", "baseline"], comparison.footing.design
    apart, rules = (each.set_index(key) for each in comparison.clear_differences())
    own = pd.concat([apart, rules])["difference"]
    columns, kept = {OWN: own}, pd.Series(True, own.index)
    for name, fit in fits.items():
        outcomes = outcomes_of(fit, comparison.footing.data)
        overall = differences(design, outcomes, comparison.step).set_index(key)
        deliberate = differences(design, outcomes.among_deliberate_choices(), comparison.step).set_index(key)
        rows = pd.concat([overall.loc[apart.index], deliberate.loc[rules.index]])
        columns[name] = rows["difference"]
        kept &= (rows["low"] * own > 0) & (rows["high"] * own > 0)
    return _Moved(pd.DataFrame(columns), lost=tuple(kept.index[~kept]))
