"""Reading and compiling a user's code so that it can be left half way without a trace.

To leave a script, sim-ss raises `Leave` through it. Its `except` and `finally` blocks, where
scripts often save their results, are compiled to stand aside for that one exception.
"""

import ast
import json
import re
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from sim_ss.errors import UsageError

GUARD = "__sim_ss_leaving__"
_PYTHON_MAGICS = ("time", "timeit", "capture", "prun")
_MAGIC = re.compile(r"(?P<indent>\s*)(%time\s+(?P<timed>.*)|[%!?].*|pip install .*|[\w.]+\?\??\s*)")
_QUARTO_CELL = re.compile(r"^```+ *\{python[^}]*\} *\n(.*?)^```", re.MULTILINE | re.DOTALL)
_NOT_EVALUATED = re.compile(r"^#\s*\|\s*eval:\s*false", re.MULTILINE | re.IGNORECASE)
_INSTALLED = tuple(sysconfig.get_path(name) for name in ("stdlib", "platstdlib"))


class Leave(BaseException):
    """Unwinds a script from the point where it was taken over."""


def cells_of(path: Path) -> list[tuple[str, str | bytes]]:
    """The pieces to execute in order, each with the name that tracebacks give it."""
    try:
        content = path.read_bytes()  # bytes, so that Python's rules on encodings apply
        if path.suffix.lower() == ".ipynb":
            every = json.loads(content)["cells"]
            cells = ["".join(cell["source"]) for cell in every if cell["cell_type"] == "code"]
        elif path.suffix.lower() == ".qmd":
            cells = _QUARTO_CELL.findall(path.read_text("utf-8-sig", "replace"))
            cells = [cell for cell in cells if not _NOT_EVALUATED.search(cell)]
        else:
            return [(str(path), content)]
        return [
            (f"{path}, code cell {number}", _without_magics(cell))
            for number, cell in enumerate(cells, 1)
        ]
    except OSError as error:
        raise UsageError(f"Can't read {path}: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError):
        raise UsageError(f"{path} is not a notebook. Save it again from Jupyter.") from None


def execute(source: str | bytes, filename: str, namespace: dict[str, Any]) -> None:
    namespace[GUARD] = lambda: sys.exc_info()[0] is Leave
    exec(_guarded(source, filename), namespace)


@contextmanager
def own_modules(hidden: Iterable[str]) -> Iterator[None]:
    """Import the user's own modules afresh and guarded, and forget them afterwards."""
    tops = set(hidden)
    aside = {
        name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in tops
    }
    finder = _Finder()
    sys.meta_path.insert(sys.meta_path.index(PathFinder), finder)
    PathFinder.invalidate_caches()
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
        for name in finder.found:
            sys.modules.pop(name, None)
        sys.modules.update(aside)


class _Finder:
    def __init__(self) -> None:
        self.found: list[str] = []

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target)
        if spec is None or name.partition(".")[0] == "sim_ss":
            return None
        place = spec.origin or next(iter(spec.submodule_search_locations or ()), "")
        if place.startswith(_INSTALLED) or re.search(r"(site|dist)-packages", place):
            return None
        if spec.origin and not isinstance(spec.loader, SourceFileLoader):
            return None  # an extension can't be loaded twice
        if spec.origin:
            spec.loader = _Loader(name, spec.origin)
        self.found.append(name)
        return spec


class _Loader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        execute(self.get_data(self.path), self.path, vars(module))


def _guarded(source: str | bytes, filename: str) -> CodeType:
    # Not ast.parse, whose frame would show above the user's syntax error.
    tree: Any = compile(source, filename, "exec", ast.PyCF_ONLY_AST, dont_inherit=True)
    leaving = ast.Call(ast.Name(GUARD, ast.Load()), [], [])
    for node in list(ast.walk(tree)):
        if isinstance(node, ast.ExceptHandler):
            node.body.insert(0, ast.If(leaving, [ast.Raise()], []))
        elif isinstance(node, ast.Try | ast.TryStar) and node.finalbody:
            node.finalbody = [ast.If(leaving, [ast.Pass()], node.finalbody)]
    module: ast.Module = ast.fix_missing_locations(tree)
    return compile(module, filename, "exec", dont_inherit=True)


def _without_magics(cell: str) -> str:
    """Keep the Python in a notebook's cell, on the same lines."""
    if (magic := re.match(r"\s*%%(\w+)", cell)) and magic[1] not in _PYTHON_MAGICS:
        return ""
    lines = cell.split("\n")
    while True:  # only lines that Python refuses, since one inside brackets may start with %
        try:
            ast.parse(cell := "\n".join(lines))
            return cell
        except SyntaxError as error:
            at = min(error.lineno or 1, len(lines)) - 1
            if not (magic := _MAGIC.fullmatch(lines[at])):
                return cell  # running it will tell
            lines[at] = magic["indent"] + (magic["timed"] or "pass")
