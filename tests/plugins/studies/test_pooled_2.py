"""The second pooled model, and the first one's warnings."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rrm
from rrm_evaluators.effects.variations import varied_contrasts
from rrm_evaluators.shared.classic_effects import Contrasts, classic_contrasts
from tests.plugins.evaluators.known import random_lotteries
from tests.plugins.studies.known import POOLED, simulated_studies

LONG_SHOT = [{100: 0.05, 0: 0.95}, {5: 1.0}]


@pytest.fixture(scope="module")
def shipped():
    return rrm.load_model("pooled_2")


def test_it_shows_the_classic_effects_on_their_menus_and_on_others(shipped):
    classic = Contrasts.of([each for each in classic_contrasts() if each.scored])
    for contrasts in (classic, Contrasts.of(varied_contrasts())):
        sizes = contrasts.sizes(contrasts.predicted_rates(shipped))
        assert (sizes > 0.05).mean() >= 34 / 41
        assert sizes.min() > -0.05


def test_a_long_shot_does_not_beat_a_far_better_deal(shipped):
    menus = [[{100: 0.01, 0: 0.99}, {50: 1.0}], [{-50: 1.0}, {-100: 0.01, 0: 0.99}]]
    assert shipped.predict(menus)[:, 0].max() < 0.1


@pytest.mark.filterwarnings("ignore:.*unlike any")
def test_neither_the_unit_nor_the_order_matters(shipped):
    lotteries = [*random_lotteries([2] * 40), LONG_SHOT, [{0: 1.0}, {0: 1.0}], [{-3: 1.0}, {0: 1.0}]]
    menus = rrm.Menus.from_lotteries(lotteries)
    expected = shipped.predict(menus)
    for factor in (1e-4, 3.7, 1e6):
        assert shipped.predict(menus.scaled(factor)) == pytest.approx(expected, abs=1e-6)
    assert shipped.predict([menu[::-1] for menu in lotteries])[:, ::-1] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("menu", "fault"),
    [
        (LONG_SHOT, "has a long shot"),
        ([{-2: 1.0}, {-100: 0.02, 0: 0.98}], "has a long shot"),
        ([{4000: 0.8, 0: 0.2}, {3000: 1.0}], "sets certainty against"),
        ([{-30: 1.0}, {-40: 0.8, 0: 0.2}], "sets certainty against"),
        ([{2500: 0.33, 0: 0.67}, {2400: 0.34, 0: 0.66}], "has similar chances"),
    ],
)
def test_only_the_first_model_warns_of_its_known_faults(shipped, menu, fault):
    first, plain = rrm.load_model("pooled"), [{50: 0.5, 0: 0.5}, {20: 1.0}]
    with pytest.warns(UserWarning, match=f"1 of 2 menus .* known to get wrong.*{fault}.*pooled_2"):
        first.predict([plain, menu])
    assert fault in first.explain(menu)
    with warnings.catch_warnings(action="error"):
        shipped.predict([plain, menu])
        first.predict([plain, [{100: 0.05, 0: 0.95}, {60: 1.0}]])


def test_the_command_line_marks_the_known_faults(cli, shared_pictures):
    Path("new.csv").write_text("a_x1,a_p1,a_x2,b_x1\n50,0.5,0,20\n100,0.05,0,5\n")
    printed = cli("experiment=predict", "model_path=pooled", "dataset.path=new.csv", "output_dir=out")
    assert " ".join(printed.split()).count("known to get wrong") == 1
    assert pd.read_csv("out/tables/predictions.csv")["known_fault"].tolist() == [False, True]


def test_the_studies_of_an_earlier_model_get_a_mean_of_their_own():
    data, _ = simulated_studies(3, menus=20)
    POOLED.fit(data.subset(np.arange(40)), workers=1).save("earlier.json")
    study = rrm.Study(data, [POOLED.configured(studies=False)], workers=1)
    metrics = study.evaluate("travel", frozen=(), earlier="earlier.json").metrics
    errors = [metrics[f"transfer/pooled/study/s{number}/mse"] for number in range(2)]
    assert metrics["transfer/pooled/earlier/mean_mse"] == pytest.approx(np.mean(errors))


@pytest.mark.slow
def test_it_travels_and_is_the_fit_to_every_public_study(real_data, shipped):
    data = rrm.load_dataset("studies")
    study = rrm.Study(data, ["pooled_2"], workers=1)
    metrics = study.evaluate("travel", frozen=(), earlier="pooled").metrics
    assert metrics["transfer/pooled_2/earlier/mean_mse"] <= 0.024
    for name in ("kahneman1979", "ruggeri2020"):
        assert (
            metrics[f"transfer/pooled_2/study/{name}/mse"] < metrics[f"transfer/even_split/study/{name}/mse"]
        )
    refitted = study.fit_rule_model(study.rule_model)
    assert refitted.predict(data) == pytest.approx(shipped.predict(data), abs=2e-3)
