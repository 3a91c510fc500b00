"""Prints the table of tails in docs/accuracy.md and draws its calibration plot, from runs that were not fitted."""

import argparse
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import data
from accuracy import LEVELS, loss, quantiles
from data import Array, Profiles
from service import Service, running

RUN_COUNTS = (10, 20, 100)
SPLITS = 30
TIMES = 8
RECORDINGS = 400
LATER_RUNS = 60


@dataclass
class Tally:
    """One way of predicting, over many predictions."""

    exceeded: list[Array] = field(default_factory=list)
    """For each prediction, the share of values above each level's quantile."""
    losses: list[Array] = field(default_factory=list)
    inside: list[float] = field(default_factory=list)

    def add(self, predicted: Array, actual: Array) -> None:
        self.exceeded.append((actual[:, None] > predicted).mean((0, 2)))
        self.losses.append(loss(predicted, actual))
        self.inside.append(float(np.mean((predicted[4] <= actual) & (actual <= predicted[94]))))

    def above(self) -> Array:
        return np.asarray(np.mean(self.exceeded, axis=0))


def score(service: Service, profiles: Profiles, count: int) -> dict[str, Tally]:
    random = np.random.default_rng(count)
    tallies = {"msbp": Tally(), "lookup": Tally()}
    for _ in range(SPLITS):
        fitted, unseen = map(profiles.runs, np.split(random.permutation(len(profiles.values)), [count]))
        model = service.fit(service.upload(fitted.table()))
        for core in range(profiles.values.shape[1]):
            for step in random.integers(len(profiles.times), size=TIMES):
                actual = unseen.values[:, core, step]
                tallies["msbp"].add(quantiles(service, model, core=core, time=profiles.times[step]), actual)
                lookup = np.quantile(fitted.values[:, core, step], LEVELS, axis=0, method="inverted_cdf")
                tallies["lookup"].add(lookup, actual)
    return tallies


def in_order(service: Service, profiles: Profiles, count: int) -> float:
    """The share of values above p99, where each stretch of runs is fitted and the runs after it are scored."""
    tally = Tally()
    for first in range(0, len(profiles.values) - 2 * count + 1, count):
        fitted, later = (profiles.runs(np.arange(start, start + count)) for start in (first, first + count))
        model = service.fit(service.upload(fitted.table()))
        for core, step in np.ndindex(profiles.values.shape[1:3]):
            tally.add(quantiles(service, model, core=core, time=profiles.times[step]), later.values[:, core, step])
    return float(tally.above()[-1])


def synthetic(service: Service, count: int, spread: float, correlation: float) -> str:
    """Each run keeps one lognormal level, which has this correlation with that of the run before."""
    random, rows = np.random.default_rng(count), []
    for _ in range(RECORDINGS):
        scores = [random.normal()]
        for _ in range(count + LATER_RUNS - 1):
            scores.append(correlation * scores[-1] + np.sqrt(1 - correlation**2) * random.normal())
        known, later = np.split(np.exp(spread * np.array(scores)), [count])
        table = "".join(f"{run},{time},{level}\n" for run, level in enumerate(known) for time in (1, 2))
        model = service.fit(service.upload(f"run,time,memory\n{table}".encode()))
        answer = service.ask("/recommend", {"model": model["id"], "resources": ["memory"]})
        rows.append([np.mean(later > answer["limits"]["memory"]), answer["support"]["runs"]])
    killed, worth = np.mean(rows, axis=0)
    return f"| {count} | {spread} | {correlation} | {killed:.1%} | {worth:.0f} |"


def plot(results: dict[tuple[str, int], dict[str, Tally]], path: Path) -> None:
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    promised = 100 * (1 - LEVELS[49:])
    for axes, count in zip(figure.subplots(1, len(RUN_COUNTS), sharey=True), RUN_COUNTS, strict=True):
        axes.plot(promised, promised, color="0.6", linewidth=0.8, label="as promised")
        of_count = [(name, tallies) for (name, runs), tallies in results.items() if runs == count]
        for (name, tallies), style in zip(of_count, ("-", "--"), strict=False):
            for (kind, tally), colour in zip(tallies.items(), ("#2563eb", "#c2660a"), strict=True):
                axes.plot(promised, 100 * tally.above()[49:], style, color=colour, label=f"{kind}, {name}")
        axes.set(xscale="log", yscale="log", title=f"{count} runs", xlabel="promised chance of exceeding")
        axes.set_xticks([1, 5, 10, 50], ["1%", "5%", "10%", "50%"])
        axes.set_yticks([0.3, 1, 5, 10, 50], ["0.3%", "1%", "5%", "10%", "50%"])
        axes.minorticks_off()
    figure.axes[0].set_ylabel("unseen values that went over")
    figure.axes[0].legend(fontsize=8, frameon=False)
    figure.savefig(path, dpi=130)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paper", type=Path, required=True, help="a checkout of the paper's data")
    parser.add_argument("--table", type=Path, help="multi-core profiles as run,core,time and three features")
    parser.add_argument("--plot", type=Path, default=Path("docs/calibration.png"))
    arguments = parser.parse_args()
    sets = {"controller": data.paper(arguments.paper)}
    if arguments.table:
        sets["chain"] = data.from_table(arguments.table)
    found: dict[tuple[str, int], dict[str, Tally]] = {}
    with running() as server:
        for label, whole in sets.items():
            for runs in (runs for runs in RUN_COUNTS if runs < len(whole.values)):
                ours, theirs = found.setdefault((label, runs), score(server, whole, runs)).values()
                ratio = np.mean(np.sum(ours.losses, axis=0) / np.sum(theirs.losses, axis=0))
                above = f"{ours.above()[-1]:.1%} | {theirs.above()[-1]:.1%}"
                band = f"{np.mean(ours.inside):.1%} | {np.mean(theirs.inside):.1%}"
                print(
                    f"| {label} | {runs} | {above} | {band} | {ratio:.3f} | {in_order(server, whole, runs):.1%} |",
                    flush=True,
                )
        for case in ((10, 0.8, 0), (30, 0.2, 0), (30, 0.2, 0.6), (30, 0.2, 0.9), (10, 0.2, 0.9)):
            print(synthetic(server, *case), flush=True)
    plot(found, arguments.plot)
