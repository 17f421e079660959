"""Every public name has a NumPy-style docstring with an example, and all examples in docstrings hold."""

import doctest
import importlib
import inspect
import re

import matplotlib.pyplot as plt
import pytest

from docs.site.reference import RETURNED
from tests import surface
from tests.test_layout import MODULES


def ours(value):
    return (getattr(value, "__module__", None) or "").startswith(("pairapprox.", "montecarlo."))


def public():
    """Each public function, class, method and property, under its qualified name."""
    found = [value for value in surface.exported().values() if callable(value)]
    found += [
        surface.look_up(f"{module}.{name}") for module, names in RETURNED.items() for name in names.split()
    ]
    for owner in [value for value in found if isinstance(value, type)]:
        for name in (name for name in dir(owner) if not name.startswith("_")):
            member = inspect.getattr_static(owner, name)
            found.append(
                getattr(member, "fget", None) or getattr(member, "func", None) or getattr(owner, name, None)
            )
    return {f"{one.__module__}.{one.__qualname__}": one for one in found if callable(one) and ours(one)}


def is_property(function):
    owner, _, name = function.__qualname__.rpartition(".")
    member = (
        inspect.getattr_static(surface.look_up(f"{function.__module__}.{owner}"), name) if owner else None
    )
    return hasattr(member, "fget") or hasattr(member, "attrname")


def sections(text):
    """The text under each underlined heading."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", text, flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def faults(value, made_by_users=True):
    """What the docstring lacks. A property needs only a description."""
    text = inspect.getdoc(value) or ""
    if not text:
        return ["a docstring"]
    if not isinstance(value, type) and is_property(value):
        return []
    found = sections(text)
    entries = "".join(found.get(heading, "") for heading in ("Parameters", "Other Parameters", "Attributes"))
    described = {
        name.strip(" *")
        for line in re.findall(r"^\S[^:\n]*", entries, re.MULTILINE)
        for name in line.split(",")
    }
    names = [name for name, _, _ in surface.arguments(value)] if made_by_users else []
    lacking = [f"the parameter {name}" for name in names if name not in described]
    if not isinstance(value, type) and inspect.signature(value).return_annotation not in (None, "None"):
        lacking += [] if found.keys() & {"Returns", "Yields"} else ["Returns"]
    return lacking + ([] if ">>>" in found.get("Examples", "") else ["Examples"])


def test_the_check_finds_what_is_missing():
    def function(first, second) -> int:
        """Return a sum.

        Parameters
        ----------
        first : int
            Not the second.
        """

    function.__qualname__ = "function"
    assert faults(function) == ["the parameter second", "Returns", "Examples"]


def test_every_public_name_has_a_full_docstring():
    returned = {name for names in RETURNED.values() for name in names.split()}
    lacking = {name: faults(value, value.__qualname__ not in returned) for name, value in public().items()}
    assert len(lacking) > 50
    assert not (lines := [f"{name} lacks {', '.join(own)}" for name, own in lacking.items() if own]), (
        "\n".join(lines)
    )


@pytest.mark.mostly_long
@pytest.mark.parametrize("name", [name for name, path in MODULES.items() if ">>>" in path.read_text("utf-8")])
def test_docstring_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(importlib.import_module(name))
    plt.close("all")
    assert outcome.attempted
    assert not outcome.failed
