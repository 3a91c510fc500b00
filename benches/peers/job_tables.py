"""Tables of real jobs, a row for each, and how to put them to msbp."""

from collections.abc import Hashable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from data import Array
from service import Service

NUMBERS = ("input_mb", "cpus", "asked_seconds")


def read(folder: Path, family: str) -> dict[str, pd.DataFrame]:
    """The files `FAMILY-NAME.csv.gz`, by name."""
    paths = sorted(folder.glob(f"{family}-*.csv.gz"))
    return {path.name.removeprefix(f"{family}-").removesuffix(".csv.gz"): pd.read_csv(path) for path in paths}


def numbers_in(jobs: pd.DataFrame) -> list[str]:
    return [name for name in NUMBERS if name in jobs]


def contexts_of(jobs: pd.DataFrame) -> list[dict[Hashable, Any]]:
    return jobs[["job", *numbers_in(jobs)]].to_dict("records")


def fit(service: Service, jobs: pd.DataFrame) -> Any:
    """The rows are in the order in which the jobs ended."""
    renamed = {name: f"context.{name}" for name in ["job", *NUMBERS]}
    table = jobs.drop(columns=["submit", "end"], errors="ignore").rename(columns=renamed)
    return service.fit(service.upload(table.to_csv(index_label="job_id").encode()))


def quantiles(service: Service, model: Any, jobs: pd.DataFrame, figure: str, levels: Array) -> Array:
    """By job and level. `figure` is `elapsed` or a feature."""
    route = "/predict/duration" if figure == "elapsed" else "/predict/window"
    question = {"model": model["id"], "quantiles": levels.tolist(), "extrapolate": True}
    if figure != "elapsed":
        question["features"] = [figure]
    answers = [service.ask(route, {**question, "context": context}) for context in contexts_of(jobs)]
    return np.array([np.ravel([row["value"] for row in answer["quantiles"]]) for answer in answers])
