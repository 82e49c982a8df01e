"""Rules for options that are described by attributes."""

import rrm


@rrm.rule("Cheapest", "attribute", vectorised=True, margin=True)
def cheapest(left: rrm.Option, right: rrm.Option) -> rrm.Array:
    """Choose the lowest cost."""
    return right["cost"] - left["cost"]


@rrm.rule("Fastest", "attribute", vectorised=True, margin=True)
def fastest(left: rrm.Option, right: rrm.Option) -> rrm.Array:
    """Choose the shortest journey."""
    return right["time"] - left["time"]
