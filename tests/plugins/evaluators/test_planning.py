"""Choosing menus and predicting power, against brute force and cases that are worked by hand."""

import itertools
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rrm
from rrm_evaluators.planning import comparison, intervals
from rrm_evaluators.planning.crowd import Crowd, Cues
from rrm_evaluators.planning.information import Information
from rrm_evaluators.planning.intervals import expected_intervals
from rrm_evaluators.planning.reliability import reliabilities
from rrm_evaluators.planning.selection import Aim, choose

LAB = rrm.component("model", "rule_gating_lab")
SMALL = LAB.configured(rules=["Mean", "RootMean", "MMn", "MMx", "attention"], draws=40)
WEIGHTS = {"Mean": 0.45, "MMn": 0.3, "Guessing": 0.25}
# Maximin takes b on each.
SAFE_OR_NOT = rrm.Menus.from_lotteries([[{100 + k: 0.5, 0: 0.5}, {45: 1.0}] for k in range(40)])


def run(evaluator, menus, model=SMALL, /, seed=0, **settings):
    study = rrm.Study(rrm.ChoiceData.without_choices(menus), [model], seed=seed, workers=1)
    return study.evaluate(evaluator, **settings)


def generated(count=400, **settings):
    return rrm.load_dataset("candidates", count=count, **settings).menus


def contents(menus):
    return [frozenset(menus.describe(row)[3:].split(" | b: ")) for row in range(len(menus))]


def test_exchanges_find_the_best_of_all_subsets():
    random = np.random.default_rng(0)
    aim = Aim(random.normal(size=(12, 1, 3)), np.eye(3), random.normal(size=(2, 3)))

    def variance(rows):
        own = aim.rows[list(rows), 0]
        return np.trace(aim.targets @ np.linalg.inv(aim.prior + own.T @ own) @ aim.targets.T)

    subsets = list(itertools.combinations(range(12), 4))
    assert variance(choose([aim], 4, 0)) == pytest.approx(min(map(variance, subsets)))
    with_two = [rows for rows in subsets if rows[:2] == (0, 1)]
    assert set(choose([aim], 4, 2)) == set(min(with_two, key=variance))


def test_a_crowd_is_the_population_that_is_simulated():
    menus, people = generated(30), rrm.Population(WEIGHTS, {"Mean": 1.0}, 1.5, 0.5, 0.7)
    cues, data = Cues.of(SMALL, menus), rrm.simulate_people(people, menus, 8000)
    crowd = Crowd.of(people, cues, 8000, 0)
    weights = pd.DataFrame(crowd.weights(cues), columns=cues.names)[list(WEIGHTS)]
    assert weights.agg(["mean", "std"]).to_numpy() == pytest.approx(
        data.truth.agg(["mean", "std"]), abs=0.012
    )
    assert crowd.chances(cues).mean(axis=0) == pytest.approx(data.rates, abs=0.025)


def test_with_one_rule_the_width_is_that_of_a_binomial_share():
    """Guessing is twice the share of choices against the rule, which 8 × 40 choices estimate."""
    cues = Cues.of(LAB.configured(rules=["MMn", "attention"]), SAFE_OR_NOT.reordered([[0, 1], [1, 0]] * 20))
    found = Information.of(
        Crowd.of(rrm.Population({"MMn": 0.6, "Guessing": 0.4}), cues, 64, 0), cues, cues, 0
    )
    expected = expected_intervals([found.weights], [found.covariance(8)], cues, 100, 0)
    assert expected.width[0] == pytest.approx([2 * 1.96 * 2 * np.sqrt(0.2 * 0.8 / 320)] * 2, rel=0.12)
    assert expected.detected.tolist() == [[1, 1]]


def test_the_sparse_posterior_is_that_found_by_quadrature(monkeypatch):
    monkeypatch.setattr(intervals, "_next_sparsity", lambda sparsity, *_: sparsity)
    chains, sd, estimate = 400, 0.02, 0.04
    start, precision = (
        np.tile([estimate, 1 - estimate], (chains, 1)),
        np.tile(np.eye(2) / sd**2 / 2, (chains, 1, 1)),
    )
    draws = intervals._sampled(start, precision, 0 * start, np.ones(1), np.random.default_rng(0))[:, 0]
    grid = np.linspace(0, 1, 200_001) ** (1 / 0.13)  # evenly spaced under the prior
    posterior = stats.norm.pdf(grid, estimate, sd)
    assert draws.mean() == pytest.approx(np.average(grid, weights=posterior), rel=0.05)
    assert (draws < 0.001).mean() == pytest.approx(np.average(grid < 0.001, weights=posterior), abs=0.03)


def test_reliability_is_that_of_a_test_of_so_many_items():
    cues = Cues.of(LAB.configured(rules=["MMn", "attention"]), SAFE_OR_NOT[:10])
    crowd = Crowd.of(rrm.Population({"MMn": 0.5, "Guessing": 0.5}, rule_sd=1), cues, 3000, 0)
    rate = crowd.chances(cues)[:, 0, 0]
    classical = rate.var() / (rate.var() + np.mean(rate * (1 - rate)) / 10)
    assert np.mean([reliabilities(crowd, cues, seed)[0] for seed in range(5)]) == pytest.approx(
        classical, abs=0.05
    )


@pytest.mark.parametrize("within", [False, True])
def test_with_one_outcome_the_power_is_that_of_a_t_test(within):
    cues = Cues.of(LAB.configured(rules=["MMn", "attention"]), SAFE_OR_NOT)
    crowd = Crowd.of(rrm.Population({"MMn": 0.6, "Guessing": 0.4}), cues, 10, 0)
    shifts = comparison.shifts_for(crowd, cues, {"Guessing": 0.1})
    variance, freedom = (0.2 * 0.8 + 0.25 * 0.75) / 40 * (1 if within else 2), 29 if within else 28
    exact = stats.nct.sf(stats.t.ppf(0.975, freedom), freedom, 0.05 / np.sqrt(variance / 30))
    assert comparison.Test.of(crowd, shifts, cues, within, 0).power(30) == pytest.approx(exact, abs=0.05)


@pytest.fixture(scope="module")
def design():
    return run("design", generated(), menus=24, blocks=2, keep=SAFE_OR_NOT[:2], weights=WEIGHTS)


def test_a_design_has_different_candidates_and_those_kept(design):
    found = design.findings
    assert len(set(contents(found.menus))) == 24
    assert set(contents(found.menus[~found.kept])) <= set(contents(generated()))
    assert {found.menus.describe(row) for row in np.flatnonzero(found.kept)} == set(
        map(SAFE_OR_NOT.describe, (0, 1))
    )
    assert design.metrics["design/chosen/width"] < 0.9 * design.metrics["design/random/width"]
    assert "flatter" in design.sections[-1].text[0]


def test_sides_and_blocks_are_balanced(design):
    found = design.findings
    verdicts = rrm.verdicts(found.menus, list(found.verdicts), symmetric=True)
    assert verdicts.equals(found.verdicts.astype(int))
    assert ((verdicts == 0).sum() - (verdicts == 1).sum()).abs().max() <= 2
    assert found.block.tolist() == [1] * 12 + [2] * 12
    assert np.ptp((verdicts["Mean"] != verdicts["RootMean"]).groupby(found.block).sum()) <= 2


def test_the_file_reads_back_as_the_same_menus(design):
    table = next(each for each in design.sections[0].tables if each.name == "menus")
    table.frame.to_csv("menus.csv", index=False)
    again = rrm.load_dataset("candidates", path="menus.csv").menus
    assert list(map(again.describe, range(24))) == list(map(design.findings.menus.describe, range(24)))


@pytest.mark.system
def test_a_seed_repeats_and_three_options_work():
    menus = generated(150, options=3)
    first, same, other = (run("design", menus, menus=12, seed=seed) for seed in (1, 1, 2))
    order = [list(map(each.findings.menus.describe, range(12))) for each in (first, same, other)]
    assert first.metrics == same.metrics and order[0] == order[1] != order[2]
    assert not set(first.findings.guiding.sources) & set(first.findings.judging.sources)
    assert run("power", first.findings.menus, subjects=50).metrics["power/50/power"] > 0.05


def test_a_focus_on_a_plugins_rule_picks_the_menus_that_separate_it():
    def nearly_the_mean(left, right):
        return left.mean + 0.1 * left.minimum - right.mean - 0.1 * right.minimum

    rrm.register(rrm.rule("Wary", "test")(nearly_the_mean))
    found = run("design", generated(), menus=16, focus=["Mean", "Wary"])
    everywhere, chosen = rrm.verdicts(generated(), ["Mean", "Wary"]), found.findings.verdicts
    assert (
        (everywhere["Mean"] != everywhere["Wary"]).mean()
        < 0.1
        < 0.3
        < (chosen["Mean"] != chosen["Wary"]).mean()
    )
    assert found.findings.guiding.borrowed == ("Wary",)
    assert found.metrics["design/chosen/width"] < 0.95 * found.metrics["design/random/width"]


@pytest.mark.system
def test_a_focus_on_prospect_theory_leaves_it_a_larger_error():
    metrics = run("design", generated(), menus=30, focus="prospect").metrics
    assert metrics["design/chosen/separation"] > 1.15 * metrics["design/random/separation"]


def test_rules_that_no_candidate_separates_are_named():
    menus = generated(100, outcomes=[2, 2], domains=["gains"])
    model = SMALL.configured(rules=["MMa", "Equiprobable", "LeastLoss", "MMn", "attention"])
    twins, silent = run("design", menus, model, menus=8, weights={"MMn": 1, "Guessing": 1}).warnings
    assert "MMa and Equiprobable recommend the same" in twins and "LeastLoss" in silent
    with pytest.raises(rrm.DataError, match="No candidate tells MMa and Equiprobable apart"):
        run("design", menus, model, menus=8, focus=["MMa", "Equiprobable"])


def test_the_least_number_of_subjects_is_where_the_power_passes_80_percent():
    settings = {"weights": WEIGHTS, "difference": {"MMx": 0.05}}
    needed = int(run("power", generated(40), subjects=10, **settings).metrics["power/subjects_needed"])
    found = run("power", generated(40), subjects=[needed - 2, needed, 4 * needed], **settings).metrics
    assert found[f"power/{needed - 2}/power"] < 0.8 <= found[f"power/{needed}/power"]
    assert found[f"power/{4 * needed}/width"] < 0.7 * found[f"power/{needed}/width"]
    assert found[f"power/{needed}/Mean/detected"] > 0.9 > 0.1 > found[f"power/{needed}/MMx/detected"]


@pytest.mark.parametrize(
    ("evaluator", "settings", "message"),
    [
        ("design", {"menus": 41}, "only 40 different candidates"),
        ("design", {"menus": 2, "keep": SAFE_OR_NOT[:3]}, "3 menus to keep"),
        ("design", {"menus": 5, "focus": ["Maen"]}, "Did you mean 'Mean'"),
        ("design", {"menus": 5, "focus": ["CanGain"]}, "No candidate gets a recommendation"),
        ("design", {"menus": 5, "blocks": 6}, "blocks"),
        ("power", {"subjects": [2, 30]}, "from 6 to"),
        ("power", {"difference": {"MMn": -0.9}, "weights": WEIGHTS}, "cannot fall below 0"),
        ("power", {"difference": {"A1": 0.1}}, "Write Guessing"),
        ("power", {"weights": {"SAL": 1}}, "not among the rules"),
        ("power", {"weights": WEIGHTS, "model_path": "pooled_2"}, "left out beside model_path"),
        ("power", {"model_path": "choices13k"}, "from experiment=lab"),
    ],
)
def test_mistakes(evaluator, settings, message):
    with pytest.raises(rrm.RRMError, match=message):
        run(evaluator, SAFE_OR_NOT, **settings)


@pytest.mark.system
def test_from_a_pilot_to_a_design_and_a_checked_power(cli):
    SMALL.fit(rrm.load_dataset("simulated", subjects=20, menus=30), workers=1).save("pilot.json")
    common = ["model_path=pilot.json", "rules=[Mean,RootMean,MMn,MMx,attention]", "workers=1"]
    cli("experiment=design", "menus=20", "dataset.count=300", *common, "output_dir=design")
    assert "plausible given your pilot" in Path("design/report.html").read_text()
    check = ["evaluator.power.simulations=2", "model.rule_gating_lab.draws=200", "difference={Guessing:0.4}"]
    cli(
        "experiment=power",
        "dataset.path=design/tables/menus.csv",
        "subjects=60",
        *common,
        *check,
        "output_dir=out",
    )
    found = json.loads(Path("out/metrics.json").read_text())
    assert found["power/60/simulated_width"] == pytest.approx(found["power/60/width"], rel=0.4)
    assert found["power/60/simulated_power"] == 1 and found["power/60/power"] > 0.95
    assert "power/60/simulated_named" in found and "power/60/named" not in found
    assert "menus would do nothing here" in cli("menus=60", code=1)
