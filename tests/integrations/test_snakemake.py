"""The generated profile and the resource callable, in Snakemake itself."""

import json
import random
import shutil
import socket
import subprocess
from types import SimpleNamespace

import yaml
from conftest import AWKWARD_NAMES, PROJECT, call, history, recommend

MEGABYTES_IN_MEBIBYTE = 1.048576
# The job notes its limits, and fails its first attempt if the file `fail-once` is there.
RULE = """
rule all:
    input: expand("out/{sample}", sample=glob_wildcards("in/{sample}").sample)

rule prepare:
    input: "in/{sample}"
    output: "prepared/{sample}"
    shell: "cp {input} {output}"

rule align:
    input: "prepared/{sample}"
    output: "out/{sample}"
    benchmark: "benchmarks/{sample}.jsonl"
    resources: RESOURCES
    shell: "echo {resources.mem_mb} {resources.runtime} >> attempts; if rm fail-once; then exit 137; fi; sleep 1; touch {output}"
"""  # noqa: E501
CALLABLE = """
from msbp_limits import Limits
limits = Limits("URL", "workflow", least_jobs=3)
onsuccess: limits.report(workflow)
onerror: limits.report(workflow)
""" + RULE.replace("RESOURCES", "mem_mb=limits.mem_mb(fallback=777), runtime=limits.runtime(fallback=33)")


def run_workflow(folder, snakefile, sizes, *flags, fails_once=False):
    """The memory and the time of each attempt at `align`, and Snakemake's log. `sizes` are the inputs', in MiB."""
    (folder / "in").mkdir(parents=True, exist_ok=True)
    for index, size in enumerate(sizes):
        (folder / "in" / str(index)).write_bytes(bytes(int(size * 2**20)))
    (folder / "Snakefile").write_text(snakefile)
    shutil.copy(PROJECT / "deploy/snakemake/msbp_limits.py", folder)
    if fails_once:
        (folder / "fail-once").touch()
    words = ["snakemake", "--cores", "4", "--benchmark-extended", *flags]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return [tuple(map(int, line.split())) for line in (folder / "attempts").read_text().splitlines()], done.stderr


def benchmarks():
    """Sixty jobs of `align`, as Snakemake writes them, whose memory and time follow their input of 1 to 10 MiB."""
    draw = random.Random(1)
    rows = ["s\th:m:s\tmax_rss\trule_name\tinput_size_mb"]
    for _ in range(60):
        size = draw.uniform(1, 10)
        seconds, memory = 200 * size * draw.uniform(0.9, 1.1), (500 + 300 * size) * draw.uniform(0.95, 1.05)
        rows.append(f"{seconds:.4f}\t0:10:00\t{memory:.2f}\talign\t{{'a.fq': {size}}}")
    return "\n".join(rows)


def needs(size):
    """The recommended memory and time of each attempt, in Snakemake's units."""
    question = ["--context", "job=align", "--context", f"input_size_mb={size}", "--format", "json"]
    answer = json.loads(recommend("-", *question, stdin=benchmarks()))
    attempts = [attempt["limits"] for attempt in [answer, *answer["retries"]]]
    return [(limits["memory"] * MEGABYTES_IN_MEBIBYTE, limits["time"] / 60) for limits in attempts]


def evaluated(expression, attempt, size=0):
    return eval(expression, {"attempt": attempt, "input": SimpleNamespace(size_mb=size)})


def test_the_profile_sizes_a_job_by_its_input_and_retries_with_more(tmp_path):
    (tmp_path / "limits").mkdir()
    (tmp_path / "limits/config.yaml").write_text(recommend("-", "--format", "snakemake", stdin=benchmarks()))
    snakefile = RULE.replace("RESOURCES", "mem_mb=1, runtime=1")
    attempts, _ = run_workflow(tmp_path, snakefile, [3], "--workflow-profile", "limits", fails_once=True)
    assert len(attempts) == 2 and attempts[1][0] > attempts[0][0]
    for got, needed in zip(attempts, needs(3), strict=False):
        assert all(need <= amount <= 1.6 * need for amount, need in zip(got, needed, strict=True)), (got, needed)


def test_the_expressions_cover_the_recommendation_at_any_size():
    rule = yaml.safe_load(recommend("-", "--format", "snakemake", stdin=benchmarks()))["set-resources"]["align"]
    for size in [0, 0.5, 1.2, 2.7, 6.1, 9.5, 12, 45]:
        for attempt, (memory, time) in enumerate(needs(size), 1):
            assert evaluated(rule["mem_mb"], attempt, size) >= memory, (size, attempt)
            assert evaluated(rule["runtime"], attempt, size) >= time, (size, attempt)
    capped = recommend("-", "--format", "snakemake", "--max", "memory=4G", stdin=benchmarks())
    assert evaluated(yaml.safe_load(capped)["set-resources"]["align"]["mem_mb"], 9, 45) == 4_096


def test_one_tiny_job_does_not_lift_the_line_for_all_the_others():
    draw = random.Random(2)
    jobs = [(18, 3), (330, 1467), (1031, 4641)] + [
        (draw.uniform(2300, 15000), draw.uniform(5010, 5060)) for _ in range(99)
    ]
    draw.shuffle(jobs)
    rows = [f"{size / 50:.1f}\t0:10:00\t{memory:.2f}\tsort\t{{'a.bam': {size}}}" for size, memory in jobs]
    table = "\n".join(["s\th:m:s\tmax_rss\trule_name\tinput_size_mb", *rows])
    rule = yaml.safe_load(recommend("-", "--format", "snakemake", stdin=table))["set-resources"]["sort"]
    assert 5060 < evaluated(rule["mem_mb"], 1, 9000) / MEGABYTES_IN_MEBIBYTE < 9000


def test_a_name_stays_text_and_does_not_upset_the_other_rules(tmp_path):
    names = ["align", *AWKWARD_NAMES, "yes", "007"]
    profile = recommend("-", "--format", "snakemake", stdin=history(names))
    rules = yaml.safe_load(profile)["set-resources"]
    for rank, name in enumerate(names, 1):
        assert 1_000 * rank < evaluated(rules[name]["mem_mb"], 1) < 1_400 * rank, name
    (tmp_path / "limits").mkdir()
    assert profile.count("No rule can have this name") == 1
    without_colons = recommend("-", "--format", "snakemake", stdin=history(name for name in names if ":" not in name))
    (tmp_path / "limits/config.yaml").write_text(without_colons)
    rules = yaml.safe_load(without_colons)["set-resources"]
    attempts, _ = run_workflow(tmp_path, RULE.replace("RESOURCES", "mem_mb=1"), [1], "--workflow-profile", "limits")
    assert attempts == [(evaluated(rules["align"]["mem_mb"], 1), evaluated(rules["align"]["runtime"], 1))]


def test_the_callable_learns_from_one_run_and_sizes_the_next(service, tmp_path):
    snakefile = CALLABLE.replace("URL", service)
    attempts, _ = run_workflow(tmp_path / "first", snakefile, [0.1, 0.2, 0.3, 0.4, 0.5, 0.6])
    assert attempts == [(777, 33)] * 6
    stored = call(f"{service}/profile-sets/workflow/runs?wait=30", b"")
    assert stored["runs"] == 6 and stored["contexts"]["job"] == {"labels": ["align"]}
    # Jobs that hold gigabytes, so that the limits of the attempts differ.
    call(f"{service}/profile-sets/workflow/runs?wait=30", benchmarks().encode())
    answer = call(f"{service}/recommend?model=workflow&context.job=align&context.input_size_mb=3")

    attempts, _ = run_workflow(tmp_path / "second", snakefile, [3], "--retries", "1", fails_once=True)
    for (memory, time), planned in zip(attempts, [answer, answer["retries"][0]], strict=True):
        assert 0 <= memory - planned["limits"]["memory"] * MEGABYTES_IN_MEBIBYTE < 1
        assert 0 <= time - planned["limits"]["time"] / 60 < 1
    assert call(f"{service}/profile-sets/workflow")["runs"] == 67


def test_the_callable_falls_back_and_asks_once_when_the_service_is_down(tmp_path):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        snakefile = CALLABLE.replace("URL", f"http://127.0.0.1:{reserved.getsockname()[1]}")
        attempts, log = run_workflow(tmp_path, snakefile, [0.1], "--retries", "1", fails_once=True)
    assert attempts == [(777, 33), (1_554, 66)]
    assert log.count("msbp gave no limits") == 1 and "msbp was not told" in log
