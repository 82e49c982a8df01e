"""Ratios of processor time for each kind of vector instructions here. Only the results are asserted."""

import itertools
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.speed.sides import AVAILABLE, environment, in_turns, probe
from tests.support import RRM, metrics

pytestmark = [
    pytest.mark.speed,
    pytest.mark.usefixtures("real_data"),
    pytest.mark.parametrize("vectors", AVAILABLE),
]
EARLIER, RELEASE = "f6f9159", "2bd2d9c"
NEURAL = ["neural_eu", "neural_pt", "neural_cpt", "value_based", "context_dependent", "mot"]


def test_the_affine_gate(vectors):
    with probe(vectors) as today, probe(vectors, EARLIER) as earlier:
        (first, error), (first_earlier, _), (_, plain_error) = (
            today("gate"),
            earlier("gate"),
            today("plain_gate"),
        )
        turns = [(today, "gate"), (earlier, "gate")] * 3
        plain, *fits = in_turns(5, (today, "plain_gate"), *turns)
    ours, before = np.reshape(fits, (-1, 2)).mean(axis=0)
    print(
        f"\n{vectors}, affine gate: {plain / ours:.1f} times plain PyTorch ({ours:.3f} s against "
        f"{plain:.2f} s) and {before / ours:.2f} times {EARLIER}; it compiles in {first - ours:.1f} s "
        f"against {first_earlier - before:.1f} s; MSE {error:.5f} and {plain_error:.5f}"
    )
    assert error == pytest.approx(plain_error, abs=2e-5)


def test_verdicts_and_features(vectors):
    with probe(vectors) as today, probe(vectors, EARLIER) as earlier:
        ours, before = in_turns(21, (today, "encode"), (earlier, "encode"))
        (verdicts, features), (verdicts_before, features_before) = today("encoded")[1], earlier("encoded")[1]
    print(f"\n{vectors}, verdicts and features: {ours / before:.2f} of the time of {EARLIER} ({ours:.3f} s)")
    assert verdicts == verdicts_before
    np.testing.assert_allclose(features, features_before, rtol=1e-12, atol=1e-12)


def test_the_largest_cost_of_paper(vectors):
    """Fifty fits of each model on permuted rates, which the earlier commit trains as one stack."""
    models = ["rule_gating", *NEURAL]
    with probe(vectors) as today, probe(vectors, EARLIER) as earlier:
        for side, name in itertools.product((today, earlier), models):
            side(f"permuted {name} 1")  # compiles, and stores the first of the 51
        found = np.array([[side(f"permuted {name} 51") for side in (today, earlier)] for name in models])
    (ours, before), errors = found[..., 0].sum(axis=0), found[..., 1]
    print(
        f"\n{vectors}, fits on permuted rates: {ours / before:.2f} of the time of {EARLIER} ({ours:.0f} s "
        f"against {before:.0f} s for a tenth of those in paper)"
    )
    assert errors[:, 0] == pytest.approx(errors[:, 1], abs=1e-5)


def test_a_cold_paper_cv(vectors):
    """Both at the same time on one worker each, from nothing compiled and nothing stored."""
    runs, seconds = {}, {}
    for side, commit in (("today", None), (RELEASE, RELEASE)):
        settings, command = environment(vectors, commit), [*RRM, "experiment=paper_cv", "workers=1"]
        with Path(side, "log.txt").open("w") as log:
            runs[side] = subprocess.Popen(
                [*command, "output_dir=out"], cwd=side, env=settings, stdout=log, stderr=log
            )
    for side, process in runs.items():
        before = sum(os.times()[2:4])  # a child's time counts once it has been waited for
        process.wait()
        seconds[side] = sum(os.times()[2:4]) - before
    assert not any(each.returncode for each in runs.values()), [Path(s, "log.txt").read_text() for s in runs]
    ours, theirs = metrics("today/out"), metrics(f"{RELEASE}/out")
    print(
        f"\n{vectors}, cold paper_cv: {seconds['today'] / seconds[RELEASE]:.2f} of the time of {RELEASE} "
        f"({seconds['today']:.0f} s against {seconds[RELEASE]:.0f} s)"
    )
    errors = [key for key in theirs if key.startswith("cv/") and key.endswith("/mse")]
    for key in errors:
        print(f"{key}: {ours[key]:.6f} against {theirs[key]:.6f}")
    assert len(errors) == 7
    assert [key for key in errors if ours[key] > theirs[key] + 1e-4] == []
