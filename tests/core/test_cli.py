import dataclasses
import re
from pathlib import Path

import pandas as pd
import pytest
import yaml

import rrm
from rrm._cli.experiments import built_in_experiments
from tests.support import ROOT, TINY, logged_runs, metrics, run


def test_a_run_writes_its_files_and_says_where(cli):
    printed = cli(*TINY, "output_dir=out")
    names = {path.relative_to("out").as_posix() for path in Path("out").rglob("*")}
    assert names >= {
        "report.html",
        "metrics.json",
        "config.yaml",
        "model.json",
        "tables/cv.csv",
        "tables/cv.tex",
    }
    assert Path("out/figures/cv.png").read_bytes().startswith(b"\x89PNG")
    assert Path("out/figures/cv.pdf").read_bytes().startswith(b"%PDF")
    assert f"{metrics()['cv/rule_gating/mse']:.5f}" in printed
    assert printed.count("SIMULATED") >= 2
    assert "SIMULATED" in Path("out/tables/cv.tex").read_text()
    assert re.search(r"Report: \S+out/report.html\nMLflow UI: python -m rrm ui", printed)
    assert not re.search(r'(src|href)="(?!#|data:)', Path("out/report.html").read_text())


def test_the_saved_configuration_repeats_the_run_from_stored_fits(cli):
    cli(
        *TINY,
        "gate=mirror",
        "rule_settings.REG.epsilon=0.1",
        "feature_set.summary.tied_mode=highest",
        "output_dir=out",
    )
    assert "0 fits run" in cli("experiment=out/config.yaml", "output_dir=again")
    assert metrics("again") == metrics()
    model = rrm.load_model("out/model.json").model
    assert (model.gate.name, model.rules[6].epsilon, model.features.tied_mode) == ("mirror", 0.1, "highest")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["experiment=paper_cw"], "Did you mean 'paper_cv'"),
        (["dataset=choices13"], "Did you mean 'choices13k'"),
        (["models=[rule_gatin]"], "Did you mean 'rule_gating'"),
        (["protocol.split=3"], "Did you mean 'protocol.splits'"),
        (["+protocol.split=3"], "Did you mean 'protocol.splits'"),
        (["-m", "gate=affine,mirror", "protocol.split=3"], "Did you mean 'protocol.splits'"),
        (["splits=3"], "Did you mean 'protocol.splits'"),
        (["sed=3"], "Did you mean 'seed'"),
        (["dataset.menu=3"], "Did you mean 'dataset.menus'"),
        (["model.rule_gating.step=3"], "Did you mean 'model.rule_gating.steps'"),
        (["model=mot"], "use models="),
        (["protocol=3"], "protocol.KEY=VALUE"),
        (["dataset.name=table"], "dataset.path"),
        (["seed=one"], "integer"),
        (["protocol.splits=0"], "at least 1"),
        (["workers=0"], "at least 1"),
        (["seed=1,2"], "Add -m"),
        (["seed=${nothing}"], "nothing"),
        (["models=[cpt]", "gate=mirror"], "describes the model rule_gating"),
        (["model.mot.steps=3"], "no effect"),
        (["lst"], "Did you mean 'list'"),
        (["--seed"], "KEY=VALUE"),
        (["experiment=missing.yaml"], "does not exist"),
        (["experiment=paper_cv"], "c13k_selections.csv is not on disk"),
        (["experiment=fit"], "dataset.path=FILE"),
        (["experiment=rule_trial", "dataset=synthetic"], "rule=NAME"),
        (["experiment=predict", "dataset=synthetic", "model_path=no.json"], "no.json cannot be read"),
        (["-m", "hydra/launcher=nothing"], "hydra/launcher"),
        (["gate=glob(*)"], "Add -m"),
        (["-m", "gate=glob(x*)"], "matches none of: affine"),
        (["-m", "seed=range(0)"], "cannot be read"),
        (["dataset.Größe=1"], "Unknown key 'dataset.Größe'"),
        (["dataset.where={a}"], "cannot be read"),
        (["minimise=cv/cpt/mse"], "Add -m"),
        (["-m", "payoff_unit=interval(1,2)"], "minimise="),
        (["-m", "payoff_unit=interval(1,2)", "hydra/sweeper=basic"], "hydra/sweeper=optuna"),
        (["-m", "seed=interval(1,2)", "minimise=x", "hydra.sweeper.direction=maximize"], "is minimised"),
        (["--resolve"], "--cfg"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_a_mistake_ends_in_a_few_lines(cli, arguments, message):
    printed = cli(*arguments, code=1)
    assert message in printed
    assert "Traceback" not in printed
    assert len(printed.splitlines()) < 12
    assert not list(Path().iterdir())


def test_the_list_leads_with_three_rule_models_and_says_what_each_is_for(cli):
    def rule_models(*arguments):
        section = cli("list", *arguments).partition("\nrule models\n")[2].partition("\n\n")[0]
        return dict(re.findall(r"^  (\w+) +\S+ +[^.]*\. (.*)", section, re.MULTILINE))

    assert list(rule_models()) == ["rule_gating", "rule_gating_lab", "pooled_2"]
    assert "list --all` shows 7 variants" in cli("list")
    every = rule_models("--all")
    assert len(every) == len(set(every.values())) == 10
    assert "model.pooled.ridge=" in cli("list", "pooled") and "summary" not in cli("list", "pooled")
    rrm.register(dataclasses.replace(rrm.component("model", "rule_gating_mirror"), name="mine"))
    assert "mine" in cli("list")


def test_list_and_help(cli):
    listing = cli("list")
    for name in ("MMn", "choices13k", "affine", "mot", "cv", "paper_cv"):
        assert re.search(rf"^  {name} +rrm ", listing, re.MULTILINE)
    assert "model.mot.steps=" in cli("list", "mot")
    assert "LOSS" in cli("list", f"plugins={ROOT / 'examples/loss.py'}")
    assert "experiment=paper_cv" in cli("--help")
    assert yaml.safe_load(cli("experiment=fit", "--cfg", "job"))["gate"]["name"] == "mirror"


def test_stored_fits_can_be_seen_and_cleared(cli, small):
    rrm.RandomRuleModel(ridge=1).fit(small)
    assert cli("cache").startswith("1 stored fits take")
    cli("cache", "clear")
    assert cli("cache").startswith("0 stored fits")


@pytest.mark.parametrize("header", ["", "# @package _global_\n"])
def test_a_users_experiment_runs_from_another_folder(cli, header):
    (home := Path("my study")).mkdir()
    (home / "loss.py").write_text((ROOT / "examples/loss.py").read_text())
    (home / "own.yaml").write_text(
        f"{header}defaults:\n  - demo\n  - override /gate: constant\nplugins: "
        "[loss.py]\nrules: [LOSS, attention]\n"
    )
    cli("experiment=my study/own.yaml", *TINY, "output_dir=out")
    assert rrm.load_model("out/model.json").model.gate.name == "constant"
    assert "responsibility/LOSS/weight" in metrics()
    (home / "own.yaml").write_text(f"{header}protocol:\n  splitz: 3\n")
    assert "Did you mean 'protocol.splits'" in cli("experiment=my study/own.yaml", code=1)


def test_odd_paths_and_labels(cli):
    folder = Path("données (v=2), l'été ~ 50% [x] ${y}")
    folder.mkdir()
    rows = [f"{k + 9},0.5,0,5,{'sûr' if k % 3 else 'risqué'}" for k in range(12)]
    (folder / "a=b,c.csv").write_text("\n".join(["a_x1,a_p1,a_x2,b_x1,réponse", *rows]), "utf-8")
    table = ["dataset=table", f"dataset.path={folder}/a=b,c.csv"]
    cli(
        *TINY[1:],
        *table,
        "dataset.choice=réponse",
        "dataset.codes=[risqué,sûr]",
        f"output_dir={folder}/out 1",
    )
    assert metrics(folder / "out 1")["data/trials"] == 12
    cli("experiment=predict", *table, f"model_path={folder}/out 1/model.json", f"output_dir={folder}/out 1")
    assert len(pd.read_csv(folder / "out 1/tables/predictions.csv")) == 12
    assert (folder / "out 1/model.json").is_file()


TABLE = ["dataset=table", "dataset.path=t.csv", "evaluators=[]", "models=[]"]


@pytest.mark.parametrize(
    ("column", "label", "lookalike"),
    [
        ("wave", "2024_03", "202403"),
        ("Größe", "1.10", "1.1"),
        ("my col", "1e3", "1000"),
        ("2024_03", "+1", "1"),
        ("null", "010", "8"),
        ("it's (x)", "12:30", "750"),
    ],
)
def test_labels_and_column_names_arrive_as_typed(cli, column, label, lookalike):
    rows = [f"9,0.5,0,5,1_1,{label}"] * 2 + [f"9,0.5,0,5,1_2,{label}"] + [f"9,0.5,0,5,1_2,{lookalike}"] * 5
    Path("t.csv").write_text("\n".join([f"a_x1,a_p1,a_x2,b_x1,choice,{column}", *rows]), "utf-8")
    Path("own.yaml").write_text(
        f"dataset:\n  name: table\n  codes: [1_1, 1_2]\n  where:\n    {column}: {label}\n", "utf-8"
    )
    Path("other.yaml").write_text(Path("own.yaml").read_text("utf-8").replace(label, lookalike), "utf-8")
    for arguments in (
        [*TABLE, "dataset.codes=[1_1,1_2]", f"dataset.where.{column}={label}"],
        ["experiment=out/config.yaml"],
        ["experiment=own.yaml", *TABLE],
        ["experiment=other.yaml", *TABLE, f"dataset.where.{column}={label}"],
    ):
        assert "Choices in all: a 2, b 1." in cli(*arguments, "output_dir=out")
    cli("log", "out")
    params = logged_runs()[0].data.params
    assert params["dataset.codes"] == "[1_1, 1_2]"
    assert [value for key, value in params.items() if key.startswith("dataset.where.")] == [label]


@pytest.mark.parametrize(
    "text",
    [
        *("2024_03", "1.10", "1e3", "007", "-0", ".5", "inf", "NaN", "true", "FALSE", "no", "NULL"),
        *(
            "my col",
            " ",
            "\t",
            ",",
            "a=b",
            "l'été",
            "sub-(\\d+)",
            "[x] y",
            "[a] [b]",
            "50%",
            "#1",
            "x{",
            "range(km)",
            "a:b",
        ),
    ],
)
def test_a_text_setting_gets_what_was_typed(cli, text):
    printed = cli("dataset=table", f"dataset.choice={text}", "--cfg", "job")
    assert yaml.safe_load(printed)["dataset"]["choice"] == text
    Path("again.yaml").write_text(printed, "utf-8")
    assert cli("experiment=again.yaml", "--cfg", "job") == printed


def test_numbers_truth_values_and_structures_keep_their_meaning(cli):
    printed = cli(
        "dataset=table",
        *("seed=1_000", "model.rule_gating.steps=1e3", "protocol.learning_rates=[1e-3, 0.10]"),
        *("protocol.folds=True", "workers=Null", "payoff_unit=${seed}", "dataset.covariates=[1_1,'a,b',é f]"),
        "dataset.options={sûr:{payoffs:[0.50,-x y]},'a.b':{payoffs:[1]}}",
        *("dataset.missing=[NULL,NaN]", "dataset.subject=a\\,b", "--cfg", "job"),
    )
    found = yaml.safe_load(printed)
    assert (found["seed"], found["payoff_unit"], found["workers"]) == (1000, 1000, None)
    assert found["model"]["rule_gating"]["steps"] == 1000
    assert (found["protocol"]["learning_rates"], found["protocol"]["folds"]) == ([0.001, 0.1], True)
    assert found["dataset"]["covariates"] == ["1_1", "a,b", "é f"]
    assert found["dataset"]["options"] == {"sûr": {"payoffs": [0.5, "-x y"]}, "a.b": {"payoffs": [1]}}
    assert (found["dataset"]["missing"], found["dataset"]["subject"]) == (["NULL", "NaN"], "a,b")


def test_a_path_is_interpolated(cli):
    cli("evaluators=[]", "dataset.menus=20", "seed=7", "output_dir=é (1)/out_${seed}")
    assert metrics("é (1)/out_7")["data/menus"] == 20
    assert r"output_dir: C:\runs\7" in cli("seed=7", r"output_dir=C:\runs\${seed}", "--cfg", "job")


@pytest.mark.parametrize("path", ["{x}", "2024_03", "[x]/a[1]", "a,b", "C:\\a\\", "\\\\host\\a", "true"])
def test_a_path_is_taken_as_typed(cli, path):
    assert (
        yaml.safe_load(cli("dataset=table", f"dataset.path={path}", "--cfg", "job"))["dataset"]["path"]
        == path
    )


@pytest.mark.system
def test_hydras_own_flags(cli):
    assert "hydra/launcher" in cli("--hydra-help")
    assert yaml.safe_load(cli("-m", "seed=4,5", "--cfg", "job"))["seed"] == 4
    assert (
        yaml.safe_load(
            cli("-m", "seed=4,5", "hydra/launcher=joblib", "--cfg", "hydra", "-p", "hydra.launcher")
        )["n_jobs"]
        == -1
    )
    assert "experiment/demo" in run("--info", "defaults")  # it leaves Hydra logging everything
    assert cli("--version") == f"rrm {rrm.__version__}\n"
    assert not list(Path().iterdir())


def test_predict_keeps_the_files_rows_and_warns_outside_the_range(cli):
    Path("new.csv").write_text("a_x1,a_p1,a_x2,b_x1\n50,0.5,0,20\n9000,0.5,0,20\n50,0.5,0,20\n")
    printed = cli(
        "experiment=predict",
        "model_path=choices13k",
        "dataset=table",
        "dataset.path=new.csv",
        "output_dir=out",
    )
    table = pd.read_csv("out/tables/predictions.csv")
    expected = rrm.load_model("choices13k").predict([[{50: 0.5, 0: 0.5}, {20: 1}]])[0, 0]
    assert table["p_a"][[0, 2]].tolist() == pytest.approx([expected] * 2)
    assert table["outside_range"].tolist() == [False, True, False]
    assert table.loc[0, ["verdict_MMn", "verdict_MMx", "verdict_SAL2"]].tolist() == ["b", "a", "abstains"]
    assert table.filter(like="share_").sum(axis=1).tolist() == pytest.approx([1] * 3)
    assert "1 of 3 menus lie outside the training range" in printed


WHOLE_STUDIES = ("beyond_paper", "design", "power", "lab", "paper", "paper_decomposition")


@pytest.mark.parametrize(
    "experiment",
    [
        pytest.param(name, marks=[pytest.mark.system] * (name in WHOLE_STUDIES))
        for name in built_in_experiments()
        # The first two need several studies, and on this data the third is `lab` over again.
        if name not in ("many_studies", "pooled_2", "rehearsal")
    ],
)
def test_every_experiment_runs_on_simulated_data(cli, experiment):
    small = {"name": "synthetic", "menus": 40, "seed": 1}
    neural = ("neural_eu", "neural_pt", "neural_cpt", "value_based", "context_dependent", "mot")
    config = {
        "defaults": [experiment],
        "dataset": {"name": "synthetic", "menus": 200},
        "protocol": {"splits": 2, "learning_rates": [0.03], "bootstrap": 3},
        "model": {
            name: {"steps": 5}
            for name in (*neural, "rule_gating", "rule_gating_spline", "rule_gating_neural")
        }
        | {"boosted_trees": {"trees": [5]}, "rule_gating_lab": {"draws": 40}, "cpt_range": {"sweeps": 40}}
        | {name: {"ridge": 0.01} for name in ("rule_gating_extended", "rule_gating_impartial")},
        "evaluator": {
            "portability": {"target": small},
            "rule_trial": {"target": small},
            "frontier": {"permutations": 1, "baseline": "constant", "benchmark": "cpt"},
            "baselines": {"learners": ["fractional_logit"]},
            "borrowing": {"priors": ["choices13k_mirror"], "sizes": [30]},
            "payoff_unit": {"factors": [1, 10]},
        },
        "rule": "Mean",
        "model_path": None if experiment in ("design", "power") else "choices13k",
        "workers": 1,
    }
    Path("smoke.yaml").write_text(yaml.safe_dump(config))
    cli("experiment=smoke.yaml", "output_dir=out")
    found, resolved = metrics(), yaml.safe_load(Path("out/config.yaml").read_text())
    data = rrm.load_dataset("synthetic", menus=200)
    assert (found["data/menus"], found["data/simulated"]) == (200, 1)
    assert len(re.findall("<h[23]", Path("out/report.html").read_text())) >= len(resolved["evaluators"])
    if {"cv", "lab"} & set(resolved["evaluators"]):
        errors = {model: found[f"cv/{model}/mse"] for model in resolved["models"]}
        assert all(0 < error < 0.25 for error in errors.values()), errors
    if "responsibility" in resolved["evaluators"]:
        fit = rrm.load_model("out/model.json")
        assert sum(
            v for k, v in found.items() if re.fullmatch(r"responsibility/\w+/weight", k)
        ) == pytest.approx(1)
        assert found["fit/mse"] == pytest.approx(
            ((fit.predict(data.menus) - data.rates) ** 2).mean(), rel=1e-4
        )
    if "predict" in resolved["evaluators"]:
        expected = rrm.load_model("choices13k").predict(data.menus)[:, 0]
        assert pd.read_csv("out/tables/predictions.csv")["p_a"].tolist() == pytest.approx(expected)
    assert "Published" not in Path("out/report.html").read_text()


def test_a_mapping_file_keeps_its_spelling_too():
    rows = ["9,0.5,0,4,1_1,2024_03", "9,0.5,0,4,1_2,2024_03", "9,0.5,0,4,1_2,2024_03", "9,0.5,0,4,1_1,202403"]
    Path("d.csv").write_text("\n".join(["a_x1,a_p1,a_x2,b_x1,No,wave", *rows]))
    Path("m.yaml").write_text("choice: No\ncodes: [1_1, 1_2]\nwhere: {wave: 2024_03}\n")
    assert rrm.load_dataset("table", path="d.csv", mapping="m.yaml").rates[0] == pytest.approx([1 / 3, 2 / 3])
