"""What each column of a table is for."""

from collections.abc import Sequence

import numpy as np

from sim_ss.files.columns import Columns
from sim_ss.files.events import EventLog, Journeys
from sim_ss.files.groups import Groups
from sim_ss.files.history import History
from sim_ss.files.labels import Codes, count_of, crossed
from sim_ss.files.measured import described, measured, nothing_measured
from sim_ss.files.quantities import Quantity, of_column, with_parts
from sim_ss.files.result_file import ResultFile
from sim_ss.files.senses import Sense
from sim_ss.files.table import Table, counted, listing
from sim_ss.measures.selection import Selection
from sim_ss.series import Array


class Survey:
    """Runs and systems come first, since a clock or an id can be told only within one."""

    def __init__(self, table: Table, file: ResultFile, selection: Selection) -> None:
        self.table, self.columns = table, Columns(table)
        self.guesses = not any(map(table.is_none, selection.by))
        """Whether groups are looked for."""
        by = _found(table, [name for name in selection.by if not table.is_none(name)])
        chosen = _found(table, file.columns)
        self.history = history = History(self.columns, file, [*by, *chosen])
        taken = [*by, *chosen, history.time, history.label]
        self._log = None if chosen else EventLog.find(self.columns, history, by)
        taken += [self._log.entity, *self._log.events] if self._log else []
        free = [column for column in self.columns.all if column not in taken]
        labels = [column for column in free if self.guesses and not self._is_of_event(column)]
        self.groups = Groups(self.columns, history, by, labels, bool(chosen or self._log))
        history.settle(self.groups.systems)
        self._cells = crossed(history.runs, self.groups.systems)
        self.has_one_row_a_run = history.has_runs and count_of(self._cells) == len(self._cells)

        free = [column for column in free if column not in self.groups.taken]
        open_labels = self.groups.taken
        one_run = np.flatnonzero(self._cells == np.bincount(self._cells).argmax())
        left_out: dict[int, str] = {}
        if not chosen:
            chosen, left_out = measured(self.columns, history, free, one_run, bool(self._log))
        self.quantities = self._quantities(chosen, selection)
        if not self.quantities:
            raise nothing_measured(self.columns, left_out)
        self.groups.settle(self._telling(selection))

        used = {column for split in self.groups.splits() for column in split.columns}
        left_out |= {column: "a label" for column in open_labels if column not in used}
        hints = history.hint() if chosen and not self.has_one_row_a_run else []
        told = [*table.settings, *[history.clock] * len(hints)]
        left_out = {column: left_out[column] for column in sorted(left_out) if column not in told}
        table.notes += self.groups.notes() + hints
        if left_out and not file.columns:
            table.notes.append(f"Columns left out: {described(self.columns, left_out)}.")

    def _is_of_event(self, column: int) -> bool:
        """Which nurse it was is known only for some events, so it can't split the others."""
        is_place = self.columns.sense(column) in (Sense.PLACE, Sense.CODE)
        return bool(self._log and is_place and self.table.cells[column].hasnans)

    def _quantities(self, chosen: list[int], selection: Selection) -> dict[str, Quantity]:
        columns, is_level = self.columns, self.history.time is not None
        shown = {columns.name(column): of_column(columns, column, is_level) for column in chosen}
        self._note_gaps(shown)
        journeys = None
        if self._log:
            cells = crossed(self.history.runs, *self._scenario_codes())
            journeys = Journeys(self._log, columns, self.history.times(), cells)
            shown |= {name: Quantity(values) for name, values in journeys.spans().items()}
            self.table.notes.append(
                f"Each row is an event of one {columns.name(self._log.entity)!r}, so the times "
                f"between events were found{self._unit()}. A measure can name these: "
                f"{listing(journeys.names, 12)}."
            )
        return with_parts(shown, selection, columns, journeys, is_level)

    def _scenario_codes(self) -> list[Codes]:
        """An entity moves from place to place, but stays in its scenario."""
        columns = self.columns
        fixed = (c for c in self.groups.apart if columns.sense(c) is not Sense.PLACE)
        return [columns.labels(column).codes for column in fixed]

    def _unit(self) -> str:
        clock = self.history.clock
        return " in seconds" * (clock is not None and self.columns.is_moment(clock))

    def _telling(self, selection: Selection) -> dict[str, Array]:
        """The quantities by which groups may be seen to differ, as time stamps are not."""
        formulas = {formula.text for formula in selection.formulas}
        return {n: q.values for n, q in self.quantities.items() if q.is_shown or n in formulas}

    def _note_gaps(self, shown: dict[str, Quantity]) -> None:
        for name, quantity in shown.items():
            if (gaps := np.isnan(quantity.values)).any():
                first = self.table.place(int(gaps.argmax()))
                where = counted(int(gaps.sum()), "missing value", first)
                fate = "The level before holds there"
                fate = fate if quantity.is_level else "Those rows were left out of it"
                self.table.notes.append(f"The column {name!r} has {where}. {fate}.")


def _found(table: Table, names: Sequence[str]) -> list[int]:
    return list(dict.fromkeys(map(table.find, names)))
