"""Nextflow's configurations, as Groovy reads them. Nextflow itself is not run."""

import json
import os
import shutil
import subprocess
from pathlib import Path

from conftest import AWKWARD_NAMES, PROJECT, history, recommend


def read_with_groovy(config, names):
    words = ["groovy", Path(__file__).with_name("nextflow.groovy"), config, json.dumps(names)]
    # Debian's Groovy finds only the default Java by itself.
    env = {"JAVA_HOME": str(Path(shutil.which("java")).resolve().parents[1]), **os.environ}
    done = subprocess.run(words, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_each_process_gets_its_own_limits_for_each_attempt(tmp_path):
    names = ["RNASEQ:ALIGN", *AWKWARD_NAMES]
    config = tmp_path / "limits.config"
    config.write_text(recommend("-", "--format", "nextflow", stdin=history(names)))
    kinds = json.loads(recommend("-", "--format", "json", stdin=history(names)))["items"]
    *processes, a, abc = read_with_groovy(config, [kind["context"]["job"] for kind in kinds] + ["a", "abc"])[
        "processes"
    ]
    assert len(kinds) == len(names) and a["selectors"] == abc["selectors"] == 0
    for kind, process in zip(kinds, processes, strict=True):
        planned = [kind, *kind["retries"], *kind["retries"][-1:] * 4][:5]
        assert process["selectors"] == 1, kind["context"]
        for settings, attempt in zip(process["attempts"], planned, strict=True):
            assert settings["errorStrategy"] == "retry"
            assert settings["maxRetries"] >= len(kind["retries"])
            assert 0 <= int(settings["memory"].removesuffix(" MB")) - attempt["limits"]["memory"] < 1
            assert 2 <= int(settings["time"].removesuffix("m")) - attempt["limits"]["time"] / 60 < 3


def test_a_process_is_found_by_the_name_that_slurm_saw(tmp_path):
    rows = [f"{job}|nf-RNASEQ_STAR_ALIGN_(sample_{job})|COMPLETED|00:1{job}:00|{900 + job}M" for job in range(9)]
    config = tmp_path / "limits.config"
    sacct = "\n".join(["JobID|JobName|State|Elapsed|MaxRSS", *rows])
    config.write_text(recommend("-", "--format", "nextflow", stdin=sacct))
    assert read_with_groovy(config, ["RNASEQ:STAR_ALIGN"])["processes"][0]["selectors"] == 1


def test_a_trace_with_the_advised_fields_tells_of_a_kill():
    fields = read_with_groovy(PROJECT / "deploy/nextflow/trace.config", [])["trace"]["fields"].split(",")
    task = {"task_id": 1, "hash": "ab/123456", "process": "SORT", "name": "SORT (a)", "status": "FAILED", "exit": 137}
    task |= {"complete": 1_735_689_600_000, "realtime": 60_000, "memory": 2**30, "time": 3_600_000}
    trace = "\t".join(fields) + "\n" + "\t".join(str(task.get(field, "-")) for field in fields) + "\n"
    [kind] = json.loads(recommend("-", "--format", "json", stdin=trace))["items"]
    assert (
        kind["killed"] == 1 and kind["asked"] == {"time": 3_600, "memory": 1_024} and kind["limits"]["memory"] > 1_024
    )
