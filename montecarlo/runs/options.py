"""The options of a run, with their defaults and their documentation, for every function that takes some."""

# ruff: noqa: RUF009  (`_option` makes a field, not a shared default)

import dataclasses
import functools
import inspect
import os
import textwrap
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from montecarlo.runs.progress import Progress

Result = TypeVar("Result")


def _option(default: Any, kind: str, meaning: str) -> Any:
    return dataclasses.field(default=default, metadata={"kind": kind, "meaning": meaning})


@dataclasses.dataclass(frozen=True)
class Options:
    """As the user gave them; `Plan` checks them. The last four change no bit of a result."""

    parameters: Mapping[str, Any] | None = _option(
        None,
        "dict",
        'A value or a list of values for parameters of the model, such as ``{"h": [-0.1, 0.1], "z": 0.2}``. '
        "Those left out keep the model's defaults.",
    )
    samples: int | None = _option(
        None,
        "int",
        "At least this many samples at each point. There are always at least 16 independent bundles, "
        "which hold 8192 samples in the bit-parallel engine, or 1024 on a very small graph.",
    )
    error: float | None = _option(
        None,
        "float",
        "Add bundles at each point until `m_abs_err` is at most this. `samples` is then a lower limit, and "
        "there are at least 32 bundles. A `PrecisionWarning` names the points that cannot reach it.",
    )
    transient: int | None = _option(
        None, "int", "Sweeps discarded at each point. By default a pilot run chooses them."
    )
    sweeps: int | None = _option(
        None, "int", "Sweeps measured at each point. By default a pilot run chooses them."
    )
    start: Any = _option(
        "random",
        "str, float, array or mapping",
        '"random"; "ordered", all up; "polarized", groups up and down in turn; a number, exactly that mean '
        "spin at random places; or the spins, in the order of the nodes or under their labels.",
    )
    protocol: str = _option(
        "independent",
        '{"independent", "anneal"}',
        "An anneal carries the state through the values of one parameter in the order given, and they may "
        "repeat.",
    )
    vary: str | None = _option(
        None, "str", "The parameter to anneal. It is needed only if several have more than one value."
    )
    update: str = _option(
        "random",
        '{"random", "shuffled"}',
        "Whether the N updates of a sweep draw their nodes with repetition, or visit each once.",
    )
    replicas: int = _option(1, "{1, 2}", "With 2, each sample has two copies, whose overlap is measured.")
    low_degree: str = _option(
        "noise",
        '{"noise", "frozen", "prune"}',
        "Whether nodes with too few links for the rule flip by noise alone, never flip, or are removed.",
    )
    engine: str = _option(
        "auto", "str", 'By default the fastest; or "literal", "bitparallel", "rejectionfree" or "counts".'
    )
    seed: int | None = _option(
        None, "int", "Fixes every bit of the result. By default one is drawn, and recorded in the result."
    )
    jobs: int | None = _option(None, "int", "The number of threads. By default one for each core.")
    scheduler: Any = _option(
        None, "str or distributed.Client", "A Dask cluster to run on, or the address of its scheduler."
    )
    output: str | os.PathLike[str] | None = _option(
        None,
        "str or path",
        "A netCDF file in which the run is stored; for a search, a folder of such files. The same call "
        "resumes or extends it.",
    )
    progress: Progress | bool | None = _option(
        None,
        "bool or callable",
        "By default a bar is shown in a terminal or a notebook. False shows nothing, True writes lines to a "
        "log too, and a function is called with (stage, done, total).",
    )


FIELDS = {field.name: field for field in dataclasses.fields(Options)}
OF_CHAIN = ("parameters", "update", "low_degree", "seed")
OF_EXECUTION = ("jobs", "scheduler", "output", "progress")


def takes_options(*names: str) -> Callable[[Callable[..., Result]], Callable[..., Result]]:
    """Make a function's `**options` stand for these options: in its signature, docstring and checks."""
    fields = [field for name, field in FIELDS.items() if name in names]

    def decorate(function: Callable[..., Result]) -> Callable[..., Result]:
        own = inspect.signature(function)
        *explicit, _ = own.parameters.values()
        keyword = functools.partial(inspect.Parameter, kind=inspect.Parameter.KEYWORD_ONLY)
        added = [keyword(field.name, default=field.default, annotation=field.type) for field in fields]
        signature = own.replace(parameters=[*explicit, *added])

        @functools.wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> Result:
            if unknown := sorted(keywords.keys() - signature.parameters.keys()):
                raise TypeError(
                    f"{function.__name__}() got an unexpected keyword argument {unknown[0]!r}; "
                    f"a parameter of the model goes in parameters={{{unknown[0]!r}: ...}}"
                )
            return function(*arguments, **keywords)

        entries = "\n".join(_entry(field) for field in fields)
        checked.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("**options", entries)
        checked.__signature__ = signature  # type: ignore[attr-defined]
        return checked

    return decorate


def _entry(field: dataclasses.Field) -> str:
    default = "optional" if field.default is None else f"default {field.default!r}".replace("'", '"')
    meaning = textwrap.indent(textwrap.fill(field.metadata["meaning"], 100), "    ")
    return f"{field.name} : {field.metadata['kind']}, {default}\n{meaning}"
