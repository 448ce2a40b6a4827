"""The outputs of each kind of resource."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
import simpy
from simpy.resources.base import BaseResource, Get, Put

from sim_ss.causes import cause
from sim_ss.observers.probes import Level
from sim_ss.observers.rosters import Log, PreemptedLog, QueueLog, UserLog, roster
from sim_ss.observers.shortcut import Shortcut
from sim_ss.observers.track import Ledger, Track, changes, counts, take, zeroed
from sim_ss.recording import Backlog
from sim_ss.series import Array, Series


class Observer:
    """Sees each assignment to one resource's attributes, and swaps its lists for rosters."""

    optional: ClassVar[tuple[str, ...]]

    def __init__(self, resource: Any, ledger: Ledger) -> None:
        self.resource, self.ledger = resource, ledger
        self.name = ""
        self.logs: dict[str, Log] = {}
        """By the attribute that holds the list."""
        self.polled = False
        """Whether a subclass computes what we read, so that it must be read at every event."""

    def assign(self, attribute: str, value: Any) -> Any:
        """What to store in place of `value`."""
        if attribute not in self.logs:
            return value
        self.logs[attribute].reconcile(getattr(self.resource, attribute, ()), value)
        return roster(value, self.logs[attribute])

    def adopt(self) -> None:
        """Take on a resource that exists already, with whoever is at it."""
        held = vars(self.resource)
        for attribute, log in self.logs.items():
            old = held[attribute]
            log.reconcile((), old)
            new = roster(old, log)
            held.update({alias: new for alias, value in held.items() if value is old})
        self.poll()

    def poll(self) -> None:
        """Read what may have changed unseen."""

    def waiting(self) -> int:
        return len(self.resource.put_queue) + len(self.resource.get_queue)

    def is_stuck(self) -> bool:
        """Whether requests wait for users that are gone, or that themselves wait for a resource."""
        holders = [getattr(user, "proc", None) for user in getattr(self.resource, "users", ())]
        return bool(holders and self.waiting()) and all(
            process and (not process.is_alive or isinstance(process.target, Put | Get))
            for process in holders
        )

    def outputs(self) -> dict[str, Series]:
        raise NotImplementedError

    def backlogs(self) -> list[Backlog]:
        raise NotImplementedError

    def _backlog(self, outputs: tuple[str, ...], key: str) -> Backlog:
        return Backlog(
            tuple(f"{self.name}.{output}" for output in outputs), cause(key, name=self.name)
        )


class _Window:
    """What a log has gathered since the last fold."""

    def __init__(self, log: Log) -> None:
        times = log.ledger.take_times
        done = take(log.done)
        self.done, self.durations = done - log.ledger.origin, done - take(log.asked)
        self.dropped, joined = times(log.dropped), times(log.joined)
        self.changes = [(joined, 1), (self.done, -1), (self.dropped, -1)]
        self.initial = log.folded
        log.folded += len(joined) - len(done) - len(self.dropped)


class ResourceObserver(Observer):
    optional = ("abandoned",)

    def __init__(self, resource: simpy.Resource, ledger: Ledger) -> None:
        super().__init__(resource, ledger)
        preemptive = isinstance(resource, simpy.PreemptiveResource)
        self.logs["put_queue"] = QueueLog(ledger, self._fold)
        self.logs["users"] = (
            PreemptedLog(ledger, self._fold, resource)
            if preemptive
            else UserLog(ledger, self._fold)
        )
        self.polled = type(resource).capacity is not BaseResource.capacity
        self._capacities = [(ledger.now(), 0.0)]
        self._shortcut = Shortcut(resource, self.logs["put_queue"], self.logs["users"])
        values = ("wait", "time_in_system", "queue_length", "number_in_system")
        self._tracks = {name: Track(ledger) for name in values}
        self._tracks |= {name: Track(ledger, ratio=True) for name in ("utilization", "throughput")}

    def assign(self, attribute: str, value: Any) -> Any:
        if attribute == "_capacity" and not self.polled:
            self._offer(value)
        value = super().assign(attribute, value)
        self._shortcut.check(attribute, value)
        return value

    def adopt(self) -> None:
        super().adopt()
        for attribute, value in list(vars(self.resource).items()):
            self._shortcut.check(attribute, value)

    def poll(self) -> None:
        self._offer(self.resource.capacity)

    def outputs(self) -> dict[str, Series]:
        self._fold()
        outputs = {name: track.series() for name, track in self._tracks.items()}
        outputs.setdefault("abandoned", zeroed(outputs["wait"]))
        return outputs | {
            name: _exact(outputs[name], self.ledger) for name in ("wait", "time_in_system")
        }

    def backlogs(self) -> list[Backlog]:
        outputs = ("queue_length", "number_in_system", "wait", "time_in_system")
        return [self._backlog(outputs, "overloaded")]

    def _offer(self, capacity: float) -> None:
        if capacity != self._capacities[-1][1]:
            self._capacities.append((self.ledger.now(), capacity))
            if len(self._capacities) > self.ledger.chunk:
                self._fold()

    def _fold(self) -> None:
        queue, users, tracks = (
            _Window(self.logs["put_queue"]),
            _Window(self.logs["users"]),
            self._tracks,
        )
        if len(queue.dropped) or "abandoned" in tracks:
            self._fold_abandoned(queue)
        tracks["wait"].tally(queue.durations, queue.done)
        tracks["time_in_system"].tally(users.durations, users.done)
        tracks["throughput"].rate(np.ones(len(users.done)), users.done)
        times, (waiting, busy) = counts(tracks["queue_length"].since, queue.changes, users.changes)
        waiting, busy = waiting + queue.initial, busy + users.initial
        tracks["queue_length"].level(*changes(waiting, times))
        tracks["number_in_system"].level(*changes(waiting + busy, times))
        self._fold_utilization(*changes(busy, times))

    def _fold_abandoned(self, queue: _Window) -> None:
        if "abandoned" not in self._tracks:  # most resources never need it
            self._tracks["abandoned"] = self._tracks["wait"].zeros()
        times = np.concatenate((queue.done, queue.dropped))
        order = np.argsort(times, kind="stable")
        self._tracks["abandoned"].tally((order >= len(queue.done)).astype(float), times[order])

    def _fold_utilization(self, busy: Array, times: Array) -> None:
        """Weighted by the servers on offer, including any that finish a job after their shift."""
        changed, capacities = np.array(self._capacities, dtype=float).T
        self._capacities = [(self.ledger.now(), capacities[-1])]
        if len(changed) > 1:
            edges = np.union1d(times, changed)
            busy = busy[np.searchsorted(times, edges, side="right") - 1]
            capacities, times = capacities[np.searchsorted(changed, edges, side="right") - 1], edges
        offered = np.maximum(capacities, busy)
        shares = Series.level(busy / np.where(offered > 0, offered, 1), times, self.ledger.now())
        servers = Series.level(np.where(offered < np.inf, offered, 1), times, self.ledger.now())
        self._tracks["utilization"].add(replace(shares, weights=shares.weights * servers.values))


class StockObserver(Observer):
    """A Store, a Container, or anything else with puts and gets."""

    optional = ("put_wait", "put_queue")

    def __init__(self, resource: BaseResource[Any, Any], ledger: Ledger) -> None:
        super().__init__(resource, ledger)
        self.logs = {name: QueueLog(ledger, self._fold) for name in ("get_queue", "put_queue")}
        self._tracks = {name: (Track(ledger), Track(ledger)) for name in self.logs}

    def outputs(self) -> dict[str, Series]:
        self._fold()
        outputs = {}
        for name, (wait, queue) in self._tracks.items():
            outputs[name.replace("queue", "wait")] = _exact(wait.series(), self.ledger)
            outputs[name] = queue.series()
        return outputs

    def backlogs(self) -> list[Backlog]:
        return [
            self._backlog(("get_queue", "get_wait"), "overloaded.gets"),
            self._backlog(("put_queue", "put_wait"), "overloaded.puts"),
            self._backlog(("items", "level"), "overloaded.stock"),
        ]

    def _fold(self) -> None:
        for name, (wait, queue) in self._tracks.items():
            window = _Window(self.logs[name])
            wait.tally(window.durations, window.done)
            times, (waiting,) = counts(queue.since, window.changes)
            queue.level(*changes(waiting + window.initial, times))


class ContainerObserver(StockObserver):
    def __init__(self, resource: simpy.Container, ledger: Ledger) -> None:
        super().__init__(resource, ledger)
        self.polled = type(resource).level is not simpy.Container.level
        self._level = Level(ledger, "A container's level")

    def assign(self, attribute: str, value: Any) -> Any:
        if attribute == "_level" and not self.polled:
            self._hold(value)
        return super().assign(attribute, value)

    def poll(self) -> None:
        self._hold(self.resource.level)

    def outputs(self) -> dict[str, Series]:
        endless = self.resource.level == math.inf  # a supply that never runs out has no mean
        return ({} if endless else {"level": self._level._series()}) | super().outputs()

    def _hold(self, level: float) -> None:
        if level < math.inf:
            self._level.set(level)


class StoreObserver(StockObserver):
    """Anyone may change `items`, even in C as heapq does, but only after reaching for it.
    So its length is read at the next *touch*, and dated to the last one."""

    def __init__(self, resource: simpy.Store, ledger: Ledger) -> None:
        super().__init__(resource, ledger)
        self.polled = any(
            "items" in vars(kind) for kind in type(resource).__mro__ if kind is not simpy.Store
        )
        self._items = Level(ledger, "A store's items")
        self._touched = ledger.env.now

    def touch(self, items: Any) -> None:
        now = self.ledger.env._now
        if now != self._touched:
            self._items._set_at(len(items), self._touched)
            self._touched = now

    def poll(self) -> None:
        self._items.set(len(self.resource.items))  # which is a touch

    def outputs(self) -> dict[str, Series]:
        self.poll()
        return {"items": self._items._series()} | super().outputs()


def observer_for(resource: BaseResource[Any, Any], ledger: Ledger) -> Observer:
    if isinstance(resource, simpy.Resource):
        return ResourceObserver(resource, ledger)
    if isinstance(resource, simpy.Store):
        return StoreObserver(resource, ledger)
    if isinstance(resource, simpy.Container):
        return ContainerObserver(resource, ledger)
    return StockObserver(resource, ledger)


def _exact(durations: Series, ledger: Ledger) -> Series:
    """A fixed duration, read off a clock, varies in its last digits. Make it constant again."""
    if not len(durations) or np.ptp(durations.values) > 64 * math.ulp(ledger.env.now):
        return durations
    values = np.full(len(durations), durations.values[0])
    return replace(durations, values=values, opening=values)
