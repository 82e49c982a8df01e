"""Whether the rules' weights differ between groups or conditions, or change with a trait."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.groups.contrasts import LEVEL, Contrasts
from rrm_evaluators.groups.design import Design, design_of
from rrm_evaluators.groups.labels import Kind, labels_of
from rrm_evaluators.groups.menus import Footing, common_footing
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.summaries import letter


@dataclasses.dataclass(frozen=True, eq=False)
class Comparison:
    """`p` is for any difference at all, and `smallest_p` the least that so many subjects could give.

    An outcome is a rule, a sum of rules that always agree, guessing, or the liking for a position. `outcomes`
    gives each one's `kind`, and whether it is `summed` in another. `differences` has a row for each outcome
    and contrast: the `level` minus the `baseline` or, with both empty, the slope per unit. Its intervals hold
    all at once, and `t` is the test's. `means` is outcomes × levels. `agreement` is rules × levels: the
    share of choices that side with a rule where it speaks. For a slope these two have no columns.
    """

    footing: Footing
    p: float
    smallest_p: float
    permutations: int
    outcomes: pd.DataFrame
    differences: pd.DataFrame
    means: pd.DataFrame
    agreement: pd.DataFrame
    subjects_left_out: int
    converged: bool


@dataclasses.dataclass(frozen=True)
class NoColumn:
    """No comparison was asked for."""


@dataclasses.dataclass(frozen=True, kw_only=True)
class Compare(Analysis[Comparison | NoColumn]):
    """Whether groups, between or within subjects, differ in the rules that they use.

    The groups are in the data's `column`, or in `labels`: a dict by subject, or a label for each trial.
    `levels` picks and orders some of them, and `kind` says whether numbers are groups or get a slope.
    """

    name: str = "compare"
    column: str | None = None
    labels: Any = None
    kind: Kind = "auto"
    levels: tuple[Any, ...] = ()
    permutations: int = 1999

    def __post_init__(self) -> None:
        self.require(self.permutations >= 99, "permutations", "at least 99")
        self.require(len(set(self.levels)) != 1, "levels", "two or more")

    def compute(self, study: rrm.Study) -> Comparison | NoColumn:
        if self.column is None and self.labels is None:
            if self.levels or self.kind != "auto":
                raise rrm.ConfigError("Say which column to compare by, with compare=COLUMN.")
            return NoColumn()
        labels = labels_of(study.data, self.column or "group", self.labels, self.kind, self.levels)
        assert study.data.trials is not None and study.data.trials.subject is not None
        design, model = design_of(labels, study.data.trials.subject), _people_model(study)
        footing = common_footing(study.data, design, model, study.seed_for("compare", "menus"))
        design, data = footing.design, footing.data

        # The test needs a fit that never saw the labels. That fit pulls the groups together, so the sizes
        # of the differences come from one that did.
        models = model, model.configured(subject_traits=_traits(design))
        requests = [rrm.FitRequest(each, data, seed=study.seed_for("all rows")) for each in models]
        blind, told = map(study.about(data).as_rule_model, study.fit(requests, "comparing"))
        contrasts, seed = Contrasts(design), study.seed_for("compare", "permutations")
        unlabelled = outcome_draws(blind, data)[1].mean(axis=0)
        p, smallest = contrasts.test(unlabelled, self.permutations, seed)
        outcomes, draws = outcome_draws(told, data)
        return Comparison(
            footing=footing,
            p=p,
            smallest_p=smallest,
            permutations=self.permutations,
            outcomes=outcomes,
            differences=_differences(design, outcomes.index, *contrasts.intervals(draws), p).assign(
                t=contrasts.t(unlabelled).ravel()
            ),
            means=_means(design, outcomes.index, draws.mean(axis=0)),
            agreement=_agreement(design, told, data),
            subjects_left_out=len(np.unique(study.data.trials.subject.codes[labels.codes >= 0]))
            - design.subjects,
            converged=bool(told.converged),
        )


def outcome_draws(fit: rrm.FittedRuleModel, data: rrm.ChoiceData) -> tuple[pd.DataFrame, rrm.Array]:
    """The outcomes, and draws × subjects × outcomes of them, all on the same menus."""
    verdicts, rules = fit.verdicts(data), fit.model.library(data.menus.options)
    weights, likings = fit.people_draws(data), fit.people_draws(data, likings=True)
    alike: dict[bytes, list[int]] = {}
    for index, rule in enumerate(rules):
        if (verdicts[rule.name] >= 0).any():
            alike.setdefault(b"" if rule.positional else verdicts[rule.name].to_numpy().tobytes(), []).append(
                index
            )
    sums = {key: part for key, part in alike.items() if len(part) > 1}
    rows = [(rule.name, "rule", any(k in part for part in sums.values())) for k, rule in enumerate(rules)]
    rows += [
        (" + ".join(rules[k].name for k in part) if key else "Guessing", "sum", False)
        for key, part in sums.items()
    ]
    rows += [(f"Liking for {letter(position)}", "liking", False) for position in range(likings.shape[2])]
    totals = [weights[:, :, part].sum(axis=2, keepdims=True) for part in sums.values()]
    outcomes = pd.DataFrame(rows, columns=["outcome", "kind", "summed"]).set_index("outcome")
    return outcomes, np.concatenate([weights, *totals, likings], axis=2)


def _people_model(study: rrm.Study) -> rrm.RandomRuleModel:
    model = study.rule_model
    if model.optimizer != "hmc" or not model.people or model.subject_traits:
        raise rrm.ConfigError(
            f"The evaluator 'compare' needs a sampled model with people=True and no subject_traits, which "
            f"'{model.name}' is not. Put rule_gating_lab first among the models, and leave those as they are."
        )
    return model


def _traits(design: Design) -> tuple[tuple[float, ...], ...]:
    """Scaled so that two groups, or two SDs of a trait, are expected to lie one SD of the subjects apart."""
    terms = design.terms - design.terms.mean(axis=0)
    scale = np.sqrt(2) if design.pairs else 2 * terms.std()
    return tuple(map(tuple, (terms / scale).round(6).tolist()))


def _differences(
    design: Design, outcomes: pd.Index, estimates: rrm.Array, margins: rrm.Array, p: float
) -> pd.DataFrame:
    low, high, names = estimates - margins, estimates + margins, design.labels.levels
    if p > LEVEL:  # no rule is singled out unless the exact test finds a difference at all
        low, high = np.minimum(low, 0), np.maximum(high, 0)
    pairs = [(names[later], names[earlier]) for later, earlier in design.pairs] or [("", "")]
    rows = [(*pair, outcome) for pair in pairs for outcome in outcomes]
    frame = pd.DataFrame(rows, columns=["level", "baseline", "outcome"])
    return frame.assign(difference=estimates.ravel(), low=low.ravel(), high=high.ravel())


def _means(design: Design, outcomes: pd.Index, values: rrm.Array) -> pd.DataFrame:
    """Fitted rather than plain means, so that they differ by the contrasts where a subject lacks a level."""
    if not design.pairs:
        return pd.DataFrame(index=outcomes)
    effects = np.linalg.pinv(design.centred(design.terms), 1e-10) @ values
    means = values.mean(axis=0) + effects - design.terms.mean(axis=0) @ effects
    return pd.DataFrame(means.T, outcomes, design.labels.levels)


def _agreement(design: Design, fit: rrm.FittedRuleModel, data: rrm.ChoiceData) -> pd.DataFrame:
    assert data.trials is not None
    rules = [rule.name for rule in fit.model.library(data.menus.options) if not rule.positional]
    if not design.pairs:
        return pd.DataFrame(index=rules)
    said, level = (
        fit.verdicts(data)[rules].to_numpy(np.int8)[data.trials.menu],
        design.level[design.unit[design.unit >= 0]],
    )
    sided, spoke = (
        pd.DataFrame(each, columns=rules).groupby(level).sum()
        for each in (said == data.trials.choice[:, None], said >= 0)
    )
    return (sided / spoke).T.set_axis(design.labels.levels, axis=1)
