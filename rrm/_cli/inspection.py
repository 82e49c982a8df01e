"""`rrm inspect`: how a file reads, without fitting anything."""

import itertools
import shlex
import sys
from pathlib import Path

import hydra
from hydra.errors import HydraException
from omegaconf.errors import OmegaConfBaseException

from rrm._cli import escaping, experiments, groups
from rrm._cli.job import plain
from rrm._cli.overrides import parse_setting
from rrm._cli.schema import build
from rrm._data.choices import ChoiceData
from rrm._errors import ConfigError, RRMError
from rrm._files import write_atomically
from rrm._lookup import load_dataset
from rrm._plugins.datasets import Dataset


def inspect(arguments: list[str]) -> int:
    """Takes files and a run's settings. Returns 1 where the data cannot be read as it is described."""
    files = [each for each in arguments if "=" not in each or Path(each).exists()]
    dataset = described(files, [each for each in arguments if each not in files])
    try:
        data = load_dataset(dataset)
    except RRMError as error:
        if (starter := dataset.starter()) is None:
            raise
        print("Error:", str(error).partition("\n\n")[0], file=sys.stderr, flush=True)
        _offer(dataset, starter)
        return 1
    _show(data)
    if not data.has_choices and data.warnings and (starter := dataset.starter()):
        _offer(dataset, starter)
    return 0


def described(files: list[str], arguments: list[str]) -> Dataset:
    """The dataset that a run with these settings would have."""
    if not files and not arguments:
        raise ConfigError("Say which file to look at: python -m rrm inspect FILE [dataset.KEY=VALUE ...]")
    given = [parse_setting(each, sweeping=False) for each in ["experiment=fit", *arguments]]
    try:
        overrides = [each.override(0) for each in groups.store(given, sweeping=False).settings]
        with hydra.initialize_config_dir(str(experiments.shipped("conf")), version_base="1.3"):
            dataset = build(plain(hydra.compose("config", overrides))).dataset
    except (HydraException, OmegaConfBaseException) as error:
        raise ConfigError(escaping.readable(str(error)).partition("\n\n")[0]) from None
    return dataset.configured(path=files[0] if len(files) == 1 else files) if files else dataset


def _show(data: ChoiceData) -> None:
    print(data, *data.notes, *(f"Warning: {line}" for line in data.warnings), sep="\n", flush=True)


def _offer(dataset: Dataset, starter: str) -> None:
    """Show the starter and where it leads, and write it without replacing one that the user has edited."""
    given = (dataset.settings.get(key) for key in ("path", "mapping"))
    named = (Path(each).name for each in given if isinstance(each, str) and "*" not in each)
    stem = next(named, "data").partition(".")[0]
    suffixes = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    names = (Path(f"{stem}.mapping{suffix}.yaml") for suffix in suffixes)
    path = next(each for each in names if not each.exists() or each.read_bytes() == starter.encode())
    print(f"\nA starter mapping, whose guesses are marked:\n\n{starter}", flush=True)
    try:
        # The starter holds all that a mapping said. A copy of this dataset has its files parsed already.
        unmapped = {"mapping": None} if "mapping" in dataset.settings else {}
        data = load_dataset(dataset, **unmapped | dataset.settings_from(starter))
        print("If the guesses are right, it reads like this:\n")
        _show(data)
    except RRMError as error:
        print("It does not read yet:", str(error).partition("\n\n")[0])
    write_atomically(path, starter.encode())
    again = shlex.quote(f"dataset.mapping={path}")
    print(f"\nIt is in {path}. Edit that, and look again with: python -m rrm inspect {again}")
