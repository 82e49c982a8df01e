"""Sentences of the drafts, on cases that are worked by hand."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.groups.design import design_of
from rrm_evaluators.groups.labels import labels_of
from rrm_evaluators.write_up.report import choice_rates, methods, rival_by_group

# The gamble has the higher mean, then the lower, then the same but for rounding.
MENUS = rrm.Menus.from_lotteries(
    [
        [{10: 0.5, 0: 0.5}, {4: 1.0}],
        [{6: 1.0}, {10: 0.5, 0: 0.5}],
        [{3: 0.1, 0: 0.9}, {0.3: 1.0}],
    ]
)
GAMBLES, SURE = [0, 1, 0], [1, 0, 1]


def six_subjects(menu=(0, 1, 2)):
    """Three always gamble, two never do, and one gambles on the first menu alone."""
    choices = np.r_[GAMBLES, GAMBLES, GAMBLES, SURE, SURE, [0, 0, 1]]
    return rrm.ChoiceData.from_trials(MENUS, choices, np.repeat(range(6), 3), menu=np.tile(menu, 6))


def compared(data, **changes):
    labels = labels_of(data, "group", np.repeat(["bold", "shy"], 9), "auto", ())
    footing = {"data": data, "design": design_of(labels, data.trials.subject), "shared": 3, "menus": 3}
    return SimpleNamespace(**(footing | {"uneven": False, "only_shared": True} | changes))


def test_raw_rates_leave_out_ties_and_are_by_group_only_on_the_same_menus():
    data = six_subjects()
    overall = choice_rates.sentence(data, None)
    assert "expected value in 58% of choices, and" in overall and "variance in 56% of choices." in overall
    by_group = choice_rates.sentence(data, SimpleNamespace(footing=compared(data)))
    assert "58% of choices (50% in 'bold' and 67% in 'shy')" in by_group
    assert "56% of choices (100% in 'bold' and 11% in 'shy')" in by_group
    for other_menus in ({"uneven": True}, {"only_shared": False, "shared": 1}):
        assert choice_rates.sentence(data, SimpleNamespace(footing=compared(data, **other_menus))) == overall


def test_prospect_theory_by_group_needs_a_significant_test_and_converged_chains():
    noise = np.linspace(-0.1, 0.1, 199)
    groups = {
        "gain_power": np.column_stack([np.full(199, 0.5), 0.8 + noise]),
        "lapse": np.column_stack([np.full(199, 0.2), 0.25 + noise]),
    }

    def said(p, converged):
        index = pd.MultiIndex.from_product([["groups"], groups])
        rival = SimpleNamespace(groups=groups, checks=pd.DataFrame({"converged": converged}, index))
        found = SimpleNamespace(p=p, footing=compared(six_subjects()), joint=SimpleNamespace(rival=rival))
        return rival_by_group.sentence(found)

    stated = said(0.01, [True, True])
    assert "gain power is 0.80 in 'shy' against 0.50 in 'bold' (difference 0.30, 0.20 to 0.40)" in stated
    assert "Among 2 parameters" in stated and "lapse" not in stated
    assert "Among 1 parameter of prospect theory, no difference" in said(0.01, [False, True])
    assert said(0.2, [True, True]) == said(0.01, [False, False]) == ""


def test_the_methods_mention_repeats_and_losses_only_where_there_are_some():
    assert not methods._has_repeats(six_subjects()) and methods._has_repeats(six_subjects((0, 1, 1)))
    assert "loss aversion" in methods._prospect_theory(True) and "loss" not in methods._prospect_theory(False)
