"""The limits that are watched, the hours that each has yet to be judged on, and the hours themselves."""

from collections.abc import Collection
from dataclasses import asdict, dataclass
from datetime import datetime

from config.clock import HOUR
from config.hour import Hour
from config.window import ALL_TIME, Window
from store.database import Connection, Row, run

_VOIDED_NOW = """
    (SELECT coalesce(range_agg(during), '{}') FROM ledger.voided WHERE unit_id = w.unit_id AND parameter = ANY(w.inputs))
"""


@dataclass(frozen=True)
class Watch:
    """The columns of ledger.watch that follow from the settings."""

    unit_id: int
    key: str
    home: str
    digest: str
    inputs: list[str]
    parameter: str
    subject: str
    label: str
    limit_value: float
    measure: str
    averaging: str
    since: datetime | None
    until: datetime | None
    warn_from: float | None
    line_value: float | None


def stored_watches(connection: Connection) -> dict[tuple[int, str], Row]:
    """By unit id and key. `is_behind` says that hours have changed since it was judged."""
    statement = f"""
        SELECT id, unit_id, key, home, digest, problem, lower(on_record) AS first, upper(on_record) AS last,
            id IN (SELECT watch_id FROM ledger.unjudged) OR voided <> {_VOIDED_NOW} AS is_behind
        FROM ledger.watch w
    """
    return {(row.unit_id, row.key): row for row in run(connection, statement)}


def put_watch(connection: Connection, watch: Watch) -> None:
    """It is then due to be judged on all of its hours. The caller holds the record alone, so no load is missed."""
    plain = [name for name in asdict(watch) if name not in ("since", "until")]
    watch_id = run(
        connection,
        f"""
        INSERT INTO ledger.watch (in_force, {", ".join(plain)})
        VALUES (tstzrange(:since, :until), {", ".join(f":{name}" for name in plain)})
        ON CONFLICT (unit_id, key) DO UPDATE
        SET {", ".join(f"{name} = excluded.{name}" for name in (*plain, "in_force"))} RETURNING id
        """,
        **asdict(watch),
    ).scalar_one()
    run(connection, "INSERT INTO ledger.unjudged VALUES (:id, '(,)')", id=watch_id)


def note_added(connection: Connection, spans: str, **parameters: object) -> None:
    """`spans` is a query for the channel_id, since and until of new hours. Triggers note changed and removed ones."""
    run(
        connection,
        f"""
        INSERT INTO ledger.unjudged SELECT w.id, tstzrange(min(since), max(until))
        FROM ({spans}) added JOIN ledger.channel c ON c.id = added.channel_id
        JOIN ledger.watch w ON w.unit_id = c.unit_id AND c.parameter = ANY(w.inputs)
        WHERE EXISTS (SELECT FROM ledger.watch) GROUP BY w.id, date_bin('30 days', since, TIMESTAMPTZ 'epoch')
        """,
        **parameters,
    )


def drop_watches(connection: Connection, ids: Collection[int]) -> None:
    run(connection, "DELETE FROM ledger.watch WHERE id = ANY(:ids)", ids=list(ids))
    run(connection, "DELETE FROM ledger.unjudged WHERE watch_id = ANY(:ids)", ids=list(ids))


def take_unjudged(connection: Connection, watch_id: int) -> list[Window]:
    """In order of time. What changes after this call is noted anew."""
    rows = run(
        connection,
        f"""
        WITH taken AS (DELETE FROM ledger.unjudged WHERE watch_id = :id RETURNING during),
        voided AS (SELECT voided AS was, {_VOIDED_NOW} AS is_now FROM ledger.watch w WHERE id = :id),
        kept AS (UPDATE ledger.watch SET voided = is_now FROM voided WHERE id = :id AND was <> is_now)
        SELECT lower(during), upper(during) FROM voided, unnest(
            ((was - is_now) + (is_now - was) + (SELECT coalesce(range_agg(during), '{{}}') FROM taken))
            * tstzmultirange(tstzrange(:start, :end))
        ) during ORDER BY 1
        """,
        id=watch_id,
        **asdict(ALL_TIME),
    )
    return [Window(*row) for row in rows]


def record_judged(
    connection: Connection, watch_id: int, on_record: Window | None, problem: str | None
) -> None:
    run(
        connection,
        """
        UPDATE ledger.watch SET problem = :problem,
            on_record = CASE WHEN :has_hours THEN tstzrange(:start, :end) ELSE 'empty' END
        WHERE id = :id
        """,
        id=watch_id,
        problem=problem,
        has_hours=on_record is not None,
        **asdict(on_record or ALL_TIME),
    )


def record_latest(
    connection: Connection,
    watch_id: int,
    judged: Window,
    at: datetime | None = None,
    value: float | None = None,
) -> None:
    """`at` and `value` are of the last average that ends in `judged`. One that is known to be newer stays."""
    run(
        connection,
        """
        UPDATE ledger.watch SET latest_end = :at, latest_value = :value
        WHERE id = :id AND (latest_end IS NULL OR latest_end <= :end) AND (:is_found OR latest_end > :start)
        """,
        id=watch_id,
        at=at,
        value=value,
        is_found=at is not None,
        **asdict(judged),
    )


def watched_limits(connection: Connection, unit: str | None = None) -> list[Row]:
    statement = """
        SELECT u.name AS unit, w.id, key, parameter, label, limit_value, measure, averaging, warn_from, line_value,
            lower(in_force) AS start_utc, upper(in_force) AS end_utc, latest_value, latest_end, problem
        FROM ledger.watch w JOIN ledger.unit u ON u.id = w.unit_id
        WHERE u.name = coalesce(:unit, u.name) ORDER BY u.name, parameter, lower(in_force) NULLS FIRST, w.id
    """
    return list(run(connection, statement, unit=unit))


def span_of(connection: Connection, unit_id: int, parameters: Collection[str]) -> Window | None:
    """From the first stored hour of any of these to the end of the last."""
    first, last = run(
        connection,
        """
        SELECT min(span.first), max(span.last) FROM ledger.channel c, LATERAL (
            SELECT min(start_utc) AS first, max(start_utc) AS last FROM ledger.reading WHERE channel_id = c.id
        ) span WHERE c.unit_id = :id AND c.parameter = ANY(:parameters)
        """,
        id=unit_id,
        parameters=list(parameters),
    ).one()
    return Window(first, last + HOUR) if first else None


def hours_by_parameter(
    connection: Connection, unit: str, parameters: Collection[str], window: Window
) -> dict[str, dict[datetime, Hour]]:
    found: dict[str, dict[datetime, Hour]] = {parameter: {} for parameter in parameters}
    # The window does not reach the view's join to the operating time, of which a hash join would read every year.
    run(connection, "SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off")
    for parameter, *hour in run(
        connection,
        """
        SELECT parameter, hour_utc, kg_per_hr, status, operating_time, value, value_unit, flag FROM cems.hourly
        WHERE unit = :unit AND parameter = ANY(:parameters) AND hour_utc >= :start AND hour_utc < :end
        """,
        unit=unit,
        parameters=list(parameters),
        **asdict(window),
    ):
        found[parameter][hour[0]] = Hour(*hour)
    run(connection, "RESET enable_hashjoin; RESET enable_mergejoin")
    return found
