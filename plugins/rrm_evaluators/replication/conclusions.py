"""The paper's conclusions as checks on a run. `report/conclusions.py` has each one in words.

A bound is our reading of the paper's wording. Where the paper gives the figure, that figure meets it.
"""

import dataclasses
from collections.abc import Callable, Iterator, Mapping
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from rrm_evaluators.shared.profiles import StaticsFindings

Verdict = Literal["holds", "holds in part", "does not hold"]
# Chance gives this rank correlation with the decile, in either direction, about one time in twenty.
TREND = 0.7
_CONTENT = ("MMn", "MMa", "MMx", "MAP", "SAL", "SAL2", "REG", "REGmed", "DIS", "DISmed")
_THEORIES = ("neural_eu", "neural_pt", "neural_cpt")
_RIVALS = (*_THEORIES, "value_based", "context_dependent")
_COMPLEXITY, _RISK = "tradeoff_complexity", "risk_asymmetry"


@dataclasses.dataclass(frozen=True)
class Check:
    """A `quantity` of some `subjects` must lie strictly between `above` and `below`.

    `by_decile` holds the weights that it was taken from, if any.
    """

    quantity: str
    subjects: tuple[str, ...]
    value: float
    above: float = -np.inf
    below: float = np.inf
    by_decile: tuple[float, ...] = ()

    @property
    def passed(self) -> bool:
        return bool(self.above < self.value < self.below)


@dataclasses.dataclass(frozen=True)
class Conclusion:
    name: str
    checks: tuple[Check, ...]

    @property
    def verdict(self) -> Verdict:
        passed = [check.passed for check in self.checks]
        return "holds" if all(passed) else "holds in part" if any(passed) else "does not hold"


class _NotRun(Exception):
    """The run lacks something that a conclusion rests on."""


@dataclasses.dataclass(frozen=True)
class Run:
    """What earlier evaluators found."""

    metrics: Mapping[str, float]
    statics: StaticsFindings | None

    def __getitem__(self, key: str) -> float:
        if key not in self.metrics:
            raise _NotRun
        return self.metrics[key]

    def profile(self, rule: str, measure: str, kind: str = "effective") -> pd.Series:
        """A rule's mean weight by decile. "attention" is the sum of A1 and A2."""
        found = self.statics or StaticsFindings({}, {})
        profile = (found.without_attention if kind == "without_attention" else found.profiles).get(measure)
        if profile is None:
            raise _NotRun
        weights = profile.latent if kind == "latent" else profile.effective
        return weights[["A1", "A2"] if rule == "attention" else [rule]].sum(axis=1).groupby("decile").mean()


Checks = Iterator[Check]
_CONCLUSIONS: list[Callable[[Run], Checks]] = []


class Judged(NamedTuple):
    conclusions: list[Conclusion]
    not_judged: list[str]


def judge(run: Run) -> Judged:
    """The conclusions that the run can judge, and the names of the others."""
    judged, others = [], []
    for checks in _CONCLUSIONS:
        try:
            judged.append(Conclusion(checks.__name__, tuple(checks(run))))
        except _NotRun:
            others.append(checks.__name__)
    return Judged(judged, others)


def _conclusion(checks: Callable[[Run], Checks]) -> Callable[[Run], Checks]:
    _CONCLUSIONS.append(checks)
    return checks


@_conclusion
def identified(run: Run) -> Checks:
    dimension = run["identification/effective_dimension"]
    # Noise alone gives the observed odds full rank, so that count could hardly fail.
    yield Check("full_rank_cells", (), run["identification/cells_full_rank_fitted"], above=dimension)
    yield Check("affine_rank", (), run["identification/affine_rank"], above=dimension)
    yield Check("lacking_rank", (), run["identification/unidentified"], below=1)


@_conclusion
def beats_benchmarks(run: Run) -> Checks:
    for model in _RIVALS:
        margin = 1.96 * run.metrics.get(f"cv/{model}/paired_se", 0.0)
        yield Check("lead", (model,), run[f"cv/{model}/mse"] - run["cv/rule_gating/mse"], above=margin)


@_conclusion
def nearly_complete(run: Run) -> Checks:
    yield Check("completeness", (), run["completeness/rule_gating/score"], above=0.9)


@_conclusion
def learns_from_less(run: Run) -> Checks:
    for percent in ("10", "25", "50", "100"):
        lead = run[f"learning_curve/mot/mse_{percent}"] - run[f"learning_curve/rule_gating/mse_{percent}"]
        low, high = (-np.inf, 0) if percent == "100" else (0, np.inf)
        yield Check("lead_with_less", (percent,), lead, low, high)


@_conclusion
def attention_takes_half(run: Run) -> Checks:
    yield Check("attention", (), run["responsibility/A1/weight"] + run["responsibility/A2/weight"], 0.4, 0.6)
    yield Check("effective_rules", (), run["concentration/effective_rules"], below=8)


@_conclusion
def leading_rules(run: Run) -> Checks:
    ranks = _ranks(run, "responsibility/{}/weight")
    yield from (Check("weight_rank", (rule,), ranks[rule], below=4) for rule in ("SAL", "REG", "MAP"))


@_conclusion
def needed_rules(run: Run) -> Checks:
    ranks = _ranks(run, "ablation/{}/index")
    for rule, below in (("SAL2", 3), ("SAL", 3), ("REGmed", 5), ("REG", 5)):
        yield Check("ablation_rank", (rule,), ranks[rule], below=below)


@_conclusion
def rules_diversify(run: Run) -> Checks:
    impacts = {rule: run[f"ablation/{rule}/concentration_impact"] for rule in _CONTENT}
    yield Check("impact", ("REG",), impacts.pop("REG"), above=0)
    yield Check("largest_other_impact", (), max(impacts.values()), below=0)


@_conclusion
def stable_order(run: Run) -> Checks:
    yield Check("stability", (), run["stability/weight_spearman"], above=0.8)


@_conclusion
def regret_fades(run: Run) -> Checks:
    for measure in (_COMPLEXITY, _RISK):
        weights = run.profile("REG", measure)
        left = weights.iloc[-1] / max(weights.iloc[0], 1e-12)
        yield Check("last_over_first", ("REG", measure), left, below=0.5, by_decile=tuple(weights))


@_conclusion
def complexity_shifts(run: Run) -> Checks:
    yield from (_trend(run, rule, _COMPLEXITY, rising=True) for rule in ("attention", "SAL"))


@_conclusion
def attention_rises_with_risk(run: Run) -> Checks:
    weights = run.profile("attention", _RISK)
    yield Check(
        "smallest_step", ("attention", _RISK), weights.diff().min(), above=0, by_decile=tuple(weights)
    )


@_conclusion
def lesser_shifts(run: Run) -> Checks:
    weights = run.profile("MAP", _COMPLEXITY)
    hump = weights.iloc[1:-1].max() / max(weights.iloc[0], weights.iloc[-1], 1e-12)
    yield Check("peak_over_ends", ("MAP", _COMPLEXITY), hump, above=1.1, by_decile=tuple(weights))
    yield _trend(run, "MMx", _COMPLEXITY, rising=True)
    yield from (_trend(run, rule, _RISK, rising=rule != "MAP") for rule in ("SAL", "MMx", "MAP"))


@_conclusion
def shifts_persist(run: Run) -> Checks:
    for kind, rules in (
        ("latent", ("REG", "SAL", "MAP", "MMx")),
        ("without_attention", ("MMn", "MMx", "MAP", "SAL")),
    ):
        for measure in (_COMPLEXITY, _RISK):
            for rule in rules:
                likeness = _rank_correlation(run.profile(rule, measure), run.profile(rule, measure, kind))
                yield Check(f"likeness_{kind}", (rule, measure), likeness, above=TREND)


@_conclusion
def restrictive(run: Run) -> Checks:
    yield Check("restrictiveness", ("rule_gating",), run["restrictiveness/rule_gating/ratio"], above=0.95)
    yield Check("restrictiveness", ("mot",), run["restrictiveness/mot/ratio"], below=0.8)


@_conclusion
def portable(run: Run) -> Checks:
    best = min(run[f"portability/{model}/mse"] for model in (*_RIVALS, "mot", "constant"))
    yield Check("transfer_lead", (), best - run["portability/rule_gating/mse"], above=0)


@_conclusion
def mot_is_not_portable(run: Run) -> Checks:
    yield Check("mot_transfer", (), run["portability/mot/mse"] / run["portability/rule_gating/mse"], above=2)


@_conclusion
def estimators_agree(run: Run) -> Checks:
    yield Check("two_step_likeness", (), run["two_step/spearman"], above=0.5)


@_conclusion
def gate_is_too_simple(run: Run) -> Checks:
    yield Check("rejected", (), run["two_step/rejected"], above=run["two_step/tested"] / 2)
    yield Check("joint_p", (), run["two_step/p"], below=0.01)


@_conclusion
def seven_rules_suffice(run: Run) -> Checks:
    yield Check("retention", (), run["selection/rules_7/retention"], above=80)


@_conclusion
def content_rules_suffice(run: Run) -> Checks:
    for model in _THEORIES:
        lead = run[f"cv/{model}/mse"] - run["variants/no_attention/mse"]
        yield Check("lead_without_attention", (model,), lead, above=0)


@_conclusion
def strictness_costs_more(run: Run) -> Checks:
    for epsilon in ("0.01", "0.05", "0.1"):
        yield Check(
            "strictness", (epsilon,), run[f"discipline/{epsilon}/mse"] - run["discipline/-2/mse"], above=0
        )


@_conclusion
def placebo_fails(run: Run) -> Checks:
    yield Check("over_gate", ("placebo",), run["placebo/mse"] / _gate_error(run), above=1.25)


@_conclusion
def gate_between_learners(run: Run) -> Checks:
    for learner in ("fractional_logit_rules", "boosted_trees_rules"):
        yield Check("over_gate", (learner,), run[f"baselines/{learner}/mse"] / _gate_error(run), above=1)
    trees = "boosted_trees_statistics"
    yield Check("over_gate", (trees,), run[f"baselines/{trees}/mse"] / _gate_error(run), below=1)


@_conclusion
def summaries_beat_raw(run: Run) -> Checks:
    yield Check("over_gate", ("raw",), run["variants/raw/mse"] / _gate_error(run), above=1)


def _gate_error(run: Run) -> float:
    """Two evaluators report the same fits."""
    return run.metrics.get("cv/rule_gating/mse") or run["selection/rules_12/mse"]


def _ranks(run: Run, key: str) -> pd.Series:
    """Among the rules on content, from 1 for the largest. Ties take the worst of their places."""
    return pd.Series({rule: run[key.format(rule)] for rule in _CONTENT}).rank(ascending=False, method="max")


def _trend(run: Run, rule: str, measure: str, rising: bool) -> Check:
    weights = run.profile(rule, measure)
    low, high = (TREND, np.inf) if rising else (-np.inf, -TREND)
    trend = _rank_correlation(weights, weights.index.to_series())
    return Check("trend", (rule, measure), trend, low, high, tuple(weights))


def _rank_correlation(first: pd.Series, second: pd.Series) -> float:
    """0 where either is flat."""
    return float(first.corr(second, method="spearman")) if min(first.nunique(), second.nunique()) > 1 else 0.0
