"""The members of `FittedRuleModel` that look inside its gate."""

from __future__ import annotations

import numpy as np
import pandas as pd

from rrm._arrays import Array
from rrm._errors import DataError
from rrm._rule_model import tables
from rrm._rule_model.fitted import Fitted
from rrm._rule_model.verdicts import MenusLike, as_menus


class GateOfAnyFit:
    """The gate's inputs, coefficients and outputs."""

    _record: Fitted

    @property
    def feature_names(self) -> tuple[str, ...]:
        return self._record.feature_names

    def features(self, menus: MenusLike) -> Array:
        """The gate's features before scaling: menus × views × `feature_names`."""
        return self._record.inputs(as_menus(menus)).features

    def terms(self, features: Array) -> Array:
        """Features, along the last axis, as the gate receives them: scaled and, if linear, expanded."""
        return self._record.terms(self._checked(features))

    def scores(self, features: Array) -> pd.DataFrame:
        """The gate's score for each rule at any rows of features, leaving out a prior's."""
        if self._checked(features).ndim != 2:
            raise DataError("scores takes rows × features. Pick one view, as in fit.features(menus)[:, 0].")
        return self._record.scores(features)

    def coefficients(self, level: float = 0.95, *, diagnostics: bool = False) -> pd.DataFrame:
        """A linear gate's coefficients, a row for each rule and term, relative to the last rule.

        Under a mirrored gate only the intercepts are: a slope that all rules share is a real effect there.
        They are per unit of the feature, or of asinh(feature / size) if tamed. Where the gate expands its
        features into other terms, they are per unit of those terms.
        """
        return tables.coefficients(self._record, level, diagnostics)

    def _checked(self, features: Array) -> Array:
        if not isinstance(features, np.ndarray) or features.shape[-1:] != (len(self.feature_names),):
            raise DataError(
                f"This takes an array whose last axis holds the {len(self.feature_names)} features, such as "
                "fit.features(menus)[:, 0]."
            )
        return features
