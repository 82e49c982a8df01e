import numpy as np
import pytest
from scipy.stats import wasserstein_distance

import rrm
from rrm import testing

MENU = rrm.Menus.from_lotteries([[{0: 0.75, 8: 0.25}, {-1: 0.5, 3: 0.5}]])


def features(name, menus=MENU, **settings):
    return {
        key: values[0]
        for key, values in rrm.component("feature set", name, **settings).compute(menus).items()
    }


def test_the_summary_features_by_hand():
    assert features("summary") == pytest.approx(
        {
            "mean_gap": 1, "max_gap": 5, "min_gap": 1, "variance_gap": 12 - 4, "mode_gap": 1,
            "skewness_gap": 48 / 12**1.5, "mean_own": 2, "mean_other": 1, "sd_own": 12**0.5, "sd_other": 2,
            "largest_payoff": 8, "size_gap": 0,
        }
    )  # fmt: skip
    assert features("summary", tied_mode="highest")["mode_gap"] == -3


def test_the_raw_encoding_is_padded_and_cut_at_ten():
    zeros = [0] * 8
    assert list(features("raw").values()) == [
        0,
        8,
        *zeros,
        0.75,
        0.25,
        *zeros,
        -1,
        3,
        *zeros,
        0.5,
        0.5,
        *zeros,
    ]
    long = rrm.Menus.from_lotteries([[dict.fromkeys(range(1, 21), 0.05), {1: 1}]])
    assert list(features("raw", long).values())[:10] == list(range(1, 11))


def test_the_extended_features_by_hand():
    # Outcome by outcome: 0 beats −1 and loses to 3; 8 beats both. The areas are 1/2 + 5/4 and 3/4.
    expected = {
        "worst_chance_own": 0.75, "mode_chance_other": 0.5, "can_lose_own": 0, "can_lose_other": 1,
        "win_margin": 0.25, "pairings_won": 0.5, "one_sidedness": 1 / 2.5, "tradeoff_complexity": np.log(2.5),
        "mean_contrast": 0.375 * (1 / 2 - 3 / 4) + 0.125 * (9 / 10 + 5 / 12),
        "log_gap": np.log(9) / 4 - (np.log(4) - np.log(2)) / 2,
    }  # fmt: skip
    assert {key: features("extended")[key] for key in expected} == pytest.approx(expected)


def test_tradeoff_complexity_against_scipy():
    menus = testing.sample_menus()
    found = rrm.component("feature set", "difficulty").compute(menus)["tradeoff_complexity"]
    for row in range(len(menus)):
        a, b = menus.lottery(row, 0), menus.lottery(row, 1)
        distance = wasserstein_distance(a.outcomes, b.outcomes, a.probabilities, b.probabilities)
        assert found[row] == pytest.approx(np.log1p(distance - abs(a.mean - b.mean)), abs=1e-9)


def test_the_spline_terms_are_cubic_b_splines():
    from scipy.interpolate import BSpline

    x = np.linspace(-4, 4, 81)
    terms = rrm.component("gate", "spline").expand(x[:, None])
    for column, knot in enumerate((-1, 0, 1), start=1):
        basis = BSpline.basis_element(knot + np.arange(-2.0, 3), extrapolate=False)
        assert terms[:, column] == pytest.approx(np.nan_to_num(basis(x)))
