"""What became of each scenario in a choice, and the answer in a sentence or two."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from sim_ss.estimates import Estimate
from sim_ss.measures.terms import Share, Term
from sim_ss.views.digits import percent, rounded
from sim_ss.views.table import listed

Standing = Literal[
    "chosen", "meets", "as good", "beaten", "misses", "too close", "overloaded", "halts", "open"
]


@dataclass(frozen=True)
class Limit:
    """A target, with its limit as a number."""

    text: str
    measure: str
    is_ceiling: bool
    value: float
    term: Term


@dataclass(frozen=True)
class Decision:
    leader: str | None
    """The scenario that is chosen, or that would be as things stand."""
    standings: Mapping[str, Standing]
    meets: Mapping[str, bool | None]
    targets: tuple[Limit, ...]
    objective: str | None
    is_maximized: bool
    tolerance: float
    confidence: float

    @property
    def choice(self) -> str | None:
        return self.leader if self.leader and self.standings[self.leader] == "chosen" else None

    @property
    def measures(self) -> list[str]:
        return list(
            dict.fromkeys([*filter(None, [self.objective]), *(t.measure for t in self.targets)])
        )

    def having(self, standing: Standing) -> list[str]:
        return [name for name, other in self.standings.items() if other == standing]

    def sentences(
        self, scenarios: Mapping[str, Mapping[str, Estimate]], is_cut_short: bool
    ) -> list[str]:
        sure, goal = (
            f"with {percent(self.confidence)} confidence",
            "every target" if len(self.targets) > 1 else "the target",
        )
        if self.choice:
            sentences = [
                f"Choose {self.choice}: {self._reason(goal)}, {sure}.",
                self._figures(scenarios[self.choice]),
            ]
        elif self.having("open"):
            why = "Time ran out" if is_cut_short else "The data ran out"
            best = f" So far {self.leader} looks best." if self.leader else ""
            sentences = [
                f"{why} before the choice was settled: {listed(self.having('open'))} would need "
                f"more.{best}"
            ]
        elif self.having("too close"):
            sentences = [f"No scenario is sure to meet {goal}."]
        else:
            sentences = [
                "No scenario will do: none "
                f"{f'meets {goal}' if self.targets else 'has a steady state'}, {sure}."
            ]
        remarks: dict[Standing, tuple[str, str]] = {
            "too close": (
                "Too close to call: ",
                f" within {percent(self.tolerance)} of the limit, and may meet it or just miss it",
            ),
            "as good": (
                "Too close to call: ",
                f" about as good, and at best {percent(self.tolerance)} better",
            ),
            "overloaded": ("", " overloaded"),
            "halts": ("", " brought to a halt"),
        }
        for standing, (before, after) in remarks.items():
            if names := self.having(standing):
                sentences.append(
                    f"{before}{listed(names)} {'is' if len(names) == 1 else 'are'}{after}."
                )
        return sentences

    def _reason(self, goal: str) -> str:
        if not self.objective:
            return f"it is the first that {'surely ' * bool(self.having('too close'))}meets {goal}"
        among = f"of those that meet {goal}, " if self.targets else ""
        best = "highest" if self.is_maximized else "lowest"
        return (
            f"{among}it has the {best} {self.objective}, or is within "
            f"{percent(self.tolerance)} of that"
        )

    def _figures(self, estimates: Mapping[str, Estimate]) -> str:
        limits, parts = {target.measure: target for target in self.targets}, []
        for name in self.measures:
            target, found = limits.get(name), estimates[name]
            is_share = target is not None and isinstance(target.term, Share)
            scale, sign = (100, "%") if is_share else (1, "")
            shown = Estimate(
                scale * found.value, scale * found.low, scale * found.high, found.status
            )
            value, low, high = (text + sign for text in rounded(shown))
            part = f"{name} is {value}" + f" ({low} to {high})" * (found.half_width > 0)
            if target:
                part += (
                    f", against a limit of at {'most' if target.is_ceiling else 'least'} "
                    f"{scale * target.value:g}{sign}"
                )
            parts.append(part)
        return f"There, {'; '.join(parts)}."
