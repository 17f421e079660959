"""A run on disk: `run.nc`, and until it is finished a folder `run.nc.partial` with newer results.

The folder holds the lock, batches of finished records, and one checkpoint for each unfinished task. Names
begin with the fingerprint of the run's parameters, so that pieces of different runs are never mixed.
"""

import contextlib
import secrets
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np

from montecarlo.storage import files
from montecarlo.storage.batches import Batch, add_batch
from montecarlo.storage.identity import fingerprint
from montecarlo.storage.lock import Claim, partial_folder
from montecarlo.storage.results import BundleRecord, Results

BATCH_SECONDS = 2.0
BATCH_BYTES, BATCH_SHARE = 2**18, 1 / 8  # it is written sooner once it weighs this, plus that of the results
REWRITE_SECONDS = 60.0
HURRY_SECONDS = 0.5
IN_USE_SECONDS = 5.0  # how long the last rewrite waits for a reader to close the file
TIME_SHARE = 0.005  # the most that batches, or rewrites of the main file, may take of the time


def read_run(path: Path, parameter: str | None = None) -> Results:
    """All that is stored of a run, finished, killed or still going."""
    results = files.read_netcdf(path, parameter)
    add_batches(results, partial_folder(path))
    return results


def add_batches(results: Results, folder: Path) -> None:
    for path in folder.glob(f"{fingerprint(results)}-records-*.npz"):
        add_batch(results, files.read_arrays(path) or {})


class Store:
    """Keeps results in memory only."""

    def __init__(self, results: Results) -> None:
        self.results = results

    def add(self, records: list[BundleRecord]) -> None:
        for record in records:
            self.results.put(record)

    def checkpoint(self, task: str) -> dict[str, np.ndarray] | None:
        return None

    def save_checkpoint(self, task: str, state: dict[str, np.ndarray] | None) -> None:
        """Keep a task's state, or with None forget that of a task that has finished."""

    def save_if_due(self) -> None:
        """Write what is new, as often as that takes a small share of the time."""

    def save(self, hurry: bool = False) -> None:
        """Bring the main file up to date; in a hurry, only if that is quick."""

    def save_plan(self) -> None:
        """Put new points and bundles on record, so that a run killed at any later moment can be analysed."""


class FileStore(Store):
    """Keeps results and checkpoints on disk, under the claim that `locked` gives."""

    def __init__(self, results: Results, path: Path, claim: Claim) -> None:
        """`results` are those that the path holds, or else empty ones. After a change, call `save_plan`."""
        super().__init__(results)
        self._path, self._folder, self._prefix = path.resolve(), partial_folder(path), fingerprint(results)
        self._claim = claim
        self._former_prefix = self._prefix  # the main file's, which differs once a network has been added
        self._unsaved = Batch(results.arrays)
        self._spent: list[Path] = []
        self._checkpoints = set(self._folder.glob(f"{self._prefix}-task-*.npz"))
        self._next_batch = self._next_rewrite = self._rewrite_seconds = 0.0
        self._planned = results.arrays["planned_bundles"].sum() if path.exists() else 0
        self._behind = any(self._folder.glob(f"{self._prefix}-*.npz"))

    def save_plan(self) -> None:
        self._prefix = fingerprint(self.results)
        if self._planned != (planned := self.results.arrays["planned_bundles"].sum()):
            self._planned, self._behind = planned, True
            self.save()

    def add(self, records: list[BundleRecord]) -> None:
        super().add(records)
        for record in records:
            self._unsaved.add(record)
        self._behind |= bool(records)
        if self._unsaved.nbytes > BATCH_BYTES + BATCH_SHARE * self.results.nbytes:
            self._save_batch()

    def checkpoint(self, task: str) -> dict[str, np.ndarray] | None:
        path = self._checkpoint_path(task)
        return files.read_arrays(path) if path in self._checkpoints else None

    def save_checkpoint(self, task: str, state: dict[str, np.ndarray] | None) -> None:
        path = self._checkpoint_path(task)
        if state is not None:
            self._save_batch()  # an anneal's checkpoint is of no use without the points before it
            self._write(path, state)
            self._checkpoints.add(path)
        elif path in self._checkpoints:
            self._spent.append(path)  # it goes once the task's records are on disk

    def save_if_due(self) -> None:
        if time.monotonic() >= self._next_batch:
            self._save_batch()
        if self._behind and time.monotonic() >= self._next_rewrite:
            self.save()

    def save(self, hurry: bool = False) -> None:
        self._save_batch()
        if not self._behind or (hurry and not 0 < self._rewrite_seconds < HURRY_SECONDS):
            return
        began = time.monotonic()
        data = self.results.dataset()
        try:
            self._claim.write(self._path, partial(files.write_netcdf, data))
        except files.FileInUse:  # the batches hold everything until a later try
            self._next_rewrite = time.monotonic() + REWRITE_SECONDS
            return
        files.sync_folder(self._path.parent)
        self._adopt_former_pieces()
        for path in self._folder.glob(f"{self._prefix}-{'' if data.attrs['complete'] else 'records-'}*.npz"):
            with contextlib.suppress(PermissionError):  # a reader has it open; reading it twice does no harm
                path.unlink()
        self._behind = False
        self._rewrite_seconds = time.monotonic() - began
        self._next_rewrite = time.monotonic() + max(REWRITE_SECONDS, self._rewrite_seconds / TIME_SHARE)

    def close(self) -> None:
        """Write the main file for the last time, or say where the results are if it stays in use."""
        deadline = time.monotonic() + IN_USE_SECONDS
        self.save()
        while self._behind and time.monotonic() < deadline:
            time.sleep(IN_USE_SECONDS / 10)
            self.save()
        if self._behind:
            warnings.warn(
                f"{self._path} could not be replaced, probably because another program has it open. The new "
                f"results are safe in {self._folder.name}; close the file, and repeat the call",
                stacklevel=2,
            )

    def discard(self) -> None:
        """Remove the files of a run that was refused before it had any result."""
        for path in (self._path, *self._folder.glob(f"{self._prefix}-*.npz")):
            path.unlink(missing_ok=True)

    def _adopt_former_pieces(self) -> None:
        """Rename the pieces from before a network was added, once the main file has the new fingerprint."""
        former, self._former_prefix = self._former_prefix, self._prefix
        if former != self._prefix:
            for path in list(self._folder.glob(f"{former}-*.npz")):
                with contextlib.suppress(PermissionError):
                    path.replace(path.with_name(path.name.replace(former, self._prefix)))
            self._checkpoints = set(self._folder.glob(f"{self._prefix}-task-*.npz"))

    def _save_batch(self) -> None:
        if self._unsaved:
            began = time.monotonic()
            self._write(
                self._folder / f"{self._prefix}-records-{secrets.token_hex(8)}.npz", self._unsaved.arrays()
            )
            self._unsaved = Batch(self.results.arrays)
            pause = (time.monotonic() - began) / TIME_SHARE
            self._next_batch = time.monotonic() + min(max(BATCH_SECONDS, pause), REWRITE_SECONDS / 2)
        for path in self._spent:
            path.unlink(missing_ok=True)
            self._checkpoints.discard(path)
        self._spent = []

    def _checkpoint_path(self, task: str) -> Path:
        return self._folder / f"{self._prefix}-task-{task}.npz"

    def _write(self, path: Path, arrays: dict[str, np.ndarray]) -> None:
        self._claim.write(path, partial(files.write_arrays, arrays))
