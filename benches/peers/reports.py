"""Prints what a followed history costs as it grows, beside PostgreSQL storing the same rows in a plain table.

The jobs are synthetic. Needs psql, and an otherwise idle machine.
"""

import argparse
import statistics
import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from service import Service, running

PART = 1_000_000
REPORTS = 100
PLAIN_COLUMNS = "id bigint PRIMARY KEY, job text, elapsed float8, memory float8, size int, ended bigint"


def jobs(first: int, count: int, kinds: int) -> bytes:
    random, ids = np.random.default_rng(first), np.arange(first, first + count)
    kind, size = random.integers(kinds, size=count), random.integers(1, 100, count)
    noisy = [((100 + kind) * size * random.lognormal(0, 0.2, count)).round(1) for _ in range(2)]
    columns = {"job_id": ids, "job": [f"kind-{number}" for number in kind], "elapsed": noisy[0], "memory_mb": noisy[1]}
    return pd.DataFrame(columns | {"context.size": size, "end": 1_700_000_000 + ids}).to_csv(index=False).encode()


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def load(service: Service, count: int, kinds: int) -> tuple[float, float]:
    """The seconds that msbp takes for the jobs, and those that a plain COPY does."""
    service.sql(f"CREATE TABLE plain ({PLAIN_COLUMNS})")
    ours, plain = 0.0, 0.0
    for first in range(0, count, PART):
        table = jobs(first, min(PART, count - first), kinds)
        ours += seconds(partial(service.ask, "/profile-sets/jobs/runs?create=true", table))
        plain += seconds(partial(service.sql, "COPY plain FROM STDIN (FORMAT csv, HEADER)", table))
    return ours, plain


def measure(count: int, kinds: int) -> None:
    with running() as service:
        count -= 2 * REPORTS
        upload, copy = load(service, count, kinds)
        fit = seconds(partial(service.fit, "jobs", follow=True))
        # The work that a bulk load leaves behind is not a report's.
        service.sql("VACUUM ANALYZE; CHECKPOINT")
        start = service.sql("SELECT pg_current_wal_lsn()")

        def report(first: int, query: str) -> float:
            path = f"/profile-sets/jobs/runs{query}"
            times = []
            for job in range(first, first + REPORTS):
                times.append(seconds(partial(service.ask, path, jobs(job, 1, kinds))))
                time.sleep(0.15)
            return statistics.median(times)

        stored, known = report(count, ""), report(count + REPORTS, "?wait=60")
        logged = float(service.sql(f"SELECT pg_current_wal_lsn() - '{start}'")) / (2 * REPORTS)
        inserts = "".join(f"INSERT INTO plain VALUES ({-job}, 'a', 1, 1, 1, 1);" for job in range(1, 2_001))
        insert = seconds(partial(service.sql, inserts)) / 2_000
        sizes = [float(service.sql(f"SELECT pg_total_relation_size('{name}')")) for name in ("runs", "model_kinds")]
        cells = [
            f"{count + 2 * REPORTS:,} of {kinds:,} kinds",
            f"{upload:.1f} s, {upload / copy:.1f}× COPY",
            f"{fit:.1f} s",
            f"{stored * 1e3:.1f} ms, {stored / insert:.0f}× INSERT",
            f"{known * 1e3:.0f} ms",
            f"{logged / 1e3:.0f} kB",
            f"{service.peak_megabytes():.0f} MB",
            " + ".join(f"{size / count:.0f}" for size in sizes),
        ]
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--largest", action="store_true", help="also the limit of ten million jobs, which needs 10 GB")
    sizes = [(10_000, 50), (1_000_000, 5_000)] + [(10_000_000, 100_000)] * parser.parse_args().largest
    print("| jobs | upload | first fit | one report | until answered | log for each | memory | bytes a job |")
    for size in sizes:
        measure(*size)
