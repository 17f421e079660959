"""Ctrl-C, and output that is redirected in a legacy encoding."""

import io
import signal
import subprocess
import sys

import pytest

from pairapprox.cli.app import main

# The signal arrives inside the theory, where compiled code may turn it into another error or swallow it.
SCRIPT = """
import ctypes, signal, sys, time
import pairapprox.cli.model_options
from pairapprox.cli.app import main

signal.signal(signal.SIGINT, signal.default_int_handler)

def plainly(*_, **__):
    signal.raise_signal(signal.SIGINT)

def converted(*_, **__):
    try:
        plainly()
    except KeyboardInterrupt as stop:
        raise SystemError("returned a result with an exception set") from stop

def swallowed(*_, **__):
    ctypes.CFUNCTYPE(None)(plainly)()
    while True:
        time.sleep(1)

pairapprox.cli.model_options.RuleOptions.make = globals()[sys.argv[1]]
main(sys.argv[2:])
"""


@pytest.mark.long
@pytest.mark.parametrize(
    ("how", "command"), [("plainly", "derive"), ("converted", "validate --json"), ("swallowed", "derive")]
)
def test_ctrl_c_ends_any_command_without_a_traceback(how, command):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, how, *command.split()], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout, done.stderr) == (128 + signal.SIGINT, "", "interrupted\n")


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_legacy_encoding_loses_no_meaning(encoding, monkeypatch):
    def printed(stream, line):
        monkeypatch.setattr(sys, stream, file := io.TextIOWrapper(io.BytesIO(), encoding))
        with pytest.raises(SystemExit):
            main(line.split())
        file.flush()
        return file.buffer.getvalue().decode(encoding)

    text = printed("stdout", "derive --theory mfa") + printed(
        "stderr", "critical --graph complete --k 3 --q 2"
    )
    text += printed("stdout", "derive --theory hpa --rule glauber")
    assert "?" not in text
    assert "\\u" not in text
    for phrase in ("q >= 2", "r <= mfa.r_max", "xi = r + (1 - 2r) c", "r != 1/2", "0 < theta < 1/2", "n - 1"):
        assert phrase in text
    assert "k/(1 + √(k − 1))".encode(encoding, sys.stdout.errors) == b"k/(1 + sqrt (k - 1))"
