"""One self-contained page: the answers, the warnings, plots, and how to repeat the run."""

import base64
import io
import os
import secrets
import shutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sim_ss.errors import UsageError
from sim_ss.series import Series
from sim_ss.views.charts.correlation import autocorrelation
from sim_ss.views.charts.course import outline, trace
from sim_ss.views.charts.intervals import convergence
from sim_ss.views.html import render
from sim_ss.views.results import Results, versions

MOST_PLOTTED = 24  # outputs; every other one still has its sparkline

_FIGURE_SIZE = (4.2, 2.7)
_STYLE = {"font.size": 10, "svg.fonttype": "none", "svg.hashsalt": "sim-ss"}
_PLOTS: dict[str, Callable[..., Axes]] = {
    "Trace": trace,
    "Convergence": convergence,
    "Autocorrelation": autocorrelation,
}


def write_report(results: Results, path: str | os.PathLike[str]) -> None:
    """Write the page. If that fails, a file that was there stays whole."""
    # A file's name may hold bytes that are no text.
    page = _page(results).encode(errors="replace")
    try:
        _write_atomically(Path(path), page)
    except OSError as error:
        raise UsageError(
            f"Can't write the report to {os.fspath(path)}: {error.strerror}. "
            "Choose a file in a folder that exists and that you can write to."
        ) from None


def _page(results: Results) -> str:
    recorded = {
        name: [run for run in results.series.get(name, ()) if run.weight] for name in results
    }
    recorded = {name: runs for name, runs in recorded.items() if runs}
    varying = [name for name in recorded if results[name].status not in ("constant", "no_data")]
    doubtful_first = sorted(varying, key=lambda name: results[name].status == "ok")
    with matplotlib.style.context(["default", _STYLE]):
        plots = {name: _images(results, name) for name in doubtful_first[:MOST_PLOTTED]}
    return render(
        "report.html",
        results,
        plots=plots,
        left_out=len(varying) - len(plots),
        figure_size=_FIGURE_SIZE,
        sparklines={name: _sparkline(runs) for name, runs in recorded.items()},
        versions=versions(),
    )


def _images(results: Results, name: str) -> dict[str, str]:
    """An output's plots, as SVG in base 64. What never settles has only a trace."""
    images = {}
    drifts = results[name].status == "no_steady_state"
    for what, draw in list(_PLOTS.items())[: 1 if drifts else None]:
        figure, stream = Figure(_FIGURE_SIZE), io.BytesIO()
        ax = figure.add_axes((0.17, 0.17, 0.78, 0.76))  # a layout engine would double the time
        with suppress(UsageError):  # too little data for this plot
            draw(results, name, ax=ax).set_ylabel("")  # the page names it, in any script
            ax.locator_params(nbins=4)
            figure.savefig(stream, format="svg", metadata={"Date": None})
            images[what] = base64.b64encode(stream.getvalue()).decode()
    return images


def _sparkline(runs: Sequence[Series]) -> str:
    """The points of a line in a square of 100 by 100."""
    x, y = (
        100 * (axis - axis.min()) / np.ptp(axis) if np.ptp(axis) else np.full(len(axis), 50)
        for axis in outline(runs, points=40)
    )
    return " ".join(f"{across:.0f},{100 - up:.0f}" for across, up in zip(x, y, strict=True))


def _write_atomically(path: Path, data: bytes) -> None:
    if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
        path.write_bytes(data)
        return
    path = path.resolve()  # keep a link a link
    draft = path.with_name(f".sim-ss-{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
