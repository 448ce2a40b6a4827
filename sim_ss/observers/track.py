"""Raw logs in, a Series of bounded size out.

While the model runs, observers only append to lists. Every few thousand entries they *fold* them,
by array operations, into a Track.
"""

import struct
from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakSet

import numpy as np
import simpy

from sim_ss.series import Array, Series

_ALL_CELLS = 2**21
_MOST_CELLS = 2**16
_FEWEST_CELLS = 2**9
_MOST_PARTS = 32


class Ledger:
    """The clock and the memory that all the tracks of one environment share."""

    def __init__(self, env: simpy.Environment) -> None:
        self.env = env
        self.origin = env.now
        self.cells = _MOST_CELLS
        self.chunk = _MOST_CELLS // 4
        self._tracks = WeakSet["Track"]()

    def now(self) -> float:
        return float(self.env.now - self.origin)

    def forget(self) -> None:
        """Drop all that has been folded, so that each output starts anew."""
        for track in self._tracks:
            track.forget()

    def enrol(self, track: "Track") -> None:
        self._tracks.add(track)
        if len(self._tracks) * self.cells > _ALL_CELLS and self.cells > _FEWEST_CELLS:
            self.cells //= 2
            self.chunk = max(self.cells // 4, 1024)

    def take_times(self, log: list[float]) -> Array:
        return take(log) - self.origin


def take(log: list[float]) -> Array:
    """Empty a log into an array."""
    values = np.frombuffer(struct.pack(f"{len(log)}d", *log))  # twice as quick as numpy's ways
    log.clear()
    return values


class Track:
    """One output so far. Each call adds the stretch from the last call to now."""

    def __init__(self, ledger: Ledger, ratio: bool = False) -> None:
        ledger.enrol(self)
        self._ledger, self._ratio = ledger, ratio
        self.since = ledger.now()
        self.forget()

    def forget(self) -> None:
        self._parts: list[Series] = []
        self._cells = 0

    def tally(self, values: Array, times: Array) -> None:
        self.add(Series.tally(values, times, self._ledger.now()))

    def level(self, values: Array, times: Array) -> None:
        """`values[i]` holds from `times[i]`, and `times[0]` is `since`."""
        self.add(Series.level(values, times, self._ledger.now()))

    def rate(self, amounts: Array, times: Array) -> None:
        """Amounts that come at instants, as a level with a narrow spike just before each."""
        start, end = self.since, self._ledger.now()
        # Amounts at one instant share a spike, and those at the very start get one just after it.
        first = times[times > start][:1].sum() or end
        times = np.maximum(times, min(start + (first - start) / 1024, end))
        firsts = np.flatnonzero(np.diff(times, prepend=-np.inf) > 0)
        ends = times[firsts]
        widths = np.maximum(np.diff(ends, prepend=start) / 1024, np.spacing(ends))
        edges, values = np.full(2 * len(ends) + 1, start), np.zeros(2 * len(ends) + 1)
        edges[1::2], edges[2::2] = ends - widths, ends
        if len(ends):
            values[1::2] = np.add.reduceat(amounts, firsts) / (ends - edges[1::2])
        self.level(values, edges)

    def add(self, part: Series) -> None:
        part, cells = replace(part, start=self.since, ratio=self._ratio), self._ledger.cells
        is_thin = bool(self._parts) and self._parts[0].exact_until < np.inf
        if is_thin and len(part):  # quicker than thinning all that came before it again
            part = part.thinned_after(self._parts, cells)
        if len(part) or not self._parts:
            self._parts.append(part)
        self.since = part.end
        self._cells += len(part)
        if self._cells > 2 * cells or (is_thin and len(self._parts) > _MOST_PARTS):
            self._keep(Series.join(self._parts).thinned(cells))

    def zeros(self) -> "Track":
        """A share that has been 0 at each of this tally's observations."""
        track = Track(self._ledger, ratio=True)
        track.since, track._cells = self.since, self._cells
        track._parts = [zeroed(part) for part in self._parts]
        return track

    def series(self) -> Series:
        whole = replace(Series.join(self._parts), end=self.since)
        self._keep(whole)
        return whole.thinned(self._ledger.cells) if whole.exact_until < np.inf else replace(whole)

    def _keep(self, whole: Series) -> None:
        self._parts, self._cells = [whole], len(whole)


def zeroed(tally: Series) -> Series:
    zeros = np.zeros(len(tally))
    return replace(tally, values=zeros, opening=zeros, ratio=True)


def counts(start: float, *groups: Sequence[tuple[Array, int]]) -> tuple[Array, list[Array]]:
    """Merge changes into step functions from `start`. Each group, of (times, size of each change),
    gives one function: its total change so far, at each of the times that all share."""
    logs = [(i, times, size) for i, group in enumerate(groups) for times, size in group]
    times = np.concatenate([[start], *(times for _, times, _ in logs)])
    order = np.argsort(times, kind="stable")  # quick, as the logs are sorted already
    times = times[order]
    last = np.append(np.flatnonzero(times[1:] > times[:-1]), len(times) - 1)
    lengths = [1, *(len(times) for _, times, _ in logs)]
    totals = []
    for group in range(len(groups)):
        sizes = np.array([0, *(size * (i == group) for i, _, size in logs)], dtype=np.int8)
        totals.append(np.cumsum(np.repeat(sizes, lengths)[order], dtype=np.int32)[last])
    return times[last], totals


def changes(values: Array, times: Array) -> tuple[Array, Array]:
    """A step function without the steps that change nothing."""
    kept = np.append(0, np.flatnonzero(values[1:] != values[:-1]) + 1)
    return values[kept].astype(float), times[kept]
