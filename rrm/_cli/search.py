"""Setting up Hydra's Optuna sweeper."""

import dataclasses
import warnings

from omegaconf import DictConfig

from rrm._cli import escaping
from rrm._cli.overrides import Setting
from rrm._errors import ConfigError


def with_sweeper(settings: list[Setting]) -> list[Setting]:
    """An interval cannot be listed, so it asks for Optuna."""
    named = next((setting.plain_values[0] for setting in settings if setting.key == "hydra/sweeper"), None)
    for setting in settings:
        if setting.continuous and named == "basic":
            raise ConfigError(f"'{setting.key}' is an interval, which needs hydra/sweeper=optuna.")
        if setting.continuous and named is None:
            return [Setting("hydra/sweeper", ("optuna",)), *settings]
    return settings


def is_optuna(composed: DictConfig) -> bool:
    return "optuna" in composed.hydra.sweeper["_target_"]


def overrides(settings: list[Setting], composed: DictConfig) -> list[str]:
    """Those of a search, having checked it."""
    with warnings.catch_warnings(action="ignore"):  # Optuna 2 warns of its own use of SQLAlchemy.
        import optuna

    sweeper = composed.hydra.sweeper
    if not composed.minimise:
        raise ConfigError("A search needs a metric to minimise, such as minimise=cv/rule_gating/mse.")
    if not str(sweeper.direction).endswith("minimize"):
        raise ConfigError("'minimise' is minimised: leave hydra.sweeper.direction out.")
    if min(sweeper.n_trials, sweeper.n_jobs) < 1:
        raise ConfigError("hydra.sweeper.n_trials and hydra.sweeper.n_jobs must be at least 1.")
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    if not isinstance(composed.seed, int):
        raise ConfigError(f"'seed' must be an integer, not {composed.seed!r}.")
    unseeded = "seed" in sweeper.sampler and sweeper.sampler.seed is None
    seed = [f"hydra.sweeper.sampler.seed={int(composed.seed)}"] if unseeded else []
    return [*(_of_one_type(setting).override() for setting in settings), *seed]


def _of_one_type(setting: Setting) -> Setting:
    """The grid sampler sorts its choices, so numbers that stand beside words travel as words."""
    numbers = [isinstance(value, int | float) for value in setting.plain_values]
    values = [
        escaping.quoted(escaping.word(value)) if number and not all(numbers) else value
        for value, number in zip(setting.values, numbers, strict=True)
    ]
    return dataclasses.replace(setting, values=tuple(values))
