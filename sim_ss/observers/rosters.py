"""Stand-ins for a resource's lists of requests, which log who joins and who leaves.

Whatever a subclass of a resource does, and however a request is withdrawn, these lists must
change. So observing them is exact, and adds no event and no callback.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

from simpy.resources.resource import SortedQueue

from sim_ss.observers.track import Ledger

_append = list.append
_MUTATORS = (
    *("append", "appendleft", "insert", "extend", "extendleft", "__iadd__", "__setitem__"),
    *("pop", "popleft", "remove", "clear", "__delitem__"),
)


class Log:
    """Times of joining and of leaving. `asked` holds the request times of those in `done`."""

    def __init__(self, ledger: Ledger, fold: Callable[[], None]) -> None:
        self.ledger, self.env, self.fold = ledger, ledger.env, fold
        self.joined: list[float] = []
        self.done: list[float] = []
        self.asked: list[float] = []
        self.dropped: list[float] = []
        self.folded = 0
        """How many there were at the last fold."""
        self.comparing = False
        """Whether a change is under way that will be logged by comparing before and after."""

    def join(self, request: Any) -> None:
        raise NotImplementedError

    def leave(self, request: Any) -> None:
        raise NotImplementedError

    def reconcile(self, before: Iterable[Any], after: Iterable[Any]) -> None:
        """Log the difference between two states of the list."""
        gone: dict[int, list[Any]] = {}
        for request in before:
            gone.setdefault(id(request), []).append(request)
        for request in after:
            if gone.get(id(request)):
                gone[id(request)].pop()
            else:
                self.join(request)
        for requests in gone.values():
            for request in requests:
                self.leave(request)

    def _finish(self, asked: float | None) -> None:
        if asked is None:
            self.dropped.append(self.env._now)
        else:
            self.done.append(self.env._now)
            self.asked.append(asked)
        if len(self.joined) > self.ledger.chunk:
            self.fold()


class QueueLog(Log):
    """A request is done when it is granted, and dropped when it is withdrawn."""

    def __init__(self, ledger: Ledger, fold: Callable[[], None]) -> None:
        super().__init__(ledger, fold)
        self.lapsed: Any = None
        """The last request withdrawn, in case it is only being moved."""

    def join(self, request: Any) -> None:
        now, lapsed, self.lapsed = self.env._now, self.lapsed, None
        if request is lapsed and self.dropped[-1:] == [now]:
            self.dropped.pop()
        else:
            request._asked = now
            self.joined.append(now)

    def leave(self, request: Any) -> None:
        self.lapsed = None if request.triggered else request
        self._finish(getattr(request, "_asked", self.env._now) if request.triggered else None)


class UserLog(Log):
    """A user is done when it is released. What blocks a place without asking is dropped."""

    def join(self, request: Any) -> None:
        self.joined.append(self.env._now)

    def leave(self, request: Any) -> None:
        self._finish(getattr(request, "_asked", None))


class PreemptedLog(UserLog):
    """One that is pushed out is not done. Its time counts towards its process's next stay."""

    def __init__(self, ledger: Ledger, fold: Callable[[], None], resource: Any) -> None:
        super().__init__(ledger, fold)
        self._resource = resource
        self._spent: WeakKeyDictionary[Any, float] = WeakKeyDictionary()

    def leave(self, request: Any) -> None:
        asked, process = getattr(request, "_asked", None), getattr(request, "proc", None)
        if asked is not None and process is not None:
            asked -= self._spent.pop(process, 0)
            if not self._resource.get_queue:  # no release is under way
                self._spent[process], asked = self.env._now - asked, None
        self._finish(asked)


def roster(requests: Any, log: Log) -> Any:
    """A list of the same kind and content that reports to the log."""
    kind: Any = type(requests)
    if getattr(requests, "_log", None) is log:
        return requests
    if kind in (list, Roster, _QueueRoster):
        requests = _QueueRoster(requests) if isinstance(log, QueueLog) else Roster(requests)
    elif kind.__module__ == "collections":  # a built-in can't change its class
        requests = _logging(kind)(requests, requests.maxlen)
    else:
        requests.__class__ = _SortedRoster if kind is SortedQueue else _logging(kind)
    requests._log = log
    return requests


@cache
def _logging(base: Any) -> Any:
    """A subclass that compares its content before and after each change: slow, but sure."""

    def logged(method: Callable[..., Any]) -> Callable[..., Any]:
        def change(self: Any, *args: Any, **kwargs: Any) -> Any:
            log = self._log
            if log.comparing:  # one change made of others
                return method(self, *args, **kwargs)
            log.comparing, before = True, list(self)
            try:
                return method(self, *args, **kwargs)
            finally:
                log.comparing = False
                log.reconcile(before, self)

        return change

    methods = {name: logged(getattr(base, name)) for name in _MUTATORS if hasattr(base, name)}
    methods["__reduce_ex__"] = lambda self, protocol: (list, (list(self),))  # copies don't log
    return type(base.__name__, (base,), methods)


# SimPy's own lists take a few operations for every request, so those skip the comparison.


class Roster(_logging(list)):  # type: ignore[misc]
    def append(self, request: Any) -> None:
        _append(self, request)
        self._log.join(request)

    def pop(self, index: int = -1) -> Any:
        request: Any = list.pop(self, index)
        self._log.leave(request)
        return request

    def remove(self, request: Any) -> None:
        list.remove(self, request)
        self._log.leave(request)


class _QueueRoster(Roster):
    def append(self, request: Any) -> None:
        _append(self, request)
        log = self._log
        if log.lapsed is None:  # the usual case of `join`, without the cost of calling it
            request._asked = now = log.env._now
            log.joined.append(now)
        else:
            log.join(request)


class _SortedRoster(Roster, SortedQueue):  # type: ignore[misc]
    def append(self, request: Any) -> None:
        SortedQueue.append(self, request)
        self._log.join(request)
