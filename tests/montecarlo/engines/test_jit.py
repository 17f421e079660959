import subprocess
import sys

import pytest

SCRIPT = """
import resource
from montecarlo.jit import kernel

resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

@kernel
def double(value):
    return 2 * value

print(double(21))
"""


def test_a_kernel_runs_though_its_machine_code_cannot_be_saved(tmp_path, monkeypatch):
    pytest.importorskip("resource")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, "-B", tmp_path / "script.py"], capture_output=True, text=True)
    assert done.stdout == "42\n", done.stderr
    assert not list(tmp_path.rglob("*.nbc"))
