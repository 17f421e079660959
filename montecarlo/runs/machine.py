"""The cores and memory that this process may use, under containers, batch systems and `ulimit`."""

import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import psutil

CGROUPS = Path("/sys/fs/cgroup")
USABLE_SHARE = 0.8  # of the memory, since what a task needs is only an estimate
# What glibc reserves for a thread's stack and heap, though little is used.
THREAD_ADDRESSES = (8 + 64) * 2**20


def allowed_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = [*_limits("cpu", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    return min([cores, *(math.ceil(quota[0] / quota[1]) for quota in quotas if len(quota) == 2)])


def available_memory() -> int:
    return max(min([_physical_memory_left(), *_addresses_left()]), 0)


def fitting_threads(bytes_each: int) -> int:
    """Return how many threads fit in memory if each needs this much."""
    counts = [_physical_memory_left() / max(bytes_each, 1)]
    counts += [left / (bytes_each + THREAD_ADDRESSES) for left in _addresses_left()]
    return max(int(USABLE_SHARE * min(counts)), 0)


def _physical_memory_left() -> int:
    # Beyond memory.high a process is not killed, but slowed almost to a halt.
    names = "memory.max", "memory.high", "memory.limit_in_bytes"
    limits = [limit[0] for name in names for limit in _limits("memory", name)]
    used = psutil.Process().memory_info().rss
    return min([psutil.virtual_memory().available, *(limit - used for limit in limits)])


def _addresses_left() -> Iterator[int]:
    """What `ulimit -v` and `ulimit -d` leave. They count all that is mapped, whether it is used or not."""
    if sys.platform != "linux":  # Windows has no such limits, and macOS does not keep to them
        return
    import resource

    mapped = psutil.Process().memory_info()
    for kind, used in ((resource.RLIMIT_AS, mapped.vms), (resource.RLIMIT_DATA, mapped.data)):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            yield limit - used


def _limits(controller: str, *names: str) -> Iterator[list[int]]:
    """The numbers in these files, for each control group above this process that sets a limit."""
    try:
        groups = [line.split(":", 2) for line in Path("/proc/self/cgroup").read_text().splitlines()]
    except OSError:
        return
    for _, controllers, name in groups:
        if controllers and controller not in controllers.split(","):
            continue
        own = Path(name.lstrip("/"))
        for group in (own, *own.parents):
            try:
                words = [
                    word
                    for file in names
                    for word in (CGROUPS / controllers / group / file).read_text().split()
                ]
            except OSError:
                continue
            if words and all(word.isdigit() for word in words):
                yield [int(word) for word in words]
