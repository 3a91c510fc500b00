"""A large upload and a model's load, with and without TLS to PostgreSQL. The profiles are synthetic."""

import os
import pwd
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from service import running

RUNS, SAMPLES, FEATURES = 2_000, 1_000, 4
ROUNDS = 3


@contextmanager
def postgres() -> Iterator[str]:
    """The URL of a server on loopback that offers TLS."""
    programs = max(Path("/usr/lib/postgresql").glob("*/bin"))
    account = pwd.getpwnam("postgres").pw_uid if os.geteuid() == 0 else os.geteuid()
    with tempfile.TemporaryDirectory(dir="/tmp") as folder, socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
        free.close()
        os.chown(folder, account, -1)

        def run(*words: str | Path) -> None:
            subprocess.run(words, cwd=folder, user=account, check=True, capture_output=True)

        run(programs / "initdb", "--username=msbp", "--auth=trust", ".")
        run(
            "openssl", "req", "-x509", "-nodes", "-subj", "/CN=localhost", "-keyout", "server.key", "-out", "server.crt"
        )
        run(programs / "pg_ctl", "start", "-D", ".", "-l", "log", "-o", f"-p {port} -k {folder} -c ssl=on")
        try:
            yield f"postgres://msbp@127.0.0.1:{port}/postgres"
        finally:
            run(programs / "pg_ctl", "stop", "-D", ".")


def table() -> bytes:
    values = np.random.default_rng(1).integers(1, 1_000, (RUNS * SAMPLES, FEATURES))
    rows = (
        f"{row // SAMPLES},{row % SAMPLES},{','.join(map(str, numbers))}" for row, numbers in enumerate(values.tolist())
    )
    return "\n".join(["run,time,a,b,c,d", *rows]).encode()


def upload_and_load(url: str, name: str, data: bytes) -> tuple[float, float]:
    """The seconds that each takes. The model is loaded by a service that has just started."""
    with running("--database-url", url) as service:
        began = time.perf_counter()
        service.ask(f"/profile-sets?name={name}", data)
        upload = time.perf_counter() - began
        if name.endswith("0"):
            service.fit(name)
    with running("--database-url", url) as service:
        began = time.perf_counter()
        service.ask(f"/predict/duration?model={name[:-1]}0")
        return upload, time.perf_counter() - began


def main() -> None:
    data = table()
    best = {}
    with postgres() as url:
        for mode in ["disable", "require"]:
            rounds = [upload_and_load(f"{url}?sslmode={mode}", f"{mode}{turn}", data) for turn in range(ROUNDS)]
            best[mode] = np.min(rounds, axis=0)
    print(f"| {RUNS * SAMPLES * FEATURES:,} values | plain | with TLS | ratio |")
    for step, plain, encrypted in zip(["Upload", "A model's load"], best["disable"], best["require"], strict=True):
        print(f"| {step} | {plain:.2f} s | {encrypted:.2f} s | {encrypted / plain:.2f} |")


if __name__ == "__main__":
    main()
