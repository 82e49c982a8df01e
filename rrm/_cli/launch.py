"""From the command line to one job or a sweep, through Hydra."""

import datetime
import gc
import math
import os
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import hydra
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from rrm._cli import escaping, experiments, groups, launchers, search
from rrm._cli.job import Job, plain, run_job
from rrm._cli.overrides import Setting, parse_setting
from rrm._cli.schema import as_list, build, check_keys
from rrm._cli.sweep import Sweep
from rrm._errors import ConfigError, unknown
from rrm._report.output import check_writable
from rrm._spelling import dump_yaml

_SWEEP_FLAGS = ("-m", "--multirun")
_FLAGS_WITH_VALUE = ("--cfg", "-c", "--info", "-i", "--package", "-p")
_FLAGS = (*_SWEEP_FLAGS, *_FLAGS_WITH_VALUE, "--resolve", "--hydra-help")


def launch(arguments: list[str]) -> int:
    # By default, a fifth of the start-up goes into searching the libraries for garbage.
    gc.set_threshold(50_000)
    flags = [
        each for before, each in zip(["", *arguments], arguments, strict=False) if _is_flag(before, each)
    ]
    questions = [flag for flag in flags if flag not in _SWEEP_FLAGS]
    sweeping = questions != flags or "hydra.mode=MULTIRUN" in arguments
    given = [parse_setting(each, sweeping) for each in arguments if each not in flags]
    try:
        if "--hydra-help" in flags:
            _through_hydra(lambda _: None, ["--hydra-help"])
            return 0
        settings, sweeping = groups.store(given, sweeping)
        settings = search.with_sweeper(settings)
        composed = _compose(settings, 0)
        own, name = plain(composed), composed.hydra.runtime.choices.experiment
        _check(settings, own, sweeping)
        if questions:
            _answer(questions, settings, own)
            return 0
        stamp = f"{datetime.datetime.now():%Y-%m-%d_%H-%M-%S}_{uuid.uuid4().hex[:4]}"
        usual = Path("outputs", name, stamp)
        folder = Path(str(own["output_dir"] or usual)).expanduser()
        check_writable(folder)
        if not sweeping:
            run_job(Job(own, name, _run_name(name, given), folder))
            return 0
        # Where output_dir differs by job, none of the jobs' folders is the sweep's.
        apart = _folders_differ(composed, _compose(settings, -1))
        return _sweep(settings, composed, (usual if apart else folder).absolute(), f"{name}_{stamp}", apart)
    except (HydraException, OmegaConfBaseException) as error:
        cause = f" {error.__cause__}" if error.__cause__ and str(error.__cause__) not in str(error) else ""
        text = escaping.readable(f"{error}{cause}").partition("\n\nConfig search path")[0]
        hints = [
            f"It comes with an extra. In rrm's source folder run: pip install '.[{extra}]'"
            for word, extra in (("submitit", "slurm"), ("optuna", "optuna"))
            if "Could not find" in text and word in text.partition("\n")[0]
        ]
        raise ConfigError("\n".join(text.splitlines()[:8] + hints)) from None


def _is_flag(before: str, argument: str) -> bool:
    if argument.startswith("-") and argument not in _FLAGS:
        raise unknown("option", argument, _FLAGS, " Settings are written KEY=VALUE, without dashes.")
    return argument in _FLAGS or ("=" not in argument and before in _FLAGS_WITH_VALUE)


def _compose(settings: list[Setting], which: int) -> DictConfig:
    """The config of a sweep's first job (0) or its last (-1)."""
    with hydra.initialize_config_dir(str(experiments.shipped("conf")), version_base="1.3"):
        return hydra.compose("config", [each.override(which) for each in settings], return_hydra_config=True)


def _folders_differ(first: DictConfig, last: DictConfig) -> bool:
    folder = first.output_dir
    OmegaConf.copy_cache(first, last)  # ${now:…} must be one moment for the whole sweep.
    return str(folder) != str(last.output_dir)


def _check(settings: list[Setting], config: dict[str, Any], sweeping: bool) -> None:
    swept = {setting.key for setting in settings if setting.varies}
    if not sweeping and any(each.key == "minimise" and config["minimise"] for each in settings):
        raise ConfigError("'minimise' compares the jobs of a sweep. Add -m and the values to try.")
    if "experiment" not in swept:
        # A swept dataset's or gate's own settings differ by job, and are checked there.
        names = {group: {"name": config[group]["name"]} for group in swept & set(experiments.GROUPS)}
        check_keys(config | names)
        _refuse_idle_settings(settings, swept, config)


def _answer(questions: list[str], settings: list[Setting], config: dict[str, Any]) -> None:
    """--cfg and --info, which describe a sweep by its first job."""
    if swept := [setting.key for setting in settings if setting.varies]:
        print(f"# The sweep's first job. The others differ in: {', '.join(swept)}")
    if [each for each in questions if each != "--resolve"] in (["--cfg", "job"], ["-c", "job"]):
        print(dump_yaml(build(config).resolved))
        return
    try:
        _through_hydra(lambda _: None, [*(setting.override(0) for setting in settings), *questions])
    except ValueError as error:  # Hydra raises this for flags that do not go together.
        raise ConfigError(str(error)) from None


def _refuse_idle_settings(settings: list[Setting], swept: set[str], config: dict[str, Any]) -> None:
    """A setting that would change nothing must not look as though it had."""
    models, evaluators = as_list(config["models"]), as_list(config["evaluators"])
    for key in () if swept & {"models", "evaluators"} else (setting.key for setting in settings):
        root, _, rest = key.partition(".")
        name = rest.partition(".")[0]
        describes_rule_gating = root in ("gate", "rules", "features") or (root == "payoff_unit" and models)
        # An experiment can hand a root key on to another model, as in `rules: ${rules}`.
        takers = [config["model"].get(each) or {} for each in models] if describes_rule_gating else []
        handed_on = any(isinstance(own, dict) and own.get(root, ()) == config[root] for own in takers)
        if describes_rule_gating and "rule_gating" not in models and not handed_on:
            raise ConfigError(
                f"'{key}' describes the model rule_gating, which is not in models={models}. "
                f"For another model write model.NAME.{root}=..."
            )
        if name and name not in {"model": models, "evaluator": evaluators}.get(root, [name]):
            raise ConfigError(
                f"'{key}' would have no effect: '{name}' is not in {root}s={config[root + 's']}."
            )


def _run_name(experiment: str, settings: list[Setting]) -> str:
    routine = ("experiment", "output_dir", "workers", "scheduler")
    changed = [f"{s.key}={s.plain_values[0]}" for s in settings if s.key not in routine and s.values]
    return escaping.readable(" ".join([experiment, *changed])).replace("'", "")[:200]


def _sweep(settings: list[Setting], composed: DictConfig, folder: Path, name: str, apart: bool) -> int:
    varied, sweeper = [setting for setting in settings if setting.varies], composed.hydra.sweeper
    jobs = at_once = math.prod(len(setting.values) for setting in varied)
    overrides = [setting.override() for setting in settings]
    if searching := search.is_optuna(composed):
        overrides = search.overrides(settings, composed)
        at_once = min(sweeper.n_jobs, sweeper.n_trials)
    keys = tuple(setting.key for setting in varied)
    sweep = Sweep(name, folder, keys, None if searching else jobs, at_once, composed.minimise, apart)
    place = [
        f"hydra.sweep.dir={escaping.quoted(escaping.literal(str(sweep.scratch)))}",
        "hydra.sweep.subdir=.",
    ]
    with launchers.waiting_for_all(composed.hydra.launcher):
        return sweep.supervise(lambda: _through_hydra(sweep, ["-m", *overrides, *place]))


def _through_hydra(task: Callable[[DictConfig], float | None], arguments: list[str]) -> None:
    def call(config: DictConfig) -> float | None:
        return task(config)

    before = sys.argv
    sys.argv = ["rrm", *arguments]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra's errors then reach us, and are worded as our own.
    try:
        hydra.main(str(experiments.shipped("conf")), "config", version_base="1.3")(call)()
    except SystemExit as end:
        if end.code:  # Hydra exits with 0 after printing its help.
            raise
    finally:
        sys.argv = before
