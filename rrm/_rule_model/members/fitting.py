"""The members of `FittedRuleModel` that say how any fit was made."""

from __future__ import annotations

from rrm._rule_model import wording
from rrm._rule_model.estimates.base import Diagnostics
from rrm._rule_model.fitted import Fitted


class HistoryOfAnyFit:
    """How it was fitted, and on what."""

    _record: Fitted

    def describe(self) -> str:
        """Say how the model was fitted.

        Returns
        -------
        str
            A few sentences.

        Examples
        --------
        >>> print(rrm.load_model("choices13k").describe())
        12 rules and the affine gate on ...
        """
        return wording.method(self._record)

    @property
    def converged(self) -> bool | None:
        """Whether the optimiser settled; None for autograd, which runs a fixed number of steps."""
        return self._record.estimate.diagnostics.converged

    @property
    def diagnostics(self) -> Diagnostics:
        """How the fit went. A sampled one has `rhat`, `effective_size`, `divergences` and `steps`."""
        return self._record.estimate.diagnostics

    @property
    def ridge(self) -> float:
        """The ridge that was used, which is 0 for a sampled fit."""
        return self._record.estimate.diagnostics.ridge

    @property
    def simulated(self) -> bool:
        """Whether the training data was simulated."""
        return self._record.training.simulated

    @property
    def training_data(self) -> str:
        """The name of the data that it was fitted on."""
        return self._record.training.data
