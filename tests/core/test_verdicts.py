import numpy as np
import pytest

import rrm
from rrm import testing

MENUS = rrm.Menus.from_lotteries([[{k: 1}, {3: 1}] for k in range(10)])


def test_a_pairwise_rule_recommends_the_option_that_beats_every_other():
    menus = [
        [{1: 1}, {3: 1}, {2: 1}],
        [{3: 1}, {3: 1}, {2: 1}],
        [None, {1: 1}, {2: 1}],
        [{1: 1}, {1: 1}, {2: 1}],
    ]
    found = rrm.verdicts(menus, ["MMx", "attention"])
    assert found.to_dict("list") == {"MMx": [1, -1, 2, 2], "A1": [0, 0, -1, 0], "A2": [1] * 4, "A3": [2] * 4}


def test_a_cycle_is_an_abstention():
    dice = [dict.fromkeys(faces, 1 / 3) for faces in ((2, 4, 9), (1, 6, 8), (3, 5, 7))]
    wins = rrm.rule("wins")(lambda a, b: np.sign(a.outcomes[:, None] - b.outcomes).sum())
    assert rrm.verdicts([dice, dice[:2]], wins)["wins"].tolist() == [-1, 0]


def test_rounding_error_in_a_users_rule_is_an_abstention():
    losses = rrm.rule("L")(
        lambda a, b: b.probabilities[b.outcomes < 0].sum() - a.probabilities[a.outcomes < 0].sum()
    )
    assert rrm.verdicts([[{-1: 0.1, -2: 0.2, 5: 0.7}, {-1: 0.3, 5: 0.7}]], losses)["L"].tolist() == [-1]


@pytest.mark.parametrize("bad", [lambda: 1 / 0, lambda: np.nan, lambda: None, lambda: "left", lambda: [1, 2]])
def test_a_faulty_rule_is_named_with_its_menu(bad):
    faulty = rrm.rule("Faulty")(lambda left, right: bad() if left.mean == 7 else 1.0)
    with pytest.raises(rrm.PluginError, match=r"Rule 'Faulty' failed on menu 7 \(a: 7 for sure"):
        rrm.verdicts(MENUS, faulty)


def test_true_and_false_are_refused_since_false_would_abstain():
    with pytest.raises(rrm.PluginError, match="above 0 for left"):
        rrm.verdicts(MENUS, rrm.rule("Yes")(lambda left, right: left.mean > right.mean))


def test_an_unknown_rule_gets_a_suggestion():
    with pytest.raises(rrm.ConfigError, match="Did you mean 'REGmed'"):
        rrm.verdicts(MENUS, ["regmed"])


def test_a_tie_that_only_the_side_breaks_abstains_when_symmetric():
    a, b = {0: 0.2, 10: 0.8}, {0: 0.9, 10: 0.1}
    assert rrm.verdicts([[a, b], [b, a]])["SAL"].tolist() == [0, 0]
    assert rrm.verdicts([[a, b]], symmetric=True)[["SAL", "MAP", "A2"]].iloc[0].tolist() == [-1, 0, 1]


def mutating(left, right):
    left.outcomes[0] = 0
    return 0.0


@pytest.mark.parametrize(
    ("function", "vectorised", "complaint"),
    [
        (lambda a, b: np.random.normal(size=len(a)), True, "asked again"),
        (lambda a, b: a.mean - a.mean.mean(), True, "comes alone"),
        (lambda a, b: a.outcomes[1] - b.outcomes[1], False, "IndexError"),
        (lambda a, b: 1.0 if a.mean >= b.mean else -1.0, False, "must abstain between equal"),
        (mutating, False, "read-only"),
    ],
)
def test_check_rule_catches(function, vectorised, complaint):
    with pytest.raises(AssertionError, match=complaint):
        testing.check_rule(rrm.rule("Bad", vectorised=vectorised)(function))


@pytest.mark.parametrize("vectorised", [False, True])
def test_the_decorator_takes_options_that_are_not_lotteries(vectorised):
    @rrm.rule("Tally", vectorised=vectorised, margin=True)
    def tally(left: rrm.Option, right: rrm.Option):
        return sum(np.sign(right[name] - left[name]) for name in left.attributes)

    menus = rrm.Menus.from_attributes(
        {"cost": [[1, 2, 3], [3, 1, 2], [1, 2, 3]], "time": [[3, 2, 1], [4, 1, 5], [1, 2, 0]]},
        available=[[True] * 3, [True] * 3, [True, True, False]],
    )
    assert list(rrm.verdicts(menus, tally)["Tally"]) == [-1, 1, 0]
    for options in (2, 3):
        testing.check_rule(tally, testing.sample_menus(options, attributes=["cost", "time"]))
    cheapest = rrm.rule("Cheapest", vectorised=vectorised)(lambda a, b: b["cost"] - a["cost"])
    with pytest.raises(AssertionError, match=r"pass menus=testing.sample_menus\(attributes"):
        testing.check_rule(cheapest)

    many = testing.sample_menus(attributes=["cost", "time"])
    verdict = rrm.verdicts(many, cheapest)["Cheapest"].to_numpy()
    first = np.where(verdict < 0, 0.5, 0.2 + 0.6 * (verdict == 0))
    data = rrm.ChoiceData.from_rates(many, np.c_[first, 1 - first])
    model = rrm.RandomRuleModel(
        rules=[cheapest, "attention"], gate="constant", features="attributes", ridge=0
    )
    assert model.fit(data).weights()["weight"]["Cheapest"] == pytest.approx(
        0.6 * (verdict >= 0).mean(), abs=1e-3
    )
    study = rrm.Study(
        data, [model.configured(rules="attention")], rrm.Protocol(splits=6, bootstrap=0), workers=1
    )
    assert study.evaluate("rule_trial", rule=cheapest).metrics["trial/Cheapest/earns_its_place"] == 1
