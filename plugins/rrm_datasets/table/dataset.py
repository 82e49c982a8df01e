"""`dataset=table`: its settings, from a mapping or given directly, and the data with its account."""

import dataclasses
from pathlib import Path
from typing import Self

import pandas as pd
import yaml

import rrm
from rrm_datasets.table.account.description import notes_on
from rrm_datasets.table.account.suspicions import warnings_about
from rrm_datasets.table.reading import read
from rrm_datasets.table.settings import Settings


@dataclasses.dataclass(frozen=True, kw_only=True)
class Table(Settings):
    """Your own CSV, TSV, xlsx, Parquet or Stata files, or a DataFrame."""

    name: str = "table"

    def load(self) -> rrm.ChoiceData:
        if self.mapping is not None:
            return self._with_mapping().load()
        if self.path is None:
            raise rrm.ConfigError("Say which file to read with dataset.path=FILE.")
        reading = read(self)
        notes, warnings = tuple(notes_on(reading)), tuple(warnings_about(reading))
        return dataclasses.replace(reading.data, notes=notes, warnings=warnings)

    def _with_mapping(self) -> Self:
        """The mapping's settings, under those that were given directly."""
        content, folder = self.mapping, Path()
        if not isinstance(content, dict):
            try:
                file = Path(content)
                content, folder = self.settings_from(file.read_bytes()), file.parent
            except (OSError, TypeError, yaml.YAMLError, rrm.ConfigError) as error:
                raise rrm.ConfigError(f"The mapping {self.mapping} cannot be read: {error}") from None
        content = content.get("dataset", content) if isinstance(content, dict) else None
        if not isinstance(content, dict):
            raise rrm.ConfigError(f"The mapping {self.mapping} must be KEY: VALUE lines.")
        mapped = {str(key): value for key, value in content.items() if key not in ("name", "mapping")}
        mapped |= {
            key: folder / mapped[key] for key in ("path", "menus_path") if isinstance(mapped.get(key), str)
        }
        plain = Table().settings
        direct = {k: v for k, v in self.settings.items() if isinstance(v, pd.DataFrame) or v != plain[k]}
        return self.configured(**(mapped | direct | {"mapping": None}))
