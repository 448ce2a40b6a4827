"""Result files from any simulator, as people really save them.

    bytes --> text --> layout --> Table --> numbers and times --> Series

A workbook joins at the text and a NumPy array at the Table. Whatever is left out or assumed on the
way becomes a note, and whatever can't be told becomes an error that names the line.
"""

import os
from collections.abc import Sequence

from sim_ss.errors import UsageError
from sim_ss.files.outputs import outputs_of
from sim_ss.files.source import load, name_of
from sim_ss.series import Series


def read(
    path: str | os.PathLike[str],
    columns: Sequence[str] = (),
    time: str | None = None,
    replication: str | None = None,
) -> tuple[dict[str, list[Series]], list[str]]:
    """Each output's runs, and notes on how the file was read. The path "-" is standard input.

    A column is given by its name, or by its number from 1.
    """
    wanted = [name for name in (*columns, time, replication) if name is not None]
    try:
        table = load(path, wanted)
        return outputs_of(table, columns, time, replication), table.notes
    except UsageError as error:
        raise UsageError(f"{name_of(path)}: {error}") from None
