"""Write docs/accuracy.md: the error of each theory's transitions against simulation, over k, q and r.

    python benchmarks/accuracy.py [--folder DOCS] [--smoke]

The simulated points are kept in accuracy.csv beside the page, and only missing ones are computed.
"""

import argparse
import csv
import math
import tempfile
from functools import cache, partial
from pathlib import Path

import montecarlo
import pairapprox
from pairapprox.studies.diagrams.simulated_lines import as_points

THEORIES = pairapprox.MFA, pairapprox.HPA, pairapprox.SHPA, pairapprox.AME, pairapprox.TwoStar
WIDE, CLOSE = (0, 0.1, 0.2), (0, 0.05, 0.1, 0.15)
# k, q, the values of r, and the effort of each search
CASES = [
    (6, 2, WIDE, 1), (6, 4, WIDE, 1), (10, 2, WIDE, 1), (10, 4, WIDE, 1),
    (10, 6, CLOSE, 4), (10, 8, CLOSE, 2),
    (20, 4, WIDE, 1), (20, 8, WIDE, 1), (50, 4, WIDE, 1), (50, 8, (0, 0.1, 0.3), 1),
]  # fmt: skip
COLUMNS = ["k", "q", "r", "kind", "p", "p_err", "equilibrated"]
KINDS = {
    "continuous": "continuous",
    "lower": "loop, lower end",
    "upper": "loop, upper end",
    "none": "none found",
}
INTRODUCTION = """\
# Which theory to trust

The transitions of the q-voter model with independence on signed random regular graphs, simulated and
predicted. `python benchmarks/accuracy.py` generates this page from [accuracy.csv](accuracy.csv), and
simulates any point that is missing there by [the method](simulation.md#locating-a-transition-from-a-guess)
of `diagram --simulate`.

An entry is the theory's p less the simulated one, in per cent of the simulated one. The lower end of a
loop, and a continuous transition, are compared with the theory's highest pitchfork; the upper end with the
highest p at which the theory has an ordered state.

- † the theory has the other order of transition. A loop narrower than about three errors counts as continuous
  in the simulation, so a † beside a small error says little.
- n/a: the [two-star closure](twostar.md) does not describe order, so it has no upper end and never a †. Its
  glass points are tested [on its page](twostar.md#tested-as-a-prediction).
- \\* the simulation did not pass its check of equilibration.

"""


@cache
def theories(k: int, q: int) -> list:
    return [theory(pairapprox.QVoter(q), k) for theory in THEORIES]


@cache
def predictions(k: int, q: int, r: float) -> list:
    return [theory.transitions(r) for theory in theories(k, q)]


def simulate(k: int, q: int, r: float, effort: float) -> list[dict]:
    guess = next(own[0].p for own in reversed(predictions(k, q, r)[:-1]) if own)
    graphs, seed = partial(montecarlo.RandomRegular, k=k, r=r), round(10_000 * k + 100 * q + 100 * r)
    locate = partial(
        montecarlo.locate_transition, pairapprox.QVoter(q), graphs, guess, seed=seed, effort=effort
    )
    if (found := locate()).kind == "none":  # at a tiny p the default sizes are too small to order
        found = locate(sizes=(1024, 4096), samples=128)
    rounded = [one | {name: f"{one[name]:.5g}" for name in ("p", "p_err")} for one in as_points(found, r)]
    return [one | {"k": k, "q": q} for one in rounded]


def deviations(row: dict) -> list[tuple[float | None, bool]]:
    """For each theory, its relative error, None if it has no say, and whether its order is right."""
    found = []
    for theory, own in zip(THEORIES, predictions(int(row["k"]), int(row["q"]), float(row["r"])), strict=True):
        listed = [one.p for one in own if row["kind"] == "upper" or one.kind == "pitchfork"]
        continuous = bool(own) and own[0].kind == "pitchfork"
        error = max(listed, default=math.nan) / float(row["p"]) - 1
        if theory.describes_order:
            found.append((100 * error, continuous == (row["kind"] == "continuous")))
        else:
            found.append((None if row["kind"] == "upper" else 100 * error, True))
    return found


def table(header: list[str], lines: list[list[str]]) -> str:
    return "".join(f"| {' | '.join(line)} |\n" for line in [header, ["---"] * len(header), *lines])


def page(rows: list[dict]) -> str:
    names, lines, worst = [theory.name.upper() for theory in THEORIES], [], {}
    for row in rows:
        p, error, settled = float(row["p"]), float(row["p_err"]), str(row["equilibrated"]) == "True"
        simulated = (
            "-" if math.isnan(p) else f"{p:.4g} ± {100 * error / p:.1f}%" + ("" if settled else " \\*")
        )
        cells = [
            "n/a" if by is None else "-" if math.isnan(by) else f"{by:+.1f}" + ("" if same else " †")
            for by, same in deviations(row)
        ]
        lines.append([str(row["k"]), str(row["q"]), str(row["r"]), KINDS[row["kind"]], simulated, *cells])
        if settled and not math.isnan(p):
            worst.setdefault((int(row["k"]), int(row["q"])), []).append([by for by, _ in deviations(row)])
    summary = [
        [f"{k / q:.3g}", str(k), str(q), *(largest(column) for column in zip(*worst[k, q], strict=True))]
        for k, q in sorted(worst, key=lambda case: -case[0] / case[1])
    ]
    return (
        f"{INTRODUCTION}## Largest error over r, in per cent\n\nOf the equilibrated points below, "
        f"whose own errors set a floor.\n\n{table(['k/q', 'k', 'q', *names], summary)}\n## Every point\n\n"
        + table(["k", "q", "r", "transition", "simulated p", *names], lines)
    )


def largest(column: tuple[float | None, ...]) -> str:
    errors = [error for error in column if error is not None]
    missed = " (misses a transition)" if any(map(math.isnan, errors)) else ""
    return f"{max((abs(error) for error in errors if not math.isnan(error)), default=math.nan):.1f}{missed}"


def generate(folder: Path, cases: list) -> None:
    path, rows = folder / "accuracy.csv", []
    known = list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []
    for k, q, r, effort in [(k, q, r, effort) for k, q, fractions, effort in cases for r in fractions]:
        own = [row for row in known if (int(row["k"]), int(row["q"]), float(row["r"])) == (k, q, r)]
        if not own:
            own = simulate(k, q, r, effort)
            print(*own, sep="\n", flush=True)
            with path.open("a", newline="") as file:
                writer = csv.DictWriter(file, COLUMNS, extrasaction="ignore", lineterminator="\n")
                if not file.tell():
                    writer.writeheader()
                writer.writerows(own)
        rows += own
    (folder / "accuracy.md").write_text(page(rows), encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--folder", type=Path, default=Path(__file__).parents[1] / "docs")
    parser.add_argument("--smoke", action="store_true", help="print a page of one point, and keep nothing")
    options = parser.parse_args()
    if not options.smoke:
        return generate(options.folder, CASES)
    with tempfile.TemporaryDirectory() as folder:
        generate(Path(folder), [(6, 2, (0.1,), 0.1)])
        return print((Path(folder) / "accuracy.md").read_text(encoding="utf-8"))


if __name__ == "__main__":
    main()
