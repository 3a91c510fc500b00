"""Asks msbp for each job's limits, and reports the benchmarks when the workflow ends. Put it beside the Snakefile.

It needs only the standard library. If the service has keys, set MSBP_API_KEY.
"""

import io
import json
import logging
import math
import os
import tarfile
from collections.abc import Callable
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote, urlencode
from urllib.request import Request, urlopen

# Snakemake counts millions of bytes and minutes, where msbp counts MiB and seconds.
FACTORS = {"memory": 1.048576, "time": 1 / 60}
# The job's shell shares its memory, and a time of 0 is no limit.
LEAST = {"memory": 64, "time": 1}

log = logging.getLogger("snakemake.logging")


class Limits:
    def __init__(self, url: str, name: str, risk: float = 0.01, least_jobs: int = 5, timeout: float = 2) -> None:
        """`name` is that of the set and of its model. A rule gets its fallbacks until `least_jobs` like it have run."""
        self.url, self.name, self.risk, self.least_jobs, self.timeout = url, name, risk, least_jobs, timeout
        # Snakemake calls a resource's function up to three times for one attempt.
        self.cache: dict[tuple[str, float], list[dict[str, float]]] = {}
        self.is_down = False

    def mem_mb(self, fallback: int) -> Callable[..., int]:
        return self.resource("memory", fallback)

    def runtime(self, fallback: int) -> Callable[..., int]:
        return self.resource("time", fallback)

    def resource(self, name: str, fallback: int) -> Callable[..., int]:
        def limit(wildcards: Any, input: Any, attempt: int, rulename: str) -> int:
            # Before the input exists this raises an error, on which Snakemake asks again later.
            job = (rulename, input.size_mb)
            if job not in self.cache:
                self.cache[job] = self.attempts(*job)
            planned = [limits[name] * FACTORS[name] for limits in self.cache[job] if name in limits] or [fallback]
            doubled = planned[min(attempt, len(planned)) - 1] * 2.0 ** max(0, attempt - len(planned))
            return max(LEAST[name], math.ceil(doubled))

        return limit

    def attempts(self, rule: str, size: float) -> list[dict[str, float]]:
        """The limits of each attempt, or none if msbp has no answer that can be trusted."""
        if self.is_down:
            return []
        query = urlencode({"model": self.name, "risk": self.risk, "context.job": rule, "context.input_size_mb": size})
        try:
            answer = self.send(f"/recommend?{query}", None, self.timeout)
        except (OSError, HTTPException, ValueError) as error:
            # Without this, each of a thousand jobs would wait for the timeout.
            self.is_down = True
            log.warning(f"msbp gave no limits, so the jobs get their fallbacks: {reason(error)}")
            return []
        if answer["support"]["runs"] < self.least_jobs:
            return []
        return [attempt["limits"] for attempt in [answer, *answer["retries"]]]

    def report(self, workflow: Any) -> None:
        """Sends the benchmarks of the jobs that this run of the workflow finished."""
        paths = [str(job.benchmark) for job in workflow.dag.finished_jobs if job.benchmark]
        if not paths:
            return
        body = io.BytesIO()
        route = f"/profile-sets/{quote(self.name, safe='')}/runs?create=true&follow=true&context_columns=input_size_mb"
        try:
            with tarfile.open(fileobj=body, mode="w:gz", dereference=True) as archive:
                for path in paths:
                    archive.add(path)
            self.send(route, body.getvalue(), 600)
        except (OSError, HTTPException, ValueError) as error:
            log.warning(f"msbp was not told of this run's jobs: {reason(error)}")

    def send(self, route: str, body: bytes | None, timeout: float) -> Any:
        key = os.environ.get("MSBP_API_KEY")
        request = Request(self.url + route, body, {"Authorization": f"Bearer {key}"} if key else {})
        with urlopen(request, timeout=timeout) as response:
            return json.load(response)


def reason(error: Exception) -> str:
    return error.read().decode(errors="replace").strip() if isinstance(error, HTTPError) else str(error)
