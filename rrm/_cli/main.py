"""Random Rule Models: choices explained as switching among named decision rules.

usage: python -m rrm [-m] [KEY=VALUE ...]

  python -m rrm                                  a demo on simulated data
  python -m rrm experiment=paper_cv              the paper's main table
  python -m rrm experiment=lab dataset.path=mine.csv      your own study
  python -m rrm experiment=predict model_path=out/model.json dataset=table dataset.path=new.csv
  python -m rrm experiment=rule_trial rule=LOSS plugins=loss.py
  python -m rrm -m experiment=paper_cv 'models=[rule_gating]' gate=affine,mirror     a sweep
  python -m rrm -m 'model.rule_gating.ridge=interval(0.001,1.0)' minimise=cv/rule_gating/mse     a search

common keys: experiment, dataset, models, rules, gate, protocol.splits, seed, workers, output_dir
Add --cfg job to see a run's configuration without running it.

commands:
  inspect FILE     how a file of choices reads, with any dataset.KEY=VALUE; fits nothing
  list [NAME]      what is installed, or one component's settings; --all adds variants of the rule model
  ui [--port N]    the MLflow UI on this folder's runs
  log FOLDER       log finished results to MLflow
  cache [clear]    the size of the stored fits, or remove them
"""

import argparse
import io
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from rrm._cli import console
from rrm._errors import RRMError, unknown
from rrm._version import __version__

_COMMANDS = ("inspect", "list", "ui", "log", "cache")


def main(arguments: Sequence[str] | None = None) -> int:
    given = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    console.show_log()
    # A scheduler's stop should end a run as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return _dispatch(given)
    except KeyboardInterrupt:
        print("\nInterrupted. Finished fits are stored: the same command carries on.", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (RRMError, OSError, MemoryError) as error:
        if os.environ.get("RRM_DEBUG"):
            raise
        print(f"Error: {console.message(error)}", file=sys.stderr)
        return 1


def _dispatch(given: list[str]) -> int:
    if not given or "=" in given[0] or given[0].startswith(("-", "~")):
        if {"-h", "--help"} & set(given):
            print(__doc__)
            return 0
        if "--version" in given:
            print(f"rrm {__version__}")
            return 0
        from rrm._cli.launch import launch

        return launch(given)
    command, parser = given[0], argparse.ArgumentParser(prog=f"python -m rrm {given[0]}")
    if command == "inspect":
        from rrm._cli.inspection import inspect

        parser.add_argument("files", nargs="*", help="data files, and settings such as dataset.mapping=FILE")
        return inspect(parser.parse_args(given[1:]).files)
    if command == "list":
        from rrm._cli.listing import show

        parser.add_argument("names", nargs="*", help="a component's name, or plugins=FILE.py")
        parser.add_argument("--all", action="store_true", help="also the variants of the rule model")
        options = parser.parse_args(given[1:])
        show(options.names, everything=options.all)
    elif command == "ui":
        from rrm._tracking.ui import serve

        parser.add_argument("--port", type=int, help="by default 5000, or a free port if that is taken")
        return serve(parser.parse_args(given[1:]).port)
    elif command == "log":
        from rrm._tracking.runs import log_folder

        parser.add_argument("folder", type=Path)
        log_folder(parser.parse_args(given[1:]).folder)
    elif command == "cache":
        parser.add_argument("action", nargs="?", choices=["clear"])
        _cache(clear=bool(parser.parse_args(given[1:]).action))
    else:
        raise unknown("command", command, _COMMANDS, " Settings are written KEY=VALUE; see --help.")
    return 0


def _cache(clear: bool) -> None:
    from rrm._engine.store import FitStore

    store = FitStore()
    count, size = store.size()
    if clear:
        store.clear()
    advice = "Removed." if clear else "`python -m rrm cache clear` removes them."
    print(f"{count:,} stored fits take {size / 1e6:,.1f} MB in {store.folder}. {advice}")
