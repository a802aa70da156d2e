"""Modules that have moved still import under their released names."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "ingest.arrival": "ingest.arriving.arrival",
    "ingest.by_hand": "ingest.loading.by_hand",
    "ingest.computed": "ingest.units.computed",
    "ingest.guesses": "ingest.layouts.guesses",
    "ingest.intake": "ingest.loading.intake",
    "ingest.layout_watch": "ingest.layouts.watch",
    "ingest.lessons": "ingest.layouts.lessons",
    "ingest.loader": "ingest.loading.loader",
    "ingest.new_load": "ingest.loading.new_load",
    "ingest.outcomes": "ingest.loading.outcomes",
    "ingest.qa_corrections": "ingest.qa.corrections",
    "ingest.qa_standing": "ingest.qa.standing",
    "ingest.quality": "ingest.qa.periods",
    "ingest.recording": "ingest.loading.recording",
    "ingest.reprocess": "ingest.loading.reprocess",
    "ingest.scratch": "ingest.arriving.scratch",
    "ingest.turns": "ingest.loading.turns",
    "ingest.unit_rules": "ingest.units.rules",
    "ingest.unit_upkeep": "ingest.units.upkeep",
    "ingest.verification": "ingest.loading.verification",
    "ingest.reading.blank_flags": "ingest.proposing.conventions",
    "ingest.reading.containers": "ingest.opening.containers",
    "ingest.reading.conventions": "ingest.proposing.conventions",
    "ingest.reading.decoding": "ingest.opening.decoding",
    "ingest.reading.delimited": "ingest.opening.delimited",
    "ingest.reading.detection": "ingest.proposing.built_in",
    "ingest.reading.documents": "ingest.opening.documents",
    "ingest.reading.ecmps": "ingest.opening.ecmps",
    "ingest.reading.ecmps_qa": "ingest.opening.ecmps_qa",
    "ingest.reading.export": "ingest.export",
    "ingest.reading.flag_columns": "ingest.proposing.validity.flag_columns",
    "ingest.reading.grid": "ingest.opening.grid",
    "ingest.reading.habits": "ingest.proposing.habits",
    "ingest.reading.headings": "ingest.proposing.headings",
    "ingest.reading.parquet": "ingest.opening.parquet",
    "ingest.reading.qa_export": "ingest.short_tables.qa_export",
    "ingest.reading.qa_table": "ingest.short_tables.qa_table",
    "ingest.reading.qa_times": "ingest.short_tables.qa_times",
    "ingest.reading.recognised": "ingest.proposing.proposal",
    "ingest.reading.recognition": "ingest.proposing.quantities.channels",
    "ingest.reading.records": "ingest.opening.records",
    "ingest.reading.run_labels": "ingest.short_tables.run_labels",
    "ingest.reading.small_table": "ingest.short_tables.small_table",
    "ingest.reading.stated_time": "ingest.proposing.times.stated_time",
    "ingest.reading.statements": "ingest.proposing.table.statements",
    "ingest.reading.time_columns": "ingest.proposing.times.time_columns",
    "ingest.reading.titled_unit": "ingest.proposing.table.statements",
    "ingest.reading.unread_columns": "ingest.proposing.validity.unread_columns",
    "ingest.reading.us_states": "ingest.proposing.quantities.channels",
    "ingest.reading.workbook": "ingest.opening.workbook",
    "ingest.reading.xlsx_cells": "ingest.opening.xlsx_cells",
}


class _OldNames(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        # The module itself and no copy, so that a change made through one name shows under the other.
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


def keep_old_names() -> None:
    if not any(isinstance(finder, _OldNames) for finder in sys.meta_path):
        sys.meta_path.append(_OldNames())
