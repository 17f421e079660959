"""The `pairapprox` command: its subcommands, and how errors and warnings reach the user."""

import atexit
import gc
import importlib
import io
import sys
import warnings

import typer

from montecarlo.errors import InputError

# Each is the function of that name in the module of that name.
COMMANDS: list[str] = [
    "validate",
    "derive",
    "states",
    "critical",
    "diagram",
    "simulate",
    "analyze",
    "network",
    "reproduce",
]

app = typer.Typer(
    help="Opinion dynamics on signed networks: from a flip rule to a phase diagram checked by simulation.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("pairapprox"))
        raise typer.Exit


@app.callback()
def _common(
    version: bool = typer.Option(False, "--version", callback=_print_version, help="Print the version."),
) -> None:
    pass


for _name in COMMANDS:
    app.command(_name)(getattr(importlib.import_module(f"pairapprox.cli.{_name}"), _name))


def _option(parameter: str | None) -> str:
    if parameter is None:
        return ""
    return "-o: " if parameter == "output" else f"--{parameter.replace('_', '-')}: "


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Always ends in SystemExit: 0 for success, 2 for bad input, 1 for work that failed."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy code page lacks θ and ±
    # SymPy and Numba make many objects that live to the end: scanning them takes a quarter of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="pairapprox")
        except InputError as error:
            print(f"error: {_option(error.parameter)}{error}", file=sys.stderr)
            sys.exit(2)
        except (ArithmeticError, MemoryError, OSError) as error:
            print(f"error: {error or type(error).__name__}", file=sys.stderr)
            sys.exit(1)
