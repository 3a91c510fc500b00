"""msbp inside other programs. MSBP_BIN names the binary, and all jobs made here are synthetic."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from urllib.request import urlopen

import pytest

PROJECT = Path(__file__).parents[2]
MSBP = os.environ.get("MSBP_BIN", PROJECT / "target/debug/msbp")
AWKWARD_NAMES = ["it's", 'say "hi"', "$HOME ${x} `id`", "a|b", "back\\slash\\u0041", "two\nlines", "!a.*", "a: b #c"]
os.environ["NO_PROXY"] = os.environ["no_proxy"] = "127.0.0.1"


def recommend(*words, stdin=None):
    done = subprocess.run([MSBP, "recommend", *map(str, words)], input=stdin, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def history(names):
    """Twenty jobs of each name, as JSON Lines. Each name needs 1,000 MiB and ten minutes more than the one before."""
    jobs = (
        {"job_id": f"{rank}-{job}", "job": name, "elapsed": 600 * rank + job, "memory_mb": 1_000 * rank + job}
        for rank, name in enumerate(names, 1)
        for job in range(20)
    )
    return "\n".join(map(json.dumps, jobs))


def call(url, body=None):
    with urlopen(url, body) as response:
        return json.load(response)


@pytest.fixture(scope="session")
def service():
    """The URL of a service with a database of its own."""
    folder = Path(tempfile.mkdtemp(prefix="msbp-integrations-"))
    log = folder / "log"
    with log.open("w") as output:
        words = [MSBP, "serve", "--listen", "127.0.0.1:0", "--data-dir", folder]
        process = subprocess.Popen(words, env={"PATH": os.environ["PATH"]}, stdout=output, stderr=output)
    try:
        while not (found := re.search(r"http://127\.0\.0\.1:\d+", log.read_text())):
            assert process.poll() is None, log.read_text()
            time.sleep(0.1)
        yield found[0]
    finally:
        process.terminate()
        process.wait()
        shutil.rmtree(folder)
