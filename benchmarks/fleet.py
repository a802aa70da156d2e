"""Speed, memory and size, as ratios within one run on one server.

python -m benchmarks.fleet [FOLDER_OF_SMOKE_FILES]

Exits 1 if a required figure is missed. Process start-up counts in the last two rows only.
"""

import os
import platform
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

import psycopg

from benchmarks import copies
from benchmarks.harness import (
    SMOKE,
    Server,
    bare_copy,
    benchmark_server,
    ingest,
    pandas_to_sql,
    peak_memory_mb,
    run_cems,
    seconds,
)
from benchmarks.readers import QUESTION, api_times, read_during_load
from config.home import Home

REPEATS = 3
TIMES = 10


@dataclass(frozen=True)
class Figure:
    measure: str
    value: float
    required: float
    goal: float | None
    basis: str

    def __str__(self) -> str:
        state = (
            "MISSED"
            if self.value > self.required
            else "goal met"
            if self.goal and self.value <= self.goal
            else "met"
        )
        return f"{self.measure:<58}{self.value:>8.3g}{self.required:>10.3g}{self.goal or '':>7}  {state:<9} {self.basis}"


def ratio(measure: str, ours: float, theirs: float, required: float, goal: float | None) -> Figure:
    return shown(Figure(measure, ours / theirs, required, goal, f"{ours:.3f} s / {theirs:.3f} s"))


def shown(figure: Figure) -> Figure:
    print(figure, flush=True)
    return figure


def typical(work: Callable[[], object], repeats: int = 5) -> float:
    work()
    return median(seconds(work) for _ in range(repeats))


def loading(server: Server, files: list[Path]) -> list[Figure]:
    """The contenders take turns, so that a slow spell of the machine hits them alike."""
    changed = copies.with_one_percent_changed(files, server.folder / "changed")
    times: dict[str, list[float]] = {name: [] for name in ("ours", "again", "changed", "copy", "pandas")}
    for _ in range(REPEATS):
        home, second, third = (server.new_home() for _ in range(3))
        for name, load, where, what in (
            ("ours", ingest, home, files),
            ("again", ingest, home, files),
            ("changed", ingest, home, changed),
            ("copy", bare_copy, second, files),
            ("pandas", pandas_to_sql, third, files),
        ):
            server.flush()
            times[name].append(seconds(partial(load, where, what)))
    ours, again, re_export, copy, pandas = map(median, times.values())
    return [
        ratio("Load, against pandas read_csv and to_sql", ours, pandas, 1 / 3, 0.167),
        ratio("Load, against a bare COPY into one keyed table", ours, copy, 2.5, 1.2),
        ratio("The same files again, against the first load", again, ours, 0.1, 0.02),
        ratio("A re-export with 1 % of hours changed, against the first", re_export, ours, 1.5, 1.0),
    ]


def at_scale(server: Server, files: list[Path], small: Home) -> list[Figure]:
    tenfold = copies.with_simulated_units(files, server.folder / "tenfold", TIMES)

    def small_loads() -> list[float]:
        return [seconds(partial(ingest, server.new_home(), files)) for _ in range(2)]

    # Just before and after, since a shared machine's speed drifts from minute to minute.
    before, large = small_loads(), server.new_home()
    per_copy = seconds(lambda: ingest(large, tenfold)) / TIMES
    usual = median(before + small_loads())
    figures = [ratio("Ten times the data (simulated units): time per row", per_copy, usual, 1.3, 1.0)]
    for measure, paths in (
        ("these files", files),
        ("one file of ten times their size", [copies.joined(tenfold, server.folder / "one.txt")]),
    ):
        megabytes = peak_memory_mb(server.new_home(), "ingest", *map(str, paths), "--clock=-05:00")
        figures.append(
            shown(Figure(f"Peak memory of ingest in MB, {measure}", round(megabytes), 1000, 300, ""))
        )
    for measure, (in_small, in_large) in api_times(small, large).items():
        figures.append(ratio(f"{measure}, large database against small", in_large, in_small, 1.5, 1.0))
    with psycopg.connect(str(large.database_url)) as session:
        query = "SELECT count(*), pg_database_size(current_database()) FROM ledger.reading"
        readings, size = session.execute(query).fetchall()[0]
    megabytes = peak_memory_mb(large, "export", "--all", "-o", str(server.folder / "parquet"))
    print(
        f"Stored: {size / readings:.0f} bytes a reading, with indexes and originals, over {readings:,} readings."
    )
    print(f"Export of the large database as Parquet: a peak of {megabytes:.0f} MB.")
    return figures


def whole_processes(files: list[Path], small: Home) -> list[Figure]:
    def python(*arguments: str) -> None:
        subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL)

    options = [f"--{key}={value}" for key, value in QUESTION.items()]
    script = typical(
        lambda: python(
            str(Path(__file__).with_name("pandas_compare.py")), *QUESTION.values(), *map(str, files)
        )
    )
    return [
        ratio(
            "cems compare, against a pandas and SciPy script",
            typical(lambda: run_cems(small, "compare", *options)),
            script,
            1,
            0.333,
        ),
        ratio(
            "cems --help, against importing pandas",
            typical(lambda: run_cems(small, "--help")),
            typical(lambda: python("-c", "import pandas")),
            1,
            None,
        ),
    ]


def main(folder: Path) -> bool:
    files = sorted(folder.iterdir())
    with benchmark_server() as server:
        # This first load also warms up the imports.
        outcomes = ingest(small := server.new_home(), files)
        rows, readings = sum(o.rows for o in outcomes), sum(o.readings_new for o in outcomes)
        print(
            f"{rows:,} unit-hours, {readings:,} readings, no row rejected. {os.cpu_count()} cores, {platform.machine()}."
        )
        print(f"{'':<58}{'measured':>8}{'at most':>10}{'goal':>7}")
        figures = loading(server, files) + at_scale(server, files, small) + whole_processes(files, small)
        requests, errors = read_during_load(
            small, sorted((server.folder / "tenfold").iterdir())[len(files) : 2 * len(files)]
        )
        figures.append(
            shown(
                Figure(
                    "Errors of 20 readers on the API and views during a load",
                    errors,
                    0,
                    None,
                    f"{requests:,} requests",
                )
            )
        )
    return all(figure.value <= figure.required for figure in figures)


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1]) if len(sys.argv) > 1 else SMOKE))
