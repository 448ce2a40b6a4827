"""A column as labels, and rows sorted into the cells that labels make."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sim_ss.files.cells import Kind, kind_of, number, tidy

MOST_LABELS = 100_000
"""With more, they are ids, which are neither named nor checked for their spelling."""

Codes = NDArray[np.intp]
"""For each row, the number from 0 of its label."""


@dataclass(frozen=True)
class Labels:
    codes: Codes
    names: Sequence[str]
    """By code. There are none if there are over MOST_LABELS."""
    sizes: Codes
    """How many rows each has."""
    blank: int | None = None
    """The code of empty cells."""

    def __len__(self) -> int:
        return len(self.sizes)


def labels_of(cells: pd.Series) -> Labels:
    """Numbers come in their order, and words in that of the file."""
    written, spellings = pd.factorize(cells, use_na_sentinel=False)
    counts = np.bincount(written)
    if len(spellings) > MOST_LABELS:
        return Labels(written, (), counts)
    spellings = spellings.tolist()
    keys = list(map(_key, spellings))
    order = list(dict.fromkeys(keys))
    if not any(isinstance(key, str) and key for key in order):
        order.sort(key=lambda key: np.inf if isinstance(key, str) else key)
    code_of = {key: code for code, key in enumerate(order)}
    usual = {keys[at]: spellings[at] for at in np.argsort(counts, kind="stable")}
    codes = np.array([code_of[key] for key in keys], np.intp)[written]
    names = [_name(key, usual[key]) for key in order]
    return Labels(codes, names, np.bincount(codes), code_of.get(""))


def crossed(first: Codes, *others: Codes) -> Codes:
    """A code for each combination that occurs, in the order of the file."""
    for other in others:
        first = first * (other.max() + 1) + other
        if len(others) > 1:  # or the product might overflow
            first = pd.factorize(first)[0]
    codes: Codes = pd.factorize(first)[0]
    return codes


def count_of(codes: Codes) -> int:
    return int(codes.max()) + 1


def refines(codes: Codes, cells: Codes) -> bool:
    """Whether some cell holds more than one of these labels."""
    one = np.zeros(count_of(cells), np.intp)
    one[cells] = codes
    return bool((one[cells] != codes).any())


def by_cell(cells: Codes) -> Codes:
    """The rows, cell after cell, each in the order of the file."""
    return np.argsort(cells.astype(np.min_scalar_type(cells.max())), kind="stable")  # by radix


def stretches(codes: Codes) -> Codes:
    """The lengths of the stretches of rows with one label."""
    return np.diff(np.flatnonzero(np.diff(codes, prepend=-1, append=-1)))


def _key(cell: object) -> float | str:
    """The same for 1, 1.0 and " 1", and for "A" and "a."."""
    if isinstance(cell, int | float):  # a seed may have more digits than a float
        return "" if cell != cell else cell
    text = " ".join(tidy(str(cell)).split())
    if pd.isna(cell) or kind_of(text) is Kind.EMPTY:
        return ""
    if text.isdecimal():
        return int(text)
    value = number(text, ".")
    return text.rstrip(".") if value is None else value


def _name(key: float | str, spelling: object) -> str:
    words = unicodedata.normalize("NFC", " ".join(str(spelling).split()))
    if isinstance(key, str):
        return words if key else "none"
    return words if words.isalpha() else str(key).removesuffix(".0")
