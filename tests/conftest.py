import itertools
import json
import math
from collections import defaultdict
from dataclasses import dataclass

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

from pairapprox.cli.app import main

matplotlib.use("agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=30, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    """Mark the cases of a `mostly_long` test as long, but for every fifth or so."""
    cases = defaultdict(list)
    for item in items:
        if item.get_closest_marker("mostly_long"):
            cases[item.path, item.originalname].append(item)
    for own in cases.values():
        # A stride that shares a factor with the number of cases could meet one value of a parameter only.
        stride = next(one for one in itertools.count(5) if math.gcd(one, len(own)) == 1)
        for index, item in enumerate(own):
            if index % stride:
                item.add_marker(pytest.mark.long)


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not JSON"))


@pytest.fixture
def cli(capsys):
    """Run a command in this process: cli("critical --k 10 --q 4", "-o", path)."""

    def run(line, *more):
        with pytest.raises(SystemExit) as stop:
            main([*line.split(), *map(str, more)])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run
