"""Does a rule earn its place in the library?"""

import dataclasses
from typing import Any

import pandas as pd

import rrm
from rrm_evaluators.library.across_studies import PooledTransfer, over_studies, pooled_transfer
from rrm_evaluators.library.contests import Contests, Control, Verdict, hold_contests
from rrm_evaluators.library.effect_changes import EffectChanges, effect_changes
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.families import Corpus
from rrm_evaluators.shared.held_out import Lead
from rrm_evaluators.shared.jacobian import Local, local_identification
from rrm_evaluators.shared.scoring import scores
from rrm_evaluators.shared.summaries import different_menus, model_verdicts

PAPER_SIZED = 5_000  # With this many menus, a linear gate can do without a ridge.


@dataclasses.dataclass(frozen=True, eq=False)
class Transfer:
    """The frozen fits' MSE on other data."""

    target: rrm.ChoiceData
    without: float
    with_rule: float


@dataclasses.dataclass(frozen=True, eq=False)
class Evidence:
    """What the fits show. `before` and `after` are fitted on all menus, without and with the rule.

    `identification` is theirs, under a linear gate. `transfer` is an error if its data could not be had.
    """

    contests: Contests
    before: rrm.FittedRuleModel
    after: rrm.FittedRuleModel
    identification: tuple[Local, Local] | None
    transfer: Transfer | rrm.DataError | None


@dataclasses.dataclass(frozen=True, eq=False)
class Trial:
    """`agreement` has, for each other rule, the menus where `both` speak and the share where they `agree`.

    `twins` give the rule's verdict on every menu, and `is_copy` says that one does so on other menus too.
    `refitted` says that the model had no ridge and the data is too small for that. There is no `evidence`
    if the rule never speaks, or the menus cannot be split. `effects` is an error if the model cannot predict
    plain lotteries.
    """

    rule: rrm.Rule
    menus: int
    different_menus: int
    active: int
    agreement: pd.DataFrame
    twins: tuple[str, ...]
    is_copy: bool
    refitted: bool
    evidence: Evidence | None
    effects: EffectChanges | rrm.DataError | None = None

    @property
    def gain(self) -> Lead | None:
        return self.evidence.contests.against[Control.NOTHING].lead if self.evidence else None

    @property
    def verdict(self) -> Verdict:
        if self.evidence is None or (self.twins and not self.is_copy):
            return Verdict.INCONCLUSIVE
        return Verdict.DOES_NOT_EARN if self.twins else self.evidence.contests.verdict


@dataclasses.dataclass(frozen=True, eq=False)
class Trials:
    """A trial in `each` study, on so many `splits` and against the `library`.

    `refitted` says that the paper's gate gave way to that of `pooled`.
    `together` has the same contests over the studies that can test the rule, if there are any.
    """

    rule: rrm.Rule
    library: tuple[str, ...]
    refitted: bool
    corpus: Corpus
    splits: int
    each: dict[str, Trial]
    together: Contests | None
    transfer: PooledTransfer | None
    effects: EffectChanges | rrm.DataError

    def where(self, verdict: Verdict) -> list[str]:
        return [study for study, trial in self.each.items() if trial.verdict is verdict]

    @property
    def verdict(self) -> Verdict:
        return self.together.verdict if self.together else Verdict.INCONCLUSIVE


@dataclasses.dataclass(frozen=True, kw_only=True)
class RuleTrial(Analysis[Trial | Trials]):
    """One rule against nothing, a shuffled copy and its own reversal. `target` is for the transfer.

    Several studies get a trial each, on at most `study_splits` splits, and are each other's targets.
    """

    name: str = "rule_trial"
    rule: Any = None
    target: Any = "cpc18"
    study_splits: int = 20
    takes_studies = True

    def __post_init__(self) -> None:
        self.require(self.study_splits >= 2, "study_splits", "at least 2")

    def compute(self, study: rrm.Study) -> Trial | Trials:
        if not study.data.studies:
            trial = self._trial(study, study.rule_model)
            if trial.evidence is None:
                return trial
            effects = effect_changes(trial.evidence.before, trial.evidence.after, study.data)
            return dataclasses.replace(trial, effects=effects)
        if self.target not in (None, RuleTrial.target):
            raise rrm.ConfigError(
                "evaluator.rule_trial.target would do nothing here, as the studies are each other's targets. "
                "Put that study in the folder instead."
            )
        corpus, model = Corpus.of(study.data), _for_many_studies(study.rule_model)
        rule, splits = self._rule(model), min(study.protocol.splits, self.study_splits)
        each = {
            name: self.configured(target=None)._trial(study.about(data, splits=splits), model)
            for name, data in corpus.members.items()
        }
        held = {name: own.evidence.contests for name, own in each.items() if own.evidence and not own.twins}
        together, transfer = over_studies(corpus, held), pooled_transfer(study, corpus, model, rule)
        others = [other for other in model.specification.rules if other.name != rule.name]
        before, after = (
            study.fit_rule_model(model.configured(rules=own)) for own in (others, [*others, rule])
        )
        return Trials(
            rule=rule,
            library=tuple(other.name for other in others),
            refitted=model is not study.rule_model,
            corpus=corpus,
            splits=splits,
            each=each,
            together=together,
            transfer=transfer,
            effects=effect_changes(before, after, study.data),
        )

    def _trial(self, study: rrm.Study, asked: rrm.RandomRuleModel) -> Trial:
        model = _suited_to(study.data, asked)
        rule = self._rule(model)
        others = [each for each in model.specification.rules if each.name != rule.name]
        if not others:
            raise rrm.ConfigError(f"A trial needs other rules than {rule.name}. Add some to rules=[...].")
        verdicts = model_verdicts(study, model, [*others, rule])
        own = verdicts.pop(rule.name)
        both, same = (verdicts >= 0).mul(own >= 0, axis=0), verdicts.eq(own, axis=0)
        twins = tuple(verdicts.columns[same.all()])
        return Trial(
            rule=rule,
            menus=len(own),
            different_menus=different_menus(study.data),
            active=int((own >= 0).sum()),
            agreement=pd.DataFrame({"both": both.sum(), "agree": (same & both).sum() / both.sum()}),
            twins=twins,
            is_copy=any(_agree_elsewhere(rule, each) for each in others if each.name in twins),
            refitted=model is not asked,
            evidence=self._evidence(study, model.configured(rules=others), rule) if own.max() >= 0 else None,
        )

    def _rule(self, model: rrm.RandomRuleModel) -> rrm.Rule:
        if self.rule is None:
            raise rrm.ConfigError("Say which rule to try with rule=NAME. `python -m rrm list` shows them.")
        in_library = [rule for rule in model.specification.rules if rule.name == self.rule]
        rule: rrm.Rule = in_library[0] if in_library else rrm.component("rule", self.rule)
        return rule

    def _evidence(self, study: rrm.Study, model: rrm.RandomRuleModel, rule: rrm.Rule) -> Evidence | None:
        try:
            base = study.select(model)
            assert isinstance(base, rrm.RandomRuleModel)
            contests = hold_contests(study, base, rule)
        except rrm.TooLittleData:
            return None
        before = study.fit_rule_model(base)
        # With one ridge for both, a change in the weights is the rule's doing.
        after = study.fit_rule_model(
            base.configured(rules=[*base.specification.rules, rule], ridge=before.ridge)
        )
        menus, identification = study.data.menus, None
        if isinstance(base.gate, rrm.LinearGate) and not base.is_sampled and not base.margins:
            identification = local_identification(before, menus), local_identification(after, menus)
        return Evidence(contests, before, after, identification, self._transfer(study, before, after))

    def _transfer(
        self, study: rrm.Study, before: rrm.FittedRuleModel, after: rrm.FittedRuleModel
    ) -> Transfer | rrm.DataError | None:
        if self.target is None:
            return None
        try:
            target = study.load("choices13k" if self.target == study.data.name == "cpc18" else self.target)
            return Transfer(target, *(scores(fit.predict(target), target).mse for fit in (before, after)))
        except rrm.DataError as error:
            return error


def _agree_elsewhere(rule: rrm.Rule, twin: rrm.Rule) -> bool:
    """A narrow design can make different rules agree, as 50-50 gambles do the mean and the midpoint."""
    try:
        verdicts = rrm.verdicts(rrm.load_dataset("synthetic", menus=300).menus, [rule, twin])
    except rrm.RRMError:  # One of the two rules needs more than lotteries.
        return False
    return bool(verdicts[rule.name].equals(verdicts[twin.name]))


def _for_many_studies(model: rrm.RandomRuleModel) -> rrm.RandomRuleModel:
    """The paper's gate does not travel, and in a small study it can do the work of any rule."""
    paper, pooled = rrm.component("model", "rule_gating"), rrm.component("model", "pooled")
    assert isinstance(paper, rrm.RandomRuleModel) and isinstance(pooled, rrm.RandomRuleModel)
    own = {"rules": model.rules, "payoff_unit": model.payoff_unit}
    return pooled.configured(**own).resolved() if model == paper.configured(**own).resolved() else model


def _suited_to(data: rrm.ChoiceData, model: rrm.RandomRuleModel) -> rrm.RandomRuleModel:
    """With no ridge a gate memorises a small study. It is then fitted as `experiment=fit` would fit it."""
    gate = model.gate
    unpenalised = model.ridge == 0 and isinstance(gate, rrm.LinearGate) and gate.terms(["any feature"])
    if not unpenalised or different_menus(data) >= PAPER_SIZED:
        return model
    if gate == rrm.component("gate", "affine") and model.prior is None:
        gate = rrm.component("gate", "mirror")
    return model.configured(gate=gate, optimizer="auto", objective="auto", ridge="auto")
