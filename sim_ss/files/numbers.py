"""A column of cells as numbers."""

import re
from collections import Counter

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sim_ss.files.cells import AMBIGUOUS, Kind, kind_of, mark_of, number
from sim_ss.files.table import Table
from sim_ss.series import Array

_LARGEST = 1e140  # squares of sums must not overflow


def usual_kind(cells: pd.Series) -> Kind:
    """What a column mostly holds where it isn't empty."""
    if cells.dtype.kind in "Mm":
        return Kind.MOMENT
    filled = np.flatnonzero(cells.notna())
    sample = cells.iloc[filled[:: len(filled) // 500 + 1]]
    kinds = Counter(kind_of(str(cell)) for cell in sample)
    del kinds[Kind.EMPTY]
    return max(Kind, key=kinds.__getitem__)


def numbers_in(table: Table, column: int) -> Array:
    """Finite numbers, with NaN for missing values."""
    cells = table.cells[column]
    if cells.dtype.kind in "biuf":
        values: Array = cells.to_numpy(float)
    else:
        # pandas has converted every stretch of rows in which it could convert all.
        objects = cells.to_numpy(object)
        is_text = np.fromiter((type(cell) is str for cell in objects), bool, len(objects))
        values = np.where(is_text, np.nan, objects).astype(float)
        values[is_text] = _from_text(table, column, np.flatnonzero(is_text))
    if (huge := np.abs(values) >= _LARGEST).any():
        problem = "is infinite or too large to average. Correct it, or empty the cell."
        raise table.error(int(huge.argmax()), column, problem)
    return values


def _from_text(table: Table, column: int, rows: NDArray[np.intp]) -> Array:
    codes, uniques = pd.factorize(table.cells[column].iloc[rows])
    texts: list[str] = uniques.tolist()
    marks = Counter(filter(None, map(mark_of, texts[:1000])))
    mark = marks.most_common(1)[0][0] if marks else table.decimal
    values = []
    for code, text in enumerate(texts):
        value = number(text, mark or ".")
        if value is None or (mark is None and "," in text):
            raise table.error(rows[(codes == code).argmax()], column, _problem(text, mark))
        values.append(value)
    if mark and not marks and any(re.search(r"\d[.,]\d", text) for text in texts[:1000]):
        table.notes.append(
            f"The numbers in {table.name(column)!r} could be read in two ways. "
            f"The {'point' if mark == '.' else 'comma'} was taken as the decimal mark."
        )
    return np.asarray(np.array(values)[codes])


def _problem(text: str, mark: str | None) -> str:
    if kind_of(text) is not Kind.NUMBER:
        return "is not a number. Correct it, empty the cell, or remove the row if it isn't data."
    if mark is None:
        return AMBIGUOUS
    return f"doesn't have the decimal mark {mark!r} of the other numbers. Write them all one way."
