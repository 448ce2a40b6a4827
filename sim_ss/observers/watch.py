"""Following a Python expression in a script that has no resource to observe."""

import ast
from collections import deque
from collections.abc import Callable, Sequence
from types import FrameType
from typing import Any

from sim_ss.errors import UsageError
from sim_ss.observers.probes import Level, Tally
from sim_ss.observers.recorder import Recorder

Pick = Callable[[Any], Any]

_MOST_RESETS = 3
_NOT_YET = (ArithmeticError, LookupError, ValueError, AttributeError)  # such as a mean of nothing


def watch(recorder: Recorder, expression: str, frames: Sequence[FrameType]) -> None:
    """A list is a tally of what is appended to it, and anything else is a level."""
    recorder.before_step.add(_Watch(recorder, expression, frames).poll)


def parse(expression: str) -> ast.Expression:
    try:
        return ast.parse(expression.strip(), mode="eval")
    except SyntaxError as error:
        raise UsageError(
            f"Can't watch {expression!r}: {error.msg}. Give an expression, such as len(queue)."
        ) from None


class _Watch:
    def __init__(self, recorder: Recorder, expression: str, frames: Sequence[FrameType]) -> None:
        self._recorder, self._name = recorder, expression
        self._evaluate = _evaluator(expression, frames)
        self._probe: Tally | Level | None = None
        self._seen = self._resets = self._failures = 0
        self._began = recorder.env.now

    def poll(self) -> None:
        try:
            value, pick = self._evaluate()
        except Exception as error:
            self._failures += 1
            if self._probe or not self._may_work_later(error):
                raise UsageError(self._failure(error)) from None
            self._recorder.notes[self._name] = self._failure(error)  # in case the run ends first
            return
        if pick and not isinstance(value, list):
            value = list(value)
        if self._probe is None:
            self._recorder.notes.pop(self._name, None)
            self._start(value)
        if isinstance(self._probe, Level):
            self._probe.set(value)
        elif self._probe and len(value) != self._seen:
            self._record_new(self._probe, value, pick)

    def _may_work_later(self, error: Exception) -> bool:
        if isinstance(error, NameError):  # a process may set its globals as it starts
            return self._recorder.env.now == self._began
        return isinstance(error, _NOT_YET) and self._failures <= 10_000

    def _start(self, value: Any) -> None:
        if isinstance(value, list | deque) or getattr(value, "ndim", 0) == 1:
            self._probe = self._recorder.probe(self._name, Tally)
        elif value is not None:
            self._probe = self._recorder.probe(self._name, Level, value)

    def _record_new(self, tally: Tally, values: Any, pick: Pick | None) -> None:
        if len(values) < self._seen:  # a script may clear its list after a warm-up of its own
            self._seen, self._resets = 0, self._resets + 1
        if self._resets > _MOST_RESETS or len(values) == getattr(values, "maxlen", None):
            raise UsageError(
                f"{self._name} loses items, so it is no list of results. To follow its length, "
                f'watch "len({self._name})".'
            )
        for index in range(self._seen, len(values)):
            item = self._picked(pick, values[index]) if pick else values[index]
            if not hasattr(item, "__float__") and not isinstance(item, str | None):
                field = next(reversed(item), "wait") if isinstance(item, dict) else -1
                part = f"[{field!r}]" if isinstance(item, dict | tuple | list) else ".wait"
                raise UsageError(
                    f"{self._name} holds records such as {item!r}, not numbers. Pick a field, as "
                    f'in --watch "[row{part} for row in {self._name}]".'
                )
            tally.record(item)
        self._seen = len(values)

    def _picked(self, pick: Pick, record: Any) -> Any:
        try:
            return pick(record)
        except Exception as error:
            raise UsageError(self._failure(error)) from None

    def _failure(self, error: Exception) -> str:
        return (
            f"Can't watch {self._name!r}: {type(error).__name__}: {error}. It must be an "
            "expression that works at the line where the script runs its simulation."
        )


def _split(tree: ast.Expression) -> str:
    """Code for (value, None), or for a comprehension (its list, what it picks from an item).

    That spares building the whole list anew after every event.
    """
    match tree.body:
        case ast.ListComp(part, [ast.comprehension(target, source, [])]):
            item = f"[{ast.unparse(part)} for {ast.unparse(target)} in [_item]][0]"
            return f"({ast.unparse(source)}), lambda _item: {item}"
    return f"({ast.unparse(tree)}), None"


def _evaluator(expression: str, frames: Sequence[FrameType]) -> Callable[[], Any]:
    """Names are looked up afresh each time, from the innermost frame outwards."""
    tree = parse(expression)
    scope = frames[0].f_globals
    homes: dict[str, FrameType] = {}
    for name in sorted({node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}):
        home = next((frame for frame in frames if name in frame.f_locals), None)
        if home and home.f_locals is not scope and (home is frames[0] or name not in scope):
            homes[name] = home
    function = eval(f"lambda {', '.join(homes)}: ({_split(tree)})", scope)
    if not homes:
        return function  # type: ignore[no-any-return]
    return lambda: function(*[frame.f_locals[name] for name, frame in homes.items()])
