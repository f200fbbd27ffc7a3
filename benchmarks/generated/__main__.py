"""How many generated files are read rightly, and which rewrites trouble the reader."""

import argparse
import os
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from benchmarks.generated.case import generate
from benchmarks.generated.judge import Verdict
from benchmarks.generated.trial import Trial, try_seed
from benchmarks.harness import heading, row

FAILURES = (Verdict.SILENT, Verdict.CRASHED, Verdict.REFUSED, Verdict.WARNED)


def print_tally(trials: list[Trial]) -> None:
    heading(f"Reading {len(trials):,} generated files")
    counts = Counter(trial.judgement.verdict for trial in trials)
    targets = {
        Verdict.SILENT: ("No row or demand lost without a warning", 0.0),
        Verdict.CRASHED: ("None", 0.0),
        Verdict.REFUSED: ("At most 1%", 0.01),
    }
    for verdict in Verdict:
        share = counts[verdict] / len(trials)
        target, most = targets.get(verdict, ("", None))
        met = None if most is None else share <= most
        row(verdict.value, f"{counts[verdict]:,} ({share:.2%})", target, met)
    far = sum(trial.judgement.far_rows for trial in trials)
    rows = sum(trial.judgement.rows for trial in trials)
    row("Rows over 50 km off with no flag", f"{far:,} of {rows:,} ({far / max(rows, 1):.2%})")


def print_rewrites(trials: list[Trial]) -> None:
    """The share of each kind of failure among the files with a rewrite, worst first."""
    files = Counter(rewrite for trial in trials for rewrite in trial.rewrites)
    counts = Counter((name, trial.judgement.verdict) for trial in trials for name in trial.rewrites)
    shares = {name: [counts[name, kind] / files[name] for kind in FAILURES] for name in files}
    print(f"\n| Rewrite | Files | {' | '.join(kind.value for kind in FAILURES)} |")
    print("|---" * (2 + len(FAILURES)) + "|")
    for name in sorted(files, key=lambda name: (-sum(shares[name]), name)):
        print(f"| {name} | {files[name]:,} | {' | '.join(f'{s:.1%}' for s in shares[name])} |")


def print_seeds(trials: list[Trial], most: int) -> None:
    for verdict in (*FAILURES, Verdict.NEEDLESS_WARNING):
        found = [trial for trial in trials if trial.judgement.verdict is verdict][:most]
        if found:
            print(f"\n{verdict.value}, the first seeds:\n")
        for trial in found:
            print(f"- {trial.seed}: {trial.judgement.reason[:240]}")


def write_file(seed: int, folder: Path, *, public: bool) -> None:
    case = generate(seed, public=public)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / case.filename).write_bytes(case.data)
    truth, judgement = case.truth, try_seed(seed, public=public).judgement
    total = sum(customer.demand for customer in truth.customers)
    print(f"Wrote {folder / case.filename}\nRewrites: {'; '.join(case.rewrites)}")
    print(f"Stores: {len(truth.customers)}" + (f' on "{truth.sheet}"' if truth.sheet else ""))
    print(f'Demand: {total:,.2f} under "{truth.demand}"' if truth.demand else "Demand: none")
    print(f"{judgement.verdict.value}. {judgement.reason}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.generated", description=__doc__)
    parser.add_argument("--count", type=int, default=10_000, help="how many files to read")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="how many processes")
    parser.add_argument("--show", type=int, default=10, help="how many seeds to list by verdict")
    parser.add_argument("--bundled", action="store_true", help="use no public file, as the test")
    parser.add_argument("--write", type=int, metavar="SEED", help="only write this seed's file")
    parser.add_argument("--to", type=Path, default=Path(), help="the folder for --write")
    options = parser.parse_args()
    if options.write is not None:
        write_file(options.write, options.to, public=not options.bundled)
        return
    seeds = range(options.first, options.first + options.count)
    with ProcessPoolExecutor(options.jobs, mp_context=get_context("spawn")) as pool:
        trials = list(pool.map(partial(try_seed, public=not options.bundled), seeds, chunksize=20))
    print_tally(trials)
    print_rewrites(trials)
    print_seeds(trials, options.show)


if __name__ == "__main__":
    main()
