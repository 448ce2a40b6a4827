"""Keeping a script's writes from the user's files, while it still reads back what it wrote."""

import builtins
import errno
import io
import os
import re
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from sim_ss.patches import patched

# Not the user's results: devices, and what Python and libraries keep for themselves.
_EXEMPT = re.compile(
    r"^/(dev|proc|sys)/|[/\\](__pycache__|\.cache|\.config|\.matplotlib|site-packages)\b|\bnul$"
)
_WRITING = os.O_WRONLY | os.O_RDWR | os.O_CREAT | os.O_TRUNC | os.O_APPEND
_LOOKS = ("stat", "lstat", "access")
_CHANGES = ("chmod", "utime", "truncate")


@contextmanager
def sandbox() -> Iterator[None]:
    """Meanwhile this thread's changes to files go to a scratch folder, which is then removed."""
    overlay = _Overlay()
    with ExitStack() as stack:
        stack.callback(overlay.remove)
        for owner, name, stand_in in overlay.hooks():
            stack.enter_context(
                patched(owner, name, overlay.guarded(getattr(owner, name), stand_in))
            )
        yield


class _Overlay:
    """Paths are plain text here: pathlib would call the very functions that are hooked."""

    def __init__(self) -> None:
        self._folder = ""
        self._copies: dict[str, str] = {}
        """Where each changed path now lies. If nothing is there, the script has removed it."""
        self._thread: int | None = threading.get_ident()

    def remove(self) -> None:
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)

    def hooks(self) -> list[tuple[Any, str, Callable[..., Any]]]:
        hooks: list[tuple[Any, str, Callable[..., Any]]] = [
            (builtins, "open", self._open),
            (io, "open", self._open),
            (os, "open", self._open_descriptor),
            (os, "mkdir", self._make),
            (os, "listdir", self._list),
            (os, "scandir", self._scan),
            (shutil, "rmtree", self._remove),
            *((os, name, self._remove) for name in ("remove", "unlink", "rmdir")),
            *((os, name, self._move) for name in ("rename", "replace")),
            *((os, name, self._look) for name in _LOOKS),
            *((os, name, self._change) for name in _CHANGES),
        ]
        if "sqlite3" in sys.modules:
            hooks.append((sys.modules["sqlite3"], "connect", self._change))
        return hooks

    def guarded(self, real: Callable[..., Any], stand_in: Callable[..., Any]) -> Callable[..., Any]:
        def call(*args: Any, **kwargs: Any) -> Any:
            if not args and (key := next((k for k in ("file", "path") if k in kwargs), None)):
                args = (kwargs.pop(key),)
            given = args[0] if args else os.curdir
            is_plain = isinstance(given, str | os.PathLike) and kwargs.get("dir_fd") is None
            if not is_plain or self._thread != threading.get_ident() or given in ("", ":memory:"):
                return real(*args, **kwargs)
            path = os.path.abspath(given)
            if _EXEMPT.search(path) or (self._folder and path.startswith(self._folder)):
                return real(*args, **kwargs)
            with patched(self, "_thread", None):
                return stand_in(real, given, *args[1:], **kwargs)

        return call

    def _current(self, given: Any) -> Any:
        """Where a path is read from."""
        path = os.path.abspath(given)
        for changed, copy in reversed(self._copies.items()):
            if path == changed or path.startswith(changed + os.sep):
                return copy + path.removeprefix(changed)
        return given

    def _own(self, given: Any, keep: bool = True) -> str:
        """Where a path is written to. With `keep`, what was there is there too."""
        path = os.path.abspath(given)
        if (current := self._current(given)) is not given:
            return str(current)
        if not os.path.isdir(os.path.dirname(path)):
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(given))
        self._folder = self._folder or tempfile.mkdtemp(prefix="sim-ss-")
        copy = os.path.join(tempfile.mkdtemp(dir=self._folder), os.path.basename(path))
        if keep and os.path.isdir(path):
            shutil.copytree(path, copy)
        elif keep and os.path.isfile(path):
            shutil.copyfile(path, copy)
        self._copies[path] = copy
        return copy

    def _open(self, real: Any, given: Any, mode: str = "r", *args: Any, **kwargs: Any) -> Any:
        if kwargs.get("opener"):  # which comes back by way of os.open
            with patched(self, "_thread", threading.get_ident()):
                return real(given, mode, *args, **kwargs)
        writes = not set(mode).isdisjoint("wax+")
        path = self._own(given, "w" not in mode) if writes else self._current(given)
        return real(path, mode, *args, **kwargs)

    def _open_descriptor(self, real: Any, given: Any, flags: int, *args: Any, **kwargs: Any) -> Any:
        writes = flags & _WRITING and not os.path.isdir(given)
        path = self._own(given, not flags & os.O_TRUNC) if writes else self._current(given)
        return real(path, flags, *args, **kwargs)

    def _look(self, real: Any, given: Any, *args: Any, **kwargs: Any) -> Any:
        return real(self._current(given), *args, **kwargs)

    def _change(self, real: Any, given: Any, *args: Any, **kwargs: Any) -> Any:
        return real(self._own(given), *args, **kwargs)

    def _make(self, real: Any, given: Any, *args: Any, **kwargs: Any) -> Any:
        current = self._current(given)
        return real(current if os.path.exists(current) else self._own(given), *args, **kwargs)

    def _remove(self, real: Any, given: Any, *args: Any, **kwargs: Any) -> None:
        current = self._current(given)
        if current is not given or not os.path.lexists(given):
            real(current, *args, **kwargs)
        else:
            self._own(given, keep=False)

    def _move(self, real: Any, source: Any, target: Any, **kwargs: Any) -> None:
        real(self._own(source), self._own(target, keep=False), **kwargs)

    def _list(self, real: Any, given: Any) -> list[str]:
        return [entry.name for entry in self._scan(os.scandir, given)]

    def _scan(self, real: Any, given: Any) -> "_Entries":
        with real(self._current(given)) as entries:
            found = {entry.name: entry for entry in entries}
        for path, copy in self._copies.items():
            if os.path.dirname(path) == os.path.abspath(given):
                found.pop(os.path.basename(path), None)
                with real(os.path.dirname(copy)) as entries:
                    found |= {entry.name: entry for entry in entries}
        return _Entries(found.values())


class _Entries:
    """What `os.scandir` returns."""

    def __init__(self, entries: Any) -> None:
        self._entries = iter(entries)

    def __iter__(self) -> "_Entries":
        return self

    def __next__(self) -> Any:
        return next(self._entries)

    def __enter__(self) -> "_Entries":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._entries = iter(())
