"""Published rules for how much memory to ask for, written from their papers and manuals.

A rule learns from one kind's earlier jobs, and gives the attempts for a job of some input size. An attempt is a
staircase; a single limit is one of one step. Once its attempts are used up, a rule doubles the last.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from data import Array

SEGMENTS = 4
PONDER_MARGIN_MB = 128


@dataclass
class Staircase:
    starts: Array
    """The number of the sample at which each step begins."""
    levels: Array

    @classmethod
    def flat(cls, limit: float) -> "Staircase":
        return cls(np.zeros(1), np.array([limit]))

    def step_of(self, samples: int) -> Array:
        return np.asarray(np.searchsorted(self.starts, np.arange(samples), side="right") - 1)

    def limits(self, samples: int) -> Array:
        return np.asarray(np.maximum.accumulate(self.levels.clip(1))[self.step_of(samples).astype(int)])


@dataclass
class Known:
    """Earlier jobs. One with only its peak has a single sample."""

    sizes: Array
    usages: list[Array]
    seconds: Array

    @property
    def peaks(self) -> Array:
        return np.array([usage.max() for usage in self.usages])


Retry = Callable[[Staircase, int, int], Staircase]
"""From an attempt, and the step and the sample at which it was killed, to the next attempt."""
Sizer = Callable[[float], tuple[Staircase, Retry]]


def double(attempt: Staircase, step: int, _sample: int) -> Staircase:
    return Staircase(attempt.starts, np.concatenate([attempt.levels[:step], 2 * attempt.levels[step:].clip(1)]))


def in_turn(attempts: list[Staircase]) -> tuple[Staircase, Retry]:
    later = iter(attempts[1:])
    return attempts[0], lambda attempt, _, sample: next(later, None) or double(attempt, 0, sample)


def unused(usage: Array, attempt: Staircase, retry: Retry) -> tuple[float, bool]:
    """The area that is reserved and not needed, and whether the first attempt was killed. A kill wastes all so far."""
    lost = 0.0
    while (over := np.flatnonzero(usage > (limits := attempt.limits(len(usage))))).size:
        lost += limits[: over[0] + 1].sum()
        attempt = retry(attempt, int(attempt.step_of(len(usage))[over[0]]), int(over[0]))
    return lost + float((limits - usage).sum()), lost > 0


def regress(sizes: Array, values: Array, weights: Array | None = None) -> Callable[[Array | float], Array]:
    """A straight line by least squares."""
    centre, mean = np.average(sizes, weights=weights), np.average(values, weights=weights)
    variance = np.average((sizes - centre) ** 2, weights=weights)
    covariance = np.average((sizes - centre) * (values - mean), weights=weights)
    slope = covariance / variance if variance > 1e-18 * centre**2 else 0.0
    return lambda size: np.asarray(mean + slope * (size - centre))


def witt(known: Known) -> Sizer:
    """Witt et al. (2019): a line, plus one standard deviation of its errors."""
    peaks, line = known.peaks, regress(known.sizes, known.peaks)
    margin = np.std(peaks - line(known.sizes))
    return lambda size: (Staircase.flat(max(float(line(size) + margin), peaks.min())), double)


def tovar(known: Known) -> Sizer:
    """Tovar et al. (2018): the first request that would have reserved the least, and then the largest peak."""
    peaks = known.peaks
    reserved = peaks * known.seconds.sum() + peaks.max() * ((peaks > peaks[:, None]) @ known.seconds)
    requests = np.unique([peaks[reserved.argmin()], peaks.max()])
    return lambda _: in_turn([Staircase.flat(request) for request in requests])


def ponder(known: Known) -> Sizer:
    """Lehmann et al. (2024): a line that minds a shortfall 50 times an excess, plus twice the nearby errors."""
    sizes, peaks = known.sizes, known.peaks
    if min(sizes.std(), peaks.std()) == 0 or np.corrcoef(sizes, peaks)[0, 1] <= 0.3:
        return lambda _: (Staircase.flat(peaks.max() + PONDER_MARGIN_MB), double)
    line = regress(sizes, peaks)
    for _ in range(20):
        line = regress(sizes, peaks, 1 + 49.0 * (peaks > line(sizes)))
    errors = peaks - line(sizes)

    def sizer(size: float) -> tuple[Staircase, Retry]:
        estimate = max(float(line(size)), float(peaks.min()))
        # Within the known sizes it is not above the largest peak, and beyond them not under it.
        largest = float(peaks.max())
        estimate = min(estimate, largest) if size < sizes.max() else max(estimate, largest)
        nearness = 1.001 - np.abs(sizes - size) / np.abs(sizes - size).max()
        deviation = np.sqrt(np.cov(errors, aweights=nearness))
        return Staircase.flat(estimate + max(PONDER_MARGIN_MB, 2 * float(deviation))), double

    return sizer


def with_margin(level: float) -> Callable[[Known], Sizer]:
    """A quantile of the peaks, plus 15%. Kubernetes' VPA takes the 90th percentile, and KRR the largest."""
    return lambda known: lambda _: (Staircase.flat(1.15 * float(np.quantile(known.peaks, level))), double)


def k_segments(known: Known, segments: int = SEGMENTS) -> Sizer:
    """Bader et al. (2023): equal parts of a time that is never too long, each with a line that is never too low."""

    def shifted(values: Array, extreme: Callable[[Array], float]) -> Callable[[float], float]:
        line = regress(known.sizes, values)
        offset = extreme(values - line(known.sizes))
        return lambda size: float(line(size) + offset)

    length = shifted(np.array([len(usage) for usage in known.usages], dtype=float), np.min)
    parts = np.array([[part.max() for part in np.array_split(usage, segments)] for usage in known.usages])
    levels = [shifted(column, np.max) for column in parts.T]

    def sizer(size: float) -> tuple[Staircase, Retry]:
        starts = max(length(size) // segments, 1.0) * np.arange(segments, dtype=float)
        return Staircase(starts, np.array([level(size) for level in levels])), double

    return sizer


def own_steps(usage: Array) -> Staircase:
    """The running peak, with the step that adds the least area merged into the next until four are left."""
    levels, starts = np.unique(np.maximum.accumulate(usage), return_index=True)
    while len(levels) > SEGMENTS:
        cheapest = int((np.diff(levels) * np.diff(starts)).argmin())
        levels, starts = np.delete(levels, cheapest), np.delete(starts, cheapest + 1)
    missing = SEGMENTS - len(levels)
    return Staircase(np.append(starts, len(usage) + np.arange(missing)), np.pad(levels, (0, missing), mode="edge"))


def ks_plus(known: Known) -> Sizer:
    """Bader et al. (2024): lines through each job's own steps, which then start 15% sooner and are 10% higher."""
    stairs = [own_steps(usage) for usage in known.usages]
    starts = [regress(known.sizes, np.array([stair.starts[step] for stair in stairs])) for step in range(SEGMENTS)]
    levels = [regress(known.sizes, np.array([stair.levels[step] for stair in stairs])) for step in range(SEGMENTS)]

    def retry(attempt: Staircase, step: int, sample: int) -> Staircase:
        """The next step comes forward to the kill, and those after it in proportion. The last is raised by a fifth."""
        later = np.arange(SEGMENTS) > step
        if not later.any():
            return Staircase(attempt.starts, np.append(attempt.levels[:-1], 1.2 * max(attempt.levels.max(), 1)))
        sooner = np.floor(attempt.starts * sample / attempt.starts[step + 1])
        return Staircase(np.where(later, sooner, attempt.starts), attempt.levels)

    def sizer(size: float) -> tuple[Staircase, Retry]:
        early = np.array([0.85 * start(size) for start in starts]).clip(0)
        rising = np.minimum.accumulate(early[::-1])[::-1]
        return Staircase(rising, np.array([1.1 * level(size) for level in levels])), retry

    return sizer


ONE_LIMIT = {"Ponder": ponder, "Witt": witt, "Tovar": tovar, "VPA": with_margin(0.9), "KRR": with_margin(1)}
STEPS: dict[str, Callable[[Known], Sizer]] = {
    "one limit": lambda known: k_segments(known, 1),
    "k-Segments": k_segments,
    "KS+": ks_plus,
}
