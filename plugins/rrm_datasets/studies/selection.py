"""Which studies `dataset.only` and `dataset.without` leave."""

from collections.abc import Mapping, Sequence

import rrm


def named(
    setting: str, asked: str | Sequence[str], families: Mapping[str, str], sets: Mapping[str, Sequence[str]]
) -> list[str]:
    """The studies that a setting names, in the order of `families`.

    Parameters
    ----------
    setting : its key, for the error about an unknown name.
    asked : its value, the names of studies, families or sets.
    families : each study's family.
    sets : further names for several studies.
    """
    names = [asked] if isinstance(asked, str) else list(asked)
    known = sorted({*families, *families.values(), *sets})
    for name in names:
        if name not in known:
            raise rrm.ConfigError(f"dataset.{setting} names '{name}', which is none of {', '.join(known)}.")
    in_sets = {study for name in names for study in sets.get(name, ())}
    return [study for study, family in families.items() if study in {*names, *in_sets} or family in names]
