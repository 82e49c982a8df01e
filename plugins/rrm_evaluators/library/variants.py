"""The rule model with one part changed."""

import dataclasses
from collections.abc import Mapping

import rrm
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.held_out import Entrant, HeldOut


@dataclasses.dataclass(frozen=True, eq=False)
class VariantErrors:
    """The errors of the study's `models` by name, and those of the rule model `base` with a change."""

    base: Entrant
    models: tuple[Entrant, ...]
    errors: Mapping[str, HeldOut]
    by_features: Mapping[str, HeldOut]
    no_attention: HeldOut | None


@dataclasses.dataclass(frozen=True, kw_only=True)
class Variants(Analysis[VariantErrors]):
    """The rule model without its attention rules, and on other `features`, beside the study's models."""

    name: str = "variants"
    features: tuple[str, ...] = ("raw",)

    def compute(self, study: rrm.Study) -> VariantErrors:
        model = study.rule_model
        content = [rule for rule in model.specification.rules if not rule.positional]

        def variant(name: str, **change: object) -> HeldOut:
            renamed = dataclasses.replace(model.configured(**change), name=f"{model.name}_{name}", label="")
            return HeldOut.of(study.cross_validate(renamed))

        return VariantErrors(
            base=Entrant.of(study, model),
            models=tuple(Entrant.of(study, each) for each in study.models),
            errors={each.name: HeldOut.of(study.cross_validate(each)) for each in study.models},
            by_features={name: variant(name, features=name) for name in self.features},
            no_attention=variant("no_attention", rules=content)
            if 0 < len(content) < len(model.specification.rules)
            else None,
        )
