"""Stage rows against the record. What differs replaces the stored row, and a trigger keeps the old one."""

from collections.abc import Iterable

import pyarrow as pa

from config.window import Window
from store.bulk import copy_in
from store.changes import Changes
from store.claims import IN_SECONDS, OVERLAPS, STRETCHES, columns_of
from store.database import Connection, Row, run
from store.loads import Load
from store.readings import COMPUTED, NAMED, REPORTED, table_of
from store.region import Region, Stretch
from store.watches import note_added

Batches = Iterable[pa.RecordBatch]

_CONTENT = ("value", "status", "value_unit", "flag", "caution", "averaging", "origin", "operating_time")
_DIFFERS = "({}) IS DISTINCT FROM ({})".format(*(", ".join(f"{t}.{c}" for c in _CONTENT) for t in "ir"))
_SAME_HOUR = "r.channel_id = i.channel_id AND r.start_utc = i.start_utc"
_SAME_VALUE = "(r.value = i.value AND r.value_unit = i.value_unit)"
_IS_UNFLAGGED = "(i.flag IS NULL AND i.status = 'valid')"
# Row r gives the value of row i, and says something of its validity where i says nothing.
_ADDS_A_FLAG = f"""
    {_IS_UNFLAGGED} AND {_SAME_VALUE} AND r.origin IS NULL AND (r.flag IS NOT NULL OR r.status NOT IN ('valid', 'offline'))
"""
_IS_BLANK = "(r.value IS NULL AND r.flag IS NULL AND r.status = 'offline' AND r.origin IS NULL)"
# For few rows, each one's load is looked up. Otherwise each of a year's hourly files would read all the loads.
_FEW_ROWS = 2000
_IS_RETIRED_LOOKED_UP = "(SELECT retired_at IS NOT NULL FROM ledger.load WHERE id = r.load_id)"
_IS_AMONG_RETIRED = "r.load_id IN (SELECT id FROM ledger.load WHERE retired_at IS NOT NULL)"
_STAGING = {
    "incoming": "LIKE ledger.reading",
    "beneath": "LIKE ledger.reading",
    "scope": "channel_id integer, during tstzmultirange, load_id integer, has_flags boolean, mixed tstzmultirange",
    "change": "LIKE ledger.reading, is_new boolean, differs boolean, is_withdrawn boolean, "
    "flagged_by integer, old_status ledger.status",
}


class Proposal:
    """Rows staged against the record. `apply` makes the changes, and `differences` only names them.

    Table `incoming` holds the rows, and `scope` the time, by channel, for which they are the whole truth.
    An offline hour with no value and no flag is in the scope and has no row. `beneath` holds the rows of older
    files, whose flags go to incoming rows that have the same value and come from a file without flags.
    """

    def __init__(self, connection: Connection, is_hourly: bool) -> None:
        self._connection, self._table, self.is_hourly = connection, table_of(is_hourly), is_hourly
        self._rows = self._outdated = self._overruled = self._flags_kept = 0
        self._has_rows_beneath = False
        # Dropping and creating would take new locks each time, and one transaction may stage thousands of files.
        for name, columns in _STAGING.items():
            run(connection, f"CREATE TEMP TABLE IF NOT EXISTS {name} ({columns}) ON COMMIT DROP")
        run(connection, f"TRUNCATE {', '.join(_STAGING)}")

    @classmethod
    def of_load(
        cls, connection: Connection, load: Load, batches: Batches, undecided: Region, *, is_hourly: bool
    ) -> "Proposal":
        """A load stands for the time that it claims, less what newer exports claim.

        Where files with flags and without meet, the stored row may not show enough. That time is added to `undecided`.
        """
        proposal = cls(connection, is_hourly)
        proposal._rows = copy_in(connection, "incoming", REPORTED, batches)
        is_outranked, has_flags_throughout = proposal._set_scope(load)
        if is_outranked:
            proposal._drop_outdated()
            undecided.add(
                proposal._stretches("SELECT channel_id, mixed AS during FROM scope WHERE has_flags")
            )
        proposal.compared()
        if not has_flags_throughout:
            undecided.add(proposal._spare_flags())
        return proposal

    @classmethod
    def of_computed(
        cls, connection: Connection, unit_id: int, window: Window, origin: str, batches: Batches
    ) -> "Proposal":
        """All of a unit's hours of one origin in the window. A reported hour outranks both origins."""
        proposal = cls(connection, is_hourly=True)
        proposal._rows = copy_in(connection, "incoming", COMPUTED, batches)
        bounds = {"unit_id": unit_id, "start": window.start, "end": window.end, "origin": origin}
        dropped = run(
            connection,
            f"""
            WITH whole AS (
                INSERT INTO scope
                SELECT id, tstzmultirange(tstzrange(:start, :end)), 0 FROM ledger.channel WHERE unit_id = :unit_id
            )
            DELETE FROM incoming i WHERE (i.value, i.flag, i.status) IS NOT DISTINCT FROM (NULL, NULL, 'offline') OR EXISTS (
                SELECT FROM ledger.claim k
                WHERE k.channel_id = i.channel_id AND upper(k.during) > :start AND lower(k.during) < :end
                    AND k.is_hourly AND k.during @> i.start_utc
            ) OR (:origin = 'derived' AND EXISTS (
                SELECT FROM ledger.reading r WHERE {_SAME_HOUR} AND r.origin = 'reduced'
            ))
            RETURNING i.origin = 'reduced' AND i.status <> 'offline'
            """,
            **bounds,
        )
        proposal._overruled = sum(dropped.scalars())
        proposal._compare("r.origin = :origin", "true", origin=origin)
        return proposal

    def stage(self, load: Load, stretches: Iterable[Stretch], batches: Batches) -> None:
        """The load's rows for a time in which it stands."""
        statement = f"INSERT INTO scope SELECT channel_id, during, :id FROM ({STRETCHES}) s WHERE is_hourly = :is_hourly"
        run(self._connection, statement, id=load.id, is_hourly=self.is_hourly, **columns_of(stretches))
        self._rows += copy_in(self._connection, "incoming", REPORTED, batches)

    def stage_beneath(self, batches: Batches) -> None:
        self._has_rows_beneath |= bool(copy_in(self._connection, "beneath", REPORTED, batches))

    def compared(self) -> "Proposal":
        """Call it when all reported rows are staged."""
        if self._has_rows_beneath:
            assignments = ", ".join(f"{column} = r.{column}" for column in (*_CONTENT, "load_id"))
            self._flags_kept = run(
                self._connection,
                f"""
                WITH kept AS (
                    UPDATE incoming i SET {assignments} FROM beneath r WHERE {_SAME_HOUR} AND {_ADDS_A_FLAG}
                    RETURNING r.status
                )
                SELECT count(*) FROM kept WHERE status <> 'valid'
                """,
            ).scalar_one()
        if self.is_hourly:
            self._compare(f"NOT {_IS_BLANK} OR {self._is_retired}", "false")
        else:
            self._compare("true", "true")
        return self

    @property
    def _is_retired(self) -> str:
        return _IS_RETIRED_LOOKED_UP if self._rows < _FEW_ROWS else _IS_AMONG_RETIRED

    def _set_scope(self, load: Load) -> Row:
        """`mixed` is where the load underlies a newer one that has no flags, or has none itself and covers one that has."""
        return run(
            self._connection,
            f"""
            WITH met AS (
                SELECT mine.channel_id, range_agg(other.during) FILTER (WHERE is_newer) AS newer,
                    range_agg(other.during) FILTER (WHERE other.has_flags) AS flagged
                FROM {OVERLAPS},
                    LATERAL (SELECT (rival.exported_at, rival.arrival) > (:exported_at, :arrival) AS is_newer) age
                WHERE mine.load_id = :id AND mine.is_hourly = :is_hourly AND (is_newer OR other.has_flags > mine.has_flags)
                GROUP BY 1
            ), staged AS (
                INSERT INTO scope
                SELECT channel_id, during - coalesce(newer, '{{}}'), load_id, has_flags,
                    coalesce(during * CASE WHEN has_flags THEN newer - coalesce(flagged, '{{}}') ELSE flagged END, '{{}}')
                FROM ledger.claim LEFT JOIN met USING (channel_id) WHERE load_id = :id AND is_hourly = :is_hourly
                RETURNING has_flags
            )
            SELECT EXISTS (SELECT FROM met WHERE newer IS NOT NULL), bool_and(has_flags) FROM staged
            """,
            id=load.id,
            is_hourly=self.is_hourly,
            exported_at=load.exported_at,
            arrival=load.arrival,
        ).one()

    def _drop_outdated(self) -> None:
        self._outdated = run(
            self._connection,
            f"""
            WITH lost AS (
                DELETE FROM incoming i USING scope s WHERE i.channel_id = s.channel_id AND NOT s.during @> i.start_utc
                RETURNING i.*, NOT s.has_flags OR s.mixed @> i.start_utc AS only_value_counts
            )
            SELECT count(*) FROM lost i
            LEFT JOIN LATERAL (SELECT * FROM {self._table} r WHERE {_SAME_HOUR} OFFSET 0) r ON true
            WHERE {_DIFFERS} AND (i.only_value_counts AND {_SAME_VALUE}) IS NOT TRUE
            """,
        ).scalar_one()

    def _spare_flags(self) -> list[Stretch]:
        """Take back each change, by a file without flags, that may clear a flag. Returns those that are in doubt."""
        rows = run(
            self._connection,
            f"""
            WITH spared AS (
                DELETE FROM change i USING scope s
                WHERE s.channel_id = i.channel_id AND NOT s.has_flags AND {_IS_UNFLAGGED}
                    AND (i.flagged_by IS NOT NULL OR s.mixed @> i.start_utc)
                RETURNING i.channel_id, i.start_utc, i.old_status, coalesce((
                    SELECT has_flags FROM ledger.claim k
                    WHERE (k.load_id, k.channel_id, k.is_hourly) = (i.flagged_by, i.channel_id, :is_hourly)
                ), false) AS is_kept
            ), by_channel AS (
                SELECT channel_id, count(*) FILTER (WHERE is_kept AND old_status <> 'valid') AS kept,
                    range_agg(tstzrange(start_utc, start_utc + interval '1 hour')) FILTER (WHERE NOT is_kept) AS doubtful
                FROM spared GROUP BY 1
            )
            SELECT channel_id, kept, {IN_SECONDS} FROM by_channel LEFT JOIN unnest(doubtful) part ON true
            """,
            is_hourly=self.is_hourly,
        ).all()
        self._flags_kept = sum({channel: kept for channel, kept, *_ in rows}.values())
        return [(channel, self.is_hourly, start, end) for channel, _, start, end in rows if start is not None]

    def _stretches(self, query: str, **parameters: object) -> list[Stretch]:
        statement = f"SELECT channel_id, {IN_SECONDS} FROM ({query}) found, unnest(during) part"
        rows = run(self._connection, statement, **parameters)
        return [(channel, self.is_hourly, start, end) for channel, start, end in rows]

    def _compare(self, matters_if_absent: str, withdraws: str, **parameters: object) -> None:
        """A stored row that `incoming` lacks, and that matters, is withdrawn or else made blank."""
        run(
            self._connection,
            f"""
            INSERT INTO change ({", ".join(COMPUTED.names)}, is_new, differs, is_withdrawn, flagged_by, old_status)
            SELECT coalesce(i.start_utc, r.start_utc), i.value, coalesce(i.channel_id, r.channel_id),
                coalesce(i.load_id, r.speaker), coalesce(i.status, 'offline'), coalesce(i.value_unit, r.value_unit),
                i.flag, i.caution, i.averaging, i.origin, i.operating_time, r.channel_id IS NULL,
                CASE WHEN i.channel_id IS NULL THEN {withdraws} OR NOT {_IS_BLANK} ELSE {_DIFFERS} END,
                i.channel_id IS NULL AND {withdraws}, CASE WHEN {_ADDS_A_FLAG} THEN r.load_id END, r.status
            FROM incoming i FULL JOIN (
                -- OFFSET 0 holds the planner to the index, whatever it believes about the table's size.
                SELECT r.*, s.load_id AS speaker FROM scope s, unnest(s.during) stretch, LATERAL (
                    SELECT * FROM {self._table}
                    WHERE channel_id = s.channel_id AND start_utc >= lower(stretch) AND start_utc < upper(stretch) OFFSET 0
                ) r
            ) r ON {_SAME_HOUR}
            WHERE CASE WHEN i.channel_id IS NULL THEN {matters_if_absent} ELSE {_DIFFERS} OR {self._is_retired} END
            """,
            **parameters,
        )

    def apply(self) -> Changes:
        counts = run(
            self._connection,
            "SELECT count(*) AS rows, count(*) FILTER (WHERE is_new) AS new, "
            "count(*) FILTER (WHERE differs AND NOT is_new) AS revised FROM change",
        ).one()
        if counts.rows:
            columns = ", ".join(COMPUTED.names)
            assignments = ", ".join(f"{column} = excluded.{column}" for column in (*_CONTENT, "load_id"))
            # Both find their rows by key. With a join, the planner may read the whole record for a few changes.
            withdrawn = f"SELECT (SELECT r.ctid FROM {self._table} r WHERE {_SAME_HOUR}) FROM change i WHERE is_withdrawn"
            for statement in (
                f"DELETE FROM {self._table} WHERE ctid = ANY(ARRAY({withdrawn}))",
                f"""
                INSERT INTO {self._table} ({columns}) SELECT {columns} FROM change WHERE NOT is_withdrawn
                ON CONFLICT (channel_id, start_utc) DO UPDATE SET {assignments}
                """,
            ):
                run(self._connection, statement)
            if self.is_hourly:
                hours = "SELECT channel_id, start_utc AS since, start_utc + interval '1 hour' AS until FROM change"
                note_added(self._connection, hours)
        return Changes(counts.new, counts.revised, self._outdated, self._overruled, self._flags_kept)

    def differences(self, most: int) -> list[Row]:
        """Each row also carries `total`, the number of differences in all."""
        rows = run(
            self._connection,
            f"""
            SELECT u.name AS unit, c.parameter, i.start_utc, i.is_new, i.is_withdrawn,
                (SELECT path FROM ledger.load WHERE id = i.load_id) AS path,
                (SELECT to_jsonb(r) FROM {self._table} r WHERE {_SAME_HOUR}) AS stored,
                to_jsonb(i) AS expected, count(*) OVER () AS total
            FROM change i {NAMED.format("i")} ORDER BY 1, 2, 3 LIMIT :most
            """,
            most=most,
        )
        return list(rows)

    def disputed(self, load: Load) -> list[Stretch]:
        """The hours in scope that are stored otherwise than the load gives them, or that a newer export has revised."""
        return self._stretches(
            """
            SELECT channel_id, range_agg(tstzrange(start_utc, start_utc + interval '1 hour')) AS during FROM (
                SELECT channel_id, start_utc FROM change
                UNION SELECT s.channel_id, v.start_utc FROM scope s, LATERAL (
                    SELECT * FROM ledger.revision WHERE channel_id = s.channel_id
                        AND start_utc >= lower(s.during) - interval '1 hour' AND start_utc < upper(s.during) OFFSET 0
                ) v JOIN ledger.load l ON l.id = v.new_load_id WHERE (l.exported_at, l.arrival) > (:exported_at, :arrival)
            ) hours GROUP BY 1
            """,
            exported_at=load.exported_at,
            arrival=load.arrival,
        )
