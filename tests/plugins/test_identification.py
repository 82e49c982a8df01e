import numpy as np
import pytest
import torch

import rrm
from rrm_evaluators.shared.cells import Contrasts
from rrm_evaluators.shared.jacobian import jacobian, local_identification
from rrm_evaluators.shared.jacobian_report import obstacles


@pytest.mark.parametrize(("options", "views"), [(2, 1), (3, 1), (3, 3)])
def test_the_closed_form_jacobian_equals_autograd(options, views):
    random = np.random.default_rng(0)
    verdicts, terms = random.integers(-1, options, (30, 5)), random.normal(size=(30, views, 3))
    owners, start = np.array([0, 1, 2, 3, 3]), torch.tensor(random.normal(size=(4, 3)))
    seen = torch.tensor(terms[np.arange(30)[:, None], np.maximum(verdicts, 0) * (views > 1)])
    rows = Contrasts.of(verdicts, options)

    def mass(coefficients):
        return (seen * coefficients[owners]).sum(dim=2).exp() * torch.tensor(verdicts >= 0)

    def log_odds(coefficients):
        behind = torch.stack(
            [(mass(coefficients) * torch.tensor(verdicts == k)).sum(dim=1) for k in range(options)], 1
        )
        return (behind[rows.menu, rows.option] / behind[rows.menu, rows.reference]).log()

    expected = torch.autograd.functional.jacobian(log_odds, start).numpy()
    assert jacobian(mass(start).numpy(), verdicts, terms, owners, options) == pytest.approx(expected)


def local(data, **settings):
    return local_identification(rrm.RandomRuleModel(ridge=1e-2, **settings).fit(data), data.menus)


def test_the_rank_that_is_needed_and_reached():
    data = rrm.load_dataset("synthetic", menus=1000)
    affine, mirror = local(data), local(data, gate={"name": "mirror", "tame": False})
    assert (affine.rank, affine.needed) == (11 * 12, 11 * 12)
    # Eleven rows of twelve, less what is the same from both sides: 1, the largest payoff, and two sums.
    assert (mirror.rank, mirror.needed) == (11 * 12 - 4, 11 * 12 - 4)
    assert "mean_other is a combination of mean_gap and mean_own" in obstacles(affine)[0]


def test_rules_that_cannot_be_told_apart_are_named(small):
    twin = rrm.rule("Twin", vectorised=True)(lambda left, right: left.maximum - right.maximum)
    mute = rrm.rule("Mute", vectorised=True)(lambda left, right: 0 * left.mean)
    found = local(small, rules=["MMn", "MMx", twin, mute, "attention"], gate="constant")
    assert (found.rank, found.needed) == (3, 5)
    words = " ".join(obstacles(found))
    assert "Mute applies to none of these menus" in words
    assert "MMx and Twin always agree" in words
    assert (found.silent, found.twins) == (("Mute",), (("MMx", "Twin"),))
    assert set(found.unidentified) == {"MMx", "Twin", "Mute"}


def test_exact_cells_meet_the_global_conditions_only_with_enough_of_them():
    menus = rrm.load_dataset("synthetic", menus=120).menus

    def figures(x, y):
        data = rrm.ChoiceData.from_rates(
            menus.with_covariates({"x": x, "y": y}), np.tile([[0.3, 0.7], [0.6, 0.4], [0.45, 0.55]], (40, 1))
        )
        model = rrm.RandomRuleModel(rules=["MMn", "MMx", "attention"], features="none", ridge=0.01)
        found = rrm.Study(data, [model]).evaluate("identification").metrics
        return [
            found[f"identification/{key}"]
            for key in ("effective_dimension", "exact_cells_full_rank", "exact_affine_rank")
        ]

    cell = np.arange(120) // 30
    assert figures(cell % 2, cell // 2) == [2, 4, 3]
    assert figures(cell, np.r_[np.zeros(119), 1]) == [2, 4, 2]
