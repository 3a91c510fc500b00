"""Prints msbp's speed beside its peers'. Needs wrk, curl and awk, and an otherwise idle machine."""

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

import data
import solvers
from data import PAPER_SCALE, PAPER_SETTINGS, Profiles, cycle_times
from service import Service, running

WRK_SCRIPT = """
function request()
  local path = ([[%s]]):gsub("<([^>]+)>", function(range)
    local low, high = range:match("(.+) (.+)")
    return ("%%.9f"):format(low + (high - low) * math.random())
  end)
  return wrk.format(nil, path)
end
function done(total, latency)
  print(total.requests * 1e6 / total.duration, latency:percentile(99) / 1e3, total.errors.status + total.errors.timeout)
end
"""
# By name: the model, the route and the parameters. "<LOW HIGH>" is a new random number in each request.
QUESTIONS = {
    "quantiles": ("default", "/predict", "time=<0 5>"),
    "the paper's bridge": ("bridge", "/predict", "time=<0 5>"),
    "limits": ("default", "/predict", 'time=<0 5>&limits={"instructions":<2e7 4e7>,"llc_misses":3e4}'),
    "given": ("default", "/predict", 'time=<3 5>&given={"time":<0 3>,"values":{"instructions":<2e7 4e7>}}'),
    "a window's peak": ("default", "/predict/window", "of=peak&from=<0 2>&to=<3 5>"),
    "a context": ("study", "/predict", "time=<1 50>&context.ways=<1 7>&context.bandwidth=<1 7>"),
    "a duration under a context": ("study", "/predict/duration", "context.ways=<1 7>&context.bandwidth=<1 7>"),
    "limits and retries under a context": (
        "study",
        "/recommend",
        "resources=time,instructions&context.ways=<1 7>&context.bandwidth=<1 7>",
    ),
}


def row(work: str, ours: str, peer: str, ratio: str) -> None:
    print(f"| {work} | {ours} | {peer} | {ratio} |", flush=True)


def best(work: Callable[[], Any], rounds: int) -> tuple[float, list[Any]]:
    """The shortest time, and every result. The pause lets the other side's threads go to sleep."""
    time.sleep(1)
    seconds, results = [], []
    for _ in range(rounds):
        start = time.perf_counter()
        results.append(work())
        seconds.append(time.perf_counter() - start)
    return min(seconds), results


def race(work: str, fit: Callable[[], Any], peer_name: str, peer: Callable[[], Any], rounds: int) -> tuple[Any, Any]:
    (theirs, results), (whole, models) = best(peer, rounds), best(fit, 3)
    ours = min(model["timing"]["solve_seconds"] for model in models)
    ratios = f"{theirs / ours:.0f}x ({theirs / whole:.1f}x)"
    row(work, f"{ours * 1e3:.1f} ms ({whole * 1e3:.0f} ms)", f"{peer_name}, {theirs * 1e3:.0f} ms", ratios)
    return models[0], results[0]


def fits(profiles: Profiles) -> None:
    path = profiles.at(cycle_times(5))
    # A control cycle stands in for each of four cores.
    cycles = [profiles.at(cycle_times(6, cycle, cycle + 1)).values[:400] for cycle in range(1, 5)]
    four = Profiles([float(step) for step in range(7)], np.concatenate(cycles, axis=1))
    edges = list(pairwise(path.values[:, 0].swapaxes(0, 1) * PAPER_SCALE))
    clouds = four.values.transpose(1, 2, 0, 3) * PAPER_SCALE
    with running() as service:
        name = service.upload(path.table())
        for epsilon, tolerance in ((0.1, 1e-12), (1e-4, 1e-9), (3e-5, 1e-9)):
            fit = partial(service.fit, name, **PAPER_SETTINGS | {"epsilon": epsilon, "tolerance": tolerance})
            race(f"path, epsilon {epsilon}", fit, "POT", partial(solvers.pot_pairs, edges, epsilon, tolerance), 3)

        fit = partial(service.fit, service.upload(four.table()), **PAPER_SETTINGS | {"epsilon": 1e-3})
        peer = partial(solvers.numpy_series_parallel, clouds, 1e-3, 1e-9)
        race("series_parallel", partial(fit, graph="series_parallel"), "NumPy", peer, 2)
        fit = partial(fit, graph="barycentric", barycenter_size=600)
        model, theirs = race("barycentric", fit, "POT", partial(solvers.pot_barycentric, clouds, 600, 1e-3, 1e-9), 1)
        plans = [service.ask(f"/models/{model['id']}/coupling?core=barycenter&interval={step}") for step in range(6)]
        objectives = np.zeros(2)
        for step, ours in enumerate([plan["from"] for plan in plans] + [plans[-1]["to"]]):
            both = (ours["points"] * PAPER_SCALE, np.array(ours["weights"])), (theirs[step], np.full(600, 1 / 600))
            objectives += [solvers.barycenter_objective(*each, clouds[:, step]) for each in both]
        row(
            "its barycenters' objective",
            f"{objectives[0]:.4e}",
            f"POT, {objectives[1]:.4e}",
            f"{np.divide(*objectives):.4f}",
        )


def load(service: Service, path: str) -> tuple[float, float]:
    """Requests a second, and their 99th percentile in milliseconds."""
    with tempfile.NamedTemporaryFile("w", suffix=".lua") as script:
        print(WRK_SCRIPT % path.replace('"', "%22"), file=script, flush=True)
        output = subprocess.check_output(["wrk", "-t1", "-c16", "-d2s", "-s", script.name, service.url], text=True)
    rate, tail, errors = map(float, output.split()[-3:])
    if errors:
        raise RuntimeError(f"{path}: {output}")
    return rate, tail


def predictions(profiles: Profiles) -> None:
    with running() as service:
        name = service.upload(profiles.table())
        models = {
            "default": service.fit(name),
            "bridge": service.fit(name, times=cycle_times(5), spread="bridge"),
            "study": service.fit(service.upload(data.study(7, 8))),
        }
        paths = {
            work: f"{route}?model={models[model]['id']}&{parameters}"
            + ("" if route == "/recommend" else "&quantiles=0.5,0.9,0.99")
            for work, (model, route, parameters) in QUESTIONS.items()
        }
        for work, path in paths.items():
            rounds = [(load(service, "/healthz"), load(service, path)) for _ in range(3)]
            health, ours = map(max, zip(*rounds, strict=True))
            figures = f"{ours[0]:.0f}/s, p99 {ours[1]:.2f} ms"
            row(work, figures, f"/healthz, {health[0]:.0f}/s, p99 {health[1]:.2f} ms", f"{ours[0] / health[0]:.0%}")
        quiet = load(service, paths["quantiles"])[1]
        service.ask("/models", {"profile_set": name, "name": "endless", "tolerance": 1e-300, "max_iterations": 10**6})
        tail = load(service, paths["quantiles"])[1]
        row("quantiles while a fit runs", f"p99 {tail:.2f} ms", f"with none, {quiet:.2f} ms", f"{tail / quiet:.1f}x")


def default_fits() -> None:
    for side, repeats in ((1, 500), (20, 10)):
        with running() as service:
            small, large = (service.upload(data.study(side, repeats * times)) for times in (1, 10))
            before, _ = best(partial(service.fit, small), 2)
            after, _ = best(partial(service.fit, large), 1)
            start = time.perf_counter()
            context = {"context": {"ways": 4.5, "bandwidth": 12.5}} if side > 1 else {}
            service.ask("/predict", {"model": large, "time": 10.5, **context})
            first = time.perf_counter() - start
            figures = f"{after:.2f} s, peak {service.peak_megabytes():.0f} MB, first answer {first * 1e3:.0f} ms"
            work = f"default fit, {side**2} contexts of {10 * repeats} runs"
            row(work, figures, f"a tenth of the runs, {before:.2f} s", f"{after / before:.1f}x the time")


def growth(profiles: Profiles) -> None:
    path, random, seconds = profiles.at(cycle_times(5)), np.random.default_rng(0), []
    for runs in (500, 5_000, 20_000):
        values = path.values[np.arange(runs) % len(path.values)]
        grown = Profiles(path.times, np.abs(values + 0.1 * values.std(0) * random.normal(size=values.shape)))
        with running() as service:
            fit = partial(service.fit, service.upload(grown.table()), **PAPER_SETTINGS | {"epsilon": 1e-3})
            models = [fit() for _ in range(1 if runs > 500 else 3)]
            seconds.append(min(model["timing"]["solve_seconds"] for model in models))
            for start in path.times[:-1] if runs <= 5_000 else [2.0]:
                service.ask("/predict", {"model": models[0]["id"], "time": start + 0.1, "samples": 10})
            if runs > 500:
                figures = f"{seconds[-1]:.1f} s, peak {service.peak_megabytes():.0f} MB"
                row(
                    f"{runs} runs",
                    figures,
                    f"500 runs, {seconds[0] * 1e3:.1f} ms",
                    f"{seconds[-1] / seconds[0]:.0f}x the time",
                )


def upload() -> None:
    """Synthetic perf text in the shape of the paper's multi-core experiment."""
    random, events = np.random.default_rng(0), ("instructions", "LLC-loads", "LLC-stores", "LLC-load-misses")
    heads = [f"{0.01003 * step:16.9f} CPU{core:<7}" for step in range(1, 1_051) for _ in events for core in range(4)]
    tails = [f"      {event:<53}\n" for event in events for _ in range(4)] * 1_050
    phases = np.repeat(2 + np.sin(np.arange(1_050) / 60), 16) * np.tile(np.repeat([1e7, 4e4, 2e4, 1e4], 4), 1_050)
    with tempfile.NamedTemporaryFile("w") as file, running() as service:
        for _ in range(400):
            counts = (phases * random.lognormal(0, 0.1, len(heads))).astype(int).tolist()
            file.write(
                "".join(f"{head}{count:18,}{tail}" for head, count, tail in zip(heads, counts, tails, strict=True))
            )
        file.flush()
        megabytes = Path(file.name).stat().st_size / 1e6
        curl = ["curl", "-sS", "--noproxy", "*", "-XPOST", "-T", file.name, f"{service.url}/profile-sets?name=perf"]
        awk = ["awk", '{ gsub(",", "", $3); sums[$2 $4] += $3 } END { for (key in sums) print sums[key] }', file.name]
        (ours, answers), (theirs, _) = (best(partial(subprocess.check_output, command), 1) for command in (curl, awk))
        figures = f"{megabytes / ours:.0f} MB/s, peak {service.peak_megabytes():.0f} MB"
        work = f"upload of {megabytes:.0f} MB, {json.loads(answers[0])['runs']} runs"
        row(work, figures, f"awk's sums, {megabytes / theirs:.0f} MB/s", f"{theirs / ours:.1f}x")
        row("its fit with no settings", f"{service.fit('perf')['timing']['fit_seconds']:.1f} s", "", "")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paper", type=Path, help="a checkout of the paper's data; without it, synthetic data is used")
    parser.add_argument("--only", choices=["fits", "predictions", "growth", "default_fits", "upload"])
    arguments = parser.parse_args()
    chosen = data.paper(arguments.paper) if arguments.paper else data.controller(500)
    row("work", "msbp", "peer", "ratio")
    row(*["---"] * 4)
    for part in (fits, predictions, growth):
        if arguments.only in (None, part.__name__):
            part(chosen)
    for synthetic_part in (default_fits, upload):
        if arguments.only in (None, synthetic_part.__name__):
            synthetic_part()
