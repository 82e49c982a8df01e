import dataclasses
from pathlib import Path

import numpy as np
import pytest

import rrm
from rrm._engine import engine
from rrm._engine.engine import Engine

MODEL = rrm.RandomRuleModel(optimizer="adam", ridge=0, steps=30)


def fitted_anew(*requests):
    runner = Engine(workers=1)
    runner.run(requests, "")
    return runner.tally["fitted"]


def test_a_fit_is_reused_until_anything_that_decides_it_changes(small):
    request = rrm.FitRequest(MODEL, small, np.arange(200), np.arange(200, 300))
    assert [fitted_anew(request), fitted_anew(request)] == [1, 0]
    assert fitted_anew(dataclasses.replace(request, model=dataclasses.replace(MODEL, name="renamed"))) == 0
    other_rates = rrm.ChoiceData.from_rates(small.menus, small.rates[::-1], small.counts)
    changes = [{"seed": 1}, {"train": np.arange(199)}, {"test": np.arange(201, 300)}, {"data": other_rates}]
    settings = [
        {"steps": 31},
        {"ridge": 1e-9},
        {"rules": "no_attention"},
        {"features": "raw"},
        {"payoff_unit": 2},
    ]
    settings += [{"gate": {"name": "affine", "tame": True}}, {"prior": "choices13k"}]
    changes += [{"model": MODEL.configured(**each)} for each in settings]
    assert [fitted_anew(dataclasses.replace(request, **change)) for change in changes] == [1] * len(changes)


PLUGIN = """
import rrm
mine = rrm.rule("Mine")(lambda left, right: {sign} * (left.mean - right.mean))
class Scaled(rrm.LinearGate):
    def expand(self, features):
        return {factor} * features
gate = Scaled(name="scaled")
"""


def test_a_users_rule_is_refitted_only_when_it_gives_other_verdicts(small):
    counts = []
    for sign, factor in ((1, 1), (2, 2), (-1, 1)):
        Path("mine.py").write_text(PLUGIN.format(sign=sign, factor=factor))
        rrm.register("mine.py")
        counts.append(fitted_anew(rrm.FitRequest(MODEL.configured(rules=["paper", "Mine"]), small)))
    assert counts == [1, 0, 1]


def test_a_baseline_is_refitted_only_when_its_rules_give_other_verdicts(small):
    counts = []
    for sign in (1, 2, -1):
        cell = {"__name__": "a_notebook"}
        exec(PLUGIN.format(sign=sign, factor=1), cell)
        model = rrm.component("model", "fractional_logit", rules=["paper", cell["mine"]])
        counts.append(fitted_anew(rrm.FitRequest(model, small)))
    assert counts == [1, 0, 1]


def test_redefining_a_gate_in_a_notebook_never_serves_a_stale_fit(small):
    fits = []
    for factor in (1, 2):
        cell = {"__name__": "a_notebook"}
        exec(PLUGIN.format(sign=1, factor=factor), cell)
        fits.append(MODEL.configured(gate=cell["gate"]).fit(small))
    assert not np.allclose(*(fit._record.estimate.points[0].coefficients for fit in fits))


@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b"", lambda b: b[:-1] + bytes([b[-1] ^ 1])])
def test_a_damaged_stored_fit_is_fitted_again(damage, small):
    before = MODEL.fit(small).predict(small)
    (file,) = rrm.cache_dir().glob("fits/*/*.fit")
    file.write_bytes(damage(file.read_bytes()))
    assert np.array_equal(MODEL.fit(small).predict(small), before)
    assert fitted_anew(rrm.FitRequest(MODEL, small, seed=rrm.Study(small).seed_for("all rows"))) == 0


def test_parallel_equals_serial_with_a_notebooks_own_components(small, monkeypatch):
    cell = {"__name__": "a_notebook"}
    exec(PLUGIN.format(sign=1, factor=2), cell)
    models = [
        MODEL.configured(rules=["paper", cell["mine"]], gate=cell["gate"]),
        rrm.RandomRuleModel(name="marquardt", gate="mirror", ridge=1e-3),
        rrm.component("model", "mot", steps=10),
    ]
    monkeypatch.setattr(engine, "_WORTH_STARTING_WORKERS", 0)
    results = []
    for workers in (1, 2):
        monkeypatch.setenv("RRM_CACHE_DIR", f"cache{workers}")
        study = rrm.Study(small, models, rrm.Protocol(splits=5), workers=workers)
        results.append(study.evaluate("cv").series)
        if workers == 1:
            monkeypatch.setattr("rrm._engine.workers.run_job", None)  # from here, only workers can fit
    assert results[0] == results[1]


def test_a_gate_from_a_factory_never_serves_a_stale_fit(small):
    def clipped(limit):
        class Clipped(rrm.LinearGate):
            def expand(self, features):
                return features.clip(-limit, limit)

        return Clipped(name="clipped")

    assert [fitted_anew(rrm.FitRequest(MODEL.configured(gate=clipped(k)), small)) for k in (0.1, 3)] == [1, 1]


def test_no_split_separates_a_menu_from_itself_with_the_sides_swapped():
    pairs = [[{0: 0.5, 20 + k: 0.5}, {5: 1}] for k in range(30)]
    menus = rrm.Menus.from_lotteries(pairs + [pair[::-1] for pair in pairs])
    for split in rrm.Protocol(splits=5).split(rrm.ChoiceData.from_rates(menus, np.full((60, 2), 0.5)), 0):
        assert not set(split.train % 30) & set(split.test % 30)
        assert not set(split.subtrain % 30) & set(split.validation % 30)


def test_splits():
    data = rrm.load_dataset("synthetic", menus=100)
    splits = rrm.Protocol().split(data, 0)
    for split in splits:
        assert [len(part) for part in (split.test, split.validation, split.subtrain)] == [10, 18, 72]
        assert sorted([*split.test, *split.validation, *split.subtrain]) == list(range(100))
        assert sorted([*split.validation, *split.subtrain]) == split.train.tolist()
    assert len({split.test.tobytes() for split in splits}) == 50
    assert np.array_equal(rrm.Protocol(splits=3).split(data, 0)[2].test, splits[2].test)
    folds = rrm.Protocol(splits=7, folds=True).split(data, 0)
    assert sorted(np.concatenate([fold.test for fold in folds])) == list(range(100))


@dataclasses.dataclass(frozen=True, kw_only=True)
class Fixed(rrm.Model):
    """Predicts its learning rate, and diverges above 1."""

    name: str = "fixed"
    learning_rate: float | None = None

    def candidates(self, learning_rates):
        return [dataclasses.replace(self, learning_rate=rate) for rate in learning_rates]

    def encode(self, menus):
        return {}

    def train(self, inputs, task):
        return {"p": np.array(self.learning_rate if self.learning_rate < 1 else np.nan)}

    def forward(self, parameters, inputs, rows):
        return np.tile([parameters["p"], 1 - parameters["p"]], (len(rows), 1))


def test_selection_never_looks_at_test_rows_unless_told_to(small):
    protocol = rrm.Protocol(splits=1, learning_rates=(0.2, 0.8))
    rates = np.tile([0.2, 0.8], (len(small), 1))
    rates[protocol.split(small, 0)[0].test] = [0.8, 0.2]
    data = rrm.ChoiceData.from_rates(small.menus, rates)
    honest = rrm.Study(data, [Fixed()], protocol).evaluate("cv")
    assert (honest.metrics["cv/fixed/learning_rate"], honest.metrics["cv/fixed/mse"]) == (
        0.2,
        pytest.approx(0.36),
    )
    peeking = rrm.Study(data, [Fixed()], protocol.configured(select_on="test")).evaluate("cv")
    assert peeking.metrics["cv/fixed/learning_rate"] == 0.8
    assert "optimistic" in peeking.warnings[0]


def test_a_diverged_fit_is_reported_and_never_averaged(small):
    def result(*rates):
        return rrm.Study(small, [Fixed()], rrm.Protocol(splits=2, learning_rates=rates)).evaluate("cv")

    assert "diverged on 2 of 2 splits at the learning rate 5" in result(5, 0.4).warnings[0]
    with pytest.raises(rrm.FitError, match="2 of 2 fits diverged"):
        result(5)
    with pytest.raises(rrm.FitError, match="every learning rate"):
        result(5, 6)
    with pytest.raises(rrm.FitError, match="diverged"):
        MODEL.configured(learning_rate=1e300).fit(small)
