"""The sides of a comparison: this checkout or an earlier commit, held to some vector instructions."""

import contextlib
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
from llvmlite.binding import get_host_cpu_features

from tests.support import ROOT, checked_out

# For each kind, the processor's feature and what holds numba, torch, the BLAS and numpy to it.
VECTORS = {
    "AVX2": (
        "avx2",
        {
            "NUMBA_CPU_NAME": "haswell",
            "NUMBA_CPU_FEATURES": "",
            "ATEN_CPU_CAPABILITY": "avx2",
            "MKL_ENABLE_INSTRUCTIONS": "AVX2",
            "ONEDNN_MAX_CPU_ISA": "AVX2",
            "OPENBLAS_CORETYPE": "Haswell",
            "NPY_DISABLE_CPU_FEATURES": "X86_V4 AVX512_ICL AVX512_SPR",
        },
    ),
    "AVX512": ("avx512f", {}),
    "NEON": ("neon", {}),
}
AVAILABLE = [name for name, (feature, _) in VECTORS.items() if get_host_cpu_features().get(feature)]
_ONE_THREAD = {f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA")}


def environment(vectors, commit=None):
    """With a folder of its own, in the current one, so that nothing is compiled or stored at first."""
    folder = Path(commit or "today").absolute()
    folder.mkdir()
    here = os.pathsep.join([str(ROOT), str(ROOT / "plugins")])
    own = {
        "PYTHONPATH": checked_out(commit, folder / "source") if commit else here,
        "NUMBA_CACHE_DIR": str(folder / "compiled"),
        "RRM_CACHE_DIR": str(folder / "cache"),
        "MLFLOW_TRACKING_URI": f"sqlite:///{folder}/mlflow.db",
    }
    return os.environ | _ONE_THREAD | VECTORS[vectors][1] | own


@contextlib.contextmanager
def probe(vectors, commit=None):
    """A function that has a process of that side run one of `probes`, and gives its seconds and result."""
    command, pipes = [sys.executable, Path(__file__).with_name("probes.py")], subprocess.PIPE
    settings = environment(vectors, commit)
    with subprocess.Popen(command, stdin=pipes, stdout=pipes, text=True, env=settings) as process:

        def ask(name):
            print(name, file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        assert Path(ask("source")[1]).is_relative_to(settings["PYTHONPATH"].split(os.pathsep)[0])
        yield ask


def in_turns(rounds, *asked):
    """The median seconds of each (side, probe). Taking turns, all meet the same load on the machine."""
    return np.median([[side(name)[0] for side, name in asked] for _ in range(rounds)], axis=0)
