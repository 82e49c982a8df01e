"""The priors of a sampled gate."""

import dataclasses
from typing import ClassVar


@dataclasses.dataclass(frozen=True)
class Priors:
    """The scale of each prior. Terms and margins are standardised, and docs/likelihood.md has the priors.

    Attributes:
        intercept: The SD of a rule's log share at the median concentration of the shares' Dirichlet prior.
        margin: The SD between rules of the slopes on their margins.
        context: The largest SD of the coefficients on the menu's context.
        liking: Of the side bias, and of its SD between subjects.
        misfit: Of the menus' misfit.
        offset: Of the SD between subjects of a rule's log share.
        sensitivity: Of the SD between subjects of how much they heed the menu, that is, of guessing.
        effect: Of the effect of a compared column or a control on a rule's log share.
    """

    intercept: float = 8.0
    margin: float = 0.5
    context: float = 0.3
    liking: float = 1.0
    misfit: float = 1.5
    offset: float = 2.0
    sensitivity: float = 1.5
    effect: float = 0.5

    # The mean is positive because a rule should be followed more where its gap is larger.
    MARGIN_MEAN: ClassVar[float] = 0.5
    # This is the median of the menus' concentration, where subjects are pooled.
    CONCENTRATION: ClassVar[float] = 50.0
    # Where subjects are modelled, the features' coefficients get this part of `context`. With freer ones,
    # rules trade roles between kinds of menu, in many modes that no chain moves between.
    CONTEXT_WITH_PEOPLE: ClassVar[float] = 0.125
