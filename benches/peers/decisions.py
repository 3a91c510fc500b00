"""Prints the scores of decisions in docs/accuracy.md, on data that was not fitted, and draws the manual's plots.

The folders are those of the benchmarks `histories` and `contexts`.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import job_tables
from data import Array
from service import Service, running
from sizing_rules import ONE_LIMIT, STEPS, Known, Retry, Staircase, in_turn, unused

FIRST_KNOWN = 10
KNOWN_RUNS = 30
SCORED_RUNS = 60
SPLITS = 24
RISK = 0.05
DEADLINES = 12
DOCS = Path(__file__).parents[2] / "docs"
BLUE, ORANGE = "#2563eb", "#c2660a"


def attempts(answer: Any, interval: float = 1) -> tuple[Staircase, Retry]:
    def staircase(attempt: Any) -> Staircase:
        steps = attempt.get("steps", [{"from": 0, **attempt}])
        levels = [step["limits"]["memory_mb"] for step in steps]
        return Staircase(np.array([step["from"] // interval for step in steps]), np.array(levels))

    return in_turn([staircase(attempt) for attempt in [answer, *answer["retries"]]])


def print_row(name: str, wasted: dict[str, float], peers: Iterable[str], shares: Iterable[float]) -> None:
    cells = [f"{wasted['ours'] / wasted[peer]:.2f}" for peer in peers] + [f"{share:.1%}" for share in shares]
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def limits(service: Service, name: str, tasks: pd.DataFrame) -> None:
    """Ten tasks of each kind are known at first. The model and the rules learn again whenever that has doubled."""
    tasks = tasks.sample(frac=1, random_state=1)
    rank = tasks.groupby("job").cumcount()
    wasted: dict[str, float] = defaultdict(float)
    killed = []
    for count in FIRST_KNOWN * 2 ** np.arange(int(np.log2(rank.max() / FIRST_KNOWN)) + 1):
        earlier, later = tasks[rank < count], tasks[(count <= rank) & (rank < 2 * count)]
        asked = {"model": job_tables.fit(service, earlier)["id"], "resources": ["memory_mb"]}
        for kind, jobs in later.groupby("job"):
            chosen = earlier[earlier["job"] == kind]
            known = Known(
                chosen["input_mb"].to_numpy(), list(chosen[["memory_mb"]].to_numpy()), chosen["elapsed"].to_numpy()
            )
            rules = {rule: learn(known) for rule, learn in ONE_LIMIT.items()}
            for context, peak, seconds in zip(
                job_tables.contexts_of(jobs), jobs["memory_mb"], jobs["elapsed"], strict=True
            ):
                plans = {rule: sizer(context["input_mb"]) for rule, sizer in rules.items()}
                plans["ours"] = attempts(service.ask("/recommend", {**asked, "context": context, "risk": 1}))
                for rule, plan in plans.items():
                    wasted[rule] += seconds * unused(np.array([peak]), *plan)[0]
                killed.append(peak > service.ask("/recommend", {**asked, "context": context})["limits"]["memory_mb"])
    print_row(name, wasted, ONE_LIMIT, [float(np.mean(killed))])


def steps(service: Service, name: str, table: pd.DataFrame) -> None:
    table = table.loc[table["context.input_mb"] > 0, ["run", "time", "context.input_mb", "memory_mb"]]
    interval = float(table["time"].diff().median())
    runs = [run for _, run in table.groupby("run")]
    sizes = np.array([run["context.input_mb"].iloc[0] for run in runs])
    usages = [run["memory_mb"].to_numpy(float) for run in runs]
    wasted: dict[str, float] = defaultdict(float)
    killed = []
    for seed in range(SPLITS):
        fitted, scored = np.split(
            np.random.default_rng(seed).permutation(len(runs))[: KNOWN_RUNS + SCORED_RUNS], [KNOWN_RUNS]
        )
        model = service.fit(service.upload(pd.concat(runs[run] for run in fitted).to_csv(index=False).encode()))
        rules = {
            rule: learn(Known(sizes[fitted], [usages[run] for run in fitted], np.empty(0)))
            for rule, learn in STEPS.items()
        }
        for run in scored:
            asked = {"model": model["id"], "context": {"input_mb": sizes[run]}, "resources": ["memory_mb"], "steps": 4}
            plans = {rule: sizer(sizes[run]) for rule, sizer in rules.items()}
            plans["ours"] = attempts(service.ask("/recommend", {**asked, "risk": 1}), interval)
            for rule, plan in plans.items():
                wasted[rule] += unused(usages[run], *plan)[0]
            answer = service.ask("/recommend", {**asked, "risk": RISK})
            killed.append([answer["risk"], unused(usages[run], *attempts(answer, interval))[1]])
    print_row(name, wasted, STEPS, np.mean(killed, axis=0))
    if name == "adapter_removal":
        run = scored[sizes[scored].argsort()[3 * len(scored) // 4]]
        asked["context"] = {"input_mb": sizes[run]}
        answer = service.ask("/recommend", {**asked, "risk": RISK})
        flat = service.ask("/recommend", {**asked, "risk": RISK, "steps": 1})["limits"]["memory_mb"]
        plot_steps(
            runs[run]["time"].to_numpy(), usages[run], attempts(answer, interval)[0].limits(len(usages[run])), flat
        )


def plot_steps(times: Array, usage: Array, stepped: Array, flat: float) -> None:
    figure = Figure(figsize=(7, 2.8), layout="constrained")
    axes = figure.subplots()
    axes.fill_between(times / 60, usage, color="0.8", label="what the run used")
    axes.step(times / 60, stepped, color=BLUE, label="four steps")
    axes.axhline(flat, color=ORANGE, linestyle="--", linewidth=1, label="one limit")
    axes.set(xlabel="minutes", ylabel="memory, MB", xlim=(0, times[-1] / 60), ylim=(0, None))
    axes.legend(loc="lower right", fontsize=8)
    figure.savefig(DOCS / "steps.png", dpi=130)


class Sweep:
    """One run under every allocation of cache ways and bandwidth, which shows what any plan would do."""

    NAMES = ("ways", "bandwidth")

    def __init__(self, table: pd.DataFrame) -> None:
        self.values = {name: np.sort(table[f"context.{name}"].unique()) for name in self.NAMES}
        self.runs = dict(list(table.groupby([f"context.{name}" for name in self.NAMES])))
        chosen = {
            name: values[np.linspace(0, len(values) - 1, 5).round().astype(int)] for name, values in self.values.items()
        }
        self.profiled = [(ways, bandwidth) for ways in chosen["ways"] for bandwidth in chosen["bandwidth"]]

    def times(self, phases: list[Any]) -> Array:
        """That of each phase."""
        ends = [phase["progress"] for phase in phases[1:]] + [np.inf]
        taken = []
        for phase, end in zip(phases, ends, strict=True):
            run = self.runs[tuple(phase["context"][name] for name in self.NAMES)]
            done, times = np.append(0, run["instructions"].cumsum()), np.append(0, run["time"])
            taken.append(np.diff(np.interp([phase["progress"], end], done, times))[0])
        return np.array(taken)

    def outcome(self, phases: list[Any]) -> tuple[float, float]:
        """The time, and the cost at the default prices."""
        rates = [sum(phase["context"][name] / self.values[name][-1] for name in self.NAMES) for phase in phases]
        return float(self.times(phases).sum()), float(self.times(phases) @ rates)

    def single(self, allocations: Iterable[Any]) -> Array:
        return np.array(
            [
                self.outcome([{"progress": 0, "context": dict(zip(self.NAMES, chosen, strict=True))}])
                for chosen in allocations
            ]
        )


def allocations(service: Service, name: str, table: pd.DataFrame) -> None:
    sweep = Sweep(table)
    model = service.fit(
        service.upload(pd.concat(sweep.runs[chosen] for chosen in sweep.profiled).to_csv(index=False).encode())
    )
    every, profiled = sweep.single(sweep.runs), sweep.single(sweep.profiled)
    asked = {
        "model": model["id"],
        "choose": {name: values.tolist() for name, values in sweep.values.items()},
        "risk": RISK,
    }
    rows = []
    for deadline in every[:, 0].min() * np.linspace(1.15, 1.7, DEADLINES):
        plans = [
            service.ask("/recommend", {**asked, "deadline": deadline, "phases": count})["phases"] for count in (1, 4)
        ]
        best, best_profiled = (chosen[chosen[:, 0] <= deadline, 1].min() for chosen in (every, profiled))
        (one_time, one), (four_time, four) = map(sweep.outcome, plans)
        rows.append([best_profiled / best, one / best, four / best, one_time > deadline, four_time > deadline])
        if name == "fft" and len(rows) == DEADLINES // 3:
            plot_phases(sweep, plans, deadline)
    *costs, one_late, four_late = np.mean(rows, axis=0)
    print(f"| {name} | {' | '.join(f'{cost:.2f}' for cost in costs)} | {one_late:.0%} | {four_late:.0%} |", flush=True)


def plot_phases(sweep: Sweep, plans: list[Any], deadline: float) -> None:
    figure = Figure(figsize=(7, 3.4), layout="constrained")
    for axes, name in zip(figure.subplots(2, sharex=True), sweep.NAMES, strict=True):
        for plan, label, colour, style in zip(
            plans, ("one allocation", "four phases"), (ORANGE, BLUE), ("--", "-"), strict=True
        ):
            edges, amounts = np.append(0, sweep.times(plan).cumsum()), [phase["context"][name] for phase in plan]
            axes.stairs(
                amounts,
                edges,
                baseline=None,
                color=colour,
                linestyle=style,
                linewidth=1.5,
                label=f"{label}: cost {sweep.outcome(plan)[1]:.2f}",
            )
        axes.axvline(deadline, color="0.4", linewidth=1, label="deadline")
        axes.set(ylabel={"ways": "cache ways"}.get(name, name), xlim=(0, None), ylim=(0, 1.05 * sweep.values[name][-1]))
    figure.axes[0].legend(fontsize=8, loc="upper left", ncols=3)
    figure.axes[1].set_xlabel("seconds")
    figure.savefig(DOCS / "phases.png", dpi=130)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", type=Path, help="holds workflow-NAME.csv.gz and memory-NAME.csv.gz")
    parser.add_argument("programs", type=Path, help="holds flow-NAME.csv.gz and cache-NAME.csv.gz")
    folders = parser.parse_args()
    with running() as server:
        for part, tables in (
            (limits, job_tables.read(folders.jobs, "workflow")),
            (steps, job_tables.read(folders.programs, "flow") | job_tables.read(folders.jobs, "memory")),
            (allocations, job_tables.read(folders.programs, "cache")),
        ):
            print(part.__name__)
            for label, each in tables.items():
                part(server, label, each)
