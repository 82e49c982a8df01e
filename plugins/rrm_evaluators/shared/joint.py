"""The posteriors of the rule model and of prospect theory, from which every part of a lab report speaks."""

import dataclasses
from collections.abc import Sequence

import pandas as pd

import rrm
from rrm_evaluators.shared.prospect import Prospect, prospect_of


@dataclasses.dataclass(frozen=True, eq=False)
class Question:
    """Some `data`, the column that is compared in it, if any, and the controls."""

    data: rrm.ChoiceData
    compare: str | None = None
    controls: tuple[str, ...] = ()

    @property
    def splits_repeats(self) -> bool:
        """Whether a subject meets one menu at several levels, which the posterior takes as independent."""
        trials = self.data.trials
        if trials is None or trials.subject is None or self.compare is None:
            return False
        cells = [trials.subject.codes, self.data.groups[trials.menu]]
        levels = [trials.columns[name].codes for name in (self.compare, *self.controls)]
        split, whole = (len(pd.MultiIndex.from_arrays(each).unique()) for each in ([*cells, *levels], cells))
        return split > whole


@dataclasses.dataclass(frozen=True, eq=False)
class Joint:
    """The fits for a question. `rival` is None unless prospect theory is a model and can be fitted."""

    question: Question
    fit: rrm.FittedRuleModel
    rival: Prospect | None
    record: rrm.Fit

    @property
    def checks(self) -> pd.DataFrame:
        """The chains' R-hat and effective size, for both models."""
        return pd.concat([self.fit.convergence(), *([self.rival.checks] if self.rival else [])])


def at_full_strength(model: rrm.Model) -> rrm.Model:
    """Prospect theory with all that its authors would want it to have. Any other model stays as it is."""
    return model.configured(full=True) if "full" in model.settings else model


def pooled(model: rrm.RandomRuleModel) -> rrm.RandomRuleModel:
    """The same rule model, blind to who chooses."""
    return model.configured(people=False, compare=None, controls=())


def can_fit(model: rrm.Model, data: rrm.ChoiceData) -> bool:
    try:
        model.adapt(data).encode(data.menus[:1])
    except rrm.DataError:  # A model of lotteries has met other options, which the contest on menus reports.
        return False
    return True


def earlier_fits(study: rrm.Study) -> list[Joint]:
    """Those of the study's results so far."""
    found = (getattr(result.findings, "joint", None) for result in study.results)
    return [each for each in found if isinstance(each, Joint)]


def joint_fits(
    study: rrm.Study,
    question: Question | None = None,
    beside: Sequence[rrm.FitRequest] = (),
    with_rival: bool = True,
) -> Joint:
    """Sample both posteriors, or find them.

    Args:
        study: Its first rule model is fitted, and its prospect theory.
        question: By default that of a comparison made earlier on all of the study's trials, so that one
            posterior serves the whole report, and else the study's data as it is.
        beside: Fits that will be needed later, which then run while the long ones do.
        with_rival: Whether prospect theory is needed.
    """
    earlier = earlier_fits(study)
    whole = [each.question for each in earlier if each.question.data.menus is study.data.menus]
    # A copied answer would otherwise pass for a second one, and chance for a difference between people.
    whole = [each for each in whole if not each.splits_repeats]
    question = question or (whole[-1] if whole else Question(study.data))
    design = {"compare": question.compare, "controls": question.controls} if question.compare else {}
    models: list[rrm.Model] = [own := study.rule_model.configured(**design)]
    for model in study.models:
        if with_rival and len(models) == 1 and "full" in model.settings and can_fit(model, study.data):
            draws = max(own.draws, model.settings["sweeps"])
            models.append(model.configured(full=True, people=True, sweeps=draws, **design))
    requests = [rrm.FitRequest(model, question.data, seed=study.seed_for("all rows")) for model in models]
    fits = study.fit([*requests, *beside], "sampling")[: len(models)]
    # Working out the weights takes seconds, so the very same draws are not put through that twice.
    same = [each.fit for each in earlier if each.record.parameters["steps"] is fits[0].parameters["steps"]]
    fit = same[0] if same else study.about(question.data).as_rule_model(fits[0])
    return Joint(question, fit, prospect_of(fits[1], question.data) if len(fits) > 1 else None, fits[0])
