"""Prints the tables of docs/accuracy.md. Unless said otherwise, scores are on runs and times that the fit never saw."""

import argparse
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

import data
from data import FEATURES, PAPER_SETTINGS, Array, Profiles, cycle_times
from service import Service, running

LEVELS = np.linspace(0.01, 0.99, 99)
PUBLISHED = (
    (2.049,),
    (2.270, 1.175),
    (5.772, 0.9163, 0.3794),
    (2.241, 1.643, 1.234, 0.6010),
    (0.6372, 1.2691, 0.9176, 0.6689, 0.2111),
)


def halves(profiles: Profiles, fitted_share: float = 0.5) -> tuple[Profiles, Profiles]:
    order = np.random.default_rng(7).permutation(len(profiles.values))
    fitted, unseen = np.split(order, [round(fitted_share * len(order))])
    return profiles.runs(fitted), profiles.runs(unseen)


def quantiles(service: Service, model: Any, **query: Any) -> Array:
    answer = service.ask("/predict", {"model": model["id"], "quantiles": LEVELS.tolist(), **query})
    return np.array([quantile["value"] for quantile in answer["quantiles"]])


def loss(predicted: Array, actual: Array) -> Array:
    """The quantile loss of each feature, summed over runs."""
    error = actual[:, None] - predicted
    return np.asarray((error * (LEVELS[:, None] - (error < 0))).sum((0, 1)))


def paper_table(service: Service, profiles: Profiles) -> None:
    print("\nW2² x 10⁴ in the third cycle, on the fitted runs: ours (published)")
    name = service.upload(profiles.table())
    for inner, published in enumerate(PUBLISHED):
        model = service.fit(name, times=cycle_times(inner + 1), **PAPER_SETTINGS)
        rows = service.ask(f"/models/{model['id']}/evaluate", {"times": cycle_times(inner + 2, 2, 3)[1:-1]})["rows"]
        cells = [f"{row['w2'] ** 2 * 1e4:.2f} ({theirs:.2f})" for row, theirs in zip(rows, published, strict=True)]
        print(f"| {inner} | {' | '.join(cells)} |")


def spreads(service: Service, label: str, fitted: Profiles, unseen: Profiles, bridge: dict[str, Any]) -> None:
    name, times = service.upload(fitted.table()), fitted.times
    models = {"default": service.fit(name, times=times), "paper's bridge": service.fit(name, times=times, **bridge)}
    predicted: dict[str, list[Array]] = {kind: [] for kind in (*models, "mixture")}
    actual = []
    for core in range(fitted.values.shape[1]):
        for step, (start, end) in enumerate(pairwise(times)):
            for time in (time for time in unseen.times if start < time < end):
                actual.append(unseen.values[:, core, unseen.times.index(time)])
                for kind, model in models.items():
                    predicted[kind].append(quantiles(service, model, core=core, time=time))
                both = fitted.values[:, core, step : step + 2].reshape(-1, len(FEATURES))
                weights = np.tile([end - time, time - start], len(fitted.values))
                predicted["mixture"].append(np.quantile(both, LEVELS, axis=0, weights=weights, method="inverted_cdf"))
    losses = {kind: np.sum(list(map(loss, bands, actual)), axis=0) for kind, bands in predicted.items()}
    for kind, bands in predicted.items():
        low, high, tail = (np.array(bands)[:, [level]] for level in (4, 94, 98))
        covered, above = np.mean((low <= actual) & (actual <= high)), np.mean(actual > tail)
        print(f"| {label} | {kind} | {covered:.1%} | {above:.1%} | {np.mean(losses[kind] / losses['mixture']):.2f} |")


def given(service: Service, label: str, fitted: Profiles, unseen: Profiles) -> None:
    model, ratios = service.fit(service.upload(fitted.table()), times=fitted.times), []
    for core, runs in enumerate(unseen.at(fitted.times).values[:60].swapaxes(0, 1)):
        informed, blind = np.zeros((2, len(FEATURES)))
        for step, (now, then) in enumerate(pairwise(fitted.times)):
            blind += loss(quantiles(service, model, core=core, time=then), runs[:, step + 1])
            for run in runs:
                state = {"time": now, "values": dict(zip(FEATURES, run[step], strict=True))}
                informed += loss(quantiles(service, model, core=core, time=then, given=state), run[[step + 1]])
        ratios.append(informed / blind)
    print(f"| {label} | loss with given, over without | {np.mean(ratios):.2f} |")


def summary(service: Service, model: Any, unseen: str, times: list[float]) -> dict[str, float]:
    """Scored a core at a time, to stay within one request's bound."""
    scope = {"profile_set": unseen, "times": times}
    parts = [
        service.ask(f"/models/{model['id']}/evaluate", scope | {"cores": [core]})["summary"]
        for core in model["settings"]["cores"]
    ]
    figures = [part | part["baselines"] for part in parts]
    return {
        name: float(np.mean([part[name] for part in figures])) for name in ("w2", "coverage_90", "mixture", "nearest")
    }


def graphs(service: Service, label: str, fitted: Profiles, unseen: Profiles, times: list[float]) -> None:
    name, other = service.upload(fitted.table()), service.upload(unseen.table())
    between = [time for time in unseen.times if times[0] < time < times[-1] and time not in times][1::3]
    for graph in ("path", "barycentric", "series_parallel"):
        size = 600 if len(fitted.values) >= 400 else None
        models = [
            service.fit(name, times=times, graph=graph, barycenter_size=size, spread=spread)
            for spread in ("bridge", "calibrated")
        ]
        bridge, calibrated = (summary(service, model, other, between) for model in models)
        figures = f"{bridge['w2']:.3f} | {bridge['coverage_90']:.0%} | {calibrated['w2']:.3f}"
        figures += f" | {calibrated['coverage_90']:.0%} | {bridge['mixture']:.3f}"
        print(f"| {label} | {graph} | {figures} |", flush=True)


def placement(service: Service, label: str, fitted: Profiles, unseen: Profiles, count: int) -> None:
    name, other = service.upload(fitted.table()), service.upload(unseen.table())
    even = np.linspace(fitted.times[0], fitted.times[-1], count).tolist()
    models = service.fit(name, snapshots=count), service.fit(name, times=even)
    placed, spaced = (
        service.fit(name, times=model["settings"]["times"], scale=models[1]["settings"]["scale"]) for model in models
    )
    ratio = summary(service, placed, other, unseen.times)["w2"] / summary(service, spaced, other, unseen.times)["w2"]
    print(f"| {label} | W2 with {count} placed snapshots, over evenly spaced | {ratio:.2f} |")


def bursts(seed: int) -> Profiles:
    """Synthetic: a steady program with three phases of a few samples each."""
    steps = np.arange(121.0)
    level = 1 + np.isin(steps, [*range(17, 21), *range(64, 70), *range(93, 96)])
    return Profiles(steps.tolist(), level[:, None] * np.random.default_rng(seed).normal(100, 7, (100, 1, 121, 3)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paper", type=Path, help="a checkout of the paper's data")
    parser.add_argument("--table", type=Path, help="multi-core profiles as run,core,time and three features")
    arguments = parser.parse_args()
    with running() as server:
        if arguments.paper:
            whole = data.paper(arguments.paper)
            paper_table(server, whole)
            seen, new = halves(whole)
            spreads(server, "controller", seen.at(cycle_times(3, 1)), new, PAPER_SETTINGS)
            given(server, "controller", seen.at(cycle_times(5, 1)), new)
            seen, new = halves(Profiles(cycle_times(6), whole.at(cycle_times(6)).values.cumsum(2)))
            spreads(server, "its running totals", seen.at(cycle_times(2, 1)), new, PAPER_SETTINGS)
        if arguments.table:
            seen, new = halves(data.from_table(arguments.table), 0.7)
            spreads(server, "table", seen.at(seen.times[1::4]), new, {"spread": "bridge"})
            given(server, "table", seen.at(seen.times[1::2]), new)
            placement(server, "table", seen, new, 10)
            graphs(server, "table", seen, new, seen.times[1::4])
        placement(server, "synthetic short phases", bursts(1), bursts(2), 16)
        seen, new = data.four_cores(400, 1), data.four_cores(400, 2)
        graphs(server, "synthetic 4-core", seen, new, seen.times[::4])
