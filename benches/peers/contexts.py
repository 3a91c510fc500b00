"""Prints the scores of contexts in docs/accuracy.md, from contexts that were not fitted.

The folder holds a table for each program, FAMILY-PROGRAM.csv.gz, of run, time, context.NAME… and features.
"""

import argparse
import csv
import gzip
import zlib
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from data import Array
from service import Service, running

LEVELS = np.array([*np.arange(1, 20) / 20, 0.99])
LOW, HIGH, P99 = 0, 18, 19
PROFILED_RUNS = 30
SCORED_RUNS = 100


@dataclass
class Run:
    context: dict[str, float]
    rows: list[list[str]] = field(default_factory=list)
    samples: Array = field(default_factory=lambda: np.empty(0))
    """A row for each sample: its time, and then the features."""

    @property
    def duration(self) -> float:
        """It ended somewhere in the interval after its last sample. The place is drawn with its samples as the seed."""
        share = np.random.default_rng(zlib.crc32(self.samples.tobytes())).random()
        return float(self.samples[-1, 0] + share * np.median(np.diff(self.samples[:, 0], prepend=0)))

    def at(self, time: float) -> Array:
        times = self.samples[:, 0]
        is_going = time <= times[-1] + np.median(np.diff(times, prepend=0)) / 2
        return np.asarray(self.samples[np.abs(times - time).argmin(), 1:] * is_going)


@dataclass
class Program:
    header: list[str]
    features: list[str]
    profiled: list[Run]
    unseen: list[Run]

    def table(self, runs: list[Run]) -> bytes:
        return "\n".join(",".join(row) for row in [self.header, *(row for run in runs for row in run.rows)]).encode()

    def baselines(self, context: dict[str, float]) -> list[Array]:
        """Weights of the profiled runs: the nearest context's alone, and Gaussian ones as wide as that is far."""
        places = np.log([list(run.context.values()) for run in self.profiled])
        squares = (((places - np.log(list(context.values()))) / np.ptp(places, axis=0)) ** 2).sum(axis=1)
        return [1.0 * (squares <= squares.min() + 1e-12), np.exp(-squares / (2 * squares.min() + 1e-12))]


def read(path: Path) -> Program:
    """Profiles a quarter of each context's values, evenly spaced; or 30 runs, where the values follow no grid."""
    with gzip.open(path, "rt") as file:
        header, *rows = csv.reader(file)
    names = {name.removeprefix("context."): index for index, name in enumerate(header) if name.startswith("context.")}
    numbers = [index for index in range(1, len(header)) if index not in names.values()]
    named: dict[str, Run] = {}
    for row in rows:
        named.setdefault(row[0], Run({name: float(row[index]) for name, index in names.items()})).rows.append(row)
    runs = list(named.values())
    kept = np.ones(len(runs), dtype=bool)
    for run in runs:
        run.samples = np.array([[float(row[index]) for index in numbers] for row in run.rows])
    for name in names:
        values = np.array([run.context[name] for run in runs])
        grid = np.unique(values)
        if len(grid) > PROFILED_RUNS:
            order = np.argsort(values, kind="stable")
            inner = np.random.default_rng(0).permutation(order[1:-1])[: PROFILED_RUNS - 2]
            kept &= np.isin(np.arange(len(runs)), [order[0], order[-1], *inner])
        else:
            steps = np.linspace(0, len(grid) - 1, max(2, -(-len(grid) // 4))).round().astype(int)
            kept &= np.isin(values, grid[steps])
    profiled, unseen = ([run for run, keep in zip(runs, kept, strict=True) if keep == side] for side in (True, False))
    return Program(header, [header[index] for index in numbers[1:]], profiled, unseen)


@dataclass
class Tally:
    """One question on one program. Each loss is by way of predicting, ours first, and by feature."""

    losses: list[Array] = field(default_factory=list)
    inside: list[Array] = field(default_factory=list)
    above: list[Array] = field(default_factory=list)

    def add(self, answer: Any, values: Array, weights: list[Array], actual: Array) -> None:
        ours = np.array([quantile["value"] for quantile in answer["quantiles"]]).reshape(len(LEVELS), -1)
        theirs = [np.quantile(values, LEVELS, axis=0, weights=each, method="inverted_cdf") for each in weights]
        errors = actual - np.array([ours, *theirs])
        self.losses.append(np.maximum(LEVELS[:, None] * errors, (LEVELS[:, None] - 1) * errors).sum(axis=1))
        self.inside.append((ours[LOW] <= actual) & (actual <= ours[HIGH]))
        self.above.append(actual > ours[P99])

    def figures(self) -> list[float]:
        ours, *theirs = np.sum(self.losses, axis=0)
        ratios = [float(np.mean(ours / each)) for each in theirs]
        return [*ratios, float(np.mean(self.inside)), float(np.mean(self.above))]


def score(service: Service, program: Program) -> dict[str, Tally]:
    model = service.fit(service.upload(program.table(program.profiled)))["id"]
    tallies: dict[str, Tally] = defaultdict(Tally)
    durations = np.array([[run.duration] for run in program.profiled])
    peaks = np.array([run.samples[:, 1:].max(axis=0) for run in program.profiled])
    plain = {"model": model, "quantiles": LEVELS.tolist()}
    for run in program.unseen[:: -(-len(program.unseen) // SCORED_RUNS)]:
        asked, weights = {**plain, "context": run.context}, program.baselines(run.context)
        usual = float(np.average(durations[:, 0], weights=weights[0]))
        for time in np.clip(usual * (np.arange(10) + 0.5) / 10, program.profiled[0].samples[0, 0], None):
            values = np.array([known.at(time) for known in program.profiled])
            tallies["features at a time"].add(
                service.ask("/predict", {**asked, "time": time}), values, weights, run.at(time)
            )
        tallies["duration"].add(service.ask("/predict/duration", asked), durations, weights, np.array([run.duration]))
        tallies["peak"].add(service.ask("/predict/window", asked), peaks, weights, run.samples[:, 1:].max(axis=0))
        so_far = run.samples[: max(1, len(run.samples) // 2)]
        latest = dict(zip(program.features, so_far[-1, 1:], strict=True))
        totals = dict(zip(program.features, so_far[:, 1:].sum(axis=0), strict=True))
        going = 1.0 * (durations[:, 0] >= so_far[-1, 0])
        if going.any():
            given = {"time": so_far[-1, 0], "values": latest, "totals": totals}
            answer = service.ask("/predict/duration", {**plain, "given": given})
            tallies["time left"].add(answer, durations, [going], np.array([run.duration]))
    return tallies


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    programs = {path.name.split(".")[0]: read(path) for path in sorted(parser.parse_args().folder.glob("*.csv.gz"))}
    found = defaultdict(list)
    with running() as server:
        for label, each in programs.items():
            for question, tally in score(server, each).items():
                found[question, label.split("-")[0]].append(tally.figures())
    for (question, family), figures in sorted(found.items()):
        *ratios, inside, above = np.mean(figures, axis=0)
        losses = " | ".join(f"{ratio:.2f}" for ratio in ratios)
        print(f"| {question} | {family} | {losses} | {inside:.0%} | {above:.1%} |")
