"""Differences between scenarios, and which of them are real."""

import json
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from html import escape

from sim_ss.views.digits import percent
from sim_ss.views.results import Results


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Mapping[str, Results]):
    """For each scenario after the first, the Results of its differences from the first."""

    _differences: Mapping[str, Results]
    scenarios: Mapping[str, Results]
    """Each scenario's own results."""

    def __getitem__(self, scenario: str) -> Results:
        return self._differences[scenario]

    def __iter__(self) -> Iterator[str]:
        return iter(self._differences)

    def __len__(self) -> int:
        return len(self._differences)

    def real(self, scenario: str) -> list[str]:
        """The outputs whose difference has a trustworthy interval that leaves out 0."""
        trusted = {n: e for n, e in self[scenario].items() if e.status in ("ok", "constant")}
        return [name for name, found in trusted.items() if found.low > 0 or found.high < 0]

    def to_json(self) -> str:
        differences = {s: r.to_dict() | {"real": self.real(s)} for s, r in self.items()}
        scenarios = {name: results.to_dict() for name, results in self.scenarios.items()}
        return json.dumps({"differences": differences, "scenarios": scenarios}, indent=2)

    def __repr__(self) -> str:
        blocks = [
            f"{results}\n\n" + "\n".join(textwrap.fill(line, 80) for line in self._verdicts(name))
            for name, results in self.items()
        ]
        return "\n\n".join(blocks)

    def _repr_html_(self) -> str:
        return "".join(
            results._repr_html_() + "".join(f"<p>{escape(v)}</p>" for v in self._verdicts(name))
            for name, results in self.items()
        )

    def _verdicts(self, scenario: str) -> list[str]:
        results, real, first = self[scenario], self.real(scenario), next(iter(self.scenarios))
        rest = [name for name in results if name not in real]
        trusted = [name for name in rest if results[name].status in ("ok", "constant")]
        groups = {
            f"Really lower in {scenario} than in {first}": [n for n in real if results[n].high < 0],
            f"Really higher in {scenario} than in {first}": [n for n in real if results[n].low > 0],
            "No difference shown": trusted,
            "Can't tell": [name for name in rest if name not in trusted],
        }
        lines = [f"{verdict}: {', '.join(names)}." for verdict, names in groups.items() if names]
        confidence = next((found.confidence for found in results.values()), 0.95)
        return [*lines, f"All the intervals hold together with {percent(confidence)} confidence."]
