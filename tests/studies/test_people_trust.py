"""Whether a subject's weights hold between two real sessions."""

import numpy as np
import pytest

import rrm
from tests.studies.corpus import study

pytestmark = pytest.mark.slow
LAB = rrm.component("model", "rule_gating_lab")


@pytest.mark.parametrize("name", ["gloeckner2012", "lejarraga2019", "kable2017"])
def test_retest(real_data, name):
    """Each session is fitted by itself, and both are scored on the same menus."""
    menus, weights = study(name).menus, []
    for session in (1, 2):
        data = rrm.load_dataset(name, where={"session": session})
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
    data = study("gloeckner2012")
    first = np.asarray(data.trials.columns["session"]) == 1
    picks = {"train_trials": np.flatnonzero(first), "test_trials": np.flatnonzero(~first)}
    models = [LAB, rrm.component("model", "cpt_range", people=True, full=True)]
    fits = rrm.Study(data, [], workers=1).fit([rrm.FitRequest(model, data, **picks) for model in models])
    ours, theirs = (
        -np.log(fit.predictions[np.arange((~first).sum()), data.trials.choice[~first]]).mean() for fit in fits
    )
    print(f"\nlog-loss: rule model {ours:.4f}, hierarchical cpt_range {theirs:.4f}")
    assert ours <= 0.480
