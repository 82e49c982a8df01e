"""Generated menus keep their restrictions, and the dataset of simulated people its settings."""

import itertools
from pathlib import Path

import numpy as np
import pytest

import rrm


def lotteries(menus):
    return [[menus.lottery(row, option) for option in range(menus.options)] for row in range(len(menus))]


def dominates(first, second):
    points = [*first.outcomes, *second.outcomes]
    above = [[each.probabilities[each.outcomes >= x].sum() for x in points] for each in (first, second)]
    return (np.array(above[0]) >= np.array(above[1]) - 1e-9).all()


@pytest.mark.parametrize("options", [2, 3])
def test_the_restrictions_hold(options):
    settings = {"payoffs": [-3.2, 7], "payoff_step": 0.5, "chances": [0.2, 0.7], "chance_step": 0.1}
    menus = rrm.load_dataset("candidates", count=300, outcomes=[2, 4], options=options, **settings).menus
    _, _, payoffs, chances = menus.to_outcomes()
    assert set(payoffs) == set(np.arange(-3, 7.1, 0.5))
    assert set(chances.round(9)) == {0.2, 0.3, 0.4, 0.5, 0.6, 0.7}
    each = lotteries(menus)
    assert {len(lottery.outcomes) for menu in each for lottery in menu} == {2, 3, 4}
    assert not any(dominates(*pair) for menu in each for pair in itertools.permutations(menu, 2))
    assert len({frozenset(map(str, menu)) for menu in each}) == 300 and menus.options == options


@pytest.mark.parametrize(("domain", "signs"), [("gains", {1}), ("losses", {-1}), ("mixed", {-1, 1})])
def test_domains(domain, signs):
    for a, b in lotteries(rrm.load_dataset("candidates", count=100, domains=[domain]).menus):
        assert set(np.sign([*a.outcomes, *b.outcomes])) - {0} == signs


def test_few_possible_menus_are_all_found():
    """Of 0, 1 and 2 at even chances, only a sure 1 against 0 or 2 has no dominant option."""
    settings = {"payoffs": [0, 2], "payoff_step": 1, "chance_step": 0.5, "count": 20}
    data = rrm.load_dataset("candidates", **settings)
    assert len(data) == 1 and "only 1 different menus" in data.warnings[0]
    assert len(rrm.load_dataset("candidates", dominance=True, **settings)) == 6 * 5 / 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"payoffs": [0, 50], "domains": ["mixed"]}, "too few payoffs for these menus: mixed"),
        ({"payoffs": [1, 4]}, "too few payoffs"),
        ({"payoffs": [9, 1]}, "LEAST,MOST"),
        ({"chances": [0.6, 0.9]}, "sum to 1"),
        ({"chance_step": 0.3}, "1 divided by a whole number"),
        ({"outcomes": [1, 1], "count": 10}, "No menu meets"),
        ({"path": "own.csv", "options": 3}, "would do nothing"),
    ],
)
def test_impossible_restrictions(settings, message):
    with pytest.raises(rrm.ConfigError, match=message):
        rrm.load_dataset("candidates", **settings)


def test_simulated_people_need_no_settings_and_carry_their_truth():
    data = rrm.load_dataset("simulated")
    assert (len(data), data.subjects, data.simulated) == (60, 40, True)
    assert list(data.truth) == ["Mean", "MMn", "Guessing"] and "SIMULATED" in data.notes[0]
    assert rrm.Study(data, ["constant"]).data.truth is data.truth


def test_simulated_people_on_a_files_menus_in_two_conditions():
    Path("own.csv").write_text("a_x1,a_p1,a_x2,b_x1\n100,0.5,0,45\n")
    settings = {"weights": {"MMn": 1}, "difference": {"Mean": 0.25}, "within": True, "repeats": 3}
    data = rrm.load_dataset("simulated", path="own.csv", subjects=500, **settings)
    assert data.counts.tolist() == [3000] and data.rates[0, 0] == pytest.approx(0.125, abs=0.02)
    assert data.truth["Mean"].groupby("group").mean().to_dict() == pytest.approx(
        {"control": 0, "treated": 0.25}
    )
    with pytest.raises(rrm.ConfigError, match="left out beside weights"):
        rrm.load_dataset("simulated", model_path="pooled_2", spread=1)
