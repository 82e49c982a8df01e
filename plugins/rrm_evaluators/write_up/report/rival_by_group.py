"""How prospect theory accounts for a difference between two groups."""

from rrm_evaluators.groups.compare import Comparison
from rrm_evaluators.groups.contrasts import LEVEL
from rrm_evaluators.shared.chains import unsettled
from rrm_evaluators.shared.wording import counted
from rrm_evaluators.write_up.rows import Share


def sentence(comparison: Comparison) -> str:
    """It is empty unless there are two levels and the permutation test says that they differ."""
    rival, design = comparison.joint.rival, comparison.footing.design
    if rival is None or len(design.pairs) != 1 or comparison.p > LEVEL:
        return ""
    doubtful = unsettled(rival.checks, "groups")
    tested = {name: draws for name, draws in rival.groups.items() if name not in doubtful}
    if not tested:
        return ""

    first, second = design.labels.levels
    stated = []
    for name, draws in tested.items():
        difference = Share.of(draws[:, 1] - draws[:, 0])
        if difference.low > 0 or difference.high < 0:
            stated.append(
                f"{name.replace('_', ' ')} is {draws[:, 1].mean():.2f} in '{second}' against "
                f"{draws[:, 0].mean():.2f} in '{first}' (difference {difference.mean:.2f}, "
                f"{difference.low:.2f} to {difference.high:.2f})"
            )
    among = f"Among {counted(len(tested), 'parameter')} of prospect theory"
    if not stated:
        return f"{among}, no difference between the groups has a 95% credible interval that excludes zero."
    return f"{among}, with 95% credible intervals that are not simultaneous, {'; '.join(stated)}."
