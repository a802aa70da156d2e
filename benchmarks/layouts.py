"""How well reports of unknown layouts are read, with only a clock and a unit given.

python -m benchmarks.layouts [FOLDER]

The default folder, benchmarks/reports, holds simulated reports with model-labelled hours.
A folder's answers.json gives each file's kind, clock and pollutant, and the kg/hr of each usable hour by the UTC
hour at which it begins. Exits 1 if an hour is wrong, or if under 75 % of the reports load rightly with no question.
"""

import json
import math
import sys
from collections import Counter
from pathlib import Path
from typing import Any

import psycopg

from benchmarks.harness import Server, benchmark_server
from config.read_options import ReadOptions
from config.settings import Settings
from ingest.arriving.arrival import State
from service.loading import find_files, ingest_files
from store.database import open_database

RESULTS = ("right", "asked", "refused", "lost hours", "wrong")
REQUIRED_SHARE = 0.75
_USABLE_HOURS = """
SELECT to_char(hour_utc AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24'), kg_per_hr FROM cems.hourly
WHERE parameter = %s AND status = 'valid' AND coalesce(operating_time, 1) = 1
  AND unit = (SELECT min(unit) FROM cems.hourly)
"""


def result_of(server: Server, path: Path, answer: dict[str, Any]) -> tuple[str, str]:
    """One of RESULTS, and what went amiss. Each report has a database of its own, so that none teaches another."""
    home, options = server.new_home(), ReadOptions(clock=answer["clock"], unit="plant/1")
    with open_database(home) as database:
        (outcome,) = ingest_files(database, Settings(), find_files([path]), options)
    if outcome.state == State.QUARANTINED:
        return "asked" if outcome.questions else "refused", outcome.message
    with psycopg.connect(str(home.database_url)) as session:
        read = dict(session.execute(_USABLE_HOURS, [answer["pollutant"]]).fetchall())
    labelled = {hour[:13]: kg for hour, kg in answer["hours"].items()}
    if wrong := [
        hour for hour in read if not math.isclose(read[hour], labelled.get(hour, math.nan), rel_tol=1e-3)
    ]:
        return "wrong", f"{len(wrong)} hours, from {min(wrong)}. {outcome.message}"
    if lost := labelled.keys() - read.keys():
        return "lost hours", f"{len(lost)} hours, from {min(lost)}. {outcome.message}"
    return "right", ""


def main(folder: Path) -> bool:
    answers = json.loads((folder / "answers.json").read_text(encoding="utf-8"))
    by_kind: dict[str, Counter[str]] = {}
    with benchmark_server() as server:
        for name, answer in answers.items():
            result, why = result_of(server, folder / name, answer)
            by_kind.setdefault(answer["kind"], Counter())[result] += 1
            if why:
                print(f"{name} ({answer['kind']}): {result}. {why}", flush=True)
    by_kind["all"] = total = sum(by_kind.values(), Counter[str]())
    print(f"\n{'':<8}", *(f"{result:>11}" for result in RESULTS))
    for kind, counts in by_kind.items():
        print(f"{kind:<8}", *(f"{counts[result]:>11}" for result in RESULTS))
    return not total["wrong"] and total["right"] >= REQUIRED_SHARE * total.total()


if __name__ == "__main__":
    sys.exit(not main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("reports")))
