import itertools
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import montecarlo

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


KERNELS = "from montecarlo.jit import kernel\n" + "".join(
    f"@kernel\ndef times{factor}(value):\n    return {factor} * value\n" for factor in range(7)
)
REPORT = """
kernels = [value for name, value in list(globals().items()) if name.startswith("times")]
print([one(3) for one in kernels], [len(one.stats.cache_hits) for one in kernels])
"""


def output_of(script):
    done = subprocess.run([sys.executable, "-B", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def zeroed_code(data):
    """A data file with this hole still unpickles, so Numba would load it."""
    return data[:400] + bytes(200) + data[600:]


@pytest.mark.long
def test_damaged_cache_files_are_compiled_again(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    (script := tmp_path / "script.py").write_text(KERNELS + REPORT)
    products = list(range(0, 21, 3))
    assert output_of(script) == f"{products} {[0] * 7}"
    damages = [lambda data: b"", lambda data: data[: len(data) // 2], zeroed_code]
    for factor, (suffix, damage) in enumerate(itertools.product(("nbi", "nbc"), damages)):
        (path,) = tmp_path.rglob(f"*times{factor}*.{suffix}")
        path.write_bytes(damage(path.read_bytes()))
    assert output_of(script) == f"{products} {[0] * 6 + [1]}"
    assert output_of(script) == f"{products} {[1] * 7}"


HOMELESS = """
import pwd

def unknown(user):
    raise KeyError(user)

pwd.getpwuid = unknown
"""


@pytest.mark.long
def test_a_user_with_no_home_gets_no_folder_named_tilde(tmp_path, monkeypatch):
    pytest.importorskip("pwd")
    monkeypatch.setenv("PYTHONPATH", str(Path(montecarlo.__file__).parents[1]))
    for name in ("HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "MPLCONFIGDIR", "NUMBA_CACHE_DIR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "__pycache__").touch()  # so that nobody, not even root, can cache beside the source
    (script := tmp_path / "script.py").write_text(
        HOMELESS + "import matplotlib\n" + KERNELS + "print(times2(21))"
    )
    assert output_of(script) == "42"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["__pycache__", "script.py"]


DOUBLE = "from montecarlo.jit import kernel\n@kernel\ndef double(value):\n    return 2 * value\n"
ARGUMENT = "import json, os\nprint(double(json.loads(os.environ['VALUE'])), len(double.stats.cache_hits))"


@pytest.mark.long
@pytest.mark.parametrize("other", [{"NUMBA_CPU_NAME": "generic"}, {"VALUE": "0.5"}], ids=["cpu", "signature"])
def test_processes_that_fill_a_cold_cache_at_once_share_no_file(other, tmp_path, monkeypatch):
    """Neither sees the other's files, and the second one's data land last."""
    (script := tmp_path / "script.py").write_text(DOUBLE + ARGUMENT)
    first, second = tmp_path / "first", tmp_path / "second"
    monkeypatch.setenv("VALUE", "21")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(first))
    monkeypatch.delenv("NUMBA_CPU_NAME", raising=False)
    assert output_of(script) == "42 0"
    with monkeypatch.context() as elsewhere:
        for name, value in (other | {"NUMBA_CACHE_DIR": str(second)}).items():
            elsewhere.setenv(name, value)
        output_of(script)
    own, foreign = ({path.name for path in folder.rglob("*.nb*")} for folder in (first, second))
    assert len(own) == len(foreign) == 4
    assert own.isdisjoint(foreign)
    shutil.copytree(second, first, ignore=shutil.ignore_patterns("*.nbi*"), dirs_exist_ok=True)
    assert output_of(script) == "42 1"


WITHOUT_ENGINES = """
import json, warnings
import numpy as np
import montecarlo as mc, pairapprox as pa

warnings.simplefilter("error", RuntimeWarning)
graph = mc.RandomRegular(12, 4, 0.1).draw(np.random.default_rng(1))
others = mc.BarabasiAlbert(20, 4), mc.SmallWorld(20, 4, rewiring=0.3), mc.Rewired(graph)
found = [one.draw(np.random.default_rng(2)).edges.ravel().tolist() for one in others]
found += [[state.m for state in pa.AME(pa.QVoter(2), k=3).states(r=0.02, p=0.02)]]
found += [[state.order for state in pa.NodePA(pa.QVoter(2), graph).states(p=0.02)]]
print(json.dumps(found))
"""


@pytest.mark.long
def test_without_the_compiler_graphs_and_theories_are_the_same(tmp_path, monkeypatch):
    (script := tmp_path / "script.py").write_text(WITHOUT_ENGINES)
    compiled = json.loads(output_of(script))
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    for interpreted, expected in zip(json.loads(output_of(script)), compiled, strict=True):
        assert interpreted == pytest.approx(expected, abs=1e-8)


REFUSED = """
import montecarlo as mc, pairapprox as pa

for graphs in (mc.RandomRegular(16, 4), mc.Complete(1000)):
    try:
        mc.simulate(pa.QVoter(2), graphs, 0.1, output="run.nc")
    except mc.InputError as error:
        print(error)
"""


@pytest.mark.long
def test_without_the_compiler_a_simulation_is_refused_and_leaves_no_file(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    monkeypatch.setenv("PYTHONPATH", str(Path(montecarlo.__file__).parents[1]))
    monkeypatch.chdir(tmp_path)
    (script := tmp_path / "script.py").write_text(REFUSED)
    assert output_of(script).count("NUMBA_DISABLE_JIT") == 2
    assert list(tmp_path.iterdir()) == [script]
