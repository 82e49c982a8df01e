"""Out-of-sample error of every model on the same splits."""

import dataclasses
from collections.abc import Mapping

import rrm
from rrm_evaluators.shared.analysis import Analysis
from rrm_evaluators.shared.held_out import Entrant, HeldOut, Lead, noise_floor
from rrm_evaluators.shared.summaries import quickest_first


@dataclasses.dataclass(frozen=True, eq=False)
class Comparison:
    """Each model's error by its name, rule models first. `leads` are those of the first over the others."""

    models: tuple[Entrant, ...]
    errors: Mapping[str, HeldOut]
    leads: Mapping[str, Lead]
    protocol: rrm.Protocol
    splits: int
    noise_floor: float | None


@dataclasses.dataclass(frozen=True, kw_only=True)
class CrossValidate(Analysis[Comparison]):
    """Test MSE of each model under the two-pass protocol, with paired differences."""

    name: str = "cv"

    def compute(self, study: rrm.Study) -> Comparison:
        models = quickest_first(study)
        errors = {model.name: HeldOut.of(study.cross_validate(model)) for model in models}
        first = errors[models[0].name].mse
        return Comparison(
            models=tuple(Entrant.of(study, model) for model in models),
            errors=errors,
            leads={model.name: Lead.of(study, first, errors[model.name].mse) for model in models[1:]},
            protocol=study.protocol,
            splits=len(study.splits),
            noise_floor=noise_floor(study.data),
        )
