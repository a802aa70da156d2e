"""Quick looks at a whole column's bytes, which spare most columns a search cell by cell."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ingest.opening.grid import PADDING


def holds(cells: pa.Array, mark: str) -> bool:
    """Whether any cell has this ASCII character."""
    return bool((_bytes_of(cells) == ord(mark)).any())


def trimmed(cells: pa.Array) -> pa.Array:
    # Every byte of padding is a space, a control or part of a character beyond ASCII, which is negative here.
    return pc.utf8_trim(cells, PADDING) if (_bytes_of(cells) <= ord(" ")).any() else cells


def _bytes_of(cells: pa.Array) -> np.ndarray:
    _, offsets, data = cells.cast(pa.string()).buffers()
    if not len(cells) or data is None:
        return np.empty(0, np.int8)
    ends = np.frombuffer(offsets, np.int32)
    return np.frombuffer(data, np.int8)[ends[cells.offset] : ends[cells.offset + len(cells)]]
