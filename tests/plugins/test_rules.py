"""The rules against hand-worked menus, and against their definitions in exact arithmetic."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rrm
from tests.support import weighted_payoffs


def picks(left, right, rules="no_attention"):
    return {rule: "ab-"[verdict] for rule, verdict in rrm.verdicts([[left, right]], rules).iloc[0].items()}


def test_a_gamble_against_a_sure_thing():
    # Contrasts: (100, 45) is 55/146 and (0, 45) is 45/46. Regret is 45 or 0 for a, and 0 or 55 for b.
    assert picks({100: 0.5, 0: 0.5}, {45: 1}) == {
        "MMn": "b", "MMa": "a", "MMx": "a", "MAP": "a", "SAL": "b",
        "SAL2": "-", "REG": "a", "REGmed": "-", "DIS": "b", "DISmed": "b",
    }  # fmt: skip


def test_decimal_payoffs_tie():
    assert set(picks({0.1 + 0.2: 1}, {0.3: 1}, "extended").values()) - {"a", "b"} == {"-"}
    assert set(picks({0.1 + 0.2: 1}, {0.3: 1}).values()) == {"-"}
    assert picks({0.1: 0.5, 0.2: 0.5}, {0.15: 1})["MMa"] == "-"


def test_the_eleventh_outcome_counts():
    long = dict.fromkeys(range(11), 0.05) | {500: 0.45}
    assert [picks(long, {20: 1})[rule] for rule in ("MMx", "MAP", "MMa")] == ["a"] * 3


def test_a_thousand_outcomes_on_both_sides():
    low, high = (dict.fromkeys(range(start, start + 1000), 0.001) for start in (0, 100))
    assert picks(low, high, ["REG", "REGmed"]) == {"REG": "b", "REGmed": "b"}


@pytest.mark.parametrize(
    ("left", "right", "expected"),
    [
        (
            {0: 0.5, 100: 0.5},
            {30: 1},
            {"Mean": "a", "Equiprobable": "a", "RootMean": "b", "Fewest": "b", "CanGain": "-"},
        ),
        (
            {-9: 0.9, 100: 0.1},
            {-1: 0.5, 0: 0.5},
            {"Mean": "a", "Equiprobable": "a", "RootMean": "b", "Fewest": "-", "CanGain": "a"},
        ),
        # Allais: the worst payoffs decide the first pair, and the best payoffs the second.
        (
            {100: 1},
            {500: 0.1, 100: 0.89, 0: 0.01},
            {"Priority": "a", "LeastLikely": "b", "BetterThanAverage": "b", "Tallying": "-"},
        ),
        ({100: 0.11, 0: 0.89}, {500: 0.1, 0: 0.9}, {"Priority": "b", "LeastLikely": "a", "Tallying": "a"}),
        ({4000: 0.2, 0: 0.8}, {2000: 0.3, 0: 0.7}, {"Priority": "b"}),
        ({-3000: 1}, {-4000: 0.8, 0: 0.2}, {"Priority": "b"}),
    ],
)
def test_the_added_rules_by_hand(left, right, expected):
    assert picks(left, right, list(expected)) == expected


def test_epsilon_dominance():
    def with_margin(epsilon):
        rules = [rrm.component("rule", name, epsilon=epsilon) for name in ("REG", "A1", "A2")]
        return "".join(picks({1: 0.95, 9: 0.05}, {1: 1}, rules).values())

    assert [with_margin(each) for each in (0, 0.05, 0.06)] == ["aab", "aab", "--b"]


def by_definition(left, right):
    def contrast(x, y):
        return abs(x - y) / (abs(x) + abs(y) + 1)

    def mode(lottery):
        return max(lottery, key=lambda x: (lottery[x], x))

    def drops(lottery):
        found = sorted((contrast(mode(lottery), x) for x in lottery if x < mode(lottery)), reverse=True)
        return (found * 2 or [0, 0])[:2]

    def regrets(own, other):
        return sorted((max(y - x, 0), p * q) for x, p in own.items() for y, q in other.items())

    def at_most(regret, level):
        return sum(p for value, p in regret if value <= level)

    def median(regret):
        return min(
            value for value in {value for value, _ in regret} if at_most(regret, value) >= Fraction(1, 2)
        )

    pairs = [(f(left), g(right)) for f in (max, min) for g in (max, min)]
    first, second, *_ = sorted(pairs, key=lambda pair: -contrast(*pair))
    own, other = regrets(left, right), regrets(right, left)
    leads = [at_most(own, level) - at_most(other, level) for level in {value for value, _ in own + other}]
    scores = {
        "MMn": min(left) - min(right),
        "MMa": min(left) + max(left) - min(right) - max(right),
        "MMx": max(left) - max(right),
        "MAP": mode(left) - mode(right),
        "SAL": first[0] - first[1],
        "SAL2": (second[0] - second[1]) * (contrast(*first) != contrast(*second)),
        "REG": (max(leads) > 0) - (min(leads) < 0),
        "REGmed": median(other) - median(own),
        "DIS": drops(right)[0] - drops(left)[0],
        "DISmed": drops(right)[1] - drops(left)[1],
    }
    return {rule: "a" if score > 0 else "b" if score < 0 else "-" for rule, score in scores.items()}


@settings(max_examples=300)
@given(weighted_payoffs, weighted_payoffs, st.sampled_from([Fraction(1, 10), Fraction(1), Fraction(1000, 3)]))
def test_the_rules_equal_their_definitions(left, right, unit):
    exact = [{x * unit: Fraction(w, sum(each.values())) for x, w in each.items()} for each in (left, right)]
    rough = [{x * float(unit): w / sum(each.values()) for x, w in each.items()} for each in (left, right)]
    assert picks(*rough) == by_definition(*exact)


@pytest.mark.parametrize(
    ("rule", "menu", "verdict"),
    [
        # Played twice, 100 or 0 pays 100 only a quarter of the time.
        ("WorseOfTwo", [{100: 0.5, 0: 0.5}, {24: 1}], 0),
        ("WorseOfTwo", [{100: 0.5, 0: 0.5}, {25: 1}], -1),
        ("WorseOfTwo", [{100: 0.5, 0: 0.5}, {26: 1}], 1),
        ("WorseOfTwo", [{10: 0.5, 0: 0.3, -10: 0.2}, {-1: 1}], 1),  # 10 × 0.25 − 10 × 0.36 = −1.1
        ("RootRatio", [{100: 0.5, 0: 0.5}, {26: 1}], 1),
        ("RootRatio", [{-100: 0.5, 0: 0.5}, {-26: 1}], 0),
        ("RootRatio", [{0: 1}, {0: 1}], -1),
        ("DoubleLoss", [{21: 0.5, -10: 0.5}, {0: 1}], 0),
        ("DoubleLoss", [{20: 0.5, -10: 0.5}, {0: 1}], -1),
        ("DoubleLoss", [{19: 0.5, -10: 0.5}, {0: 1}], 1),
        ("DoubleLoss", [{30: 0.5, 0: 0.5}, {5: 1}], -1),
        ("DoubleLoss", [{-30: 0.5, 0: 0.5}, {-5: 1}], -1),
        ("Dominance", [{10: 0.4, 0: 0.6}, {10: 0.5, 0: 0.5}], 1),
        ("Dominance", [{11: 0.4, 0: 0.6}, {10: 0.5, 0: 0.5}], -1),
    ],
)
def test_the_pooled_rules_by_hand(rule, menu, verdict):
    assert rrm.verdicts(rrm.Menus.from_lotteries([menu]), [rule])[rule][0] == verdict


def test_the_rules_for_three_options_by_hand():
    safe, middle, bold = {10: 0.8, 0: 0.2}, {15: 0.6, 0: 0.4}, {40: 0.2, 0: 0.8}
    decoy = {14: 0.55, 0: 0.45}  # the middle one dominates it
    menus = rrm.Menus.from_lotteries([[bold, safe, middle], [safe, decoy, middle], [middle, None, decoy]])
    found = rrm.verdicts(menus, ["Compromise", "Attraction", "Power25", "Power75", "Power150"])
    # Their means of the powers: 1.42, 1.18 and 0.50; 4.50, 4.57 and 3.18; 25.3, 34.9 and 50.6.
    assert found.to_numpy().tolist() == [[2, -1, 1, 2, 0], [-1, 2, 0, 2, 2], [-1, -1, 0, 0, 0]]
