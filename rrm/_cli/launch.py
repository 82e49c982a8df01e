"""From the command line to one job or a sweep, through Hydra."""

import datetime
import math
import os
import re
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import hydra
from hydra.core.config_store import ConfigStore
from hydra.errors import HydraException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from rrm._cli import experiments
from rrm._cli.job import Job, load_plugins, plain, run_job
from rrm._cli.overrides import Setting, parse_setting, quoted
from rrm._cli.schema import as_list, build, check_keys
from rrm._cli.sweep import Sweep
from rrm._errors import ConfigError, unknown
from rrm._plugins.registry import registry
from rrm._report.output import check_writable

_FLAGS = ("-m", "--multirun", "--cfg", "-c", "--resolve", "--info", "-i", "--hydra-help", "--package", "-p")


def launch(arguments: list[str]) -> int:
    flags = [each for each in arguments if _is_flag(arguments, each)]
    sweeping = bool({"-m", "--multirun"} & set(flags))
    given = [parse_setting(each, sweeping) for each in arguments if each not in flags]
    settings = _store_configs(list({setting.key: setting for setting in given}.values()))
    try:
        with hydra.initialize_config_dir(str(experiments.shipped("conf")), version_base="1.3"):
            first = [setting.override(first_only=True) for setting in settings]
            composed = hydra.compose("config", first, return_hydra_config=True)
        own = plain(composed)
        name = composed.hydra.runtime.choices.experiment
        sweeping = sweeping or "MULTIRUN" in str(composed.hydra.mode)
        swept = {setting.key for setting in settings if len(setting.values) > 1}
        if "experiment" not in swept:
            # A swept dataset's or gate's own settings differ by job, and are checked there.
            check_keys(
                own | {group: {"name": own[group]["name"]} for group in swept & set(experiments.GROUPS)}
            )
            _refuse_idle_settings(settings, swept, own)
        if set(flags) - {"-m", "--multirun"}:
            if flags in (["--cfg", "job"], ["-c", "job"]):
                print(OmegaConf.to_yaml(build(own).resolved))
            else:
                _through_hydra(lambda _: None, [*flags, *(setting.override() for setting in settings)])
            return 0
        stamp = f"{datetime.datetime.now():%Y-%m-%d_%H-%M-%S}_{uuid.uuid4().hex[:4]}"
        folder = Path(str(own["output_dir"] or Path("outputs", name, stamp))).expanduser()
        check_writable(folder)
        if not sweeping:
            run_job(Job(own, name, _run_name(name, given), folder))
            return 0
        return _sweep(settings, composed, folder.absolute(), f"{name}_{stamp}")
    except (HydraException, OmegaConfBaseException) as error:
        cause = f" {error.__cause__}" if error.__cause__ and str(error.__cause__) not in str(error) else ""
        text = f"{error}{cause}".partition("\n\nConfig search path")[0]
        hint = "\nThe submitit launchers come with the extra: pip install '.[slurm]'." * ("submitit" in text)
        raise ConfigError("\n".join(text.splitlines()[:8]) + hint) from None


def _is_flag(arguments: list[str], argument: str) -> bool:
    if argument.startswith("-") and argument not in _FLAGS:
        raise unknown("option", argument, _FLAGS, " Settings are written KEY=VALUE, without dashes.")
    before = arguments[arguments.index(argument) - 1] if arguments.index(argument) else ""
    return argument in _FLAGS or ("=" not in argument and before in _FLAGS[2:])


def _store_configs(settings: list[Setting]) -> list[Setting]:
    """Load the plugin files, and give Hydra the datasets, gates and experiments as config groups."""
    store, by_key = ConfigStore.instance(), {setting.key: setting for setting in settings}
    for value in by_key["plugins"].plain_values if "plugins" in by_key else ():
        load_plugins(as_list(value))
    names: list[str] = []
    for value in by_key["experiment"].plain_values if "experiment" in by_key else ["demo"]:
        path = experiments.find(str(value))
        node = experiments.read(path)
        if "plugins" not in by_key:
            load_plugins(as_list(node.get("plugins") or []))
        for group in experiments.GROUPS:
            _choose_by_defaults(node, group, by_key.get(group))
        name = re.sub(r"[^A-Za-z0-9_-]", "_", path.stem)
        names.append(f"{name}_{len(names)}" if name in names else name)
        store.store(names[-1], node, group="experiment", package="_global_")
    registry().check()
    for group in experiments.GROUPS:
        for name in registry().entries[group]:
            store.store(name, {"name": name}, group=group)
        for value in by_key[group].plain_values if group in by_key else ():
            registry().get(group, str(value))
    return list((by_key | {"experiment": Setting("experiment", tuple(map(quoted, names)))}).values())


def _choose_by_defaults(node: dict[str, Any], group: str, chosen: Setting | None) -> None:
    """Move an experiment's dataset or gate into its defaults, where the command line can replace it."""
    if isinstance(node.get(group), dict) and "name" in node[group]:
        name = registry().get(group, node[group].pop("name")).name
        node.setdefault("defaults", []).append({f"override /{group}": name})
        if chosen and name not in chosen.plain_values:
            del node[group]


def _refuse_idle_settings(settings: list[Setting], swept: set[str], config: dict[str, Any]) -> None:
    """A setting that would change nothing must not look as though it had."""
    models, evaluators = as_list(config["models"]), as_list(config["evaluators"])
    for key in () if swept & {"models", "evaluators"} else (setting.key for setting in settings):
        root, _, rest = key.partition(".")
        name = rest.partition(".")[0]
        describes_rule_gating = root in ("gate", "rules", "features") or (root == "payoff_unit" and models)
        if describes_rule_gating and "rule_gating" not in models:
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
    changed = [f"{s.key}={s.plain_values[0]}".replace("'", "") for s in settings if s.key not in routine]
    return " ".join([experiment, *changed])[:200]


def _sweep(settings: list[Setting], composed: DictConfig, folder: Path, name: str) -> int:
    in_file = [
        parse_setting(f"{k}={v}", True) for k, v in (composed.hydra.sweeper.get("params") or {}).items()
    ]
    every = list({setting.key: setting for setting in (*in_file, *settings)}.values())
    varied = [setting for setting in every if len(setting.values) > 1]
    sweep = Sweep(name, folder, tuple(s.key for s in varied), math.prod(len(s.values) for s in varied))
    place = [f"hydra.sweep.dir={quoted(str(sweep.scratch))}", "hydra.sweep.subdir=."]
    return sweep.supervise(lambda: _through_hydra(sweep, ["-m", *(s.override() for s in every), *place]))


def _through_hydra(task: Callable[[DictConfig], None], arguments: list[str]) -> None:
    def call(config: DictConfig) -> None:
        task(config)

    before = sys.argv
    sys.argv = ["rrm", *arguments]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra's errors then reach us, and are worded as our own
    try:
        hydra.main(str(experiments.shipped("conf")), "config", version_base="1.3")(call)()
    finally:
        sys.argv = before
