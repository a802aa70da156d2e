"""The fleet load of this version against that of each release, as whole commands that take turns.

python -m benchmarks.releases [FOLDER_OF_SMOKE_FILES]

Needs the git history. Exits 1 if this version is slower by more than a shared machine's noise.
"""

import compileall
import io
import os
import shutil
import subprocess
import sys
import zipfile
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median

import psycopg

from benchmarks.harness import SMOKE, Server, benchmark_server, seconds

ROOT = Path(__file__).parents[1]
ROUNDS = 20
LIMIT = 1.03


def unpacked(commit: str, folder: Path) -> Path:
    archive = subprocess.run(
        ["git", "archive", "--format=zip", commit], cwd=ROOT, capture_output=True, check=True
    )
    zipfile.ZipFile(io.BytesIO(archive.stdout)).extractall(folder)
    return folder


def load_seconds(server: Server, files: Path, code: Path, *, is_embedded: bool) -> float:
    """Into an empty record, which that code has made beforehand."""
    name = f"run{next(server.numbers)}"
    environment = {key: value for key, value in os.environ.items() if not key.startswith("CEMS_")}
    environment["CEMS_HOME"] = str(server.folder / name)

    def cems(*arguments: str) -> None:
        command = [sys.executable, "-m", "service.cli", *arguments]
        subprocess.run(command, cwd=code, env=environment, stdout=subprocess.DEVNULL, check=True)

    with psycopg.connect(server.address + "postgres", autocommit=True) as admin:
        if not is_embedded:
            admin.execute(f"CREATE DATABASE {name}".encode())
            environment["CEMS_DATABASE_URL"] = server.address + name
        cems("status")
        server.flush()
        taken = seconds(lambda: cems("ingest", str(files), "--clock=-05:00"))
        admin.execute(f"DROP DATABASE IF EXISTS {name}".encode())
    shutil.rmtree(server.folder / name, ignore_errors=True)
    return taken


def in_turns(load: Callable[[Path], float], release: Path) -> list[tuple[float, float]]:
    """Our time and the release's in each round. Each goes first in half of the rounds."""
    pairs = []
    for code, package in product((ROOT, release), ("analysis", "config", "ingest", "service", "store")):
        compileall.compile_dir(code / package, quiet=1)
    for number in range(ROUNDS):
        taken = {code: load(code) for code in (ROOT, release)[:: (-1) ** number]}
        pairs.append((taken[ROOT], taken[release]))
    return pairs


def main(files: Path) -> bool:
    lines = (ROOT / "tests/releases.txt").read_text().splitlines()
    ratios = []
    with benchmark_server() as server:
        for commit in (line.split()[0] for line in lines if line and line[0] != "#"):
            release = unpacked(commit, server.folder / commit)
            for where, is_embedded in (("each with its embedded database", True), ("on one server", False)):
                pairs = in_turns(partial(load_seconds, server, files, is_embedded=is_embedded), release)
                each = sorted(ours / theirs for ours, theirs in pairs)
                ours, theirs = map(median, zip(*pairs, strict=True))
                ratios.append(median(each))
                print(
                    f"Against {commit[:7]}, {where}: {ratios[-1]:.2f} of its time ({ours:.1f} s, {theirs:.1f} s). "
                    f"The {ROUNDS} rounds run from {each[0]:.2f} to {each[-1]:.2f}.",
                    flush=True,
                )
    return max(ratios) <= LIMIT


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1]).absolute() if len(sys.argv) > 1 else SMOKE))
