"""The rule model against its rivals, on menus that no fit has seen."""

import dataclasses
from collections.abc import Mapping

import rrm
from rrm_evaluators.shared.held_out import Entrant, HeldOut, Lead, noise_floor


@dataclasses.dataclass(frozen=True, eq=False)
class Contest:
    """The rule model comes first, and `leads` are its own over each rival.

    `left_out` holds the error of each model that cannot be scored on this data.
    """

    models: tuple[Entrant, ...]
    errors: Mapping[str, HeldOut]
    leads: Mapping[str, Lead]
    left_out: Mapping[str, rrm.DataError]
    protocol: rrm.Protocol
    noise_floor: float | None


def fold_requests(study: rrm.Study, model: rrm.Model) -> list[rrm.FitRequest]:
    try:
        return [rrm.FitRequest(model, study.data, each.train, each.test, each.seed) for each in study.splits]
    except rrm.TooLittleData:
        return []


def contest(study: rrm.Study, own: rrm.Model) -> Contest:
    models, errors, left_out = [], {}, {}
    for model in (own, *(each for each in study.models if each.name != own.name)):
        try:
            errors[model.name] = HeldOut.of(study.cross_validate(model))
            models.append(Entrant.of(study, model))
        except rrm.DataError as error:  # too few menus to split, or a model of lotteries on other options
            left_out[model.name] = error
    leads = {each.name: Lead.of(study, errors[own.name].mse, errors[each.name].mse) for each in models[1:]}
    return Contest(tuple(models), errors, leads, left_out, study.protocol, noise_floor(study.data))
