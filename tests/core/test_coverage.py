"""How often the bootstrap's 95% intervals hold the truth, on simulated lab studies."""

import numpy as np
import pytest

import rrm

pytestmark = pytest.mark.slow
STUDIES, RESAMPLES = 20, 100


@pytest.mark.parametrize(
    ("menus", "subjects", "recorded"), [(200, 40, True), (200, 40, False), (60, 60, True)]
)
def test_coverage(menus, subjects, recorded):
    """The truth is the shipped mirror gate, and the fit is that of experiment=fit."""
    truth, rows = rrm.load_model("choices13k_mirror"), []
    for seed in range(100, 100 + STUDIES):
        design = rrm.load_dataset("synthetic", menus=menus, seed=seed).menus
        chances, (subject, menu) = truth.predict(design), np.divmod(np.arange(subjects * menus), menus)
        choices = np.random.default_rng(seed).random(len(menu)) > chances[menu, 0]
        data = rrm.ChoiceData.from_trials(design, choices * 1, subject if recorded else None, menu=menu)
        fit = rrm.RandomRuleModel(gate="mirror").fit(data, bootstrap=RESAMPLES, seed=seed)
        weights, predictions = fit.weights(), fit.predict_interval(design)
        pairs = ((weights, truth.responsibilities(design).mean()), (predictions, chances))
        rows.append(
            [
                np.mean(each)
                for ends, true in pairs
                for each in (holds(ends, true), ends["high"] - ends["low"])
            ]
        )
    weight, weight_width, prediction, prediction_width = np.mean(rows, axis=0)
    print(
        f"\n{menus} menus, resampling {'subjects' if recorded else 'menus'}: weights {weight:.0%} "
        f"(width {weight_width:.2f}), predictions {prediction:.0%} (width {prediction_width:.2f})"
    )
    assert prediction > 0.9
    assert weight > (0.9 if menus >= 150 else 0.7)


def test_coverage_of_coefficients():
    """An untamed gate on one covariate, whose true coefficients are known in original units."""
    hits = []
    for seed in range(STUDIES * 2):
        random = np.random.default_rng(seed)
        age = random.uniform(20, 60, 200)
        design = rrm.load_dataset("synthetic", menus=200, seed=seed).menus.with_covariates({"age": age})
        verdicts = rrm.verdicts(design, ["MMn", "MMx", "attention"]).to_numpy()
        truth = np.array([[-1, 0.04], [1.5, -0.03], [0.2, 0], [0, 0]])
        mass = np.exp(truth[:, 0] + age[:, None] * truth[:, 1]) * (verdicts >= 0)
        first, (subject, menu) = (
            (mass * (verdicts == 0)).sum(1) / mass.sum(1),
            np.divmod(np.arange(8000), 200),
        )
        data = rrm.ChoiceData.from_trials(design, (random.random(8000) > first[menu]) * 1, subject, menu=menu)
        model = rrm.RandomRuleModel(rules=["MMn", "MMx", "attention"], features="none")
        hits.append(holds(model.fit(data, bootstrap=RESAMPLES, seed=seed).coefficients(), truth.ravel())[:6])
    print(f"\ncoefficients of a small gate: {np.mean(hits):.0%}")
    assert np.mean(hits) > 0.9


def holds(ends, truth):
    return np.asarray((ends["low"] <= truth) & (truth <= ends["high"]))
