import json
import sys

import numpy as np
import pytest

from rrm._fitting import kernel
from rrm._fitting.problem import Problem
from rrm.simd import WIDTH, aligned, exact, exp2, full, load, store, total, where
from tests.support import ROOT, run


@exact
def every_operation(given, out):
    x, y = load(given, (0, 0), 2), load(given, (1, 0))
    store(out, (0, 0), (1 - x) * y / 3 + where(x > y, x, full(2, 2)))
    store(out, (1, 0), where(x == 0, 5, where(x < 0, exp2(x), 0)))
    store(out, (2, 0), load(given, (0, 0), 2, 32))
    return total(x)


@exact
def powers(given):
    for i in range(0, len(given), WIDTH):
        store(given, (i,), exp2(load(given, (i,))))


def test_vectors_compute_as_numpy_does():
    given, out = np.random.default_rng(0).normal(size=(2, 32)).astype(np.float32), aligned((3, 32))
    given[0, 3] = 0
    x, y = given[0], np.tile(given[1, :16], 2)
    assert every_operation(given, out) == pytest.approx(x.sum(), abs=1e-5)
    assert out[0] == pytest.approx((1 - x) * y / 3 + np.where(x > y, x, 2), abs=1e-6)
    assert out[1] == pytest.approx(np.where(x == 0, 5, (x < 0) * 2**x), rel=1e-6)
    assert out[2].tolist() == given[:, :16].ravel().tolist()
    assert out.ctypes.data % 64 == 0


@pytest.mark.parametrize(("kind", "least", "error"), [(np.float32, -63.5, 4e-7), (np.float64, -511.5, 1e-15)])
def test_the_power_of_two_over_its_range(kind, least, error):
    x = np.r_[-np.inf, -1e30, least, np.nan, np.linspace(least + 0.1, 126.9, 4092)].astype(kind)
    powers(found := x.copy())
    assert found[:3].tolist() == [0, 0, 0]
    assert np.isnan(found[3])
    assert np.abs(found[4:] / 2 ** x[4:].astype(float) - 1).max() < error


def awkward(menus, options=2, views=1, terms=7, likelihood=False):
    """Rules that share a row, one that never speaks, menus where none does, and scores far apart."""
    random = np.random.default_rng(0)
    verdicts = np.pad(random.integers(-1, options, (menus, 5)), ((0, 0), (0, 1)), constant_values=-1)
    verdicts[: menus // 20] = -1
    offsets = random.normal(size=verdicts.shape) + random.choice([0, 300, -300], (menus, 1))
    offsets[:, 0] -= 200 * (random.random(menus) < 0.1)
    return Problem(
        design=random.normal(size=(menus, views, terms)),
        verdicts=verdicts,
        offsets=offsets,
        available=np.ones((menus, options), bool),
        rates=random.dirichlet(np.ones(options), menus),
        weights=random.integers(1, 9, menus),
        owners=np.array([0, 1, 2, 2, 3, 4]),
        likelihood=likelihood,
    )


def by_differences(problem, steps):
    """Adam at rate 0.05 with a ridge of 0.001, on numerical derivatives of the loss in double precision."""

    def objective(at):
        return problem.loss(problem.predict(at)[1]) + 1e-3 * (at**2).sum()

    theta, first, second = np.zeros((3, *problem.shape))
    nudges = 1e-5 * np.eye(theta.size).reshape(-1, *theta.shape)
    for step in range(1, steps + 1):
        slope = np.reshape([objective(theta + d) - objective(theta - d) for d in nudges], theta.shape) / 2e-5
        slope /= max(1, np.linalg.norm(slope))
        first, second = 0.9 * first + 0.1 * slope, 0.999 * second + 0.001 * slope**2
        theta = theta - 0.05 * first / (1 - 0.9**step) / (np.sqrt(second / (1 - 0.999**step)) + 1e-8)
    return theta


@pytest.mark.parametrize(
    "shape",
    [
        {"menus": 5},
        {"menus": kernel.BLOCK},
        {"menus": 400, "views": 2},
        {"menus": 400, "likelihood": True, "terms": 0},
        {"menus": 400, "options": 4, "views": 4, "terms": 2},
    ],
)
def test_the_gates_loop_follows_the_loss_on_awkward_menus(shape):
    problem = awkward(**shape)
    found = kernel.adam(problem, 1e-3, 0.05, 4).coefficients
    assert found == pytest.approx(by_differences(problem, 4), abs=1e-4)
    assert not found[4].any()


def test_many_copies_of_the_menus_change_no_fit():
    problem = awkward(400)
    few, many = (kernel.adam(problem.subset(np.arange(n) % 400), 1e-3, 0.05, 20) for n in (400, 120_000))
    assert many.coefficients == pytest.approx(few.coefficients, abs=1e-4)


@pytest.mark.slow
def test_a_processor_with_narrow_vectors_and_no_fused_products_gives_the_same(monkeypatch, tmp_path):
    for name, value in {"CPU_NAME": "generic", "CPU_FEATURES": "", "CACHE_DIR": tmp_path}.items():
        monkeypatch.setenv(f"NUMBA_{name}", str(value))
    script = (
        "from tests.core.test_simd import awkward, kernel\n"
        "print(kernel.adam(awkward(400), 1e-3, 0.05, 20).coefficients.tolist())"
    )
    there = json.loads(run("-c", script, command=[sys.executable], cwd=ROOT))
    assert kernel.adam(awkward(400), 1e-3, 0.05, 20).coefficients == pytest.approx(np.array(there), abs=1e-4)
