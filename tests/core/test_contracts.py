"""Every built-in passes the checks that plugin authors get, and the checks can fail."""

import dataclasses
import inspect
from pathlib import Path

import numpy as np
import pytest

import rrm
from rrm import sampling, simd, testing
from rrm._plugins.registry import registry
from tests.plugins.studies.known import POOLED, simulated_studies


def built_in(kind):
    return [name for name, entry in registry().entries[kind].items() if entry.package == "rrm"]


@pytest.mark.parametrize("name", built_in("rule"))
def test_rules(name):
    testing.check_rule(name)


@pytest.mark.parametrize("name", built_in("gate"))
def test_gates(name):
    testing.check_gate(name)


@pytest.mark.parametrize("name", built_in("feature set"))
def test_feature_sets(name):
    attributes = rrm.Menus.from_attributes({"cost": np.arange(12).reshape(4, 3) % 5})
    testing.check_feature_set(name, attributes if name == "attributes" else None)


def test_local_datasets():
    Path("t.csv").write_text("a_x1,a_p1,a_x2,b_x1,choice\n9,0.5,0,4,a\n")
    testing.check_dataset("synthetic", menus=50, subjects=3)
    testing.check_dataset("candidates", count=50)
    testing.check_dataset("simulated", difference={"MMx": 0.1})
    testing.check_dataset("table", path="t.csv")
    testing.check_dataset("studies", path=".")
    testing.check_dataset("kahneman1979")


@pytest.mark.parametrize("name", ["choices13k", "cpc18"])
def test_public_datasets(name, real_data):
    testing.check_dataset(name)


NEEDS = {
    "lab": {"fold_draws": 40},
    "travel": {"frozen": ["choices13k"]},
    "design": {"menus": 10, "weights": {"MMn": 1, "Guessing": 1}},
    "power": {"subjects": 20, "weights": {"MMn": 1, "Guessing": 1}},
    "people": {"half_draws": 40},
    "predict": {"model_path": "choices13k"},
    "rule_trial": {"rule": "Mean", "target": {"name": "synthetic", "menus": 50}},
    "portability": {"target": {"name": "synthetic", "menus": 50}},
    "frontier": {"baseline": "constant", "benchmark": "cpt", "permutations": 2},
    "baselines": {"learners": ["fractional_logit"]},
    "borrowing": {"priors": ["choices13k"], "sizes": [30]},
    "second_stage": {"clusters": 15, "gates": ["constant"]},
    "two_step": {"clusters": 15},
}


@pytest.mark.parametrize("name", built_in("evaluator"))
def test_evaluators(name):
    data = models = None
    if name in ("lab", "people", "types", "compare", "write_up", "design", "power"):
        data = rrm.load_dataset("synthetic", menus=30, subjects=20)
        models = [rrm.component("model", "rule_gating_lab", rules=["MMn", "MMx", "attention"], draws=40)]
    if name in ("travel", "everywhere"):
        data, models = simulated_studies(3, menus=20)[0], [POOLED]
    testing.check_evaluator(rrm.component("evaluator", name, **NEEDS.get(name, {})), data, models)


def test_check_gate_catches_a_gate_that_looks_across_menus():
    import torch

    class Centred(torch.nn.Linear):
        def forward(self, x):
            return super().forward(x - x.mean(dim=0))

    class Leaky(rrm.Gate):
        def network(self, features, scores):
            return Centred(features, scores)

    with pytest.raises(AssertionError, match="comes alone"):
        testing.check_gate(Leaky(name="leaky"))


def test_check_dataset_catches_unseeded_data():
    class Unseeded(rrm.Dataset):
        def load(self):
            return rrm.load_dataset("synthetic", menus=20, seed=np.random.randint(2**31))

    with pytest.raises(AssertionError, match="loaded again"):
        testing.check_dataset(Unseeded(name="unseeded"))


@pytest.mark.parametrize(
    ("action", "complaint"),
    [
        (lambda: print("hello"), "prints"),
        (lambda: Path("stray").touch(), "writes files"),
        (lambda: {"noise": np.random.random()}, "run again"),
        (lambda: {"a=b": 1}, "MLflow would reject"),
    ],
)
def test_check_evaluator_catches(action, complaint):
    class Bad(rrm.Evaluator):
        def evaluate(self, study):
            return rrm.Result("Bad", metrics=action() or {})

    with pytest.raises(AssertionError, match=complaint):
        testing.check_evaluator(Bad(name="bad"))


def public_surface():
    """A line for each name, argument, hook and setting that programs may rely on."""

    def arguments(path, function):
        yield path
        yield from (
            f"{path}({name})" for name in inspect.signature(function).parameters if name not in ("self",)
        )

    for module in (rrm, sampling, simd, testing):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            yield from arguments(path, value) if inspect.isfunction(value) else [path]
            if (
                inspect.isclass(value)
                and value.__module__.startswith("rrm")
                and not issubclass(value, Exception)
            ):
                fields = (
                    [field.name for field in dataclasses.fields(value)]
                    if dataclasses.is_dataclass(value)
                    else []
                )
                for member in sorted({*dir(value), *fields}):
                    found = getattr(value, member, None)
                    if member[0] != "_" and not (
                        hasattr(rrm.Dataset, member) and issubclass(value, rrm.Dataset.__base__)
                    ):
                        yield from (
                            arguments(f"{path}.{member}", found)
                            if inspect.isroutine(found) and callable(found)
                            else [f"{path}.{member}"]
                        )
    for kind, entries in registry().entries.items():
        for name in built_in(kind):
            yield f"{kind}:{name}"
            settings = getattr(entries[name].component, "settings", {})
            yield from (f"{kind}:{name}({setting})" for setting in settings)


def test_nothing_released_is_gone():
    """When the surface grows, add the new names to the sample. Never remove one."""
    released = set()
    for line in (Path(__file__).parent.parent / "samples/public_surface.txt").read_text().splitlines():
        name, _, given = line.partition(" <- ")
        released |= {name, *(f"{name}({each})" for each in given.split())}
    assert not released - set(public_surface())
