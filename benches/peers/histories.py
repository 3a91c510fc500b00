"""Prints the scores of histories in docs/accuracy.md, from jobs that were not fitted."""

import argparse
import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.ensemble import ExtraTreesRegressor

import job_tables
from data import Array
from service import Service, running

LEVELS = np.array([0.25, 0.5, 0.75, 0.9, 0.95])
SHUFFLES = 3
KNOWN_OF_A_KIND = 10
ASKED_OF_A_KIND = 20
LOOKED_UP = 20
"""The lookup takes this many of a kind's latest jobs."""
JOBS_BETWEEN_FITS = 50
KNOWN_IN_ORDER = (1, 2, 3, 5, 10, 20, 50)

Split = tuple[pd.DataFrame, pd.DataFrame]
"""The jobs that are known, and those that are predicted."""


def few_of_each_kind(table: pd.DataFrame) -> Iterator[Split]:
    for seed in range(SHUFFLES):
        jobs = table.sample(frac=1, random_state=seed)
        rank = jobs.groupby("job").cumcount()
        known = np.minimum(KNOWN_OF_A_KIND, (jobs["job"].map(jobs["job"].value_counts()) + 1) // 2)
        yield jobs[rank < known], jobs[(known <= rank) & (rank < known + ASKED_OF_A_KIND)]


def in_order_of_arrival(log: pd.DataFrame) -> Iterator[Split]:
    """The second half of the log. A job is known once it has ended."""
    for first in range(len(log) // 2, len(log), JOBS_BETWEEN_FITS):
        arriving = log[first : first + JOBS_BETWEEN_FITS]
        known = log[log["end"] <= arriving["submit"].min()].sort_values("end")
        arriving = arriving[arriving["job"].isin(known["job"])]
        if len(arriving):
            yield known, arriving


def by_lookup(known: pd.DataFrame, asked: pd.DataFrame, figure: str) -> Array:
    latest = known.groupby("job").tail(LOOKED_UP)
    of_kind = {name: np.quantile(jobs[figure], LEVELS) for name, jobs in latest.groupby("job")}
    return np.array([of_kind[name] for name in asked["job"]])


def by_forest(known: pd.DataFrame, asked: pd.DataFrame, figure: str) -> Array:
    """Meinshausen's quantile regression forest, on each kind's mean logarithm and the numeric contexts."""
    values = known[figure].to_numpy(float)
    of_kind = known.assign(logarithm=np.log(values)).groupby("job")["logarithm"].mean()

    def inputs(jobs: pd.DataFrame) -> Array:
        return np.column_stack([jobs["job"].map(of_kind), np.log(jobs[job_tables.numbers_in(jobs)])])

    leaf = 2 if len(known) < 1000 else 8
    forest = ExtraTreesRegressor(40, min_samples_leaf=leaf, random_state=0).fit(inputs(known), np.log(values))
    known_leaves = forest.apply(inputs(known))
    rows = []
    for leaves in forest.apply(inputs(asked)):
        shares_leaf = known_leaves == leaves
        weights = (shares_leaf / shares_leaf.sum(axis=0)).sum(axis=1)
        rows.append(np.quantile(values, LEVELS, weights=weights, method="inverted_cdf"))
    return np.array(rows)


def score(service: Service, splits: Iterator[Split], figure: str) -> str:
    """The cells of one row: the loss over each peer's, and each method's share of jobs above its p95."""
    misses = []
    for known, asked in splits:
        ours = job_tables.quantiles(service, job_tables.fit(service, known), asked, figure, LEVELS)
        predicted = np.array([ours, by_lookup(known, asked, figure), by_forest(known, asked, figure)])
        # A job that ran out of time shows only that it needed more than its limit.
        limit = asked[["asked_seconds"]].to_numpy() if "asked_seconds" in asked else np.inf
        actual = np.minimum(asked[[figure]].to_numpy(), limit)
        misses.append(np.log(actual) - np.log(np.clip(predicted, 1e-3, limit)))
    miss = np.concatenate(misses, axis=1)
    loss, *peers = np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean(axis=(1, 2))
    above = (miss[:, :, -1] > 0).mean(axis=1)
    return " | ".join([*(f"{loss / peer:.2f}" for peer in peers), *(f"{share:.1%}" for share in above)])


def kills_in_order(service: Service, workflows: list[pd.DataFrame], resource: str, column: str) -> pd.DataFrame:
    """Each kind's first tasks are known. The next ones get the default limit, with their input and without."""
    rows = []
    for tasks, count in itertools.product(workflows, KNOWN_IN_ORDER):
        rank = tasks.groupby("job").cumcount()
        known, later = tasks[rank < count], tasks[(count <= rank) & (rank < count + ASKED_OF_A_KIND)]
        question = {"model": job_tables.fit(service, known)["id"], "resources": [resource]}
        largest = known.groupby("job")[column].max()
        for context, used in zip(job_tables.contexts_of(later), later[column], strict=True):
            for stated in (context, {"job": context["job"]}):
                answer = service.ask("/recommend", {**question, "context": stated})
                limit = answer["limits"][resource]
                size = np.nan if stated is context else limit / largest[context["job"]]
                rows.append({"known": count, "killed": used > limit, "stated": answer["risk"], "size": size})
    return pd.DataFrame(rows).groupby("known").agg({"killed": "mean", "stated": "mean", "size": "median"})


def kills_of_users(service: Service, log: pd.DataFrame) -> pd.DataFrame:
    """By how many jobs their user had had: the share of the jobs that their limit kills, and its stated risk."""
    rows = []
    # Each user is a kind of their own, whose name must not pass for one of a numbered series.
    log = log.assign(job=log["job"].map(lambda name: "".join(chr(ord("a") + byte % 26) for byte in name.encode())))
    for known, asked in in_order_of_arrival(log):
        question = {"model": job_tables.fit(service, known)["id"], "resources": ["time"]}
        counts = known["job"].value_counts()
        for context, time in zip(job_tables.contexts_of(asked), asked["elapsed"], strict=True):
            answer = service.ask("/recommend", {**question, "context": context})
            killed = min(time, context["asked_seconds"]) > answer["limits"]["time"]
            rows.append({"known": counts[context["job"]], "killed": killed, "stated": answer["risk"]})
    jobs = pd.DataFrame(rows)
    return jobs.groupby(pd.cut(jobs["known"], [0, 3, 20, np.inf]), observed=True)[["killed", "stated"]].mean()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds workflow-NAME.csv.gz and cluster-NAME.csv.gz")
    folder = parser.parse_args().folder
    with running() as server:
        for name, tasks in job_tables.read(folder, "workflow").items():
            for label, column in (("time", "elapsed"), ("memory", "memory_mb")):
                print(f"| {name} | {label} | {score(server, few_of_each_kind(tasks), column)} |", flush=True)
        for name, jobs in job_tables.read(folder, "cluster").items():
            print(f"| {name} | time | {score(server, in_order_of_arrival(jobs), 'elapsed')} |", flush=True)
            print(kills_of_users(server, jobs).round(3), flush=True)
        for limited, column in (("time", "elapsed"), ("memory_mb", "memory_mb")):
            found = kills_in_order(server, list(job_tables.read(folder, "workflow").values()), limited, column)
            print(limited, found.T.round(3), sep="\n", flush=True)
