"""A rule against controls that give the gate as many new coefficients, and the verdict that follows."""

import dataclasses
import enum
from collections.abc import Mapping, Sequence

import rrm
from rrm_evaluators.shared.held_out import Lead
from rrm_evaluators.shared.scrambling import complexity_strata, reversal, shuffled
from rrm_evaluators.shared.summaries import model_verdicts

NEGLIGIBLE = 1e-4  # This is the MSE of being one percentage point off.
_ALIKE = 0.9
# Only keeps the weights finite. A real ridge would force some weight on a rule that nobody follows.
_SLIGHT_RIDGE = 1e-6


class Control(enum.StrEnum):
    """What stands in the rule's place."""

    NOTHING = "nothing"
    SHUFFLED = "shuffled"
    REVERSED = "reversed"
    # A gate that sees which option is better can use a wrong rule, by heeding it only where it is right.
    REVERSED_CONSTANT = "reversed_constant"


class Verdict(enum.Enum):
    EARNS = enum.auto()
    DOES_NOT_EARN = enum.auto()
    INCONCLUSIVE = enum.auto()


@dataclasses.dataclass(frozen=True, eq=False)
class Contest:
    """The mean test MSE with the rule and with a control, and the rule's lead."""

    with_rule: float
    with_control: float
    lead: Lead

    @property
    def won(self) -> bool:
        return self.lead.mean > self.lead.margin and self.lead.mean > NEGLIGIBLE

    @property
    def lost(self) -> bool:
        return -self.lead.mean > self.lead.margin and -self.lead.mean > NEGLIGIBLE


@dataclasses.dataclass(frozen=True, eq=False)
class Contests:
    """A rule on position meets only `Control.NOTHING`.

    `set_aside` names the rules that are so like the reversal that its two contests were held without them:
    a control that the library has already would add nothing, and be too easy to beat. `shuffled_gain` is
    the shuffled copy's own lead over nothing.
    """

    against: Mapping[Control, Contest]
    set_aside: tuple[str, ...] = ()
    shuffled_gain: Lead | None = None

    @property
    def verdict(self) -> Verdict:
        gain, contests = self.against[Control.NOTHING].lead, self.against.values()
        if all(each.won for each in contests):
            return Verdict.EARNS
        if any(each.lost for each in contests) or gain.mean + gain.margin < NEGLIGIBLE:
            return Verdict.DOES_NOT_EARN
        return Verdict.INCONCLUSIVE


def hold_contests(study: rrm.Study, base: rrm.RandomRuleModel, rule: rrm.Rule) -> Contests:
    """`base` is the selected model without the rule."""
    (without,) = study.on_splits([base], f"without {rule.name}")
    models = [base] * len(study.splits)
    if base.ridge == "cv":
        # Each split keeps the ridge of its own training rows, so that only the rule differs within a pair.
        models = [base.configured(ridge=study.as_rule_model(fit).ridge) for fit in without.fits]

    def errors(gates: Sequence[rrm.RandomRuleModel], libraries: Sequence[Sequence[rrm.Rule]]) -> rrm.Array:
        each = [model.configured(rules=rules) for model, rules in zip(gates, libraries, strict=True)]
        return study.on_splits([each], f"trial of {rule.name}")[0].mse

    def contest(own: rrm.Array, other: rrm.Array) -> Contest:
        return Contest(own.mean(), other.mean(), Lead.of(study, own, other))

    count, strata = len(models), complexity_strata(study.data.menus, 10)
    with_rule = errors(models, [[*base.specification.rules, rule]] * count)
    against = {Control.NOTHING: contest(with_rule, without.mse)}
    if rule.positional:
        return Contests(against)

    copies = [shuffled(rule, strata, study.seed_for("shuffled", k)) for k in range(count)]
    with_copy = errors(models, [[*base.specification.rules, copy] for copy in copies])
    against[Control.SHUFFLED] = contest(with_rule, with_copy)

    opposite = reversal(rule)
    alike = _look_alikes(study, base, opposite)
    others = [each for each in base.specification.rules if each.name not in alike]
    constant = base.configured(
        gate=rrm.component(
            "gate",
            "constant",
            impartial=base.specification.gate.impartial,
            mirrored=base.specification.gate.mirrored,
            position_bias=base.specification.gate.position_bias,
        ),
        optimizer="levenberg_marquardt",
        ridge=_SLIGHT_RIDGE,
        prior=None,
    )
    for control, gates in ((Control.REVERSED, models), (Control.REVERSED_CONSTANT, [constant] * count)):
        against[control] = contest(*(errors(gates, [[*others, each]] * count) for each in (rule, opposite)))
    return Contests(against, alike, Lead.of(study, with_copy, without.mse))


def _look_alikes(study: rrm.Study, model: rrm.RandomRuleModel, rule: rrm.Rule) -> tuple[str, ...]:
    """The model's rules on content that give this rule's verdict on nearly all menus where either speaks."""
    verdicts = model_verdicts(study, model, [*model.specification.rules, rule])
    own = verdicts[rule.name]
    return tuple(
        each.name
        for each in model.specification.rules
        if not each.positional
        and (verdicts[each.name] == own)[(verdicts[each.name] >= 0) | (own >= 0)].mean() >= _ALIKE
    )
