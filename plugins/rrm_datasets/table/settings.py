"""Everything that can be said about a table."""

import dataclasses
from typing import Any, Literal

import pandas as pd

import rrm

Columns = str | tuple[str, ...]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Settings(rrm.Dataset):
    """The manual's page "Read your file" describes each of these."""

    # These settings find and open the files.
    path: Any = None
    mapping: Any = None
    menus_path: Any = None
    key: Columns = ()
    in_order: bool = False
    sheet: str | None = None
    menus_sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header: bool | int | None = None
    columns: Columns = ()
    # These say how the cells are read.
    decimal: Literal["point", "comma", ".", ","] | None = None
    percent: Columns = ()
    out_of: float | dict[str, float] | None = None
    value_labels: bool | None = None
    # These make and select the rows.
    rounds: str | None = None
    where: dict[str, Any] = dataclasses.field(default_factory=dict)
    drop: dict[str, Any] = dataclasses.field(default_factory=dict)
    # These describe the menus.
    options: dict[str, dict[str, Any]] = dataclasses.field(default_factory=dict)
    otherwise: float | None = None
    covariates: Columns = ()
    categories: Columns = ()
    # These describe the menus where a row is an option or an outcome.
    menu: Columns = ()
    option: str | None = None
    payoffs: Columns = ()
    probabilities: Columns = ()
    attributes: dict[str, str] = dataclasses.field(default_factory=dict)
    # These describe the answers.
    choices: bool = True
    choice: str | None = None
    chosen: str | None = None
    codes: tuple[Any, ...] = ()
    missing: Any = ()
    indifferent: Any = ()
    side: str | dict[str, str] | None = None
    sides: tuple[Any, ...] = ()
    rates: dict[str, Columns] | str | None = None
    counts: dict[str, Columns] | str | None = None
    n: int | str | None = None
    weight: str | None = None
    subject: Columns | None = None
    subject_columns: Columns = ()
    subject_pattern: str | None = None
    keep: Columns = ()
    # These describe answers that are switch points in a price list.
    switch: Columns = ()
    starts_with: str | None = None
    switch_is: Literal["first_after", "last_before", "count_before"] | None = None
    never_switched: Any = ()

    def __post_init__(self) -> None:
        wholes = self.out_of.values() if isinstance(self.out_of, dict) else [self.out_of]
        self.require(all(each is None or each > 0 for each in wholes), "out_of", "positive")
        self.require(not isinstance(self.n, int) or self.n > 0, "n", "a column or a positive number")
        self.require(
            isinstance(self.header, bool | None) or self.header > 0, "header", "a row from 1 on, or false"
        )

    @property
    def given(self) -> dict[str, Any]:
        """The settings that differ from their defaults."""
        usual: dict[str, Any] = {
            field.name: {} if field.default is dataclasses.MISSING else field.default
            for field in dataclasses.fields(Settings)
        }
        return {
            key: value
            for key, value in self.settings.items()
            if key in usual and (isinstance(value, pd.DataFrame) or value not in (usual[key], []))
        }


def several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]
