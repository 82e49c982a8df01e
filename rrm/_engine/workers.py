"""Where jobs run: in this process, in worker processes, or on a Dask cluster."""

import importlib
import logging
import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from typing import Any

from rrm._arrays import Arrays
from rrm._engine.jobs import Job, run_job
from rrm._errors import ConfigError, FitError

# Jobs are made as they are needed: all of them at once would hold every fit's rows in memory.
Jobs = Sequence[Callable[[], Job]]
Records = Generator[dict[str, Arrays], None, None]
_log = logging.getLogger("rrm")
_RESTARTS = 2
_ONE_THREAD = {f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


def in_this_process(jobs: Jobs) -> Records:
    return (run_job(job()) for job in jobs)


def in_processes(jobs: Jobs, workers: int) -> Records:
    from joblib.externals.loky import get_reusable_executor

    waiting = list(reversed(jobs))
    for restart in range(_RESTARTS + 1):
        pool = get_reusable_executor(
            workers, timeout=600, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD
        )
        running: dict[Any, Callable[[], Job]] = {}
        try:
            while waiting or running:
                while waiting and len(running) < 2 * workers:
                    future = pool.submit(run_job, waiting[-1]())
                    running[future] = waiting.pop()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield future.result()
                    del running[future]
            return
        except BrokenExecutor as error:
            if restart == _RESTARTS:
                raise FitError(
                    f"A worker process died {restart + 1} times, perhaps for lack of memory. Finished fits "
                    "are stored; run again with workers=1."
                ) from error
            _log.warning("A worker process died. Its fits are being run again.")
            waiting += running.values()
        except BaseException:
            pool.shutdown(wait=True, kill_workers=True)
            raise


def on_dask(jobs: Jobs, address: str) -> Records:
    try:
        import distributed
    except ImportError:
        raise ConfigError(
            "scheduler= needs Dask. Install rrm with its extra: pip install '.[dask]'."
        ) from None
    try:
        client = distributed.Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FitError(f"The Dask scheduler at {address} cannot be reached: {error}") from None
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            _log.warning(f"The Dask scheduler at {address} has no workers yet. Waiting for one.")
        waiting, running = list(reversed(jobs)), distributed.as_completed(loop=client.loop)
        try:
            while waiting or not running.is_empty():
                while waiting and running.count() < 4 * max(threads, 4):
                    running.add(client.submit(_run_pickled, _pickled(waiting.pop()()), pure=False))
                yield next(running).result()
        except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
            raise FitError(
                f"The Dask cluster at {address} failed: {error}. Finished fits are stored."
            ) from error


def _pickled(job: Job) -> bytes:
    """As bytes, which the scheduler passes on without needing rrm or the plugins."""
    import cloudpickle

    return bytes(cloudpickle.dumps(job))


_ONE_AT_A_TIME = threading.Lock()


def _run_pickled(job: bytes) -> dict[str, Arrays]:
    import cloudpickle

    with _ONE_AT_A_TIME:  # torch's seed belongs to the process, and Dask workers may have threads
        return run_job(cloudpickle.loads(job))


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and stops its workers
    end_with_parent(parent)
    # loky replaces a worker that grows by 300 MB, which importing torch alone can do.
    vars(importlib.import_module("joblib.externals.loky.process_executor"))["_MAX_MEMORY_LEAK_SIZE"] = 1 << 62


def end_with_parent(parent: int | None = None) -> None:
    """Have a worker process exit if its parent is killed outright."""

    def watch(watched: int) -> None:
        while os.getppid() == watched:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix" and (parent or multiprocessing.current_process().name != "MainProcess"):
        threading.Thread(target=watch, args=(parent or os.getppid(),), daemon=True).start()
