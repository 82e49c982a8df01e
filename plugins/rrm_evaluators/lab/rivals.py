"""The rule model against its rivals, on menus that no fit has seen."""

import dataclasses
from collections.abc import Mapping

import numpy as np

import rrm
from rrm_evaluators.shared.halves import UnseenMenus
from rrm_evaluators.shared.held_out import Entrant, HeldOut, Lead, noise_floor
from rrm_evaluators.shared.joint import at_full_strength

_ALLOWANCE = 1.5  # Even a model that is right exceeds the noise floor somewhat, through errors of estimation.


@dataclasses.dataclass(frozen=True)
class Floor:
    """The rule model's held-out error over the noise floor, and a one-sided 95% bound on that over menus."""

    ratio: float
    low: float

    @property
    def exceeded(self) -> bool:
        return self.low > _ALLOWANCE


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
    floor: Floor | None


@dataclasses.dataclass(frozen=True)
class Verdict:
    """By how much the rule model's error is below a rival's, with a 95% margin.

    The error is the log-loss on each subject's unseen menus if `on_subjects`, and else the MSE of held-out
    menus.
    """

    rival: str
    lead: float
    margin: float
    on_subjects: bool
    rival_settled: bool = True

    @property
    def rules_win(self) -> bool:
        return self.lead > self.margin and self.rival_settled


def verdict_on(rival: str, contest: Contest | None, unseen: UnseenMenus | None) -> Verdict | None:
    """Subjects' own choices decide where there are any, since only they test each person's theory."""
    if unseen is not None and rival in unseen.theory_gaps:
        gap = unseen.theory_gaps[rival]
        return Verdict(rival, gap.mean, gap.margin, True, rival not in unseen.unsettled)
    if contest is not None and rival in contest.leads:
        return Verdict(rival, contest.leads[rival].mean, contest.leads[rival].margin, False)
    return None


def fold_requests(study: rrm.Study, model: rrm.Model) -> list[rrm.FitRequest]:
    try:
        return [rrm.FitRequest(model, study.data, each.train, each.test, each.seed) for each in study.splits]
    except rrm.TooLittleData:
        return []


def contest(study: rrm.Study, own: rrm.Model) -> Contest:
    models, errors, left_out, floor = [], {}, {}, None
    for model in (own, *(at_full_strength(each) for each in study.models if each.name != own.name)):
        try:
            errors[model.name] = HeldOut.of(scored := study.cross_validate(model))
            floor = _against_floor(study, scored) if model is own else floor
            models.append(Entrant.of(study, model))
        except rrm.DataError as error:
            # There are too few menus to split, or a model of lotteries has met other options.
            left_out[model.name] = error
    leads = {each.name: Lead.of(study, errors[own.name].mse, errors[each.name].mse) for each in models[1:]}
    return Contest(tuple(models), errors, leads, left_out, study.protocol, noise_floor(study.data), floor)


def _against_floor(study: rrm.Study, scored: rrm.CrossValidation) -> Floor | None:
    from scipy.stats import t

    data, rows = study.data, np.concatenate([split.test for split in study.splits])
    if data.noise is None or not data.noise[rows].sum() > 0:
        return None
    errors = rrm.squared_errors(np.vstack([fit.predictions for fit in scored.fits]), data.rates[rows])
    ratio = errors.sum() / data.noise[rows].sum()
    by_menu = np.bincount(
        np.unique(data.groups[rows], return_inverse=True)[1], errors - ratio * data.noise[rows]
    )
    if len(by_menu) < 2:
        return None
    se = by_menu.std(ddof=1) * np.sqrt(len(by_menu)) / data.noise[rows].sum()
    return Floor(float(ratio), float(max(ratio - t.ppf(0.95, len(by_menu) - 1) * se, 0)))
