"""`experiment=lab` on every public study, beside the model of `experiment=fit` on the same folds."""

import time

import numpy as np
import pandas as pd
import pytest

import rrm
from tests.studies.corpus import catalogue, study
from tests.support import metrics

pytestmark = pytest.mark.slow
COLUMNS = {
    "lab": "cv/rule_gating_lab/mse",
    "cpt": "cv/cpt_range/mse",
    "population": "people/population/log_loss",
    "people": "people/rule_gating_lab/log_loss",
    "cpt people": "people/cpt_range/log_loss",
    "rhat": "sampler/rhat",
    "ess": "sampler/effective_size",
    "divergences": "sampler/divergences",
}


def test_every_study(real_data, cli, capsys):
    studies, rows = catalogue(real_data).sort_values("menus"), {}
    for name, about in studies.iterrows():
        start = time.process_time()
        cli(
            "experiment=lab",
            f"dataset.path={real_data}/studies/{name}.csv.gz",
            "workers=1",
            f"output_dir={name}",
        )
        rows[name] = {column: metrics(name)[key] for column, key in COLUMNS.items()}
        rows[name]["seconds"] = time.process_time() - start
        assert len(pd.read_csv(f"{name}/tables/people.csv")) == 18 * about["subjects"]
        if about["trials"] > 2 * about["menus"]:  # with a trial a menu, the error of a rate says nothing
            usual = rrm.Study(study(real_data, name), protocol=rrm.Protocol(splits=10, folds=True), workers=1)
            rows[name]["fit"] = usual.cross_validate(rrm.RandomRuleModel(gate="mirror")).mse.mean()
        with capsys.disabled():
            print(name, {key: round(value, 5) for key, value in rows[name].items()}, flush=True)
    frame = pd.DataFrame(rows).T.assign(designed_on=studies["designed_on"])
    errors = np.log(frame.dropna()[["lab", "fit", "cpt"]])
    with capsys.disabled():
        print(np.exp(errors.groupby(frame["designed_on"]).mean()), np.exp(errors.mean()), sep="\n")
        losses = frame[["population", "people", "cpt people"]]
        print(losses.groupby(frame["designed_on"]).mean(), losses.mean(), sep="\n")
    assert np.exp((errors["lab"] - errors["fit"]).mean()) < 1.1
    assert errors["lab"].mean() < errors["cpt"].mean()
    assert (frame["people"] < frame["population"]).all()
