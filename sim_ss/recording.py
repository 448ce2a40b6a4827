"""All that was seen of one run of a model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from sim_ss.causes import Cause
from sim_ss.series import Series


@dataclass(frozen=True)
class Backlog:
    """Outputs that grow together when something can't keep up, and what to say if they do."""

    outputs: tuple[str, ...]
    cause: Cause


@dataclass(frozen=True)
class Recording:
    outputs: Mapping[str, Series]
    time: float
    optional: frozenset[str] = frozenset()
    """Outputs that aren't worth showing while they are all 0, such as `abandoned`."""
    backlogs: tuple[Backlog, ...] = ()
    halts: Mapping[str, Cause] = field(default_factory=dict)
    """For each output that has come to a stop, why."""
    stop: Cause | None = None
    """Why the whole model stopped, if it did."""
    notes: tuple[str, ...] = ()

    def stopped(self, cause: Cause) -> Recording:
        return replace(self, stop=cause, halts=dict.fromkeys(self.outputs, cause))

    def levels(self) -> list[Series]:
        """The outputs that make up the model's state."""
        return [s for s in self.outputs.values() if s.weight and not s.counted and not s.ratio]

    def summary(self, cells: int) -> Recording:
        """A compact copy, to send from a worker."""
        return replace(self, outputs={name: s.compact(cells) for name, s in self.outputs.items()})
