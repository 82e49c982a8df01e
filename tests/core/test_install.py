"""install.py with a real pip, against indexes on 127.0.0.1 that hold empty stand-ins for torch."""

import contextlib
import functools
import http.server
import os
import re
import sys
import threading
import venv
import zipfile
from pathlib import Path

import pip
import pytest

import install
from tests.support import ROOT, free_port

pytestmark = pytest.mark.system
(VERSION,) = re.findall(r"torch==(\S+)", (ROOT / "constraints.txt").read_text())
CPU = f"{VERSION}+cpu"


def wheel(folder, version):
    folder.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(folder / f"torch-{version}-py3-none-any.whl", "w") as archive:
        for name, text in {
            "METADATA": f"Metadata-Version: 2.1\nName: torch\nVersion: {version}\nRequires-Dist: absent\n",
            "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
            "RECORD": "",
        }.items():
            archive.writestr(f"torch-{version}.dist-info/{name}", text)


@pytest.fixture
def indexes(monkeypatch):
    """The address of PyTorch's index, and what was asked of it or of pip's usual one."""
    asked = []

    class Handler(http.server.SimpleHTTPRequestHandler):
        def log_request(self, *_):
            asked.append(self.path)

    wheel(Path("usual/torch"), VERSION)
    wheel(Path("cpu/torch"), CPU)
    server = http.server.HTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=Path.cwd()))
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    address = f"http://127.0.0.1:{server.server_port}"
    settings = {"CONFIG_FILE": os.devnull, "INDEX_URL": f"{address}/usual", "NO_CACHE_DIR": "1"}
    for name, value in (settings | {"DISABLE_PIP_VERSION_CHECK": "1"}).items():
        monkeypatch.setenv(f"PIP_{name}", value)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with contextlib.closing(server.socket):
        yield f"{address}/cpu", asked
        server.shutdown()


@pytest.fixture
def environment(indexes, monkeypatch):
    venv.create("env", symlinks=True)
    Path("lent").mkdir()
    Path("lent/pip").symlink_to(Path(pip.__file__).parent)  # installing one takes seconds
    monkeypatch.setenv("PYTHONPATH", str(Path("lent").absolute()))
    return install.Environment(Path("env"))


def test_torch_alone_comes_from_the_cpu_index_and_only_once(environment, indexes):
    address, asked = indexes
    install.take_cpu_torch(environment, address)
    assert environment.installed() == {f"torch-{CPU}"}
    assert [path.split("/")[1:3] for path in asked] == [["usual", "torch"], *[["cpu", "torch"]] * 2]
    install.take_cpu_torch(environment, address)
    assert len(asked) == 3


def test_a_cpu_build_that_pip_finds_is_taken_without_asking_pytorch(environment, indexes, monkeypatch):
    address, asked = indexes
    monkeypatch.setenv("PIP_FIND_LINKS", "cpu/torch")
    install.take_cpu_torch(environment, address)
    assert environment.installed() == {f"torch-{CPU}"}
    assert asked == ["/usual/torch/"]


@pytest.mark.parametrize("wanted", [True, False])
def test_without_the_cpu_index_the_usual_torch_is_left_to_pip(environment, indexes, capsys, wanted):
    install.take_cpu_torch(environment, f"http://127.0.0.1:{free_port()}" if wanted else "")
    assert not environment.installed()
    printed = capsys.readouterr().out
    assert "No CPU build of torch was found" in printed
    assert ("PyTorch's index" in printed) == wanted


def test_the_cpu_index_can_be_changed_or_refused(monkeypatch):
    monkeypatch.delenv("RRM_TORCH_INDEX", raising=False)
    assert install.torch_index() == ""  # the tests set RRM_OFFLINE
    monkeypatch.setenv("RRM_OFFLINE", "0")
    assert install.torch_index() == install.CPU_INDEX
    for index in ("", "http://127.0.0.1/cpu"):
        monkeypatch.setenv("RRM_TORCH_INDEX", index)
        assert install.torch_index() == index
    assert re.search(r"^export .*RRM_TORCH_INDEX=( |$)", (ROOT / ".ci/run").read_text(), re.MULTILINE)


def test_a_failure_shows_pips_own_words(environment, capsys, monkeypatch):
    monkeypatch.setattr(install.Environment, "create", lambda _: None)
    monkeypatch.setenv("RRM_TORCH_INDEX", "")
    assert install.main(["--venv", "env", "--no-such-option"]) == 1
    assert "no such option: --no-such-option" in capsys.readouterr().err


def test_a_python_of_another_version_is_told_the_way_out(monkeypatch, capsys):
    assert f'">={".".join(map(str, install.PYTHONS[0]))},<3.{install.PYTHONS[1][1] + 1}"' in (
        ROOT / "pyproject.toml"
    ).read_text("utf-8")
    monkeypatch.setattr(install, "sys", type("sys", (), {"version_info": (3, 14, 0), "stderr": sys.stderr}))
    assert install.main([]) == 1
    assert "this is 3.14. Name another" in capsys.readouterr().err
    assert not list(Path().iterdir())


def test_progress_is_read_from_what_pip_prints():
    printed = "Obtaining file:///x\nCollecting scikit-learn<2,>=1.5 (from rrm==0.2.0)\n"
    assert install.pip_state(printed, 0) == "fetching scikit-learn (package 1)"
    printed += "Processing /wheels/numpy-2.4.6-cp311-none-any.whl (from rrm==0.2.0)\n"
    assert install.pip_state(printed, 0) == "fetching numpy (package 2)"
    printed += "Installing collected packages: numpy, scikit-learn, rrm\n"
    assert install.pip_state(printed, 1) == "unpacked 1 of 3 packages"
