"""What stands beside a table or below it, and is no part of it."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from sim_ss.files.cells import VALUES, Kind, kind_of

_FEWEST_ROWS = 8  # with fewer, no column is plainly shorter than the others
_MOST_SIDE_ROWS = 30  # a summary beside the data fits on a screen
_WIDEST = 200  # columns; in a wider file each row is a run
_DAMAGED = re.compile(r"#.*[!?]|\D*\d+[.,]\d+\D*")  # a spreadsheet's error, or "about 1.5"


def side_columns(rows: Sequence[Sequence[str]]) -> set[int]:
    """Short columns that have no name, or that hold words and lie beyond an empty column."""
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    even = [row for row in rows if len(row) == width]
    if len(even) < _FEWEST_ROWS or not 1 < width <= _WIDEST:
        return set()
    filled = np.array([[bool(cell.strip()) for cell in row] for row in even])
    is_gap = ~filled.any(axis=0)
    is_short = filled.sum(axis=0) <= min(_MOST_SIDE_ROWS, len(even) / 2)
    if is_short.all() or not (is_short & ~is_gap).any():
        return set()
    kinds = np.array([[kind_of(cell) for cell in row] for row in even])
    numbers = (kinds[:, ~is_short] == Kind.NUMBER).sum(axis=1)
    top = int(np.argmax(numbers >= np.median(numbers)))  # the first row of data
    is_nameless = ~filled[:top].any(axis=0) & (top > 0)
    blocks = np.cumsum(is_gap)
    wordy = blocks[(kinds[top:] == Kind.TEXT).any(axis=0)]
    is_apart = np.isin(blocks, wordy) & ~np.isin(blocks, blocks[~is_short])
    return set(np.flatnonzero(is_short & ~is_gap & (is_nameless | is_apart)).tolist())


def is_prose(cells: Sequence[str], usual: Sequence[Kind], is_spaced: bool) -> bool:
    """Whether a line is words, and no row with a bad cell. `usual` is what each column holds."""
    kinds = [kind_of(cell) for cell in cells]
    if Kind.TEXT not in kinds:
        return False
    if len(usual) == 1:
        return len(cells[0].split()) > 1 and not _DAMAGED.fullmatch(cells[0])
    filled = len(kinds) - kinds.count(Kind.EMPTY)
    if filled == 1 or (is_spaced and len(kinds) != len(usual) and kinds[0] is Kind.TEXT):
        return filled < len(usual) - usual.count(Kind.EMPTY) or len(kinds) != len(usual)
    values = [kind for kind, meant in zip(kinds, usual, strict=False) if meant in VALUES]
    is_wordy = 2 * values.count(Kind.TEXT) > len(values)
    return is_wordy and (is_spaced or len(kinds) != len(usual))
