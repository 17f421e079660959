"""Run the examples of a Markdown page in the current folder, in order, as a reader would.

Python blocks share their variables, and one that opens with `# name.py` is also saved under that name. A
`text` block right after an example is its output, as are the lines without `$` in a `console` block. In an
output, `...` stands for anything, and the end may be left out. Neither cuts a number short.
"""

import contextlib
import io
import re
import shlex
import subprocess
from pathlib import Path

from pairapprox.cli.app import main

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(
    r"^```(python|sh|console)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL
)
WHOLE_START = r"(?<![\d.\-−])"
WHOLE_END = r"(?!(?<=\d)[.,/]?\d|(?<=\d)e[-+]?\d|(?<=\d\.)\d)"


def steps(text):
    """Each (language, code, the output shown or None); a shell's lines come one by one."""
    for language, code, shown in BLOCK.findall(text):
        if language == "python":
            yield language, code, shown or None
        elif language == "console":
            for line, output in re.findall(r"^\$ (.*)\n((?:[^$\n].*\n|\n)*)", code, re.MULTILINE):
                yield "sh", line, output or None
        else:
            *first, last = code.replace("\\\n", "").splitlines()
            yield from (("sh", line, None) for line in first)
            yield "sh", last, shown or None


def matches(shown, printed):
    """Whether a page's output is what was printed, however either is spaced."""
    pieces = [piece.strip() for piece in " ".join(shown.split()).split("...")]
    whole = [WHOLE_START * piece[0].isdigit() + re.escape(piece) + WHOLE_END for piece in pieces if piece]
    pattern = ".*?" * (not pieces[0]) + ".*?".join(whole)
    return re.match(pattern, " ".join(printed.split())) is not None


def run_python(code, names):
    if saved := re.match(r"# (\w+\.py)\n", code):
        Path(saved[1]).write_text(code, "utf-8")
    exec(code, names)


def run_line(line, options):
    """Run one line of a shell. `options` has further ones for each command, which override the line's."""
    match shlex.split(line, comments=True):
        case ["pairapprox", command, *arguments]:
            try:
                main([command, *arguments, *options(command, arguments)])
            except SystemExit as stop:
                if stop.code:
                    raise AssertionError(f"exit status {stop.code}") from None
        case ["python", script, *_]:  # benchmarks and builders, which take long or rewrite the repository
            assert (ROOT / script).exists()
        case ["make", target]:
            assert f"\n{target}:" in (ROOT / "Makefile").read_text("utf-8")
        case ["pip", "install", *_] | []:
            pass
        case ["printf", *_]:
            subprocess.run(line, shell=True, check=True)
        case _:
            raise AssertionError("the tests do not know this program")


def run(text, options=lambda command, arguments: []):
    """Run all examples of a page's text, compare their outputs with those shown, and return its variables."""
    names = {}
    for language, code, shown in steps(text):
        printed = io.StringIO()
        errors = contextlib.redirect_stderr(printed) if language == "sh" else contextlib.nullcontext()
        try:
            with contextlib.redirect_stdout(printed), errors:
                run_python(code, names) if language == "python" else run_line(code, options)
            if shown and not matches(shown, printed.getvalue()):
                raise AssertionError(f"the page shows:\n{shown}")
        except Exception as error:
            error.add_note(f"The example:\n{code}\nprinted:\n{printed.getvalue()}")
            raise
    return names
