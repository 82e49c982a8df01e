"""The priors of a sampled gate."""

import dataclasses
from typing import ClassVar


@dataclasses.dataclass(frozen=True)
class Priors:
    """The standard deviation of each normal prior. Terms and margins are standardised."""

    intercept: float = 1.4
    margin: float = 0.5
    context: float = 0.25
    liking: float = 1.0
    misfit: float = 1.5  # of the logarithm of the concentration
    # What the SDs between subjects are expected to be: of an offset, and of the log sensitivity.
    offset: float = 1.0
    sensitivity: float = 0.3

    MARGIN_MEAN: ClassVar[float] = 0.8  # a clearer cue is more likely to be followed than less
    CONCENTRATION: ClassVar[float] = 50.0  # its median
