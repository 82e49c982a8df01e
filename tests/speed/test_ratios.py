"""Ratios against plain PyTorch on choices13k, both sides in one run. Only the errors are asserted."""

import itertools
import statistics
import time

import numpy as np
import pytest
import threadpoolctl
import torch

import rrm
from rrm._engine.requests import task_of
from rrm._fitting import networks
from tests.support import run

pytestmark = pytest.mark.speed
# The rates that the protocol selects on choices13k.
NEURAL = {
    "neural_eu": 0.1,
    "neural_pt": 0.1,
    "neural_cpt": 0.1,
    "value_based": 0.01,
    "context_dependent": 0.01,
    "mot": 0.1,
}
MOST_EPOCHS = 3000


@pytest.fixture
def data(real_data):
    with threadpoolctl.threadpool_limits(1), networks.isolated(0):
        yield rrm.load_dataset("choices13k")


def timed(work, clock=time.perf_counter):
    start = clock()
    result = work()
    return clock() - start, result


def padded(batch):
    """The inputs as a plain implementation has them: ten slots a lottery, and no table of values."""
    if "shared_positions" not in batch:
        return batch
    slots = torch.cat(
        [10 * k + torch.arange(int(width)) for k, width in enumerate(batch["shared_positions"].sum(0))]
    )
    plain = batch | {"shared_positions": torch.eye(2).repeat_interleave(10, dim=0)}
    for key in batch.keys() & {"payoff", "probability", "chance", "at_least", "beyond"}:
        plain[key] = batch[key].new_zeros(len(batch[key]), 20).index_copy(1, slots, batch[key])
    for table, keys in (
        ("shared_payoffs", ["payoff"]),
        ("shared_chances", sorted(batch.keys() & {"chance", "at_least", "beyond"})),
    ):
        if keys:
            index, size = torch.stack([plain[key] for key in keys]), len(batch[table])
            plain[table] = batch[table][index % size].flatten()
            plain |= dict(
                zip(
                    keys,
                    torch.arange(index.numel()).reshape(index.shape) + index // size * index.numel(),
                    strict=True,
                )
            )
    return plain


def full_batch_epochs(module, batch, target, rate):
    """Yields the seconds spent so far, after each epoch."""
    optimiser, spent = torch.optim.Adam(module.parameters(), rate), 0.0
    while True:
        start = time.process_time()
        optimiser.zero_grad()
        (module(batch)[:, 0] - target).square().mean().backward()
        optimiser.step()
        spent += time.process_time() - start
        yield spent


@pytest.mark.parametrize("name", NEURAL)
def test_a_neural_benchmark(data, name):
    """The other side is the same module on full batches, with the better of two rates. It stops as soon as
    its held-out error is within 1% of ours. Those epochs are timed on our inputs, and on plain ones."""
    model, splits = (
        rrm.component("model", name, learning_rate=NEURAL[name]).adapt(data),
        rrm.Protocol().split(data, 0),
    )
    inputs = model.encode(data.menus)
    tasks = [task_of(rrm.FitRequest(model, data, split.train, seed=split.seed)) for split in splits]
    model.configured(steps=2).train_many(inputs, tasks[:2])
    seconds, fits = timed(lambda: model.train_many(inputs, tasks), time.process_time)
    ours, results = seconds / len(tasks), []
    for split, fit in zip(splits[:3], fits, strict=False):
        goal = (
            1.01 * rrm.squared_errors(model.forward(fit, inputs, split.test), data.rates[split.test]).mean()
        )
        train, test = (
            by_menu | shared
            for by_menu, shared in (networks._tensors(inputs, rows) for rows in (split.train, split.test))
        )
        target, best = networks.tensor(data.rates[split.train, 0]), (True, MOST_EPOCHS, np.inf)
        for rate in (NEURAL[name], *({0.01, 0.1} - {NEURAL[name]})):
            module = model.network(inputs)
            for epoch, spent in zip(
                range(1, best[1] + 1), full_batch_epochs(module, train, target, rate), strict=False
            ):
                if epoch % 10 == 0:
                    missed = (
                        rrm.squared_errors(module(test).detach().numpy(), data.rates[split.test]).mean()
                        > goal
                    )
                    best = min(best, (missed, epoch, spent)) if not missed or epoch == MOST_EPOCHS else best
                    if not missed:
                        break
        assert torch.allclose(module(padded(test)), module(test), atol=1e-5)
        ticks = list(itertools.islice(full_batch_epochs(module, padded(train), target, 0.01), 40))
        results.append((best[0], best[2], best[1] * np.median(np.diff(ticks))))
    missed, tuned, plain = np.mean(results, axis=0)
    print(
        f"\n{name}: {plain / ours:.1f} times plain and {tuned / ours:.1f} times full batches on our inputs "
        f"({ours:.3f} s a fit); they missed our error in {MOST_EPOCHS} epochs on {missed:.0%} of the splits"
    )


def test_two_workers(data, monkeypatch):
    seconds, errors = {1: [], 2: []}, {}
    for attempt in range(4):  # the first starts the workers
        for workers in (1, 2):
            monkeypatch.setenv("RRM_CACHE_DIR", f"cache{attempt}{workers}")
            study = rrm.Study(data, protocol=rrm.Protocol(splits=100, learning_rates=0.01), workers=workers)
            spent, scored = timed(lambda study=study: study.cross_validate(study.rule_model))
            seconds[workers].append(spent)
            errors[workers] = scored.mse.tolist()
    print(
        f"\ntwo workers: {statistics.median(seconds[1][1:]) / statistics.median(seconds[2][1:]):.2f} "
        "times one"
    )
    assert errors[1] == errors[2]


@pytest.mark.parametrize("command", ["--help", "list"])
def test_starting_up(command):
    attempts = [timed(lambda: run(command)) for _ in range(5)]
    print(f"\n{command}: {statistics.median(seconds for seconds, _ in attempts):.2f} s")
    assert "paper_cv" in attempts[0][1]
