"""The tables of hourly readings and of finer points."""

from collections.abc import Collection, Iterable
from datetime import datetime

import pyarrow as pa

from config.window import Window
from store.bulk import copy_in, copy_out
from store.changes import Changes
from store.claims import IN_SECONDS, OVERLAPS
from store.database import Connection, Row, run
from store.loads import Load
from store.region import Stretch
from store.watches import note_added

REPORTED = pa.schema(
    {
        "start_utc": pa.timestamp("us", "UTC"),
        "value": pa.float64(),
        "channel_id": pa.int32(),
        "load_id": pa.int32(),
        "status": pa.string(),
        "value_unit": pa.string(),
        "flag": pa.string(),
        "caution": pa.string(),
        "averaging": pa.string(),
    }
)
COMPUTED = pa.schema([*REPORTED, ("origin", pa.string()), ("operating_time", pa.float64())])

NAMED = "JOIN ledger.channel c ON c.id = {0}.channel_id JOIN ledger.unit u ON u.id = c.unit_id"


def table_of(is_hourly: bool) -> str:
    return "ledger.reading" if is_hourly else "ledger.point"


def is_untouched_ground(connection: Connection, load: Load, *, is_hourly: bool) -> bool:
    """Whether no other load speaks for any of this one's time, and nothing is stored in it."""
    return not run(
        connection,
        f"""
        SELECT EXISTS (SELECT FROM {OVERLAPS} WHERE mine.load_id = :id AND mine.is_hourly = :is_hourly) OR EXISTS (
            SELECT FROM ledger.claim k, LATERAL (
                SELECT FROM {table_of(is_hourly)} r
                WHERE r.channel_id = k.channel_id AND r.start_utc >= lower(k.during) AND r.start_utc < upper(k.during)
                ORDER BY r.start_utc LIMIT 1
            ) stored WHERE k.load_id = :id AND k.is_hourly = :is_hourly
        )
        """,
        id=load.id,
        is_hourly=is_hourly,
    ).scalar_one()


def append(
    connection: Connection, load: Load, batches: Iterable[pa.RecordBatch], *, is_hourly: bool
) -> Changes:
    """The fast way, for untouched ground."""
    if is_hourly:
        claimed = """
            SELECT channel_id, lower(part) AS since, upper(part) AS until FROM ledger.claim, unnest(during) part
            WHERE load_id = :id AND is_hourly
        """
        note_added(connection, claimed, id=load.id)
    return Changes(new=copy_in(connection, table_of(is_hourly), REPORTED, batches))


def reported_by(connection: Connection, ids: Collection[int]) -> list[Stretch]:
    """The hours whose stored rows name one of these loads, also where a newer export has repeated them since."""
    queries = (
        f"""
        SELECT channel_id, {is_hourly}, {IN_SECONDS} FROM (
            SELECT channel_id, range_agg(tstzrange(start_utc, start_utc + interval '1 hour')) AS during
            FROM {table_of(is_hourly)} WHERE load_id = ANY(:ids) AND origin IS NULL GROUP BY 1
        ) hours, unnest(during) part
        """
        for is_hourly in (True, False)
    )
    return [tuple(row) for row in run(connection, " UNION ALL ".join(queries), ids=list(ids))]


def withdraw_reported_by(connection: Connection, retired: Collection[int]) -> Changes:
    """Remove what only retired loads spoke for."""
    statement = "DELETE FROM {} WHERE load_id = ANY(:ids) AND origin IS NULL"
    run(connection, statement.format("ledger.point"), ids=list(retired))
    return Changes(revised=run(connection, statement.format("ledger.reading"), ids=list(retired)).rowcount)


def unclaimed_rows(connection: Connection, most: int) -> list[Row]:
    """Stored rows that no file accounts for, or that name a file which does not speak for them."""
    rows = run(
        connection,
        """
        SELECT u.name AS unit, c.parameter, r.start_utc, count(*) OVER () AS total
        FROM (SELECT *, true AS is_hourly FROM ledger.reading UNION ALL SELECT *, false FROM ledger.point) r
        LEFT JOIN ledger.channel c ON c.id = r.channel_id LEFT JOIN ledger.unit u ON u.id = c.unit_id
        WHERE (r.origin IS NULL OR r.origin NOT IN ('reduced', 'derived') OR NOT r.is_hourly) AND NOT EXISTS (
            SELECT FROM ledger.claim k
            WHERE (k.load_id, k.channel_id, k.is_hourly) = (r.load_id, r.channel_id, r.is_hourly)
                AND k.during @> r.start_utc
        )
        ORDER BY 1, 2, 3 LIMIT :most
        """,
        most=most,
    )
    return list(rows)


def stored_rows(
    connection: Connection, channel_ids: Collection[int], window: Window, *, is_hourly: bool
) -> pa.Table:
    """With `start_utc` in seconds, as `at`."""
    schema = pa.schema([("at", pa.int64()), *list(COMPUTED)[1:]])
    query = f"""
        SELECT CAST(extract(epoch FROM start_utc) AS bigint), {", ".join(schema.names[1:])} FROM {table_of(is_hourly)}
        WHERE channel_id = ANY(%(ids)s) AND start_utc >= %(start)s AND start_utc < %(end)s ORDER BY channel_id, start_utc
    """
    return copy_out(
        connection, query, {"ids": list(channel_ids), "start": window.start, "end": window.end}, schema
    )


def computed_spans(connection: Connection) -> dict[str, tuple[datetime, datetime]]:
    """By unit, the first and last hour that is reduced or derived."""
    rows = run(
        connection,
        f"""
        SELECT u.name, min(r.start_utc), max(r.start_utc) FROM ledger.reading r {NAMED.format("r")}
        WHERE r.origin IS NOT NULL GROUP BY 1
        """,
    )
    return {name: (first, last) for name, first, last in rows}
