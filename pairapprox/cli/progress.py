"""Progress on standard error, and leaving at once when told to stop."""

import contextlib
import datetime
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

Report = Callable[[str, float, float], None]

FIRST_LINE_SECONDS = 2.0
LONGEST_SILENCE_SECONDS = 60.0


def duration(seconds: float) -> str:
    return str(datetime.timedelta(seconds=round(min(seconds, 1e12))))


class _Clock:
    """The time left in a stage, from the pace since that stage first moved."""

    def __init__(self) -> None:
        self.stage: str | None = None
        self._first = self._last = (0.0, 0.0)
        self._moves = 0

    def left(self, stage: str, done: float, total: float) -> str:
        now = time.monotonic()
        if stage != self.stage or done < self._last[1]:
            self.stage, self._first, self._last, self._moves = stage, (now, done), (now, done), 0
        elif done > self._last[1]:
            self._last = now, done
            self._moves += 1
            if self._moves == 1:  # compiling, and restoring checkpoints, say nothing of the pace
                self._first = self._last
        if done >= total:
            return "done"
        if self._moves < 2:
            return "estimating the time left"
        pace = (self._last[1] - self._first[1]) / max(self._last[0] - self._first[0], 1e-9)
        return f"{duration((total - done) / pace)} left"


@contextlib.contextmanager
def show_progress() -> Iterator[Report]:
    """Yield a function of (stage, done, total): a bar on a terminal, otherwise plain lines, ever rarer."""
    if not sys.stderr.isatty():
        yield _plain_lines()
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    console, clock = Console(stderr=True, soft_wrap=True), _Clock()
    with Progress(
        *columns, "{task.fields[left]}", console=console, transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("starting", total=None, left="")

        def report(stage: str, done: float, total: float) -> None:
            bar.update(
                task, description=stage, completed=done, total=total, left=clock.left(stage, done, total)
            )

        yield report


def _plain_lines() -> Report:
    clock, began = _Clock(), time.monotonic()
    due, unfinished = began + FIRST_LINE_SECONDS, False

    def report(stage: str, done: float, total: float) -> None:
        nonlocal due, unfinished
        left, now = clock.left(stage, done, total), time.monotonic()
        if now >= due or (unfinished and done >= total):
            due = now + min(max((now - began) / 2, FIRST_LINE_SECONDS), LONGEST_SILENCE_SECONDS)
            unfinished = done < total
            with contextlib.suppress(OSError):  # a closed or full log must not end the run
                print(f"{stage}: {int(100 * (done / total))}%, {left}", file=sys.stderr, flush=True)

    return report


class _Terminated(KeyboardInterrupt):
    pass


@contextlib.contextmanager
def exit_on_interrupt(output: Path | None = None) -> Iterator[None]:
    """End the process after Ctrl-C or SIGTERM, without waiting for threads that are compiling."""

    def terminate(*_: object) -> None:
        raise _Terminated

    in_charge = threading.current_thread() is threading.main_thread()
    previous = signal.signal(signal.SIGTERM, terminate) if in_charge else None
    try:
        yield
    except KeyboardInterrupt as stop:
        kept = output is not None and output.exists()
        advice = f"; run the same command to continue from {output}" if kept else ""
        with contextlib.suppress(OSError):
            print(f"interrupted{advice}", file=sys.stderr, flush=True)
        os._exit(128 + (signal.SIGTERM if isinstance(stop, _Terminated) else signal.SIGINT))
    finally:
        if previous is not None:
            signal.signal(signal.SIGTERM, previous)
