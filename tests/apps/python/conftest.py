"""`line21` on the PATH and `import line21` must be of one build."""
import shutil
import subprocess
from pathlib import Path

import pytest

DEMO = Path(__file__).parents[3] / "testvectors" / "demo.script"


@pytest.fixture(scope="session")
def captures(tmp_path_factory):
    folder = tmp_path_factory.mktemp("captures")
    shutil.copy(DEMO, folder)
    for name, options in {"tape.u8": "--rate 6M --duration 5 --snr 30",
                          "reversed.s16": "--rate 6M --duration 3 --reverse-fields all --high-ire 70",
                          "rows.raw": "--lines 21,284 --line-length 720 --rate 13.5M --snr 9"}.items():
        subprocess.run(["line21", "synth", "demo.script", "-o", name, *options.split()], cwd=folder, check=True)
    return folder


@pytest.fixture(autouse=True)
def folder(captures, tmp_path, monkeypatch):
    """Each test works in a folder of its own, which has the captures."""
    for path in captures.iterdir():
        (tmp_path / path.name).symlink_to(path)
    monkeypatch.chdir(tmp_path)
    return tmp_path
