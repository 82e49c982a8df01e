"""Chosen menus as subjects will see them: in blocks, with their sides balanced, in a random order."""

import dataclasses
import itertools

import numpy as np
import pandas as pd

import rrm
from rrm_evaluators.planning.crowd import Cues
from rrm_evaluators.shared.summaries import letter

_MOST_PASSES, _STARTS = 20, 10


@dataclasses.dataclass(frozen=True, eq=False)
class Arrangement:
    """In the order of showing: each menu's `row` as given, its `block`, and the order of its `sides`."""

    row: rrm.Array
    block: rrm.Array
    sides: rrm.Array


def arrange(menus: rrm.Menus, cues: Cues, blocks: int, fixed: rrm.Array, seed: int) -> Arrangement:
    """The menus that `fixed` marks keep their sides."""
    random, backing = np.random.default_rng(seed), cues.backing[..., : len(cues.parts)]
    spreads = menus.map_options(lambda each: each.maximum - each.minimum)
    riskiest = spreads == spreads.max(axis=1, keepdims=True)
    block = _blocks(_profiles(menus, backing), blocks, random)
    sides = _sides(np.dstack([backing, riskiest]) * 1.0, menus.available, block, fixed, random)
    row = np.lexsort([random.random(len(menus)), block])
    return Arrangement(row, block[row], sides[row])


def _profiles(menus: rrm.Menus, backing: rrm.Array) -> rrm.Array:
    """Menus × what blocks should share: which rules speak, which pairs agree, and the payoffs' signs."""
    speaks, agree = backing.sum(axis=1), (backing.swapaxes(1, 2) * 1.0) @ backing
    signed = (2 * agree - 1) * speaks[:, None] * speaks[..., None]
    pairs = signed[:, *np.triu_indices(speaks.shape[1], 1)] / np.sqrt(speaks.shape[1])
    signs = menus.map_options(lambda each: np.column_stack([each.minimum < 0, each.maximum > 0])).max(axis=1)
    return np.column_stack([speaks, pairs, 2 * signs, 2 * signs.min(axis=1)])


def _blocks(profiles: rrm.Array, count: int, random: np.random.Generator) -> rrm.Array:
    """Equal in size. Menus are swapped for as long as that brings the blocks' summed profiles nearer."""
    block, centred = random.permutation(len(profiles)) % count, profiles - profiles.mean(axis=0)
    products = centred @ centred.T
    distances = np.add.outer(products.diagonal(), products.diagonal()) - 2 * products
    for _ in range(_MOST_PASSES * len(block)):
        # This is each menu's product with the sum over each menu's block.
        toward = (products @ np.eye(count)[block])[:, block]
        lead = toward - toward.diagonal()[:, None]
        change = np.where(block[:, None] == block, 0, lead + lead.T + distances)
        first, second = np.unravel_index(change.argmin(), change.shape)
        if change[first, second] > -1e-9:
            break
        block[[first, second]] = block[[second, first]]
    return np.asarray(block)


def _sides(
    backing: rrm.Array, available: rrm.Array, block: rrm.Array, fixed: rrm.Array, random: np.random.Generator
) -> rrm.Array:
    """Orders under which each rule recommends each position equally often, overall and in each block."""
    menus, options = available.shape

    def attempt() -> tuple[float, rrm.Array]:
        sides = np.tile(np.arange(options), (menus, 1))
        for menu in np.flatnonzero(~fixed):
            sides[menu, available[menu]] = random.permutation(np.flatnonzero(available[menu]))
        counts = np.zeros((block.max() + 1, *backing.shape[1:]))
        np.add.at(counts, block, np.take_along_axis(backing, sides[..., None], axis=1))
        for _ in range(_MOST_PASSES):
            before = sides.copy()
            for menu in random.permutation(np.flatnonzero(~fixed)):
                for first, second in itertools.combinations(np.flatnonzero(available[menu]), 2):
                    move = backing[menu, sides[menu, second]] - backing[menu, sides[menu, first]]
                    crowded = counts[block[menu]] + counts.sum(axis=0)
                    if move @ (crowded[first] - crowded[second] + 2 * move) < 0:
                        sides[menu, [first, second]] = sides[menu, [second, first]]
                        counts[block[menu], [first, second]] += [move, -move]
            if np.array_equal(sides, before):
                break
        return float((counts**2).sum() + (counts.sum(axis=0) ** 2).sum()), sides

    return min((attempt() for _ in range(_STARTS)), key=lambda each: each[0])[1]


def plain_layout(menus: rrm.Menus) -> pd.DataFrame:
    """A row a menu, with a_x1, a_p1, a_x2, … from the highest payoff down. Whole payoffs have no decimals."""
    frame = pd.DataFrame(dict(zip(("menu", "option", "x", "p"), menus.to_outcomes(), strict=True)))
    frame["rank"] = frame.groupby(["menu", "option"]).cumcount(ascending=False) + 1
    columns = {}
    for (option, rank), each in frame.set_index("menu").groupby(["option", "rank"]):
        whole = (frame["x"] % 1 == 0).all()
        columns[f"{letter(option)}_x{rank}"] = each["x"].astype("Int64") if whole else each["x"]
        columns[f"{letter(option)}_p{rank}"] = each["p"].round(12)
    return pd.DataFrame(columns).sort_index()
