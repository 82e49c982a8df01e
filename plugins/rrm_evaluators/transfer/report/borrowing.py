"""Held-out error by what the ridge pulls toward."""

import pandas as pd

import rrm
from rrm_evaluators.shared.analysis import present
from rrm_evaluators.shared.summaries import DESCRIPTIVE, over_splits
from rrm_evaluators.transfer.borrowing import ErrorsByPrior


@present.register
def errors_by_prior(found: ErrorsByPrior) -> rrm.Result:
    metrics, rows = {}, []
    for size, errors in found.errors.items():
        for name, own in errors.items():
            gain = over_splits(errors["zero"] - own)
            metrics[f"borrowing/{name}/mse_{size or 'all'}"] = own.mean()
            rows.append((str(size or "all"), name, own.mean(), gain["mean"], gain["se"]))
    frame = pd.DataFrame(rows, columns=["Training menus", "Toward", "Test MSE", "Gain", "SE"])
    caption = "Held-out error by what the ridge pulls toward"
    note = f"With a prior, the library is the prior's. {DESCRIPTIVE}"
    table = rrm.Table("borrowing", caption, frame, {"*": ".5f"}, note, headline=True)
    return rrm.Result("Borrowing strength", metrics=metrics, tables=[table])
