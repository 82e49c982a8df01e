"""The rules on chances, against verdicts and margins worked out by hand."""

import pytest

import rrm


def gamble(payoff, chance):
    return {payoff: chance, 0: 1 - chance}


@pytest.mark.parametrize(
    ("rule", "menu", "verdict"),
    [
        ("WinChance", [gamble(100, 0.4), gamble(1, 0.5)], 1),
        ("WinChance", [gamble(-100, 0.4), gamble(-1, 0.5)], 0),
        ("WinChance", [{1: 0.1, 2: 0.2, 0: 0.7}, gamble(9, 0.3)], -1),
        ("WinChance", [{9: 0.9, -1: 0.1}, {0: 1}], -1),
        # The square root of a quarter is a half.
        ("RootChance", [gamble(100, 0.25), {49: 1}], 0),
        ("RootChance", [gamble(100, 0.25), {50: 1}], -1),
        ("RootChance", [gamble(-100, 0.25), {-49: 1}], 1),
        ("RootChance", [{10: 0.32, 30: 0.32, -25: 0.36}, {1.1: 1}], 1),  # 20 × 0.8 − 25 × 0.6 = 1
        ("RootChance", [{0: 1}, {0: 1}], -1),
        ("LongShot", [gamble(100, 0.01), {9: 1}], 0),
        ("LongShot", [gamble(100, 0.01), {11: 1}], 1),
        ("LongShot", [gamble(-100, 0.05), {-5: 1}], 1),
        ("LongShot", [gamble(100, 0.06), {5: 1}], -1),
        ("Similar", [gamble(4000, 0.2), gamble(3000, 0.35)], 0),
        ("Similar", [gamble(4000, 0.2), gamble(3000, 0.36)], -1),
        ("Similar", [gamble(-4000, 0.2), gamble(-3000, 0.25)], 1),
        ("Similar", [gamble(4000, 0.99), {3000: 1}], -1),
        ("NoSureLoss", [gamble(-100, 0.99), {-1: 0.5, -2: 0.5}], 0),
        ("NoSureLoss", [gamble(-100, 0.99), {1: 1}], -1),
        ("NoSureLoss", [{-3: 1}, {-2: 1}], -1),
    ],
)
def test_verdicts(rule, menu, verdict):
    assert rrm.verdicts([menu], [rule])[rule][0] == verdict


@pytest.mark.parametrize(
    ("rule", "winner_first", "margin"),
    [
        ("WinChance", [gamble(10, 0.8), gamble(80, 0.2)], 0.75 * 8 / 16),
        ("WinChance", [gamble(-80, 0.2), gamble(-10, 0.8)], 0.75 * 8 / 16),
        ("WinChance", [{5: 1}, {0: 1}], 10),
        ("WinChance", [{0: 1}, {-5: 1}], 10),
        ("RootChance", [gamble(100, 0.25), {30: 1}], 20 / 80),
        ("LongShot", [gamble(100, 0.04), {5: 1}], 15 / 25),
        ("Similar", [gamble(40, 0.2), gamble(30, 0.25)], 0.1),
        ("NoSureLoss", [gamble(-40, 0.8), {-30: 1}], 30 / 40),
    ],
)
def test_margins(rule, winner_first, margin):
    menus = rrm.Menus.from_lotteries([winner_first])
    assert rrm.verdicts(menus, [rule])[rule][0] == 0
    assert rrm.component("rule", rule).margin(menus) == pytest.approx([margin])
