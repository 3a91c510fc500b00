"""Runs a release build of msbp on loopback, with a throwaway database."""

import json
import os
import subprocess
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PROGRAM = os.environ.get("MSBP_BIN", str(Path(__file__).parents[2] / "target/release/msbp"))
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@dataclass
class Service:
    url: str
    pid: int
    folder: str

    def ask(self, path: str, body: bytes | dict[str, Any] | None = None) -> Any:
        data = json.dumps(body).encode() if isinstance(body, dict) else body
        try:
            with DIRECT.open(self.url + path, data) as answer:
                return json.load(answer)
        except urllib.error.HTTPError as error:
            raise RuntimeError(f"{path}: {error.read().decode()}") from None

    def upload(self, table: bytes) -> str:
        """Returns the new set's name."""
        return str(self.ask(f"/profile-sets?name=set-{time.monotonic_ns()}", table)["name"])

    def fit(self, profile_set: str, **settings: Any) -> Any:
        model = self.ask("/models?wait=3600", {"profile_set": profile_set, **settings})
        if model["status"] != "ready":
            raise RuntimeError(model["error"])
        return model

    def sql(self, statements: str, data: bytes = b"") -> str:
        """Runs psql on the private database. Without `data`, each statement is a transaction of its own."""
        command = ["psql", "-Atq", "-v", "ON_ERROR_STOP=1", "-h", f"{self.folder}/socket", "-U", "msbp", "postgres"]
        command += ["-c", statements] if data else []
        done = subprocess.run(command, input=data or statements.encode(), capture_output=True, check=True)
        return done.stdout.decode().strip()

    def peak_megabytes(self) -> float:
        lines = Path(f"/proc/{self.pid}/status").read_text().splitlines()
        return next(int(line.split()[1]) for line in lines if line.startswith("VmHWM")) * 1024 / 1e6


@contextmanager
def running(*flags: str) -> Iterator[Service]:
    with tempfile.TemporaryDirectory(prefix="msbp-bench-") as folder:
        log = Path(folder, "log")
        command = [PROGRAM, "serve", "--listen", "127.0.0.1:0", "--data-dir", folder, *flags]
        with log.open("w") as output:
            process = subprocess.Popen(command, env={"PATH": os.environ["PATH"]}, stderr=output)
        try:
            while "listening on " not in log.read_text():
                if process.poll() is not None:
                    raise RuntimeError(log.read_text())
                time.sleep(0.05)
            yield Service(log.read_text().split("listening on ")[1].split()[0], process.pid, folder)
        finally:
            process.terminate()
            process.wait()
