"""Everything that can be said about a table."""

import dataclasses
from typing import Any, Literal

import rrm

Columns = str | tuple[str, ...]


@dataclasses.dataclass(frozen=True, kw_only=True)
class Settings(rrm.Dataset):
    """The manual's page on your own data describes each of these."""

    # The files
    path: Any = None
    mapping: Any = None
    menus_path: Any = None
    key: Columns = ()
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal["point", "comma", ".", ","] | None = None
    percent: Columns = ()
    where: dict[str, Any] = dataclasses.field(default_factory=dict)
    # The menus
    options: dict[str, dict[str, Any]] = dataclasses.field(default_factory=dict)
    otherwise: float | None = None
    covariates: Columns = ()
    # The menus, where a row is an option or an outcome
    menu: Columns = ()
    option: str | None = None
    payoffs: Columns = ()
    probabilities: Columns = ()
    attributes: dict[str, str] = dataclasses.field(default_factory=dict)
    # The answers
    choices: bool = True
    choice: str | None = None
    chosen: str | None = None
    codes: tuple[Any, ...] = ()
    missing: Any = ()
    rates: dict[str, Columns] | str | None = None
    counts: dict[str, Columns] | str | None = None
    n: int | str | None = None
    subject: str | None = None
    subject_columns: Columns = ()
    subject_pattern: str | None = None
    keep: Columns = ()


def several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]
