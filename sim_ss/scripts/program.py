"""A script's code, compiled once for any number of runs, with hooks through which it is steered.

To leave a script, sim-ss raises `Leave` through it. Its `except` and `finally` blocks, where
scripts often save their results, are compiled to stand aside for that one exception.
"""

import ast
import linecache
import sys
from collections.abc import Iterable
from contextlib import suppress
from types import CodeType, FrameType
from typing import Any

from sim_ss.scripts.loops import Loop, loops_in, simulating_names
from sim_ss.scripts.script import Script
from sim_ss.scripts.sources import cells_of

HOOKS = "__sim_ss__"
"""The global through which a script's code reaches its Hooks."""


class Leave(BaseException):
    """Unwinds a script from the point where it was taken over."""


class Hooks:
    """What the compiled code calls. A loop is known by its first line. These change nothing."""

    def is_leaving(self) -> bool:
        return sys.exc_info()[0] is Leave

    def steps_of(self, line: int, steps: Iterable[Any]) -> Iterable[Any]:
        """A `for` loop begins."""
        return steps

    def goes_on(self, line: int) -> bool:
        """A `while` loop's test has failed."""
        return False

    def left(self, line: int) -> None:
        """A loop has ended, in whatever way."""


class Program:
    def __init__(self, script: Script) -> None:
        self.script, self.files = script, script.files()
        self.cells = cells_of(script.path)
        self._compiled: dict[str, CodeType] = {}
        self._loops: dict[str, list[Loop]] = {}
        sources = [*self.cells, *(cell for path in self.files[1:] for cell in cells_of(path))]
        self.text = "\n".join(
            source if isinstance(source, str) else source.decode(errors="replace")
            for _, source in sources
        )
        self.trees: dict[str, ast.Module] = {}
        for name, source in sources:
            linecache.checkcache(name)
            if isinstance(source, str):  # a notebook's cell
                linecache.cache[name] = len(source), None, source.splitlines(keepends=True), name
            with suppress(SyntaxError, ValueError):  # running it will tell
                self.trees[name] = ast.parse(source)
        self._simulating = simulating_names(list(self.trees.values()))

    def code(self, name: str, source: str | bytes) -> CodeType:
        if name not in self._compiled:
            # Not ast.parse, whose frame would show above the user's syntax error.
            tree: Any = compile(source, name, "exec", ast.PyCF_ONLY_AST, dont_inherit=True)
            loops = loops_in(tree, self._simulating)
            self._loops[name] = list(loops.values())
            tree = ast.fix_missing_locations(_Hooked(loops).visit(tree))
            self._compiled[name] = compile(tree, name, "exec", dont_inherit=True)
        return self._compiled[name]

    def loops_at(self, frame: FrameType, line: int) -> list[Loop]:
        """The loops that a frame is in at that line, outer ones first."""
        loops = self._loops.get(frame.f_code.co_filename, ())
        return [o for o in loops if o.scope == frame.f_code.co_name and line in o.lines]


class _Hooked(ast.NodeTransformer):
    def __init__(self, loops: Iterable[ast.AST]) -> None:
        self._loops = set(loops)

    def generic_visit(self, node: ast.AST) -> ast.AST:
        super().generic_visit(node)
        if isinstance(node, ast.ExceptHandler):
            node.body.insert(0, ast.If(hook("is_leaving"), [ast.Raise()], []))
        elif isinstance(node, ast.Try | ast.TryStar) and node.finalbody:
            node.finalbody = [ast.If(hook("is_leaving"), [ast.Pass()], node.finalbody)]
        elif isinstance(node, ast.For | ast.While) and node in self._loops:
            line = ast.Constant(node.lineno)
            if isinstance(node, ast.For):
                node.iter = hook("steps_of", line, node.iter)
            else:
                node.test = ast.BoolOp(ast.Or(), [node.test, hook("goes_on", line)])
            return ast.copy_location(ast.Try([node], [], [], [ast.Expr(hook("left", line))]), node)
        return node


def hook(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Attribute(ast.Name(HOOKS, ast.Load()), name, ast.Load()), [*arguments], [])
