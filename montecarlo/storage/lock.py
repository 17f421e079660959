"""One writer for each run, also where `flock` is missing or holds only within a machine, as on Lustre.

A writer keeps a *claim*: a folder of its own, which it touches every second. A newcomer watches the claims
that it finds. It is refused if one is touched, and removes those that stay silent. No two machines' clocks
are compared. Every file is first written inside the claim, so a writer that was only suspended, and has lost
its claim, can replace nothing. Where `flock` works it gives the answer at once for writers on this machine.
"""

import contextlib
import os
import secrets
import shutil
import socket
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote

import filelock

from montecarlo.errors import InputError
from montecarlo.storage import files

TOUCH_SECONDS = 1.0
SILENCE_SECONDS = 20.0  # many touches, since a busy file server may hold some back
LOOK_SECONDS = 0.2


def partial_folder(path: Path) -> Path:
    path = path.resolve()
    return path.with_name(f"{path.name}.partial")


class Claim:
    """The right to write a run's files."""

    def __init__(self, output: Path) -> None:
        self._output = output
        self.folder = partial_folder(output) / f"writer-{secrets.token_hex(8)}@{_host()}"

    def write(self, path: Path, write: Callable[[Any], None]) -> None:
        """Replace a file by what `write` writes, unless the claim was lost."""
        try:
            files.write_atomically(path, write, self.folder / "scratch")
        except files.StorageError:
            if self.folder.exists():
                raise
            raise files.StorageError(
                f"this process has lost its lock on {self._output}: another took over while it was "
                f"suspended, or {self.folder.parent.name} was removed. What was stored is intact"
            ) from None


@contextlib.contextmanager
def locked(output: Path, check_signals: Callable[[], None] = lambda: None) -> Iterator[Claim]:
    """Be the only writer of a run, or refuse. `check_signals` may end the wait for a dead writer's claim."""
    claim, folder = Claim(output), partial_folder(output)
    with contextlib.ExitStack() as stack:
        try:
            stack.callback(_remove_if_empty, folder)
            folder.mkdir(exist_ok=True)
            has_flock = _has_flock(folder / "lock")
            if has_flock:
                stack.enter_context(filelock.FileLock(folder / "lock", timeout=0))
            stack.callback(_remove_lock_file, folder)
            stack.enter_context(_kept_alive(claim.folder))
            others = set(folder.glob("writer-*")) - {claim.folder}
            # Having got the flock, we know that no writer on this machine is alive.
            doubtful = {one for one in others if not has_flock or _host_of(one) != _host()}
            if doubtful:
                _outwait(doubtful, output, check_signals)
        except filelock.Timeout:
            raise _in_use(output, "") from None
        except OSError as error:
            message = f"cannot write {output}: {error.strerror or error}; name another file"
            raise InputError(message, "output") from None
        for dead in others:
            shutil.rmtree(dead, ignore_errors=True)
        yield claim


def _host() -> str:
    return quote(socket.gethostname(), safe="")


def _host_of(claim: Path) -> str:
    return claim.name.partition("@")[2]


def _in_use(output: Path, where: str) -> InputError:
    message = f"another process{where} is writing {output}; wait for it to end, or name another file"
    return InputError(message, "output")


def _has_flock(path: Path) -> bool:
    """Without it, filelock raises or, in later versions, leaves a lock that outlives a killed job."""
    if sys.platform == "win32":  # which always has locks of its own
        return True
    import fcntl

    with path.open("ab") as file:
        try:
            fcntl.flock(file.fileno(), fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:  # it works, and somebody holds it
            return True
        except OSError:
            return False
    return True


@contextlib.contextmanager
def _kept_alive(claim: Path) -> Iterator[None]:
    ended = threading.Event()

    def keep_touching() -> None:
        while not ended.wait(TOUCH_SECONDS):
            with contextlib.suppress(OSError):  # a claim that is lost shows at the next write
                os.utime(claim)

    claim.mkdir()
    try:
        threading.Thread(target=keep_touching, daemon=True).start()
        yield
    finally:
        ended.set()
        shutil.rmtree(claim, ignore_errors=True)


def _outwait(claims: set[Path], output: Path, check_signals: Callable[[], None]) -> None:
    """Return once all these claims have ended or stayed silent, and refuse if one is touched."""
    hosts = " and ".join(sorted({_host_of(claim) for claim in claims}))
    warnings.warn(
        f"{output} was locked on {hosts}; waiting up to {SILENCE_SECONDS:g} s to see if that job is alive",
        stacklevel=2,
    )
    first = {claim: _last_touch(claim) for claim in claims}
    for _ in range(round(SILENCE_SECONDS / LOOK_SECONDS)):
        check_signals()
        time.sleep(LOOK_SECONDS)
        left = {claim: touch for claim in claims if (touch := _last_touch(claim)) is not None}
        if not left:
            return
        for claim, touch in left.items():
            if touch != first[claim]:
                raise _in_use(output, f", on {_host_of(claim)},")


def _last_touch(claim: Path) -> int | None:
    try:
        os.listdir(claim)  # opening it makes an NFS client ask the server instead of its cache
        return claim.stat().st_mtime_ns
    except FileNotFoundError:
        return None


def _remove_lock_file(folder: Path) -> None:
    with contextlib.suppress(OSError):
        (folder / "scratch").unlink(missing_ok=True)  # where earlier releases wrote
        if os.listdir(folder) == ["lock"]:
            (folder / "lock").unlink()


def _remove_if_empty(folder: Path) -> None:
    with contextlib.suppress(OSError):
        folder.rmdir()
