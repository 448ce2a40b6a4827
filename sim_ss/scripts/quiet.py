"""Running a script with no output, no windows, and nothing left behind in the interpreter."""

import atexit
import io
import logging
import os
import re
import sys
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, chdir, contextmanager, suppress
from pathlib import Path
from typing import Any

from sim_ss.patches import patched
from sim_ss.scripts.program import HOOKS

_PLOTTING = re.compile(r"plot|pylab|seaborn|hist\(|draw")


class Tail(io.TextIOBase):
    """Keeps the end of what is written, to explain a script that exits."""

    encoding = "utf-8"

    def __init__(self) -> None:
        self._pieces = deque[str](maxlen=40)

    def write(self, text: str) -> int:
        self._pieces.append(text)
        return len(text)

    def __str__(self) -> str:
        return "\n".join("".join(self._pieces).strip().splitlines()[-10:])


@contextmanager
def quietly(source: str, errors: Tail) -> Iterator[None]:
    """For a script of this source, whose standard error goes to `errors`."""
    root = logging.getLogger()
    with ExitStack() as stack:
        sink = stack.enter_context(Path(os.devnull).open("w", encoding="utf-8", errors="replace"))
        stack.enter_context(patched(sys, "stdout", sink))
        stack.enter_context(patched(sys, "stderr", errors))
        if sys.stdin and sys.stdin.isatty():  # its prompt wouldn't show, so it would seem to hang
            stack.enter_context(patched(sys, "stdin", io.StringIO()))
        stack.enter_context(patched(atexit, "register", _unless_scripts(atexit.register)))
        stack.enter_context(patched(root, "handlers", []))
        stack.callback(root.setLevel, root.level)
        stack.enter_context(warnings.catch_warnings())
        stack.enter_context(chdir(Path.cwd()))
        # Importing matplotlib is slow, so do it only where it may be used.
        if "matplotlib" in sys.modules or _PLOTTING.search(source):
            stack.enter_context(_no_windows())
        yield


def _unless_scripts(register: Callable[..., Any]) -> Callable[..., Any]:
    """The script's exit handlers are code after its run. A library's must still be called."""

    def filtered(function: Any, *args: Any, **kwargs: Any) -> Any:
        from_script = HOOKS in sys._getframe(1).f_globals
        return function if from_script else register(function, *args, **kwargs)

    return filtered


@contextmanager
def _no_windows() -> Iterator[None]:
    """Matplotlib draws to memory, whichever backend the script asks for."""
    import matplotlib

    pyplot = sys.modules.get("matplotlib.pyplot")
    figures = set(pyplot.get_fignums()) if pyplot else set()
    backend = dict.__getitem__(matplotlib.rcParams, "backend")  # without making it choose one
    matplotlib.use("agg")
    try:
        with patched(matplotlib, "use", lambda *args, **kwargs: None), matplotlib.rc_context():
            yield
    finally:
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            for figure in set(pyplot.get_fignums()) - figures:
                pyplot.close(figure)
        with suppress(ImportError):
            matplotlib.use(backend)
