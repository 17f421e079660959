"""The theories' glass points as predictions: `--predict` records them, and without it they are simulated.

The runs are stored in the folder `--output`, so the script can be stopped and started again.
"""

import argparse
import csv
import math
import tempfile
import warnings
from pathlib import Path

from pairapprox import TheoryWarning
from pairapprox.studies.paper import tables
from pairapprox.studies.paper.glass import overlap_runs
from pairapprox.studies.paper.workspace import FULL, PaperModel, ReproductionScale, Row, Workspace
from pairapprox.studies.validate.overlap import PLACES

PREDICTIONS = Path(__file__).parents[1] / "docs" / "glass" / "predictions.csv"
SIZES, SAMPLES = (256, 512, 1024, 2048), 8192
WITHOUT_GLASS = 0.01, (0.01, 0.3, 1, 2)
MERGING = round((1 - 1 / math.sqrt(5)) / 2, 4)  # the multicritical r at k = 6
CASES = (
    PaperModel(4, 2, 0.5),
    PaperModel(10, 2, 0.5),
    PaperModel(5, None, 0.5),
    PaperModel(8, 4, 0.5),
    PaperModel(6, 3, 0.5),
    PaperModel(7, None, 0.5),
    PaperModel(6, 3, 1.0),
    PaperModel(6, 3, MERGING),
    PaperModel(10, 4, 0.6, regular=False),
    PaperModel(5, 3, 0.5),
    PaperModel(6, 3, 0.35),
    PaperModel(6, 3, 0.2),
    PaperModel(6, 3, 0.25),
    PaperModel(10, 4, 0.1),
    PaperModel(10, 4, 0.1, regular=False),
    PaperModel(6, 3, 0.9),  # at r = 1 the samples on one graph share their signs, which leaves large errors
    PaperModel(6, 3, 0.225),
    PaperModel(6, 3, 0.3),
)


def described(model: PaperModel) -> Row:
    graph, rule = "regular" if model.regular else "er", "majority" if model.q is None else "qvoter"
    return {"graph": graph, "rule": rule, "k": model.k, "q": model.q, "r": model.r}


def predict(work: Workspace, model: PaperModel) -> Row:
    """Return where each theory loses disorder: to order if r is below the multicritical one."""
    to_order = (model.k - model.regular) * (1 - 2 * model.r) ** 2 > 1.001 and model.r < 0.5
    row = described(model) | {"observable": "m" if to_order else "overlap"}
    for name in ("shpa", "ame", "twostar")[: 2 + model.regular]:
        theory = work.theory(name, model)
        if to_order:
            row[name] = max(one.p for one in theory.transitions(model.r) if one.kind == "pitchfork")
            continue
        for line in theory.phase_diagram().lines:
            if line.kind == "glass" and line.p[0] < 0.5:
                row |= {name: line.p[0]} | {key: values[0] for key, values in line.values.items()}
    return row


def measure(
    work: Workspace, model: PaperModel, predicted: Row, sizes: tuple[int, ...]
) -> tuple[Row, list[Row]]:
    """Return the measured transition, which is left out unless all runs are equilibrated; and the points."""
    observable, guess = predicted["observable"], predicted["twostar"] or predicted["ame"]
    places = PLACES if observable == "overlap" else [place**0.5 for place in PLACES]
    centre, places = (float(guess), places) if guess else WITHOUT_GLASS
    runs = [overlap_runs(work, model, n, SAMPLES, centre, places) for n in sizes]
    points = tables.estimates(runs, ("overlap2", "binder_overlap", "tau_overlap", "m2", "binder"))
    equilibrated = all(point["equilibrated"] for point in points)
    row = described(model) | {"observable": observable, "n": " ".join(map(str, sizes))}
    row["equilibrated"] = equilibrated
    if equilibrated and (found := tables.crossing(runs, observable)):
        row |= {"p": found.p, "p_err": found.error}
        for pair in found.pairs:  # the widest pair of sizes
            if (pair.small, pair.large) == (sizes[0], sizes[-1]):
                row |= {f"{pair.quantity}_crossing": pair.p, f"{pair.quantity}_crossing_err": pair.error}
    return row, [described(model) | point for point in points]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--predict", action="store_true", help="write predictions.csv, and simulate nothing")
    parser.add_argument("--output", type=Path, help="the folder of the runs and tables")
    parser.add_argument("--sizes", type=int, default=3, choices=(3, 4), help="up to N = 1024, or 2048")
    parser.add_argument("--cases", type=int, nargs="+", help="only these rows of predictions.csv, from 0")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--smoke", action="store_true", help="one case, on tiny graphs")
    options = parser.parse_args()
    warnings.simplefilter("ignore", TheoryWarning)
    with tempfile.TemporaryDirectory() as scratch:
        setting = ReproductionScale("smoke") if options.smoke else FULL
        work = Workspace(options.output or Path(scratch), setting, 1, lambda *_: None, options.jobs)
        work.claim()
        chosen = [0] if options.smoke else options.cases or range(len(CASES))
        if options.predict:
            work.write_table("predictions", [predict(work, CASES[index]) for index in chosen])
            print((work.folder / "predictions.csv").read_text(), end="")
            return
        with PREDICTIONS.open(newline="", encoding="utf-8") as file:
            predictions = list(csv.DictReader(file))
        rows: list[Row] = []
        points: list[Row] = []
        for index in chosen:
            sizes = (16, 24, 32) if options.smoke else SIZES[: options.sizes]
            row, own = measure(work, CASES[index], predictions[index], sizes)
            rows.append(row)
            points += own
            work.write_table("measured", rows)
            work.write_table("points", points)
            print(", ".join(f"{name} = {value}" for name, value in row.items()), flush=True)


if __name__ == "__main__":
    main()
