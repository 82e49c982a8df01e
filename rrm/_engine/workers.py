"""Where jobs run: in this process, in worker processes, or on a Dask cluster."""

import atexit
import dataclasses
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
from rrm._engine.transport import JobSender, OtherCodeError, run_serialised
from rrm._errors import ConfigError, FitError

# Jobs are made as they are needed: all of them at once would hold every fit's rows in memory.
Jobs = Sequence[Callable[[], Job]]
Records = Generator[dict[str, Arrays], None, None]
_log = logging.getLogger("rrm")
_RESTARTS = 2
_ONE_THREAD = {f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


@dataclasses.dataclass(frozen=True)
class _Pool:
    """Workers of our own: loky's reusable ones belong to the user's `joblib.Parallel`."""

    executor: Any
    workers: int
    run: object


# By process, since a fork inherits this. A pool in use is taken out, so threads never share one.
_idle_pools: dict[int, _Pool] = {}
atexit.register(_idle_pools.clear)  # The pools must go while loky can still tidy up after them.


def in_this_process(jobs: Jobs) -> Records:
    return (run_job(job()) for job in jobs)


def are_ready(workers: int, sender: JobSender, run: object) -> bool:
    """Whether workers that can take these jobs are running already."""
    return _suits(_idle_pools.get(os.getpid()), workers, sender, run)


def in_processes(jobs: Jobs, workers: int, sender: JobSender, run: object) -> Records:
    """Raises `OtherCodeError` if even new workers have other code than this process."""
    waiting = list(reversed(jobs))
    for restart in range(_RESTARTS + 1):
        pool = _take_pool(workers, sender, run)
        running: dict[Any, Callable[[], Job]] = {}
        try:
            while waiting or running:
                while waiting and len(running) < 2 * workers:
                    future = pool.executor.submit(run_serialised, sender.serialise(waiting[-1]()))
                    running[future] = waiting.pop()
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield sender.accept(future.result())
                    del running[future]
        except BrokenExecutor as error:
            if restart == _RESTARTS:
                raise FitError(
                    f"A worker process died {restart + 1} times, perhaps for lack of memory. Finished fits "
                    "are stored; run again with workers=1."
                ) from error
            _log.warning("A worker process died. Its fits are being run again.")
            waiting += running.values()
        except BaseException:
            pool.executor.shutdown(wait=True, kill_workers=True)
            raise
        else:
            if _idle_pools.setdefault(os.getpid(), pool) is not pool:
                pool.executor.shutdown(wait=True, kill_workers=True)
            return


def _suits(pool: _Pool | None, workers: int, sender: JobSender, run: object) -> bool:
    # What external code left in a worker cannot be known, so it gets workers started for this run.
    return pool is not None and pool.workers == workers and (pool.run is run or not sender.has_external_code)


def _take_pool(workers: int, sender: JobSender, run: object) -> _Pool:
    from joblib.externals.loky import ProcessPoolExecutor

    if pool := _idle_pools.pop(os.getpid(), None):
        if _suits(pool, workers, sender, run):
            return pool
        pool.executor.shutdown(wait=True, kill_workers=True)
    executor = ProcessPoolExecutor(
        workers, timeout=600, initializer=_start_worker, initargs=(os.getpid(),), env=_ONE_THREAD
    )
    return _Pool(executor, workers, run)


def on_dask(jobs: Jobs, address: str, sender: JobSender) -> Records:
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
                    running.add(
                        client.submit(_remote_entry_point(), sender.serialise(waiting.pop()()), pure=False)
                    )
                if isinstance(reply := next(running).result(), str):
                    raise OtherCodeError(reply)
                yield sender.accept(reply)
        except OtherCodeError as error:
            raise FitError(
                f"The Dask workers at {address} do not have the code that runs here: {error}. Install the "
                "same code on both sides, then restart the workers and this process."
            ) from error
        except (distributed.KilledWorker, distributed.CancelledError, OSError) as error:
            raise FitError(
                f"The Dask cluster at {address} failed: {error}. Finished fits are stored."
            ) from error


def _remote_entry_point() -> Callable[[bytes], Any]:
    """A local function travels whole, so it runs even on a worker with another rrm, or none."""
    module, name = run_serialised.__module__, run_serialised.__name__

    def call(message: bytes) -> Any:
        try:
            function = getattr(importlib.import_module(module), name)
        except (ImportError, AttributeError) as error:
            return f"they have another version of rrm, or none ({error})"
        return function(message)

    return call


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent hears Ctrl-C, and stops its workers itself.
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
