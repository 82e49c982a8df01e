"""Work to be timed, mostly on choices13k. As a script, it reads a probe and its arguments from each line.

It runs under earlier commits too, so it uses only names that they have.
"""

import functools
import hashlib
import json
import sys
import time

import numpy as np

import rrm
from rrm._engine.requests import task_of


class Probes:
    def __init__(self):
        self.data = rrm.load_dataset("choices13k")
        self.model = rrm.component("model", "rule_gating").adapt(self.data)
        self.split = rrm.Protocol(splits=1).split(self.data, 0)[0]
        self.inputs = self.model.encode(self.data.menus)
        self.task = task_of(rrm.FitRequest(self.model, self.data, self.split.train))

    def source(self):
        return rrm.__file__

    def gate(self):
        fitted, test = self.model.train(self.inputs, self.task), self.split.test
        return rrm.squared_errors(self.model.forward(fitted, self.inputs, test), self.data.rates[test]).mean()

    def plain_gate(self):
        """`nn.Linear`, a softmax, autograd and as many steps of Adam."""
        import torch

        def loss(layer, x, left, active, y):
            weights = layer(x).softmax(dim=1)
            return ((weights * left).sum(dim=1) / (weights * active).sum(dim=1) - y).square().mean()

        torch.set_flush_denormal(True)
        layer, train = self.model.gate.network(12, 12), [each[self.split.train] for each in self._tensors]
        optimiser = torch.optim.Adam(layer.parameters(), 0.01)
        for _ in range(self.model.steps):
            optimiser.zero_grad()
            loss(layer, *train).backward()
            optimiser.step()
        torch.set_flush_denormal(False)
        return loss(layer, *(each[self.split.test] for each in self._tensors)).item()

    def encode(self):
        self.model.encode(self.data.menus[:])  # a copy, which has worked nothing out yet

    def encoded(self):
        """A digest of every rule's verdicts, with and without symmetry, and the gate's features."""
        tables = [rrm.verdicts(self.data, ["lab", "literature"], symmetric=each) for each in (False, True)]
        digests = [hashlib.sha256(table.to_numpy().tobytes()).hexdigest() for table in tables]
        return digests, self.inputs["features"].tolist()

    def permuted(self, name, fits):
        """The mean training error of fits on permuted rates, as `paper` has 500 of for each model."""
        model, random = rrm.component("model", name, learning_rate=0.01), np.random.default_rng(0)
        rates = [random.permutation(self.data.rates[self.split.train]) for _ in range(int(fits))]
        requests = [rrm.FitRequest(model, self.data, self.split.train, rates=each) for each in rates]
        return np.mean([fit.train_mse for fit in rrm.Study(self.data, workers=1).fit(requests)])

    @functools.cached_property
    def _tensors(self):
        import torch

        features, verdicts = self.inputs["features"][:, 0], self.inputs["verdicts"]
        x = (features - features[self.split.train].mean(0)) / features[self.split.train].std(0)
        return [
            torch.tensor(each).float() for each in (x, verdicts == 0, verdicts >= 0, self.data.rates[:, 0])
        ]


if __name__ == "__main__":
    probes = Probes()
    for line in sys.stdin:
        (name, *arguments), start = line.split(), time.process_time()
        result = getattr(probes, name)(*arguments)
        print(json.dumps([time.process_time() - start, result]), flush=True)
