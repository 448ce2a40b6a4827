"""What a deletion rule is."""

from collections.abc import Sequence
from typing import Protocol, runtime_checkable

from sim_ss.series import Series


@runtime_checkable
class DeletionRule(Protocol):
    """A rule that sets `reads_state = True` is shown the model's joint state, where there is one,
    in place of each output, and all outputs share its cuts."""

    def cuts(self, runs: Sequence[Series]) -> Sequence[float]:
        """For each run, none of them empty, the time at which its warm-up ends. 0 keeps it all."""
