"""Whether a subject's weights can be trusted: on simulated people, and between two real sessions."""

import numpy as np
import pandas as pd
import pytest

import rrm
from rrm._rule_model.people import own_shares, swings
from tests.studies.corpus import study

pytestmark = pytest.mark.slow
LAB = rrm.component("model", "rule_gating_lab")


def simulated_people(fit, menus, subjects, random):
    """New subjects from a fit's population, who each choose once from each menu, and their true weights."""
    from rrm._fitting import mixture

    record = fit._record
    people, inputs = record.estimate.people, record.scaled(menus)
    swing = swings(record.estimate.shares(record.gate, inputs), inputs.verdicts, people.levels)
    offsets = random.multivariate_normal(people.effects[:, 0].mean(axis=0), people.covariance, subjects)
    who, menu = np.divmod(np.arange(subjects * len(menus)), len(menus))
    shares = own_shares(offsets[who], people.levels, swing[menu], inputs.verdicts[menu])
    choices = random.random(len(who)) > (shares * (inputs.verdicts[menu] == 0)).sum(axis=1)
    truth = mixture.apart_from_likings(shares, inputs.verdicts[menu], inputs.positions, 2)[0]
    data = rrm.ChoiceData.from_trials(menus, choices * 1, who, menu=menu, simulated=True)
    return data, truth.reshape(subjects, len(menus), -1).mean(axis=1)


@pytest.mark.parametrize("size", [25, 100])
def test_recovery_of_simulated_people(real_data, size):
    rows = []
    for seed, name in enumerate(["gloeckner2012", "pachur2017", "kable2017", "konovalov2019"]):
        real, random = study(real_data, name), np.random.default_rng(seed)
        menus = real.menus[random.permutation(len(real))[:size]]
        data, truth = simulated_people(LAB.configured(draws=200).fit(real, workers=1), menus, 60, random)
        fit = LAB.fit(data, workers=1)
        found = {key: column.to_numpy().reshape(truth.shape) for key, column in fit.people(data).items()}
        speak, main = truth.mean(axis=0) > 0, np.argsort(-truth.std(axis=0))[:3]
        inside = ((found["low"] <= truth) & (truth <= found["high"]))[:, speak]
        match = np.mean([np.corrcoef(truth[:, k], found["weight"][:, k])[0, 1] for k in main])
        rows.append([inside.mean(), (found["high"] - found["low"])[:, speak].mean(), match])
        print(name, np.round(rows[-1], 3), flush=True)
    coverage, width, match = np.mean(rows, axis=0)
    print(f"{size} trials a subject: coverage {coverage:.1%}, width {width:.2f}, correlation {match:.2f}")
    assert coverage > 0.85


@pytest.mark.parametrize("name", ["gloeckner2012", "lejarraga2019", "kable2017"])
def test_retest(real_data, name):
    """Each session is fitted by itself, and both are scored on the same menus."""
    menus, weights = study(real_data, name).menus, []
    for session in (1, 2):
        data = rrm.load_dataset(
            "table", path=real_data / f"studies/{name}.csv.gz", where={"session": session}
        )
        own = LAB.fit(data, workers=1).people(menus)["weight"].unstack()
        weights.append(own.drop(columns=["A1", "A2"]).assign(Guessing=own["A1"] + own["A2"]))
    main = (weights[0].std() + weights[1].std()).nlargest(4).index
    retest = weights[0][main].corrwith(weights[1][main])
    print(
        f"\n{name}, {len(weights[0].index.intersection(weights[1].index))} subjects:",
        retest.round(2).to_dict(),
    )
    assert retest.mean() > 0.2


def test_from_session_one_to_two(real_data):
    data = study(real_data, "gloeckner2012")
    first = pd.read_csv(real_data / "studies/gloeckner2012.csv.gz")["session"].to_numpy() == 1
    picks = {"train_trials": np.flatnonzero(first), "test_trials": np.flatnonzero(~first)}
    models = [LAB, rrm.component("model", "cpt_range", people=True)]
    fits = rrm.Study(data, [], workers=1).fit([rrm.FitRequest(model, data, **picks) for model in models])
    ours, theirs = (
        -np.log(fit.predictions[np.arange((~first).sum()), data.trials.choice[~first]]).mean() for fit in fits
    )
    print(f"\nlog-loss: rule model {ours:.4f}, hierarchical cpt_range {theirs:.4f}")
    assert ours <= 0.480
