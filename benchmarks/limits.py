"""What watching the limits costs: for one new hour after few years and after many, and to a load.

python -m benchmarks.limits [--years 3 10]

The data are simulated. Each limit is exceeded often, and the long averages all the time.
"""

import argparse
import random
import statistics
import time
from contextlib import suppress
from datetime import datetime, timedelta

import psutil

from benchmarks.harness import Server, benchmark_server
from config.home import Home
from config.read_options import ReadOptions
from config.settings import Settings
from service.limits.conditions import limit_conditions
from service.limits.watching import watch_limits
from service.loading import find_files, ingest_files
from store.database import Database, open_database, run
from tests.support.files import table, write

END = datetime(2025, 6, 10)
POLLS = 5
LIMITS: dict[str, dict[str, object]] = {
    "hourly": {"value": 19},
    "30 operating days": {"value": 10, "operating_days": 30},
    "12-month total": {"value": 1000, "measure": "kg", "months": 12, "excess_hours": "last"},
}


def load(database: Database, home: Home, hours: int, start: datetime) -> None:
    chance = random.Random(hours)
    path = write(
        home.folder / f"{start:%Y%m%d%H}.csv", table([chance.randint(5, 20) for _ in range(hours)], start)
    )
    list(ingest_files(database, Settings(), find_files([path]), ReadOptions(clock="-05:00", unit="plant/1")))


def with_limit(limit: dict[str, object]) -> Settings:
    own = {"parameter": "NOX", "measure": "kg/hr"} | limit
    return Settings.model_validate({"unit": [{"name": "plant/1", "limit": [own]}]})


def cpu_seconds(server: Server) -> float:
    """Of this process and of the server's, so that other work on the machine does not count."""
    postmaster = psutil.Process(
        int((server.folder / "database/data/postmaster.pid").read_text("utf-8").split()[0])
    )
    total = time.process_time() + sum(postmaster.cpu_times()[:4])
    for child in postmaster.children():
        with suppress(psutil.NoSuchProcess):
            total += sum(child.cpu_times()[:2])
    return total


def rows_read(database: Database) -> int:
    with database.transaction() as connection:
        run(connection, "SELECT pg_stat_force_next_flush()")
    with database.transaction() as connection:
        statement = "SELECT sum(seq_tup_read + coalesce(idx_tup_fetch, 0)) FROM pg_stat_user_tables"
        return int(run(connection, statement).scalar_one())


def poll_costs(server: Server, years: int) -> dict[str, tuple[float, float]]:
    """For each limit, the median of the rows that the server read, and of the seconds of CPU."""
    costs = {}
    with open_database(home := server.new_home()) as database:
        load(database, home, years * 8760, END - timedelta(hours=years * 8760))
        for number, (name, limit) in enumerate(LIMITS.items()):
            watch_limits(home, database, settings := with_limit(limit))
            with database.transaction() as connection:
                # As it would be if they had been found as the years went by.
                run(connection, "UPDATE ledger.exceedance SET changed_at = end_utc; ANALYZE")
            polls = []
            for hour in range(number * POLLS, (number + 1) * POLLS):
                load(database, home, 1, END + timedelta(hours=hour))
                rows, cpu = rows_read(database), cpu_seconds(server)
                watch_limits(home, database, settings)
                with database.snapshot() as connection:
                    list(limit_conditions(connection, settings, datetime.now().astimezone()))
                cpu = cpu_seconds(server) - cpu
                polls.append((rows_read(database) - rows, cpu))
            costs[name] = statistics.median(p[0] for p in polls), statistics.median(p[1] for p in polls)
    return costs


def load_ratio(server: Server) -> float:
    """The least CPU of a five-year load with a limit that is watched, to the least without."""
    costs: dict[bool, list[float]] = {True: [], False: []}
    for has_limit in (True, False) * 3:
        with open_database(home := server.new_home()) as database:
            load(database, home, 1, END)
            if has_limit:
                watch_limits(home, database, with_limit(LIMITS["hourly"]))
            before = cpu_seconds(server)
            load(database, home, 43_800, END - timedelta(hours=43_800))
            costs[has_limit].append(cpu_seconds(server) - before)
    return min(costs[True]) / min(costs[False])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, nargs=2, default=(3, 10))
    few, many = parser.parse_args().years
    with benchmark_server() as server:
        before, after = poll_costs(server, few), poll_costs(server, many)
        for name in LIMITS:
            (rows, cpu), (later_rows, later_cpu) = before[name], after[name]
            print(
                f"{name}, after {few} and after {many} years: {rows:,.0f} and {later_rows:,.0f} rows read, "
                f"{cpu:.2f} and {later_cpu:.2f} s of CPU",
                flush=True,
            )
        print(f"CPU of a load with a limit set, against one with none: x{load_ratio(server):.2f}")


if __name__ == "__main__":
    main()
