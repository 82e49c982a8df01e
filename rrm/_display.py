"""The hook by which a notebook shows an object. The layers above say how, in `_report/notebook.py`."""

import functools


@functools.singledispatch
def as_html(value: object) -> str | None:
    """None leaves the notebook to show the object's text."""
    return None


class Displayed:
    def _repr_html_(self) -> str | None:
        return as_html(self)
