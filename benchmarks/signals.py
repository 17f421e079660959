"""How soon a simulation ends after Ctrl-C or SIGTERM, whatever it is doing.

python benchmarks/signals.py
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MOST_SECONDS = 2
LINE = "simulate --q 2 --k 4 --p 0.3 --seed 1 --transient 0 --sweeps 100000000 --jobs 1"
PHASES = {"compiling": signal.SIGINT, "drawing": signal.SIGINT, "sweeping": signal.SIGTERM}


def heed_ctrl_c() -> None:
    """A shell ignores it for background jobs, and their children inherit that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def seconds_to_stop(phase: str, folder: Path) -> float:
    size = "2000000" if phase == "drawing" else "1000"
    command = [sys.executable, "-m", "pairapprox", *LINE.split(), "--n", size, "-o", str(folder / "run.nc")]
    environment = os.environ | ({"NUMBA_CACHE_DIR": str(folder / "cache")} if phase == "compiling" else {})
    sign_of_phase = "*.partial/*-task-*" if phase == "sweeping" else "run.nc"
    with subprocess.Popen(command, env=environment, preexec_fn=heed_ctrl_c, stderr=subprocess.DEVNULL) as run:
        while run.poll() is None and not any(folder.glob(sign_of_phase)):
            time.sleep(0.02)
        time.sleep(0.3)
        began = time.monotonic()
        run.send_signal(PHASES[phase])
        if run.wait() != 128 + PHASES[phase]:
            sys.exit(f"the run ended with status {run.returncode}")
        return time.monotonic() - began


if __name__ == "__main__":
    for phase in PHASES:
        with tempfile.TemporaryDirectory() as name:
            seconds = seconds_to_stop(phase, Path(name))
        verdict = "met" if seconds < MOST_SECONDS else "MISSED"
        print(f"{phase:10} {seconds:.2f} s  under {MOST_SECONDS} s: {verdict}")
