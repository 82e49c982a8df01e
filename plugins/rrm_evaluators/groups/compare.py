"""Whether the rules' weights differ between groups or conditions, or change with a trait."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.groups.agreement import agreement_by_level, excess_agreement, verdicts_of
from rrm_evaluators.groups.contrasts import LEVEL, Contrasts
from rrm_evaluators.groups.controls import control_labels, controlled
from rrm_evaluators.groups.design import design_of
from rrm_evaluators.groups.differences import by_level, differences, outcomes_of
from rrm_evaluators.groups.labels import Kind, Labels, as_column, labels_of
from rrm_evaluators.groups.menus import Footing, common_footing
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.joint import Joint, Question, joint_fits
from rrm_evaluators.shared.wording import GUESSING


@dataclasses.dataclass(frozen=True, eq=False)
class Comparison:
    """A comparison's test, and its posterior.

    Attributes:
        p: Of the permutation test of any difference at all.
        smallest_p: The least that so many subjects could give.
        outcomes: A row for each rule, sum of rules that always agree, guessing, and liking for a position.
        differences: A row for each outcome and contrast: the `level` minus the `baseline` or, with both
            empty, the slope per unit. It has the 95% interval, whether the difference is `clear`, and the
            test's `t` for siding with that rule.
        deliberate: The same for the rules' shares of the choices that are not guesses.
        levels: Each level's `mean` of each outcome, with its interval. It is empty for a slope.
        deliberate_levels: The same among the choices that are not guesses.
        step: For a slope, the trait's SD, by which the posterior's two levels lie apart.
        agreement: Rules × levels: the share of choices that side with a rule where it applies.
        joint: The fits that the posterior figures come from.
    """

    footing: Footing
    p: float
    smallest_p: float
    permutations: int
    outcomes: pd.DataFrame
    differences: pd.DataFrame
    deliberate: pd.DataFrame
    levels: pd.DataFrame
    agreement: pd.DataFrame
    subjects_left_out: int
    converged: bool
    joint: Joint
    deliberate_levels: pd.DataFrame
    step: float

    @property
    def means(self) -> pd.DataFrame:
        """Outcomes × levels."""
        names = self.levels.index.unique("level")
        return pd.DataFrame({name: self.levels["mean"][name] for name in names}, self.outcomes.index)

    def clear_differences(self) -> "ClearDifferences":
        """The rows that a report may state, largest first."""

        def largest_clear(rows: pd.DataFrame) -> pd.DataFrame:
            clear = rows[rows["clear"] & (self.p <= LEVEL)]
            return clear.sort_values("difference", key=np.abs, ascending=False, kind="stable")

        outcome = self.differences["outcome"]
        is_no_rule = (outcome == GUESSING) | (outcome.map(self.outcomes["kind"]) == "liking")
        is_summed = self.deliberate["outcome"].map(self.outcomes["summed"]).astype(bool)
        return ClearDifferences(
            largest_clear(self.differences[is_no_rule]), largest_clear(self.deliberate[~is_summed])
        )


class ClearDifferences(NamedTuple):
    """Those in guessing and side bias, among all choices, and those in `rules`.

    More guessing lowers every rule's weight, so a rule is judged among the choices that are not guesses.
    """

    guessing_and_bias: pd.DataFrame
    rules: pd.DataFrame


@dataclasses.dataclass(frozen=True)
class NoColumn:
    """No comparison was asked for."""


@dataclasses.dataclass(frozen=True, kw_only=True)
class Compare(Analysis[Comparison | NoColumn]):
    """Whether groups, between or within subjects, differ in the rules that they use.

    The groups are in the data's `column`, or in `labels`: a dict by subject, or a label for each trial.
    `levels` picks and orders some of them, and `kind` says whether numbers are groups or get a slope. The
    columns in `controls` are held constant.
    """

    name: str = "compare"
    column: str | None = None
    labels: Any = None
    kind: Kind = "auto"
    levels: tuple[Any, ...] = ()
    permutations: int = 1999
    controls: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self.require(self.permutations >= 99, "permutations", "at least 99")
        self.require(len(set(self.levels)) != 1, "levels", "two or more")

    def compute(self, study: rrm.Study) -> Comparison | NoColumn:
        if self.column is None and self.labels is None:
            if self.levels or self.controls or self.kind != "auto":
                raise rrm.ConfigError("Say which column to compare by, with compare=COLUMN.")
            return NoColumn()
        labels = labels_of(study.data, self.column or "group", self.labels, self.kind, self.levels)
        assert study.data.trials is not None and study.data.trials.subject is not None
        design, model = design_of(labels, study.data.trials.subject), _people_model(study)
        controls = control_labels(study.data, self.controls, labels.column)
        footing = common_footing(study.data, design, model, 0)
        design, data = controlled(footing.design, controls), footing.data

        verdicts, contrasts = verdicts_of(model, data), Contrasts(design)
        excess = excess_agreement(verdicts, data, design)
        tested = contrasts.test(
            excess.to_numpy(), self.permutations, study.seed_for("compare", "permutations")
        )
        joint = joint_fits(study, _question(data, [labels, *controls], design.unit >= 0))
        outcomes, step = outcomes_of(joint.fit, data), _step(joint.question)
        # Rules that always agree have the same t, so a sum has that of its first.
        first = [name.split(" + ")[0] for name in outcomes.table.index]
        t = pd.DataFrame(contrasts.t(excess.to_numpy()), columns=excess.columns).reindex(columns=first)
        return Comparison(
            footing=footing,
            p=tested.p,
            smallest_p=tested.smallest_p,
            permutations=self.permutations,
            outcomes=outcomes.table,
            differences=differences(design, outcomes, step).assign(t=t.to_numpy().ravel()),
            deliberate=differences(design, outcomes.among_deliberate_choices(), step),
            levels=by_level(design, outcomes),
            agreement=agreement_by_level(verdicts, data, design),
            subjects_left_out=len(np.unique(study.data.trials.subject.codes[labels.codes >= 0]))
            - design.subjects,
            converged=bool(outcomes.table["settled"].all()),
            joint=joint,
            deliberate_levels=by_level(design, outcomes.among_deliberate_choices()),
            step=step,
        )


def _question(data: rrm.ChoiceData, columns: list[Labels], used: rrm.Array) -> Question:
    """The first of the columns is compared. `used` marks the study's trials that are the data's."""
    assert data.trials is not None
    kept = {each.column: as_column(each)[used].remove_unused_categories() for each in columns}
    compared, *controls = kept
    return Question(
        dataclasses.replace(data, trials=dataclasses.replace(data.trials, columns=kept)),
        compared,
        tuple(controls),
    )


def _step(question: Question) -> float:
    """For a quantity, how far apart the posterior's two levels lie."""
    from rrm.sampling import Units  # This import loads numba, which is slow.

    assert question.data.trials is not None
    return Units.of(question.data.trials, question.compare, question.controls).step


def _people_model(study: rrm.Study) -> rrm.RandomRuleModel:
    model = study.rule_model
    if not model.is_sampled or not model.people or model.subject_traits:
        raise rrm.ConfigError(
            f"The evaluator 'compare' needs a sampled model with people=True and no subject_traits, which "
            f"'{model.name}' is not. Put rule_gating_lab first among the models, and leave those as they are."
        )
    return model
