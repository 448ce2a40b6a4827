"""Turning an exception in a model into a message about the model."""

import traceback
from pathlib import Path

import simpy

from sim_ss.errors import ModelError, UsageError

_OURS = str(Path(__file__).parent.parent / "_")[:-1]
_ENGINE = tuple(str(Path(simpy.__file__).with_name(name)) for name in ("core.py", "events.py"))


def explain(error: Exception, where: str) -> Exception:
    """A ModelError with the model's own frames, or the error itself if it is about usage."""
    original: BaseException = error
    while original.__cause__ and type(original.__cause__) is type(original):
        original = original.__cause__  # SimPy raises a copy, in each process that it passes
    report = traceback.TracebackException.from_exception(original)
    link: traceback.TracebackException | None = report
    while link:
        link.stack[:] = [frame for frame in link.stack if _is_models(frame.filename)]
        link = link.__cause__ or link.__context__
    if isinstance(error, ModelError) or (isinstance(error, UsageError) and not report.stack):
        return error
    return ModelError(f"The model failed {where}.\n\n{''.join(report.format()).rstrip()}")


def _is_models(filename: str) -> bool:
    return not filename.startswith((_OURS, *_ENGINE, "<frozen importlib"))
