"""Live progress on a terminal."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar() -> Iterator[Callable[[float, str], None]]:
    """A function that shows a share and a few words, if standard error is a terminal."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield lambda share, words: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    # No refreshing thread, which would make forking unsafe.
    bar = Progress(
        BarColumn(12),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
        console=Console(file=sys.stderr),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    task, shown = bar.add_task("starting", total=1), 0.0

    def show(share: float, words: str) -> None:
        nonlocal shown
        if time.monotonic() > shown + 0.1:
            shown = time.monotonic()
            bar.update(task, completed=min(share, 0.999), description=words, refresh=True)

    with bar:
        yield show
