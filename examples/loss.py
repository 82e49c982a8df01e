import rrm


@rrm.rule(name="LOSS", family="security")
def fewer_losses(left: rrm.Lottery, right: rrm.Lottery) -> float:
    """Choose the lower chance of losing money."""
    return right.probabilities[right.outcomes < 0].sum() - left.probabilities[left.outcomes < 0].sum()
