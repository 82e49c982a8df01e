"""The benchmarks as torch modules. Each maps a dict of inputs to choice probabilities."""

import itertools
from collections.abc import Callable

import torch
from torch import Tensor, nn

Batch = dict[str, Tensor]


class Curve(nn.Module):
    """A function of one number: 1 → 10 sigmoid → 1, starting out increasing."""

    def __init__(self, low: float, high: float, height: float) -> None:
        super().__init__()
        # Steep units start near the middle of the range, and gentle ones anywhere.
        width = (high - low) / 2 * torch.logspace(-1.3, 0, 10)[:, None]
        self.slope = nn.Parameter(1 / width)
        self.shift = nn.Parameter(-(low + high) / 2 / width + torch.randn(10, 1))
        self.height = nn.Parameter(torch.full((10, 1), height / 10))
        self.level = nn.Parameter(torch.full((1,), -height / 2))

    def forward(self, x: Tensor) -> Tensor:
        return (torch.sigmoid(self.slope * x + self.shift) * self.height).sum(dim=0) + self.level


class ValueFunction(Curve):
    """A curve through the origin, u(0) = 0.

    Where decision weights need not sum to 1, a free level would itself be weighted, and would reward a
    lottery for its number of outcomes or for being mixed. Prospect theory has no such term.
    """

    def __init__(self, low: float, high: float, height: float) -> None:
        super().__init__(low, high, height)
        del self.level

    def forward(self, x: Tensor) -> Tensor:
        rise = torch.sigmoid(self.slope * x + self.shift) - torch.sigmoid(self.shift)
        return (rise * self.height).sum(dim=0)


def lookup(function: Callable[[Tensor], Tensor], table: Tensor, index: Tensor) -> Tensor:
    """function(table[index]), worked out on whichever of the two is smaller."""
    if len(table) <= 2 * index.numel():
        return take(function(table), index)
    return function(table[index].flatten()).reshape(index.shape)


def take(table: Tensor, index: Tensor) -> Tensor:
    # The gradient of `gather` is several times faster than that of plain indexing.
    return table.gather(0, index.flatten()).reshape(index.shape)


def choose(values: Tensor, batch: Batch) -> Tensor:
    """The logit rule. For two options a sigmoid, which is much the faster."""
    if values.shape[1] > 2:
        return (values + batch["closed"]).softmax(dim=1)
    return either(torch.sigmoid(values[:, 0] - values[:, 1]))


def either(first: Tensor) -> Tensor:
    return torch.stack([first, 1 - first], dim=1)


class ExpectedUtility(nn.Module):
    curve: type[Curve] = Curve

    def __init__(self, options: int, outcomes: int) -> None:
        super().__init__()
        self.utility = self.curve(-3, 3, 6)
        self.sharpness = nn.Parameter(torch.zeros(1))

    def weights(self, batch: Batch) -> Tensor:
        return batch["probability"]

    def forward(self, batch: Batch) -> Tensor:
        utility = lookup(self.utility, batch["shared_payoffs"], batch["payoff"])
        values = (utility * self.weights(batch)) @ batch["shared_positions"]
        return choose(values * self.sharpness.exp(), batch)


class ProspectTheory(ExpectedUtility):
    curve = ValueFunction

    def __init__(self, options: int, outcomes: int) -> None:
        super().__init__(options, outcomes)
        self.weighting = Curve(0, 1, 5)

    def weights(self, batch: Batch) -> Tensor:
        def weight(chance: Tensor) -> Tensor:
            return torch.sigmoid(self.weighting(chance)) * (chance > 0)

        return lookup(weight, batch["shared_chances"], batch["chance"])


class CumulativeProspectTheory(ExpectedUtility):
    curve = ValueFunction

    def __init__(self, options: int, outcomes: int) -> None:
        super().__init__(options, outcomes)
        self.gains, self.losses = Curve(0, 1, 5), Curve(0, 1, 5)

    def weights(self, batch: Batch) -> Tensor:
        chance = batch["shared_chances"]
        # Impossibility and certainty must keep their weights of 0 and 1.
        inside = (chance > 0) & (chance < 1)
        table = torch.cat(
            [torch.sigmoid(curve(chance)).where(inside, chance) for curve in (self.gains, self.losses)]
        )
        return take(table, batch["at_least"]) - take(table, batch["beyond"])


class Dense(nn.Module):
    """Sigmoid layers with the menus along the last axis, where stacked products are fastest.

    A hidden unit is height × (σ(2x) − ½). That spans the same functions as σ(x) and, being centred,
    trains faster. The constants are folded into the weights.
    """

    def __init__(self, *sizes: int, height: float = 4) -> None:
        super().__init__()
        self.height = height
        self.layers = nn.ModuleList(nn.Linear(a, b) for a, b in itertools.pairwise(sizes))

    def forward(self, x: Tensor) -> Tensor:
        for depth, layer in enumerate(self.layers):
            hidden = depth < len(self.layers) - 1
            assert isinstance(layer, nn.Linear)
            weight: Tensor = layer.weight
            bias = layer.bias[:, None]
            if depth:
                weight = self.height * weight
                bias = bias - weight.sum(dim=1, keepdim=True) / 2
            x = (2 * weight @ x).add_(2 * bias).sigmoid_() if hidden else weight @ x + bias
        return x


class ValueBased(nn.Module):
    def __init__(self, options: int, outcomes: int) -> None:
        super().__init__()
        self.value = Dense(2 * outcomes, 64, 1)

    def forward(self, batch: Batch) -> Tensor:
        lotteries = batch["lotteries"]
        return choose(self.value(lotteries.flatten(0, 1).T).reshape(lotteries.shape[:2]), batch)


class ContextDependent(nn.Module):
    def __init__(self, options: int, outcomes: int) -> None:
        super().__init__()
        self.scores = Dense(2 * outcomes * options, 32, 32, options - 1)

    def forward(self, batch: Batch) -> Tensor:
        return choose(nn.functional.pad(self.scores(batch["lotteries"].flatten(1).T).T, (0, 1)), batch)


class MixtureOfTheories(nn.Module):
    def __init__(self, options: int, outcomes: int) -> None:
        super().__init__()
        # A softmax over two is a sigmoid of one number.
        self.utility_mix, self.weighting_mix = (Dense(2 * outcomes, 32, 1, height=1) for _ in range(2))
        # Logarithms, by utility: the scale and the power of gains, and those of losses.
        self.utilities = nn.Parameter(0.1 * torch.randn(2, 4))
        self.curvature = nn.Parameter(torch.tensor([0.5]).log())
        self.sharpness = nn.Parameter(torch.zeros(1))
        self.sure_win = nn.Parameter(torch.full((1,), 2.0))

    def utility(self, which: int, payoff: Tensor) -> Tensor:
        size, own = payoff.abs().clamp(min=1e-12).log(), self.utilities[which]
        gain, loss = own[0] + own[1].exp() * size, own[2] + own[3].exp() * size
        return payoff.sign() * gain.where(payoff > 0, loss).exp()

    def weighting(self, chance: Tensor) -> Tensor:
        power = self.curvature.exp()
        near, far = ((power * each.clamp(min=1e-12).log()).exp() for each in (chance, 1 - chance))
        return (near * (-(near + far).log() / power).exp()).where((chance > 0) & (chance < 1), chance)

    def forward(self, batch: Batch) -> Tensor:
        context, payoffs = batch["context"].T, batch["shared_payoffs"]
        a, c = (torch.sigmoid(mix(context)).T for mix in (self.utility_mix, self.weighting_mix))
        first = lookup(lambda payoff: self.utility(0, payoff), payoffs, batch["payoff"])
        second = lookup(lambda payoff: self.utility(1, payoff), payoffs, batch["payoff"])
        curved = lookup(self.weighting, batch["shared_chances"], batch["chance"])
        terms = (second + a * (first - second)) * (batch["probability"] + c * (curved - batch["probability"]))
        sides = batch["shared_positions"]
        gap = (terms * (sides[:, 0] - sides[:, 1])).sum(dim=1) * (self.sharpness + 1).exp()
        return either(torch.sigmoid(gap.where(batch["sure_win"] == 0, batch["sure_win"] * self.sure_win)))
