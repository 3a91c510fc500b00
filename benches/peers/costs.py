"""Prints each question's estimated cost beside the time that it took, over a range of model shapes.

The runs and the jobs are synthetic. The service logs both figures for each answer. Exits with 1 if any pair differs by
more than a factor of ten: the queues need only the order of magnitude.
"""

import re
import statistics
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from service import Service, running

ROUNDS = 7
WORST_FACTOR = 10
Question = tuple[str, str, dict[str, Any]]


@dataclass
class Shape:
    runs: int
    cores: int
    samples: int
    features: int
    contexts: int = 0
    settings: str = ""

    def __str__(self) -> str:
        parts = [f"{self.runs:,} runs × {self.cores} cores × {self.samples:,} samples × {self.features} features"]
        return ", ".join(
            parts + [f"{self.contexts} contexts"] * (self.contexts > 0) + [self.settings] * bool(self.settings)
        )

    def table(self) -> bytes:
        """A run does a fixed amount of `f0`, at a rate that its context sets."""
        random, parts = np.random.default_rng(0), []
        for run in range(self.runs):
            rate = 1 + run % self.contexts / self.contexts if self.contexts else 1
            length = round(self.samples / rate * random.lognormal(0, 0.02))
            rows = {
                "run": run,
                "core": np.repeat(range(self.cores), length),
                "time": np.tile(range(1, length + 1), self.cores),
            }
            level = 1000 * self.samples / length
            values = {
                f"f{index}": (level * random.lognormal(0, 0.1, length * self.cores)).round()
                for index in range(self.features)
            }
            parts.append(pd.DataFrame(rows | values | ({"context.rate": rate} if self.contexts else {})))
        return pd.concat(parts).to_csv(index=False).encode()

    def questions(self) -> Iterator[Question]:
        now, later = 0.25 * self.samples + 0.3, 0.4 * self.samples + 0.3
        values = {"values": {"f0": 1000 * self.cores}}
        totals = {"totals": {f"f{index}": 1200 * self.cores * now for index in range(self.features)}}
        conditions: dict[str, dict[str, Any]] = {"plain": {}, "values": {"given": {"time": now} | values}}
        if not self.settings:
            conditions["totals"] = {"given": {"time": now} | values | totals}
        if self.contexts:
            conditions |= {f"context, {name}": asked | {"context": {"rate": 1.3}} for name, asked in conditions.items()}
            changed = {"time": now, "context": {"rate": 1.1}} | totals
            conditions["changed context"] = {"context": {"rate": 1.3}, "given": changed}
        for name, stated in conditions.items():
            asked = stated | {"core": "total"}
            yield f"point, {name}", "/predict", asked | {"time": later}
            yield f"duration, {name}", "/predict/duration", asked
            if not self.settings:
                yield f"peak, {name}", "/predict/window", asked
                yield f"peak in a window, {name}", "/predict/window", asked | {"from": now, "to": 2 * later}
                yield (
                    f"total in a window, {name}",
                    "/predict/window",
                    asked | {"from": now, "to": 2 * later, "of": "total"},
                )
        yield from self.decisions()
        point = {"core": "total", "time": later}
        yield "limits", "/predict", point | {"limits": {"f0": 1000 * self.cores}}
        yield "mode", "/predict", point | {"mode": True}
        yield "draws", "/predict", point | {"samples": 1000, "bins": 50, "confidence": 0.9}
        jobs = [{"core": "total", "time": now + job / 20} for job in range(20)]
        yield "20 jobs together", "/predict/together", {"jobs": jobs}
        if not self.settings:
            yield "their peak", "/predict/together", {"jobs": jobs, "of": "peak"}

    def decisions(self) -> Iterator[Question]:
        if self.settings:
            return
        limited = {"resources": ["time", "f0"]}
        yield "limits and retries", "/recommend", limited
        yield "steps", "/recommend", limited | {"steps": 4}
        if self.contexts:
            choice = {"choose": {"rate": np.linspace(1, 1.7, 16).tolist()}, "deadline": 0.8 * self.samples}
            yield "a choice among 16", "/recommend", limited | choice
            yield "phases", "/recommend", limited | choice | {"phases": 4}


SHAPES = [
    Shape(10, 1, 50, 1),
    Shape(500, 1, 100, 3),
    Shape(20_000, 1, 20, 2),
    Shape(30, 1, 10_000, 2),
    Shape(50, 4, 100, 24),
    Shape(25, 1, 200, 3, contexts=25),
    Shape(2_000, 2, 50, 3, contexts=100),
    Shape(12, 64, 1_000, 1, contexts=4),
    Shape(500, 1, 100, 3, settings="bridge"),
    Shape(500, 1, 100, 3, settings="snapshots"),
]
SETTINGS: dict[str, dict[str, Any]] = {
    "": {},
    "bridge": {"spread": "bridge", "snapshots": 8},
    "snapshots": {"snapshots": 8},
}


def history(count: int) -> tuple[bytes, list[Question]]:
    random = np.random.default_rng(0)
    size = random.uniform(1, 100, count)
    figures = {name: size * random.lognormal(3, 0.2, count) for name in ("elapsed", "memory_mb", "read_mb")}
    table = pd.DataFrame({"context.size": size} | figures).to_csv(index=False).encode()
    asked = {"context": {"size": float(np.median(size))}}
    return table, [
        ("duration", "/predict/duration", asked),
        ("memory", "/predict/window", asked),
        ("memory, under way", "/predict/window", asked | {"given": {"time": 900}}),
        ("limits and retries", "/recommend", asked),
        ("a choice among 16", "/recommend", {"choose": {"size": np.linspace(1, 100, 16).tolist()}}),
    ]


def ratios(service: Service, model: str, questions: list[Question]) -> dict[str, tuple[float, float]]:
    """By question: the time taken over the estimate, and that time in microseconds. A first round fills caches."""
    found = {}
    with Path(service.folder, "log").open() as log:
        for name, path, body in questions:
            named = {"jobs": [job | {"model": model} for job in body["jobs"]]} if "jobs" in body else {"model": model}
            service.ask(path, body | named)
            log.read()
            for _ in range(ROUNDS):
                service.ask(path, body | named)
            pairs = re.findall(r"estimate_ns=(\d+) took_ns=(\d+)", log.read())
            estimate, took = (statistics.median(map(int, column)) for column in zip(*pairs, strict=True))
            found[name] = took / estimate, took / 1e3
    return found


def report(label: str, found: dict[str, tuple[float, float]]) -> float:
    """Prints a row, and returns the worst factor."""
    if "--each" in sys.argv:
        print(*(f"  {name}: {ratio:.2f}, {took:,.0f} µs" for name, (ratio, took) in found.items()), sep="\n")
    factors, times = zip(*found.values(), strict=True)
    took = f"{min(times):,.0f} to {max(times):,.0f} µs"
    print(f"| {label} | {len(found)} | {took} | {min(factors):.2f} to {max(factors):.2f} |")
    return float(max(max(factors), 1 / min(factors)))


if __name__ == "__main__":
    print("| model | questions | took | over the estimate |")
    factors = []
    with running("--log", "debug") as service:
        for shape in SHAPES:
            model = service.fit(service.upload(shape.table()), **SETTINGS[shape.settings])
            factors.append(report(str(shape), ratios(service, model["id"], list(shape.questions()))))
        for count in (5, 5_000):
            table, questions = history(count)
            model = service.fit(service.upload(table))
            factors.append(report(f"A kind of {count:,} jobs", ratios(service, model["id"], questions)))
    sys.exit(max(factors) > WORST_FACTOR)
