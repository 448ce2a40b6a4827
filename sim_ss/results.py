"""What an analysis finds."""

from __future__ import annotations

import json
import math
import platform
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import pandas as pd

    from sim_ss.series import Series

Status = Literal["ok", "too_short", "no_steady_state", "constant", "no_data"]


@dataclass(frozen=True)
class Estimate:
    """A long-run mean or quantile, its confidence interval, and whether to trust it."""

    value: float
    low: float
    high: float
    status: Status
    notes: tuple[str, ...] = ()
    deleted: float = 0.0
    """The warm-up deleted from a run: simulated time, or a count of bare numbers."""
    length: float = 0.0
    """What was kept, over all runs, in the same unit."""
    confidence: float = 0.95
    quantile: float | None = None

    @property
    def half_width(self) -> float:
        """Half the interval's width. The value need not lie in its middle."""
        return (self.high - self.low) / 2

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON, with None for NaN."""
        fields = asdict(self) | {"half_width": self.half_width, "notes": list(self.notes)}
        return {
            key: None if isinstance(item, float) and not math.isfinite(item) else item
            for key, item in fields.items()
        }


@dataclass(frozen=True, eq=False, repr=False)
class Findings(Mapping[str, Estimate]):
    """Estimates by output name, and how they came about. `Results` adds the ways to show them."""

    _estimates: Mapping[str, Estimate]
    series: Mapping[str, Sequence[Series]] = field(default_factory=dict)
    """Each output's runs, with their warm-up, thinned for plotting. A plan may keep none."""
    notes: tuple[str, ...] = ()
    """Remarks on the whole run."""
    source: str = ""
    """The script, model or file."""
    seed: int | None = None
    plan: str | None = None
    simulated_time: float | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    """The analysis keywords as plain data: warmup, method, confidence, quantile, only."""
    repeat: str = ""
    """A command or a line of Python that gives these results again."""

    def __getitem__(self, name: str) -> Estimate:
        if name not in self._estimates:
            raise KeyError(f"No output is named {name!r}. There are: {', '.join(self)}.")
        return self._estimates[name]

    def __contains__(self, name: object) -> bool:
        return name in self._estimates

    def __iter__(self) -> Iterator[str]:
        return iter(self._estimates)

    def __len__(self) -> int:
        return len(self._estimates)

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as in `to_json`."""
        return {
            "outputs": {name: estimate.to_dict() for name, estimate in self.items()},
            "notes": list(self.notes),
            "source": self.source,
            "seed": self.seed,
            "plan": self.plan,
            "simulated_time": self.simulated_time,
            "settings": dict(self.settings),
            "repeat": self.repeat,
            "versions": versions(),
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def to_frame(self) -> pd.DataFrame:
        """One row an output."""
        import pandas as pd

        rows = [asdict(e) | {"half_width": e.half_width} for e in self.values()]
        return pd.DataFrame(rows, index=pd.Index(list(self), name="output"))


def versions() -> dict[str, str]:
    """What a run depends on, besides the model and the seed."""
    from importlib.metadata import version

    packages = {name: version(name) for name in ("sim-ss", "simpy", "numpy", "scipy")}
    return packages | {"python": platform.python_version()}
