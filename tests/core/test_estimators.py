"""A new way of fitting takes one file and its registration."""

import dataclasses
import pydoc
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import rrm
from rrm._rule_model.estimates.base import Diagnostics, Estimate
from rrm._rule_model.estimators.base import Estimator
from rrm._rule_model.estimators.catalogue import ESTIMATORS
from rrm._rule_model.parameters import Parameters
from rrm._rule_model.uncertainty import Draws
from tests.samples.lbfgs import LBFGS
from tests.support import ROOT, metrics, run

MODEL = rrm.RandomRuleModel(rules=["MMn", "MMx", "attention"], gate="constant", features="none", ridge=1e-3)


@pytest.fixture
def register():
    before = list(ESTIMATORS)
    yield ESTIMATORS.append
    ESTIMATORS[:] = before


def test_a_new_optimiser_gets_a_ridge_a_bootstrap_a_file_and_its_own_settings(register, small):
    register(LBFGS)
    fit = MODEL.configured(optimizer="lbfgs").fit(small, bootstrap=3, workers=1)
    assert fit.predict(small) == pytest.approx(MODEL.fit(small).predict(small), abs=1e-3)
    assert "by lbfgs on the likelihood" in fit.describe() and "3 resamples" in fit.describe()
    fit.save("model.json")
    assert rrm.load_model("model.json").weights().equals(fit.weights())
    assert MODEL.configured(optimizer="lbfgs", steps=2).fit(small).diagnostics.steps == 2
    assert MODEL.configured(optimizer="lbfgs", ridge="cv").fit(small).diagnostics.ridge_folds == 5
    loose = MODEL.configured(optimizer={"name": "lbfgs", "tolerance": 0.01}).fit(small)
    assert loose.diagnostics.steps < fit.diagnostics.steps
    loose.save("model.json")
    assert rrm.load_model("model.json").model.optimizer == {"name": "lbfgs", "tolerance": 0.01}
    Path("model.json").write_text(Path("model.json").read_text().replace("lbfgs", "newton"))
    with pytest.raises(rrm.PluginError, match="optimizer 'newton', which this installation lacks"):
        rrm.load_model("model.json")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"optimizer": {"name": "lbfgs", "tolerence": 1}}, "Did you mean 'tolerance'"),
        ({"optimizer": {"name": "lbfgs", "tolerance": "low"}}, "'tolerance' of optimizer 'lbfgs' cannot be"),
        ({"optimizer": {"name": "lbfgs", "steps": 5}}, "beside optimizer"),
        ({"optimizer": "lbfgs", "people": True}, "needs optimizer=hmc"),
        ({"optimizer": "lbfgs", "studies": True}, "needs optimizer=levenberg_marquardt"),
        ({"optimizer": "lbfgs", "gate": "neural"}, "not linear"),
    ],
)
def test_what_a_new_optimiser_cannot_do_is_refused(register, small, settings, message):
    register(LBFGS)
    with pytest.raises(rrm.ConfigError, match=message):
        MODEL.configured(**settings).fit(small)


def test_a_built_in_optimizer_is_a_name_however_it_was_given():
    assert rrm.RandomRuleModel(optimizer={"name": "hmc"}).optimizer == "hmc"


@dataclasses.dataclass(frozen=True, eq=False)
class Bracketed(Estimate):
    low: rrm.Array

    @classmethod
    def fields_from(cls, arrays):
        return super().fields_from(arrays) | {"low": arrays["bracket.low"]}

    def extra_arrays(self):
        return {"bracket.low": self.low}

    def own_draws(self, design):
        return Draws((Parameters(self.low), self.points[0]), "bracket")


@dataclasses.dataclass(frozen=True, kw_only=True)
class Given(Estimator):
    """It ignores the choices. The first rule gets three times the second's mass, or as much in one draw."""

    name = "given"

    def fit(self, gate, scaling, inputs, task):
        point = Parameters(np.log([[3.0], [1.0]]))
        return Bracketed(scaling, (point,), Diagnostics(ridge=0.0, steps=0), np.zeros((2, 1)))

    def restore(self, arrays):
        return Bracketed.from_arrays(arrays)

    def gives_intervals(self, data):
        return True

    def describe(self, fit):
        return "by decree."


def test_a_new_estimator_may_return_its_own_kind_of_estimate(register, small):
    register(Given)
    MODEL.configured(rules="attention", optimizer="given").fit(small, bootstrap=50).save("model.json")
    fit = rrm.load_model("model.json")
    assert list(fit.weights().loc["A1", ["weight", "low", "high"]]) == pytest.approx([0.75, 0.5, 0.75])
    assert fit.describe().endswith("by decree.")


@pytest.mark.system
def test_one_file_and_its_registration_reach_the_command_line_and_the_workers():
    for folder in ("rrm", "conf", "experiments"):
        shutil.copytree(ROOT / folder, folder)
    shutil.copy(ROOT / "tests/samples/lbfgs.py", "rrm/_rule_model/estimators")
    with Path("rrm/_rule_model/estimators/catalogue.py").open("a") as file:
        file.write("from rrm._rule_model.estimators.lbfgs import LBFGS\nESTIMATORS.append(LBFGS)\n")
    script = (
        "import sys, rrm._engine.engine as engine, rrm._engine.workers as workers, rrm._cli.main as cli\n"
        "engine._WORTH_STARTING_WORKERS, workers.run_job = 0, None  # only workers can fit\n"
        "cli.main(sys.argv[1:])"
    )
    model = ["models=[rule_gating]", "gate=constant", "features=none"]
    chosen = "model.rule_gating.optimizer={name:lbfgs,tolerance:1e-9}"
    study = ["dataset.menus=60", "protocol.splits=2", "evaluators=[cv]", "workers=2", "output_dir=out"]
    assert "2 fits run" in run("-c", script, *model, chosen, *study, command=[sys.executable])
    assert 0 < metrics()["cv/rule_gating/mse"] < 0.1


def test_help_groups_a_fits_members_by_the_kind_of_fit_that_they_need():
    sections = pydoc.plaintext.document(rrm.FittedRuleModel).split("-" * 70)

    def heading(member):
        return next(each for each in sections if f"|  {member}(self" in each).split(":")[0]

    assert heading("weights").endswith("AnyFit")
    assert heading("likings").endswith("NeedsSampledFit")
    assert heading("people").endswith("NeedsPeople")
    assert heading("study_weights").endswith("NeedsSeveralStudies")
