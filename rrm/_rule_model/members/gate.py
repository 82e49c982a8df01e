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
        """The names of what the gate looks at, in the order of `features`."""
        return self._record.feature_names

    def features(self, menus: MenusLike) -> Array:
        """The gate's features, before they are scaled.

        Parameters
        ----------
        menus : Menus, ChoiceData or list
            The menus. A list is read as by `Menus.from_lotteries`.

        Returns
        -------
        numpy.ndarray
            Menus × views × `feature_names`. A mirrored gate has a view from each option, and others have one.

        Examples
        --------
        >>> rrm.load_model("choices13k").features([[{100: 0.5, 0: 0.5}, {45: 1.0}]]).shape
        (1, 1, 12)
        """
        return self._record.inputs(as_menus(menus)).features

    def terms(self, features: Array) -> Array:
        """Features as the gate receives them: standardised and, for a linear gate, expanded.

        Parameters
        ----------
        features : numpy.ndarray
            Its last axis follows `feature_names`.

        Returns
        -------
        numpy.ndarray
            The same, with the gate's terms along the last axis.

        Examples
        --------
        >>> fit = rrm.load_model("choices13k")
        >>> fit.terms(fit.features([[{100: 0.5, 0: 0.5}, {45: 1.0}]])).shape
        (1, 1, 12)
        """
        return self._record.terms(self._checked(features))

    def scores(self, features: Array) -> pd.DataFrame:
        """The gate's score for each rule at any values of the features, leaving out a prior model's.

        Parameters
        ----------
        features : numpy.ndarray
            Rows × `feature_names`, such as ``features(menus)[:, 0]``.

        Returns
        -------
        pandas.DataFrame
            Rows × rules. Weights are proportional to the exponentials of the scores.

        Examples
        --------
        >>> fit = rrm.load_model("choices13k")
        >>> fit.scores(fit.features([[{100: 0.5, 0: 0.5}, {45: 1.0}]])[:, 0]).shape
        (1, 12)
        """
        if self._checked(features).ndim != 2:
            raise DataError("scores takes rows × features. Pick one view, as in fit.features(menus)[:, 0].")
        return self._record.scores(features)

    def coefficients(self, level: float = 0.95, *, diagnostics: bool = False) -> pd.DataFrame:
        """A linear gate's coefficients, relative to the last rule's.

        Under a mirrored gate only the intercepts are relative, since a slope that all rules share is a real
        effect there. Slopes are per unit of the feature, or of asinh(feature / size) if the gate tames it.
        Where the gate expands its features into other terms, they are per unit of those terms.

        Parameters
        ----------
        level : float
            The probability that an interval holds.
        diagnostics : bool
            Whether to add `stretched` and `resampled`, as in `weights`.

        Returns
        -------
        pandas.DataFrame
            A row for each rule and term with its `estimate`, and `se`, `low` and `high` if the fit has
            intervals.

        Examples
        --------
        >>> rrm.load_model("choices13k").coefficients().index[0]
        ('MMn', 'intercept')
        """
        return tables.coefficients(self._record, level, diagnostics)

    def _checked(self, features: Array) -> Array:
        if not isinstance(features, np.ndarray) or features.shape[-1:] != (len(self.feature_names),):
            raise DataError(
                f"This takes an array whose last axis holds the {len(self.feature_names)} features, such as "
                "fit.features(menus)[:, 0]."
            )
        return features
