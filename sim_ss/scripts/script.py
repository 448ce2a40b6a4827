"""A user's file as a model, and how it travels to workers."""

from __future__ import annotations

import ast
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sim_ss.errors import UsageError, check_count
from sim_ss.observers.kept.watch import parse
from sim_ss.scripts.sources import cells_of


@dataclass(frozen=True, init=False)
class Script:
    """An unchanged script or notebook, run as Python would until its first `run()` or `step()`.

    There sim-ss takes over, or at the `at_run`-th, and the rest of the file doesn't run. `args` is
    its command line. Each of `watch` is an expression to follow: a growing list as a tally, and
    anything else as a level.
    """

    path: Path
    args: tuple[str, ...]
    watch: tuple[str, ...]
    at_run: int

    def __init__(
        self,
        path: str | os.PathLike[str],
        args: Sequence[object] = (),
        watch: Sequence[str] = (),
        at_run: int = 1,
    ) -> None:
        check_count("at_run", at_run)
        args, watch = ([one] if isinstance(one, str) else one or () for one in (args, watch))  # type: ignore[assignment]
        fields = Path(path).absolute(), tuple(map(str, args)), tuple(dict.fromkeys(watch)), at_run
        vars(self).update(zip(("path", "args", "watch", "at_run"), fields, strict=True))
        if not self.path.is_file():
            raise UsageError(f"There is no file {path}. Give the path of a .py or .ipynb file.")
        for expression in self.watch:
            parse(expression)

    def __repr__(self) -> str:
        given = {"args": list(self.args), "watch": list(self.watch), "at_run": self.at_run}
        options = "".join(f", {k}={v!r}" for k, v in given.items() if v not in ([], 1))
        return f"Script({self.path.name!r}{options})"

    def __reduce__(self) -> tuple[Any, ...]:
        folder = self.path.parent
        files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in self.files()}
        return _unpack, (str(folder), self.path.name, files, self.args, self.watch, self.at_run)

    def files(self) -> list[Path]:
        """The script, and the modules of its folder that it may import, directly or not."""
        folder, found = self.path.parent, [self.path]
        for path in found:
            for name in set(_mentioned(path)) - {"sim_ss"}:
                modules = [folder / f"{name}.py", *sorted((folder / name).rglob("*.py"))]
                found += [module for module in modules if module.is_file() and module not in found]
        return found


def _mentioned(path: Path) -> Iterator[str]:
    """The top-level names that a file imports, by statement or by `import_module`."""
    for _, source in cells_of(path):
        with suppress(SyntaxError, ValueError):  # running it will tell
            for node in ast.walk(ast.parse(source)):
                match node:
                    case ast.alias(name=name) | ast.ImportFrom(module=str(name)):
                        yield name.partition(".")[0]
                    case ast.Call(args=[ast.Constant(value=str(name)), *_]) if (
                        "import" in ast.unparse(node.func)
                    ):
                        yield from filter(str.isidentifier, name.split(".")[:1])


def _unpack(folder: str, name: str, files: dict[str, bytes], *options: Any) -> Script:
    """Use the files where they are if this machine has them, since data may lie beside them."""
    paths = {Path(folder, relative): content for relative, content in files.items()}
    with suppress(OSError):
        if all(path.read_bytes() == content for path, content in paths.items()):
            return Script(Path(folder, name), *options)
    copy = Path(tempfile.mkdtemp(prefix="sim-ss-"))
    for relative, content in files.items():
        (copy / relative).parent.mkdir(parents=True, exist_ok=True)
        (copy / relative).write_bytes(content)
    script = Script(copy / name, *options)
    weakref.finalize(script, shutil.rmtree, copy, ignore_errors=True)
    return script
