"""Profiles as arrays: the paper's, any table's, and synthetic ones."""

import csv
import io
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
FEATURES = ("instructions", "llc_requests", "llc_misses")
PAPER_SCALE = np.array([1e-8, 1e-6, 1e-5])
PAPER_SETTINGS = {"epsilon": 0.1, "scale": dict(zip(FEATURES, PAPER_SCALE.tolist(), strict=True)), "spread": "bridge"}


@dataclass
class Profiles:
    times: list[float]
    values: Array
    """By run, core, time and feature."""

    def at(self, times: list[float]) -> "Profiles":
        return Profiles(times, self.values[:, :, [self.times.index(time) for time in times]])

    def runs(self, chosen: slice | NDArray[np.int64]) -> "Profiles":
        return Profiles(self.times, self.values[chosen])

    def table(self) -> bytes:
        run, core, step = np.indices(self.values.shape[:3]).reshape(3, -1)
        rows = np.column_stack([run, core, np.array(self.times)[step], self.values.reshape(len(run), -1)])
        text = io.BytesIO()
        np.savetxt(text, rows, "%.17g", ",", header=",".join(("run", "core", "time", *FEATURES)), comments="")
        return text.getvalue()


def cycle_times(parts: int, first: int = 0, last: int = 5) -> list[float]:
    """The paper counts time in control cycles, and cuts each into equal parts."""
    return [float(Fraction(step, parts)) for step in range(first * parts, last * parts + 1)]


def paper(checkout: Path) -> Profiles:
    """Reads a checkout of github.com/abhishekhalder/CPS-Frontier-Task3-Collaboration."""
    clouds = {}
    for parts in range(1, 7):
        folder = checkout / f"Codes/testing/halder_outfiles_0927_intermarginals{parts - 1}"
        for index, time in enumerate(cycle_times(parts)):
            text = next(folder.glob(f"*_t{index}_3dim.txt")).read_text()
            clouds[time] = np.loadtxt(text.replace(",", " ").splitlines())
    return Profiles(sorted(clouds), np.stack([clouds[time] for time in sorted(clouds)], axis=1)[:, None])


def from_table(path: Path) -> Profiles:
    """Reads `run,core,time` and three features. Times become sample numbers, up to the last that all have whole."""
    streams: dict[str, dict[str, list[list[float]]]] = {}
    with path.open() as file:
        for run, core, _, *values in list(csv.reader(file))[1:]:
            streams.setdefault(run, {}).setdefault(core, []).append([float(value) for value in values])
    length = min(len(stream) for run in streams.values() for stream in run.values()) - 1
    arrays = [[run[core][:length] for core in sorted(run)] for run in streams.values()]
    return Profiles([float(step) for step in range(length)], np.array(arrays))


def controller(runs: int) -> Profiles:
    """Synthetic, in the shape and the units of the paper's single-core experiment."""
    random, times = np.random.default_rng(1), sorted({time for parts in range(1, 7) for time in cycle_times(parts)})
    dip = 0.1 * random.exponential(size=(runs, 1, len(times), 1)) * np.cos(np.pi * np.array(times))[:, None] ** 4
    noise = random.normal(size=(runs, 1, len(times), 3)) * [0.02, 0.05, 0.07]
    return Profiles(times, np.abs(1 - dip + noise) * [3.3e7, 9e4, 2.5e4])


def four_cores(runs: int, seed: int) -> Profiles:
    """Synthetic: core 0 starts up alone, all four work in parallel, and they wind down one by one."""
    random, times = np.random.default_rng(seed), np.arange(25) / 24
    done = times * random.normal(1.08, 0.04, (runs, 1, 1))
    start, end = np.array([[-1.0, 0.2, 0.22, 0.24], [1.0, 0.85, 0.8, 0.75]])[..., None]
    busy = np.clip((done - start) / 0.1, 0, 1) * np.clip((end - done) / 0.15, 0, 1)
    warming = 1 - 0.6 * np.clip(done, 0, 1)
    load = np.stack([busy * (1.4 - warming), busy * (0.5 + warming), busy * warming], axis=-1)
    level, noise = random.normal(1, 0.05, (runs, 1, 1, 3)), random.normal(1, 0.04, load.shape)
    return Profiles(
        times.tolist(), load * level * noise * np.array([1, 0.8, 0.8, 0.3])[:, None, None] * [3e7, 9e4, 3e4]
    )


def study(side: int, repeats: int) -> bytes:
    """Synthetic: a table of `repeats` runs of 50 samples in each of side × side allocations of cache and bandwidth."""
    random = np.random.default_rng(2)
    ways, bandwidth, _, step = np.indices((side, side, repeats, 50)).reshape(4, -1) + 1
    run = np.arange(len(step)) // 50
    level = np.sqrt(ways) * np.log1p(bandwidth) * random.lognormal(0, 0.08, run[-1] + 1)[run] * (3 + np.cos(step / 5))
    values = level[:, None] * random.lognormal(0, 0.15, (len(run), 3)) * [3e6, 9e4, 2e4]
    contexts = {"context.ways": ways, "context.bandwidth": bandwidth} if side > 1 else {}
    text, header = io.BytesIO(), ",".join(("run", "time", *contexts, *FEATURES))
    np.savetxt(text, np.column_stack([run, step, *contexts.values(), values]), "%d", ",", header=header, comments="")
    return text.getvalue()
