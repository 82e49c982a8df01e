import numpy as np
import pytest

import rrm
from tests.support import as_dict


def test_lotteries_are_canonical():
    menus = rrm.Menus.from_outcomes(
        [0] * 5, [0, 0, 0, 0, 1], [5, 0.1 + 0.2, 0.3, 99, 1], [0.5, 0.25, 0.25, 0, 1]
    )
    assert as_dict(menus.lottery(0, 0)) == {0.3: 0.5, 5: 0.5}
    assert menus.lottery(0, 0).outcomes.tolist() == [0.3, 5]


def test_a_probability_that_is_only_rounding_error_is_no_outcome():
    menus = rrm.Menus.from_lotteries([[{1: 0.7, 2: 0.2, 3: 0.1, -50: 1 - (0.7 + 0.2 + 0.1)}, {0: 1}]])
    assert menus.lottery(0, 0).minimum == 1


@pytest.mark.parametrize(
    ("menus", "message"),
    [
        ([[{1: 0.5}, {2: 1}]], "Menu 0, option 0.*sum to 0.5"),
        ([[{1: 1}, {2: 1}], [{1: 1}, {2: -0.5, 3: 1.5}]], "Menu 1, option 1.*outside 0 to 1"),
        ([[{np.inf: 1}, {2: 1}]], "payoff inf"),
        ([[{np.nan: 1}, {2: 1}]], "payoff nan"),
        ([[{1: 1}]], "fewer than two"),
        ([[{}, {1: 1}, {2: 1}]], "empty"),
        ([{1: 1}, {2: 1}], "One menu is written"),
        ([], "no menus"),
        ([[{k: 1} for k in range(27)]], "limit is 26"),
        ([[dict.fromkeys(range(2001), 1 / 2001), {1: 1}]], "limit is 2,000"),
    ],
)
def test_invalid_menus_are_refused(menus, message):
    with pytest.raises(rrm.DataError, match=message):
        rrm.Menus.from_lotteries(menus)


def test_identity_is_by_content_and_position():
    a, also_a, b = {0: 0.95, 10: 0.05}, {10: 1 - 0.95, 0: 0.95, 7: 0}, {1: 1}
    assert rrm.Menus.from_lotteries([[a, b], [b, a], [also_a, b], [a, a]]).identities().tolist() == [
        0,
        1,
        0,
        2,
    ]


def test_one_long_lottery_pads_no_other():
    short = [[{k: 0.5, -1: 0.5}, {1: 1}] for k in range(2000)]
    menus, cells = rrm.Menus.from_lotteries([*short, [dict.fromkeys(range(1000), 0.001), {1: 1}]]), []
    means = menus.map_pairs(lambda left, _: cells.append(left.outcomes.size) or left.mean)
    assert sum(cells) == 2 * 2000 + 1024
    assert means[[4, -1]] == pytest.approx([1.5, 499.5])


def test_taking_and_reordering_keep_the_lotteries():
    menus = rrm.Menus.from_lotteries([[{1: 1}, {2: 0.5, 3: 0.5}, None], [{4: 1}, {5: 1}, {6: 1}]])
    again = rrm.Menus.from_outcomes(*menus[::-1].reordered([2, 0, 1]).to_outcomes())
    assert [again.describe(0), again.describe(1)] == [
        "a: 6 for sure | b: 4 for sure | c: 5 for sure",
        "b: 1 for sure | c: 2 with 50%, 3 with 50%",
    ]


def test_trials_are_merged_by_content_and_keep_their_subjects():
    first, second = [{1: 1}, {2: 1}], [{3: 1}, {2: 1}]
    menus = rrm.Menus.from_lotteries([first, second, first, first, second])
    data = rrm.ChoiceData.from_trials(menus, [0, 1, 1, 1, 0], ["x", "x", "y", "y", "y"])
    assert data.counts.tolist() == [3, 2]
    assert data.rates[:, 0] == pytest.approx([1 / 3, 1 / 2])
    assert (data.subjects, data.trials.menu.tolist()) == (2, [0, 1, 0, 0, 1])
    # Menu 0: the two subjects' residual sums are ±2/3, so 2 × (2/3)² / 3² × 2/(2 − 1).
    assert data.noise[0] == pytest.approx(16 / 81)
    assert data.subset([1]).trials.choice.tolist() == [1, 0]


def test_rates_are_merged_by_their_counts():
    menus = rrm.Menus.from_lotteries([[{1: 1}, {2: 1}]] * 2)
    data = rrm.ChoiceData.from_rates(menus, [[1, 0], [0, 1]], [30, 10], merge=True)
    assert (data.rates.tolist(), data.counts.tolist()) == ([[0.75, 0.25]], [40])


def test_invalid_choices_are_refused():
    menus = rrm.Menus.from_lotteries([[{1: 1}, {2: 1}, None], [{1: 1}, {2: 1}, {3: 1}]])
    for choices in ([2, 0], [0, 3], [0, np.nan], [0, -1]):
        with pytest.raises(rrm.DataError, match="option on offer"):
            rrm.ChoiceData.from_trials(menus, choices)
    for first in ([0.5, 0.4, 0], [0.5, 0, 0.5], [np.nan, 1, 0]):
        with pytest.raises(rrm.DataError, match="Menu 0"):
            rrm.ChoiceData.from_rates(menus, [first, [1, 0, 0]])


def test_one_lottery_gives_plain_numbers():
    lottery = rrm.Menus.from_lotteries([[{-3: 0.25, 8: 0.75}, {1: 1}]]).lottery(0, 0)
    figures = (lottery.minimum, lottery.maximum, lottery.magnitude, lottery.mean, lottery.size)
    assert [round(each, 1) for each in figures] == [-3, 8, 8, 5.2, 2]


def test_one_covariate_value_serves_every_menu():
    menus = rrm.Menus.from_lotteries([[{2: 1}, {1: 1}]] * 2).with_covariates({"condition": "stress"})
    assert menus.covariates["condition"].tolist() == ["stress", "stress"]
