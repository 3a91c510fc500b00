"""A scheduler's loop, with the client that openapi-python-client makes from openapi.yaml."""

import importlib
import random
import subprocess
import sys
from types import SimpleNamespace

import pytest
from conftest import PROJECT, call


@pytest.fixture(scope="module")
def api(service, tmp_path_factory):
    folder = tmp_path_factory.mktemp("generated")
    words = ["openapi-python-client", "generate", "--path", PROJECT / "openapi.yaml", "--meta", "none"]
    done = subprocess.run([*words, "--output-path", folder / "client", "--fail-on-warning"], capture_output=True)
    assert done.returncode == 0, (done.stdout + done.stderr).decode()
    sys.path.insert(0, str(folder))

    def part(name):
        return importlib.import_module(f"client{name}")

    return SimpleNamespace(
        client=part("").Client(service),
        models=part(".models"),
        add_runs=part(".api.profile_sets.add_runs").sync,
        recommend=part(".api.decisions.post_recommendation").sync,
        batch=part(".api.predictions.predict_batch").sync,
    )


def test_a_scheduler_reports_asks_and_retries(api):
    models, draw = api.models, random.Random(1)

    def run(name, need, limit):
        """Reports an attempt, and says whether it fitted."""
        outcome = "completed" if need <= limit else "out_of_memory"
        limits = models.JobReportLimitType0.from_dict({"memory_mb": limit})
        report = models.JobReport(job_id=name, job="align", elapsed=draw.uniform(50, 70), outcome=outcome, limit=limits)
        report["memory_mb"] = min(need, limit)
        stored = api.add_runs("queue", client=api.client, body=report, create=True, follow=True, wait=30)
        assert isinstance(stored, models.Uploaded), stored
        return need <= limit

    run("first", 1_000, 16_000)
    question = models.RequestRecommendQuery.from_dict({"model": "queue", "context": {"job": "align"}, "risk": 0.05})
    # The last job needs half as much again as any before it.
    for job, need in enumerate([draw.uniform(950, 1_050) for _ in range(25)] + [1_600]):
        answer = api.recommend(client=api.client, body=question)
        limits = [attempt.limits["memory"] for attempt in [answer, *answer.retries]]
        attempts = next(count for count, limit in enumerate(limits, 1) if run(f"{job}-{count}", need, limit))
    assert limits[0] < 1_300 and attempts > 1


def test_each_result_of_a_batch_has_the_type_of_its_query(api, service):
    models = api.models
    call(f"{service}/profile-sets?name=runs&follow=true&wait=60", (PROJECT / "demo/example.tar.gz").read_bytes())
    job = models.RequestJob(model="runs", time=0.1, core="total")
    expected = [
        (models.BatchPointQuery(model="runs", time=0.1, core="total"), models.AnsweredPrediction),
        (models.BatchDurationQuery(model="runs"), models.AnsweredDurationPrediction),
        (models.BatchWindowQuery(model="runs", core="total"), models.AnsweredWindowPrediction),
        (models.BatchTogetherQuery(jobs=[job, job]), models.TogetherAnswer),
        (models.BatchRecommendQuery(model="runs"), models.AnsweredRecommendation),
        (models.BatchDurationQuery(model="unknown"), models.BatchProblem),
    ]
    queries, types = zip(*expected, strict=True)
    answer = api.batch(client=api.client, body=models.BatchRequest(queries=list(queries)))
    assert tuple(type(result) for result in answer.results) == types
