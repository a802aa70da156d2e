"""Files in a line: each is read while those ahead of it are stored, and all take their locks in order."""

import os
from collections.abc import Sequence
from threading import Event

_CORES = min(os.cpu_count() or 1, 4)
# Reading mostly holds the interpreter's lock, so more readers would only delay the first file.
_READERS = max(_CORES // 2, 1)
_WRITERS = _CORES
# The spare ones read on while a file that brings new units holds up the writers.
FILES_IN_HAND = _READERS + _WRITERS + 2


class Turn:
    def __init__(self, ahead: Sequence["Turn"] = ()) -> None:
        self.read, self.taken, self._done = Event(), Event(), Event()
        self._before_reading = [ahead[-_READERS].read] if len(ahead) >= _READERS else []
        self._before_storing = [ahead[-1].taken] if ahead else []
        if len(ahead) >= _WRITERS:
            self._before_storing.append(ahead[-_WRITERS]._done)
        self._unfinished = [turn._done for turn in ahead[-_WRITERS:]]

    def wait_to_read(self) -> None:
        _wait(self._before_reading)

    def wait_to_store(self) -> None:
        self.read.set()
        _wait(self._before_storing)

    def wait_for_all_ahead(self) -> None:
        self.wait_to_store()
        _wait(self._unfinished)

    def end(self) -> None:
        for event in (self.read, self.taken, self._done):
            event.set()


def _wait(events: Sequence[Event]) -> None:
    for event in events:
        event.wait()
