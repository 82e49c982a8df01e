import numpy as np
import pytest

import rrm
from rrm._fitting import mixture
from rrm._fitting.marquardt import levenberg_marquardt
from rrm._fitting.problem import Problem
from rrm_datasets.synthetic import Synthetic


def test_the_grouped_softmax_by_hand():
    verdicts = np.array([[0, 1, 1, -1], [-1, -1, -1, -1]])
    shares = mixture.responsibilities(np.log([[1.0, 2, 5, 100]] * 2), verdicts)
    chances = mixture.probabilities(shares, verdicts, np.array([[True] * 3, [True, False, True]]))
    assert shares == pytest.approx(np.array([[1 / 8, 2 / 8, 5 / 8, 0], [0] * 4]))
    assert chances == pytest.approx(np.array([[1 / 8, 7 / 8, 0], [0.5, 0, 0.5]]))


@pytest.mark.parametrize("shapes", [[(4,), (4,)], [(4, 1), (4, 2)], [(4, 1), (4, 1)], [(2,), (4, 2)]])
def test_squared_errors_needs_every_option_of_every_menu(shapes):
    assert rrm.squared_errors([[0.6, 0.4]], [[0.5, 0.5]]) == pytest.approx([0.01])
    with pytest.raises(rrm.DataError, match="menus × options"):
        rrm.squared_errors(*map(np.ones, shapes))


def test_huge_scores_are_stable():
    scores = np.array([[1e300, -1e5, -1e5 + np.log(3)], [0, 1e300, -1e300]])
    shares = mixture.responsibilities(scores, np.array([[-1, 0, 1], [0, 1, 0]]))
    assert shares == pytest.approx(np.array([[0, 0.25, 0.75], [0, 1, 0]]))


@pytest.mark.parametrize("objective", ["mse", "likelihood"])
@pytest.mark.parametrize(
    ("gate", "options", "prior"),
    [
        ("affine", 2, None),
        ("affine", 3, None),
        ("mirror", 2, "choices13k_mirror"),
        ("spline", 3, None),
        ("impartial", 3, None),
        ("constant", 2, None),
    ],
)
def test_the_tuned_path_equals_autograd(gate, options, prior, objective):
    data = rrm.load_dataset("synthetic", menus=600, options=options)
    common = {"gate": gate, "objective": objective, "ridge": 1e-4, "steps": 40, "prior": prior}
    tuned, plain = (rrm.RandomRuleModel(optimizer=each, **common).fit(data) for each in ("adam", "autograd"))
    assert tuned.predict(data) == pytest.approx(plain.predict(data), abs=2e-4)
    assert np.abs(tuned._record.estimate.points[0].coefficients).max() > 0.1


@pytest.mark.parametrize("likelihood", [False, True])
@pytest.mark.parametrize("options", [2, 3])
def test_marquardt_finds_what_a_general_optimiser_finds(likelihood, options):
    from scipy.optimize import minimize

    random = np.random.default_rng(0)
    verdicts = np.column_stack([random.integers(-1, options, (80, 2)), np.tile(np.arange(options), (80, 1))])
    problem = Problem(
        design=random.normal(size=(80, options, 2)),
        verdicts=verdicts,
        offsets=None,
        available=np.ones((80, options), bool),
        rates=random.dirichlet(np.full(options, 3), 80),
        weights=random.integers(1, 9, 80),
        owners=np.array([0, 1] + [2] * options),
        likelihood=likelihood,
    )

    def objective(flat):
        return problem.loss(problem.predict(flat.reshape(3, 3))[1]) + 1e-3 * flat @ flat

    solution = levenberg_marquardt(problem, 1e-3, tolerance=1e-12)
    assert solution.converged
    assert solution.coefficients.ravel() == pytest.approx(
        minimize(objective, np.zeros(9), tol=1e-9).x, abs=2e-3
    )


@pytest.mark.parametrize("optimizer", ["adam", "levenberg_marquardt"])
def test_a_simulated_gate_is_recovered(optimizer):
    data = rrm.load_dataset("synthetic", menus=2500, trials=20_000)
    fit = rrm.RandomRuleModel(optimizer=optimizer, ridge=1e-9, steps=2000, learning_rate=0.02).fit(data)
    assert fit.converged
    assert fit.weights()["weight"].to_numpy() == pytest.approx(
        Synthetic.true_responsibilities(data.menus).mean(), abs=0.005
    )
    # mean_gap is mean_own − mean_other, so only these sums are identified. The truth is 0.08 − (−0.08).
    slopes = fit.coefficients()["estimate"]
    assert slopes["A1", "mean_gap"] + slopes["A1", "mean_own"] == pytest.approx(0.16, abs=0.01)
    assert slopes["REG", "sd_own"] == pytest.approx(-0.02, abs=0.005)
    assert slopes["REG", "intercept"] == pytest.approx(0.9, abs=0.1)


def test_the_chosen_ridge_beats_none_on_lab_sized_data():
    data, fresh = (
        rrm.load_dataset("synthetic", menus=100, trials=30),
        rrm.load_dataset("synthetic", menus=500, seed=9),
    )
    chosen, none = rrm.RandomRuleModel().fit(data), rrm.RandomRuleModel(ridge=0).fit(data)
    errors = [
        rrm.squared_errors(fit.predict(fresh), Synthetic.true_probabilities(fresh.menus)).mean()
        for fit in (chosen, none)
    ]
    assert errors[0] < errors[1] / 3
    for phrase in (
        "Levenberg–Marquardt",
        "likelihood",
        "inner cross-validation",
        "It converged",
        "SIMULATED",
    ):
        assert phrase in repr(chosen)


def test_a_fit_that_has_not_settled_says_so(small):
    fit = rrm.RandomRuleModel(optimizer="adam", ridge=0, steps=20).fit(small)
    assert fit.converged is False
    assert "NOT converged" in fit.describe()


def test_leaving_out_an_impartial_gates_repeated_terms_changes_no_fit(small):
    common = {"rules": ["MMn", "MMx", "attention"], "gate": "impartial", "ridge": 1e-3, "objective": "mse"}
    reduced, whole = (
        rrm.RandomRuleModel(optimizer=each, steps=4000, **common).fit(small)
        for each in ("levenberg_marquardt", "adam")
    )
    assert reduced.predict(small) == pytest.approx(whole.predict(small), abs=2e-3)
