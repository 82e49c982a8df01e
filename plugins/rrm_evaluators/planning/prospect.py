"""Menus that tell the rules from prospect theory.

Under each truth, prospect theory is fitted to the rates that the rules would give. A menu is worth having as
far as the two then differ on it in a way that neither could take up by changing its parameters. This is
T-optimality (Atkinson and Fedorov, 1975), with both models linearised.
"""

from collections.abc import Sequence

import numpy as np

import rrm
from rrm_evaluators.planning.crowd import Crowd, Cues
from rrm_evaluators.planning.selection import Aim, LinearModel, in_units_of_noise, linear_rule_model
from rrm_evaluators.shared.summaries import named_model

PROSPECT, _RIVAL = "prospect", "cpt_range"
_MENUS_FITTED, _FITS, _DIRECTIONS = 100, 2, 10
_ROOM = 3.0  # The rival's parameters may move this many times as far as they differ between the fits.


def aims_at_prospect_theory(
    study: rrm.Study, menus: rrm.Menus, crowds: Sequence[Crowd], cues: Cues, subjects: int
) -> list[Aim]:
    """Two for each truth: that prospect theory cannot imitate the rules, and that they cannot imitate it."""
    from scipy.linalg import block_diag

    random = np.random.default_rng(study.seed_for("design", "rival"))
    rates = [crowd.chances(cues).mean(axis=0) for crowd in crowds]
    cases = [(own, random.permutation(len(menus))[:_MENUS_FITTED]) for own in rates for _ in range(_FITS)]
    fits = _imitations(study, [(menus[rows], own[rows]) for own, rows in cases], subjects)
    imitations = np.array([fit.predict(menus) for fit in fits])
    # The fits differ in their parameters, so their differences span what a change of those can do.
    flat = imitations.reshape(len(fits), -1)
    _, sizes, directions = np.linalg.svd((flat - flat.mean(axis=0)) / np.sqrt(len(fits)), full_matrices=False)
    freedom = (directions.T * sizes * _ROOM)[:, :_DIRECTIONS].reshape(*menus.available.shape, -1)

    aims = []
    for crowd, own, imitation in zip(crowds, rates, imitations[::_FITS], strict=True):
        rows = in_units_of_noise(np.dstack([own - imitation, freedom]), crowd, cues, subjects)
        rules = linear_rule_model(crowd, cues, subjects, np.ones(len(crowd.masses), bool))
        prospect_theory = LinearModel(rows[..., 1:], np.eye(rows.shape[2] - 1))
        for model in (prospect_theory, rules):
            both = np.dstack([rows[..., :1], model.rows])
            aims.append(Aim(both, block_diag(1.0, model.prior), np.eye(1, both.shape[2])))
    return aims


def separation(
    study: rrm.Study,
    pool: rrm.Menus,
    cues: Cues,
    crowds: Sequence[Crowd],
    designs: Sequence[rrm.Array],
    subjects: int,
) -> float:
    """The mean RMS error of prospect theory, fitted to each crowd's rates on its rows of the pool."""
    pairs = zip(crowds, designs, strict=True)
    cases = [(pool[rows], crowd.chances(cues.subset(rows)).mean(axis=0)) for crowd, rows in pairs]
    fits = _imitations(study, cases, subjects)
    errors = [
        rrm.squared_errors(fit.predict(menus), rates) for fit, (menus, rates) in zip(fits, cases, strict=True)
    ]
    return float(np.mean([np.sqrt(each.mean()) for each in errors]))


def _imitations(
    study: rrm.Study, cases: Sequence[tuple[rrm.Menus, rrm.Array]], subjects: int
) -> list[rrm.Fit]:
    model, seed = named_model(study, _RIVAL), study.seed_for("design", "imitation")
    data = [rrm.ChoiceData.from_rates(menus, rates, np.full(len(menus), subjects)) for menus, rates in cases]
    return study.fit([rrm.FitRequest(model, each, seed=seed) for each in data], "prospect theory")
