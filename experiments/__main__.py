"""Rerun the paper's experiments, and write their tables. Finished trials are kept."""

import argparse
import os
import sys
from pathlib import Path

from .cells import cells
from .report import write_report
from .store import run_cell

TRIALS = {
    "gaussian": 1000,
    "manifold": 400,
    "sensitivity": 400,
    "time": 10,
    "mice": 400,
}


def main() -> None:
    """Run the studies that the command line names."""
    parser = argparse.ArgumentParser("python -m experiments", description=__doc__)
    parser.add_argument("--studies", nargs="+", choices=TRIALS, default=list(TRIALS))
    parser.add_argument("--trials", type=int, help=f"per cell; by default {TRIALS}")
    parser.add_argument(
        "--jobs", type=int, default=-1, help="processes; by default all"
    )
    parser.add_argument(
        "--mice",
        default=os.environ.get("SKLEARN_DELAUNAY_MICE"),
        help="path of UCI data set 342; by default $SKLEARN_DELAUNAY_MICE",
    )
    parser.add_argument(
        "--output", type=Path, default=Path(__file__).parent / "results"
    )
    parser.add_argument("--tables", type=Path, help="by default with the output")
    options = parser.parse_args()
    if options.trials is not None and options.trials < 1:
        parser.error("--trials must be at least 1")
    if "mice" in options.studies and not options.mice:
        print("Skipping the mice study: give the data's path with --mice.")
    elif "mice" in options.studies and not Path(options.mice).is_file():
        parser.error(f"there is no file {options.mice}")

    try:
        for name, trial in cells(options.mice):
            study = name.partition("-")[0]
            if study in options.studies:
                n_jobs = 1 if study == "time" else options.jobs
                n_trials = options.trials or TRIALS[study]
                run_cell(options.output, name, trial, n_trials, n_jobs)
    except KeyboardInterrupt:
        sys.exit("Interrupted. The same command goes on from here.")
    tables = options.tables or options.output
    write_report(options.output, tables)
    print("The tables are in", tables)


if __name__ == "__main__":
    main()
