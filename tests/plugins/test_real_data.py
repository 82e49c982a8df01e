"""The public data against independent records. Without RRM_DATA_DIR these skip."""

import numpy as np
import pandas as pd
import pytest

import rrm
from rrm_evaluators.shared import published
from tests.support import ROOT, contents, metrics

pytestmark = pytest.mark.usefixtures("real_data")
EXAMPLES = ROOT / "examples/real_data"


def test_choices13k():
    data = rrm.load_dataset("choices13k")
    assert (len(data), data.counts.min(), data.counts.max()) == (9831, 15, 33)
    assert data.rates[:, 0].mean() == pytest.approx(0.510, abs=5e-4)
    assert data.noise.mean() == pytest.approx(0.00679, abs=5e-6)
    assert len(rrm.load_dataset("choices13k", feedback=None, ambiguous=None)) == 14568
    complexity = rrm.component("feature set", "difficulty").compute(data.menus)["tradeoff_complexity"]
    assert (complexity == 0).sum() == 1652


def test_the_verdicts_equal_the_reference_on_every_menu(real_data):
    file = real_data.parent / "reference/choices13k_verdicts.csv"
    if not file.is_file():
        pytest.skip("needs reference/choices13k_verdicts.csv beside RRM_DATA_DIR")
    reference = pd.read_csv(file).drop(columns="row").map(lambda side: {"B": 0, "A": 1}.get(side, -1))
    pd.testing.assert_frame_equal(rrm.verdicts(rrm.load_dataset("choices13k").menus), reference)


def test_cpc18():
    data = rrm.load_dataset("cpc18")
    assert (len(data), data.counts.sum(), data.subjects) == (180, 354_400, 686)


def test_cpc_parameters_expand_to_the_lotteries_that_the_authors_list(real_data):
    listed = rrm.load_dataset("choices13k").menus.reordered([1, 0])
    path = real_data / "choices13k/c13k_selections.csv"
    expanded = rrm.load_dataset("table", path=path, where={"Amb": False, "Feedback": True}).menus
    table = pd.read_csv(real_data / "cpc18/CPC18_EstSet_fullDist.csv", keep_default_na=False)
    both = [rrm.load_dataset("table", path=each, choices=False).menus for each in (table, table.iloc[:, :13])]
    for first, second in ((listed, expanded), both):
        assert np.array(first.to_outcomes()) == pytest.approx(np.array(second.to_outcomes()), abs=1e-6)


@pytest.mark.system
def test_the_main_table_on_a_few_splits(cli):
    printed = cli(
        "experiment=paper_cv",
        "models=[rule_gating,neural_eu]",
        "protocol.splits=3",
        "protocol.bootstrap=0",
        "workers=1",
        "output_dir=out",
    )
    found = metrics()
    # One split's SD is 0.0005 for rule gating and 0.0009 for EU: these are three SEs of three splits.
    assert found["cv/rule_gating/mse"] == pytest.approx(0.01168, abs=0.0009)
    assert found["cv/neural_eu/mse"] == pytest.approx(0.02215, abs=0.0015)
    for key, figure in published.figures().items():
        if key.startswith("responsibility/"):
            assert found[key] == pytest.approx(figure.value, abs=0.025)
    assert "Published MSE" in printed


@pytest.mark.system
def test_identification_transfer_and_the_scorecard():
    study = rrm.Study(
        rrm.load_dataset("choices13k"), protocol=rrm.Protocol(splits=1, learning_rates=0.01), workers=1
    )
    for name in ("identification", "portability"):
        study.evaluate(name)
    card = study.evaluate("scorecard").tables[-1].frame.set_index("Metric")
    assert list(card.index[card["Verdict"] != "matches"]) == [
        "coverage/REGmed/active",
        "overlap/unique_share",
    ]
    assert card.loc["coverage/REGmed/active", ["Published", "Ours", "Difference"]].tolist() == [
        8661,
        8655,
        -6,
    ]
    assert study.metrics["identification/jacobian_rank"] == 132
    assert study.metrics["portability/rule_gating/mse"] < 0.0165
    assert study.metrics["portability/constant/mse"] == pytest.approx(0.072, abs=0.001)


def test_published_figures_stand_only_beside_the_papers_specification():
    models = [rrm.component("model", "rule_gating", gate="mirror", steps=5)]
    study = rrm.Study(rrm.load_dataset("choices13k"), models, rrm.Protocol(splits=1, learning_rates=0.01))
    assert "Published MSE" not in study.evaluate("cv").tables[0].frame
    assert not study.evaluate("scorecard").tables


@pytest.mark.parametrize("kind", ["", "_mirror", "_extended", "_impartial"])
@pytest.mark.system
def test_the_shipped_models_are_what_their_command_gives(kind):
    data = rrm.load_dataset("choices13k")
    fresh = rrm.component("model", f"rule_gating{kind}").fit(data)
    assert rrm.load_model(f"choices13k{kind}").predict(data) == pytest.approx(fresh.predict(data), abs=0.005)


@pytest.mark.parametrize(
    ("example", "file", "counts", "choices"),
    [
        ("gloeckner_pachur2012", None, (237, 17_664, 64, 0), "a 9,331"),
        ("tom2007", None, (256, 3942, 16, 154), "a 2,026, b 1,916"),
        ("molter2022", None, (1377, 9000, 40, 0), "a 3,764, b 3,279, c 1,957"),
        ("cpc18_trials", None, (49, 2440, 30, 0), "2,440 rows pass"),
        ("cpc18_problems", None, (208, 0, 0, 0), "Read 210 rows"),
        ("cpc18_problems", "cpc18/CPC18_210_problems_aggregate.xlsx", (208, 0, 0, 0), "Read 210 rows"),
        ("swissmetro", None, (10_552, 10_719, 1191, 9), "Read 10,728 rows"),
        ("swissmetro_long", None, (6686, 6768, 752, 0), "options 1, 2, 3"),
    ],
)
@pytest.mark.system
def test_each_example_becomes_a_report(cli, real_data, example, file, counts, choices):
    quick = ["protocol.splits=2", "protocol.bootstrap=3", "model.rule_gating.ridge=0.001", "workers=1"]
    quick += [f"dataset.path={real_data / file}"] if file else []
    assert choices in cli(f"experiment={EXAMPLES / example}.yaml", *quick, "output_dir=out")
    found = metrics()
    assert tuple(found[f"data/{name}"] for name in ("menus", "trials", "subjects", "skipped_rows")) == counts
    assert found["cv/rule_gating/mse"] < found["cv/constant/mse"]


def test_twins_and_headers_without_a_mapping(real_data):
    files = ("raw-comp-set-data-Track-2.csv", "raw-comp-set-data-Track-2_semicolon.csv")
    commas, semicolons = (rrm.load_dataset("table", path=real_data / "cpc18" / name) for name in files)
    assert contents(commas) == contents(semicolons)
    assert "did not see the probabilities" in commas.warnings[0]
    path = real_data / "gloeckner_pachur2012/cpttest.csv"
    right, flipped = (rrm.load_dataset("table", path=path, codes=codes) for codes in ([1, 2], [2, 1]))
    assert (len(right), right.warnings) == (237, ())
    assert "flipped codes" in flipped.warnings[0]


@pytest.mark.slow
def test_the_whole_paper_judges_every_conclusion_and_figure(cli):
    """So briefly trained that only the names are at stake: no evaluator may drop what the scorecard reads."""
    neural = ("neural_eu", "neural_pt", "neural_cpt", "value_based", "context_dependent", "mot")
    brief = [f"model.{name}.steps=5" for name in (*neural, "rule_gating")]
    brief += ["evaluator.frontier.permutations=1", "evaluator.paper_scale.learning_rates=[0.1]"]
    brief += [f"evaluator.two_step.{setting}" for setting in ("repeats=0", "simulations=100")]
    brief += ["protocol.splits=2", "protocol.bootstrap=0", "protocol.learning_rates=0.01", "workers=1"]
    printed, found = cli("experiment=paper", *brief, "output_dir=out"), metrics()
    assert "that this run lacks" not in printed
    assert [key for key in published.figures() if key not in found] == []
    assert found["conclusion/restrictive/holds"] < 1  # five steps cannot fit noise


def test_molters_gambles_stand_as_on_the_screen(real_data):
    rrm.register(EXAMPLES / "molter_by_screen.py")
    file = real_data / "molter2022/trials.csv"
    data, keys = rrm.load_dataset("molter_by_screen", path=str(file)), pd.read_csv(file)["key"]
    assert data.trials.choice.tolist() == keys.map({"L": 0, "M": 1, "R": 2}).tolist()
    assert data.menus.map_options(lambda each: each.maximum)[data.trials.menu[0]].tolist() == [15, 11, 10]
