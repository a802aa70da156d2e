"""Check that what protects and interprets the record is still in place."""

from collections.abc import Iterator
from contextlib import contextmanager

from store.database import Connection, run

_GUARDED = (
    "determination",
    "archiving",
    "period_note",
    "qa_detail",
    "qa_record",
    "qa_version",
    "qa_withdrawal",
    "revision",
    "original",
    "original_chunk",
    "original_delta",
    "withdrawal",
    "withdrawal_undone",
    "assigned_unit",
    "notice",
    "delivery",
    "rejected_row",
    "channel",
    "unit",
    "load",
    "reading",
)
_TRIGGERS = {
    *((table, "append_only") for table in _GUARDED),
    ("reading", "keep_changed"),
    ("reading", "keep_withdrawn"),
    ("reading", "note_changed"),
    ("reading", "note_removed"),
}


def missing_triggers(connection: Connection) -> list[tuple[str, str]]:
    """The table and name of each trigger that has been dropped or switched off."""
    return sorted(_TRIGGERS - _enabled_triggers(connection))


def _enabled_triggers(connection: Connection) -> set[tuple[str, str]]:
    rows = run(
        connection,
        """
        SELECT t.relname, g.tgname FROM pg_trigger g JOIN pg_class t ON t.oid = g.tgrelid
        WHERE t.relnamespace = CAST('ledger' AS regnamespace) AND g.tgenabled IN ('O', 'A')
        """,
    )
    return {(table, name) for table, name in rows}


@contextmanager
def unguarded(connection: Connection, *tables: str) -> Iterator[None]:
    """For storing the same facts in another form. No other session ever sees the triggers off, or writes meanwhile."""
    switched = [(table, name) for table, name in _enabled_triggers(connection) if table in tables]
    switched = [
        (table, name) for table, name in switched if name == "append_only" or name.startswith("keep_")
    ]
    for table, name in switched:
        run(connection, f"ALTER TABLE ledger.{table} DISABLE TRIGGER {name}")
    yield
    for table, name in switched:
        run(connection, f"ALTER TABLE ledger.{table} ENABLE TRIGGER {name}")


def mass_units(connection: Connection) -> dict[str, tuple[float, bool]]:
    return {name: (kg, is_total) for name, kg, is_total in run(connection, "SELECT * FROM ledger.mass_unit")}
