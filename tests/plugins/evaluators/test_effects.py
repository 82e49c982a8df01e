import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rrm
from rrm_evaluators.effects.matching import held_in, overlap, public_holders
from rrm_evaluators.effects.observed import observed_sizes
from rrm_evaluators.effects.variations import varied_contrasts
from rrm_evaluators.shared.classic_effects import Contrasts, classic_contrasts
from tests.plugins.evaluators.known import MODEL, PROTOCOL, following
from tests.plugins.studies.known import gambles

CLASSIC = Contrasts.of(classic_contrasts())
ROW = {(each.effect, each.source): row for row, each in enumerate(classic_contrasts())}
ALLAIS = ROW["allais_common_consequence", "kahneman1979"]
RARE_GAIN = ROW["fourfold_rare_gain", "kahneman1979"]
LIKELY_GAIN = ROW["fourfold_likely_gain", "kahneman1979"]


@pytest.fixture(scope="module")
def known():
    """Choices that follow MMn, MMx and the first and second position in the ratio 5 : 2 : 2 : 1."""
    menus = gambles(300, 0)
    weights = {"MMn": 5.0, "MMx": 2.0, "A1": 2.0, "A2": 1.0}
    return following(weights, menus, trials=10**7), MODEL.configured(rules=["MMn", "MMx", "attention"])


def evaluated(data, models, **settings):
    return rrm.Study(data, models, PROTOCOL, workers=1).evaluate("effects", **settings)


def test_sizes_and_rules_by_hand(known):
    data, model = known
    found = evaluated(data, [model]).findings
    own = found.models[0]
    # Against a sure gain, MMn's 0.5 is safe and MMx's 0.2 risky. The liking for the first position cancels.
    assert own.sizes[[LIKELY_GAIN, RARE_GAIN]].tolist() == pytest.approx([0.15, -0.15], abs=2e-3)
    # In Allais's second problem the worst payoffs tie, so MMx has 2 parts of 5.
    assert own.contributions.loc[ALLAIS].to_dict() == pytest.approx(
        {"MMn": 0.25, "MMx": 0.2 - 0.1, "A1": 0, "A2": 0}, abs=2e-3
    )
    assert own.contributions.sum(axis=1).tolist() == pytest.approx(own.sizes.tolist())
    assert found.observed.size[[ALLAIS, RARE_GAIN]].tolist() == pytest.approx([0.83 - 0.18, 0.72 - 0.5])
    # 4,000 at 80% has the higher mean, and the long shot's mean equals its sure amount.
    assert found.models[-1].sizes[[LIKELY_GAIN, RARE_GAIN, ALLAIS]].tolist() == [-0.5, 0, 0]


def test_the_command_needs_no_download(cli):
    printed = " ".join(cli("experiment=effects", "model_path=pooled", "workers=1", "output_dir=out").split())
    metrics = json.loads(Path("out/metrics.json").read_text())
    assert [metrics[f"effects/pooled/{key}"] for key in ("shown", "of", "compared")] == [16, 41, 14]
    assert metrics["effects/expected_value/shown"] == 2
    assert metrics["effects/prospect_theory/shown"] > 25
    assert "The choices of ruggeri2020 are missing" in printed
    assert "known to get wrong" not in printed
    table = pd.read_csv("out/tables/effects_by_contrast.csv").set_index(["Effect", "Source"])
    fitted_in = table["pooled: menus fitted in"]
    assert fitted_in["Fourfold likely gain", "ruggeri2020"] == "pachur2017, stewart2015, stewart2020"
    assert pd.isna(fitted_in["Allais common consequence", "kahneman1979"])
    assert Path("out/figures/effects.png").is_file()


def test_a_saved_model_s_menus_are_known_only_with_its_data(known, small):
    """The data holds the sure 3,000 against 4,000 at 80%, in another unit and order."""
    menus = [[{0.4: 0.8, 0: 0.2}, {0.3: 1}], [{9: 0.5, 1: 0.5}, {4: 1}], [{7: 0.3, 0: 0.7}, {2: 1}]]
    data = following({"MMn": 3.0, "MMx": 1.0, "A1": 1.0, "A2": 1.0}, rrm.Menus.from_lotteries(menus))
    known[1].fit(data, workers=1).save("own.json")
    alone = evaluated(small, [], model_path="own.json")
    assert "effects/rule_gating/unseen/of" not in alone.metrics
    assert "it is not known which contrasts" in alone.text[1]
    assert "No model was fitted to synthetic" in " ".join(alone.warnings)
    assert "rule_gating was fitted on SIMULATED data." in alone.warnings
    both = evaluated(data, [known[1]], model_path="own.json")
    # Three effects use that menu, in three sources, and CPC18's subjects showed one of them.
    assert both.metrics["effects/rule_gating/unseen/of"] == 41 - 10
    assert both.metrics["effects/rule_gating_saved/unseen/of"] == 41 - 10


def test_a_model_with_a_unit_is_warned_of_large_payoffs(small):
    def outside(**settings):
        return evaluated(small, [], model_path="choices13k", **settings).findings.models[0].outside

    assert outside() >= 28  # the contrasts in thousands
    assert outside(largest_payoff=10) < 14


def test_what_cannot_be_scored_is_refused(known):
    data, model = known
    with pytest.raises(rrm.ConfigError, match="model_path=FILE"):
        evaluated(data, [])
    with pytest.raises(rrm.ConfigError, match="payoff_unit is for the saved model"):
        evaluated(data, [model], payoff_unit=10)
    with pytest.raises(rrm.ConfigError, match="largest_payoff"):
        evaluated(data, [model], largest_payoff=0)
    aged = rrm.ChoiceData.from_rates(data.menus.with_covariates({"age": np.arange(len(data))}), data.rates)
    with pytest.raises(rrm.DataError, match="no attributes or covariates"):
        evaluated(aged, [model.configured(gate="affine")])
    study = rrm.Study(aged, [model.configured(gate="affine")], PROTOCOL.configured(splits=2), workers=1)
    assert "classic effects were not tried" in study.evaluate("rule_trial", rule="Mean", target=None).text[-1]


def prospect_value(lottery, curvatures):
    """Tversky and Kahneman's (1992) theory, with their median power and loss aversion."""
    value = 0.0
    for sign, curvature, factor in zip((1, -1), curvatures, (1.0, -2.25), strict=True):
        beyond = 0.0
        for size, chance in sorted(((sign * x, p) for x, p in lottery.items() if sign * x > 0), reverse=True):
            low, high = (
                p**curvature / (p**curvature + (1 - p) ** curvature) ** (1 / curvature)
                for p in (beyond, min(beyond + chance, 1))
            )
            value += factor * size**0.88 * (high - low)
            beyond += chance
    return value


def test_variations_are_new_and_point_as_prospect_theory_does():
    varied = varied_contrasts()
    assert not held_in(Contrasts.of(varied).menus, CLASSIC.menus).any()
    for contrast in varied:
        # These two come from the curvature of value alone, and the 1992 weights work against them.
        unweighted = contrast.effect in ("reflection_three_outcomes", "st_petersburg")
        curvatures, size = (1, 1) if unweighted else (0.61, 0.69), 0.0
        for term in contrast.terms:
            risky, safe = prospect_value(term.riskier, curvatures), prospect_value(term.safer, curvatures)
            size += term.sign * (risky - safe) / (abs(risky) + abs(safe))
        assert size > 0, contrast


def test_a_trial_reports_the_effects_gained_and_lost():
    """Without MMx the model is timid. With it, it takes long shots and no longer prefers a sure gain."""
    same_best = [[{best: 0.5, 0: 0.5}, {best: 0.5, 1: 0.5}] for best in range(10, 90)]
    conflicts = [[{best: 0.5, 0: 0.5}, {5: 1}] for best in range(10, 30)]
    menus = rrm.Menus.from_lotteries([menu[::side] for menu in same_best + conflicts for side in (1, -1)])
    data = following({"MMn": 6.0, "MMx": 9.0, "A1": 1.0, "A2": 1.0}, menus)
    model = MODEL.configured(rules=["MMn", "attention"])
    study = rrm.Study(data, [model], PROTOCOL.configured(splits=2), workers=1)
    result = study.evaluate("rule_trial", rule="MMx", target=None)
    table = result.tables[-1].frame.set_index(["Effect", "Source"])
    rare, likely = (table.loc[f"Fourfold {kind} gain", "kahneman1979"] for kind in ("rare", "likely"))
    assert (rare["Change"], likely["Change"]) == ("gained", "lost")
    assert rare["With"] == pytest.approx((9 + 1) / 17 - 0.5, abs=0.01)
    gains, losses = result.text[-1].split("It loses")
    assert "Fourfold rare gain" in gains and "Fourfold likely gain" in losses
    assert result.metrics["trial/MMx/effects/gained"] == (table["Change"] == "gained").sum()


def test_the_scored_contrasts_are_those_that_subjects_showed(real_data, small):
    observed = observed_sizes(rrm.Study(small), CLASSIC)
    assert not observed.missing
    assert (observed.size > 1.96 * observed.se).tolist() == CLASSIC.table["scored"].tolist()
    # CPC18 asked this menu as problems 12 and 13, and the first is meant: 211 of its 625 trials.
    assert observed.size[ROW["loss_aversion", "cpc18_block1"]] == pytest.approx(0.5 - 211 / 625)


@pytest.mark.system
def test_the_list_of_who_holds_each_menu_agrees_with_the_data(real_data):
    studies = dict(rrm.load_dataset("studies").studies.members)
    studies |= {name: rrm.load_dataset(name) for name in ("choices13k", "cpc18")}
    assert studies.keys() == public_holders().keys()
    listed, found = (overlap(CLASSIC, list(studies), at_hand).studies for at_hand in ({}, studies))
    assert listed.equals(found)
