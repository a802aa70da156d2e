"""Units and their channels."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from config.clock import Clock
from config.parameters import is_pollutant_mass
from store.database import Connection, run
from store.zones import check_zones


@dataclass(frozen=True)
class StoredUnit:
    id: int
    name: str
    clock: Clock
    rules: dict[str, Any]


def stored_units(connection: Connection, names: Collection[str] | None = None) -> dict[str, StoredUnit]:
    """By the names that were asked for, which may be aliases. Without any, all by their own names."""
    every = "SELECT name AS asked, * FROM ledger.unit ORDER BY name"
    named = """
        SELECT asked, u.* FROM unnest(CAST(:names AS text[])) asked
        LEFT JOIN ledger.unit_alias a ON a.name = asked LEFT JOIN ledger.unit own ON own.name = asked
        JOIN ledger.unit u ON u.id = coalesce(a.unit_id, own.id) ORDER BY asked
    """
    rows = run(connection, every) if names is None else run(connection, named, names=list(names))
    return {
        row.asked: StoredUnit(row.id, row.name, Clock(row.clock, row.utc_offset), row.rules) for row in rows
    }


def ensure_units(connection: Connection, clocks: Mapping[str, Clock]) -> dict[str, StoredUnit]:
    """A unit that exists keeps its clock."""
    known = stored_units(connection, clocks)
    # In a fixed order, so that two loads that both add them cannot deadlock.
    if not (names := sorted(clocks.keys() - known.keys())):
        return known
    added = run(
        connection,
        """
        INSERT INTO ledger.unit (name, clock, utc_offset)
        SELECT * FROM unnest(CAST(:names AS text[]), CAST(:clocks AS text[]), CAST(:offsets AS interval[])) new (name)
        WHERE NOT EXISTS (SELECT FROM ledger.unit u WHERE u.name = ledger.unit_now(new.name))
        ON CONFLICT DO NOTHING RETURNING name
        """,
        names=names,
        clocks=[clocks[name].name for name in names],
        offsets=[_offset(clocks[name]) for name in names],
    )
    check_zones(connection, [clocks[name] for name in added.scalars()])
    return stored_units(connection, clocks)


def update_unit(connection: Connection, unit: StoredUnit) -> None:
    check_zones(connection, [unit.clock])
    run(
        connection,
        "UPDATE ledger.unit SET clock = :clock, utc_offset = CAST(:offset AS interval), "
        "rules = CAST(:rules AS jsonb) WHERE id = :id",
        id=unit.id,
        clock=unit.clock.name,
        offset=_offset(unit.clock),
        rules=json.dumps(unit.rules),
    )


def ensure_channels(
    connection: Connection, wanted: Collection[tuple[int, str]]
) -> dict[tuple[int, str], int]:
    """The ids of channels, by unit id and parameter."""
    known = channel_ids(connection, {unit_id for unit_id, _ in wanted})
    if not (new := sorted(set(wanted) - set(known))):
        return known
    run(
        connection,
        """
        INSERT INTO ledger.channel (unit_id, parameter, is_mass)
        SELECT * FROM unnest(CAST(:units AS integer[]), CAST(:parameters AS text[]), CAST(:masses AS boolean[]))
        ON CONFLICT DO NOTHING
        """,
        units=[unit_id for unit_id, _ in new],
        parameters=[parameter for _, parameter in new],
        masses=[is_pollutant_mass(parameter) for _, parameter in new],
    )
    return channel_ids(connection, {unit_id for unit_id, _ in wanted})


def channel_ids(connection: Connection, unit_ids: Collection[int]) -> dict[tuple[int, str], int]:
    rows = run(connection, "SELECT * FROM ledger.channel WHERE unit_id = ANY(:ids)", ids=list(unit_ids))
    return {(row.unit_id, row.parameter): row.id for row in rows}


def parameters_of(connection: Connection, unit: StoredUnit) -> dict[str, bool]:
    """Each parameter that the unit's exports have a column for, and whether it has ever had a value."""
    rows = run(
        connection,
        """
        SELECT parameter, (
            SELECT true FROM ledger.reading WHERE channel_id = c.id AND value IS NOT NULL ORDER BY start_utc LIMIT 1
        ) AS has_values
        FROM ledger.channel c WHERE unit_id = :id ORDER BY parameter
        """,
        id=unit.id,
    )
    return {row.parameter: bool(row.has_values) for row in rows}


def units_with_points(connection: Connection, unit_ids: Collection[int]) -> set[int]:
    rows = run(
        connection,
        """
        SELECT DISTINCT unit_id FROM ledger.channel c, LATERAL (
            SELECT FROM ledger.point WHERE channel_id = c.id ORDER BY start_utc LIMIT 1
        ) first WHERE unit_id = ANY(:ids)
        """,
        ids=list(unit_ids),
    )
    return set(rows.scalars())


def is_unused(connection: Connection, unit: StoredUnit) -> bool:
    """Whether no live load speaks for it."""
    statement = """
        SELECT NOT EXISTS (SELECT FROM ledger.claim k JOIN ledger.channel c ON c.id = k.channel_id WHERE c.unit_id = :id)
            AND NOT EXISTS (
                SELECT FROM ledger.qa_record JOIN ledger.load l ON l.id = load_id WHERE unit_id = :id AND retired_at IS NULL
            )
    """
    return run(connection, statement, id=unit.id).scalar_one()


def _offset(clock: Clock) -> str | None:
    """As text: a negative timedelta would arrive as minus a day plus some hours, which is no time zone."""
    return None if clock.fixed_offset is None else clock.name
