"""All that is observed of one environment."""

from __future__ import annotations

from collections import defaultdict
from types import FrameType
from typing import Any, TypeVar

import simpy

from sim_ss.causes import Cause
from sim_ss.errors import UsageError
from sim_ss.observers import halts
from sim_ss.observers.engine import BeforeStep, check_simpy, is_idle
from sim_ss.observers.naming import choose_names, user_frames
from sim_ss.observers.probes import Probe
from sim_ss.observers.resources import Observer, observer_for
from sim_ss.observers.track import Ledger
from sim_ss.recording import Recording
from sim_ss.series import Series

P = TypeVar("P", bound=Probe)

_MOST_CREATIONS = 200


class Recorder:
    def __init__(self, env: simpy.Environment) -> None:
        check_simpy()
        self.env = env
        self.ledger = Ledger(env)
        self.before_step = BeforeStep(env)
        self.everything = False
        """Whether new resources are observed without being asked."""
        self.probes: dict[str, Probe] = {}
        self.observers: list[Observer] = []
        self.notes: dict[str, str] = {}
        """Why something is not reported, by its name."""
        self._unnamed: dict[Observer, str] = {}
        self._frames: dict[FrameType, None] = {}
        self._creations: dict[str, dict[float, list[Observer]]] = defaultdict(dict)

    @classmethod
    def of(cls, env: Any) -> Recorder:
        if not isinstance(env, simpy.Environment):
            raise UsageError(f"This needs the simpy.Environment, not {env!r}.")
        if not hasattr(env, "_recorder"):
            env._recorder = cls(env)  # type: ignore[attr-defined]
        return env._recorder  # type: ignore[attr-defined, no-any-return]

    def probe(self, name: str, kind: type[P], *args: Any) -> P:
        """The probe of this name, made if it is new."""
        if name not in self.probes:
            self._check_free(name)
            self.probes[name] = kind(self.ledger, name, *args)
        probe = self.probes[name]
        if not isinstance(probe, kind):
            raise UsageError(
                f"{name!r} is a {type(probe).__name__.lower()} already. Use another name."
            )
        return probe

    def created(self, resource: Any) -> None:
        """Observe a resource from the first line of its constructor."""
        frames = user_frames()
        makers = [f for f in frames if not _is_constructing(f, resource)] or frames
        site = f"{type(resource).__name__}@{makers[0].f_lineno if makers else 0}"
        if site in self.notes:
            return
        observer = self._attach(resource, site, frames)
        moments = self._creations[site]
        moments.setdefault(self.env.now, []).append(observer)
        if len(moments) > _MOST_CREATIONS:  # one for each customer, say, which would fill memory
            self.notes[site] = (
                f"{site} is made anew over and over, so its many copies are not reported. "
                "Record what matters about them with ss.tally."
            )
            for old in (old for batch in self._creations.pop(site).values() for old in batch):
                self.observers.remove(old)
                self._unnamed.pop(old, None)
                self.before_step.discard(old.poll)

    def adopt(self, resource: Any, name: str | None, frames: list[FrameType]) -> None:
        """Observe a resource that exists already, or rename one that is observed."""
        observer = getattr(resource, "_observer", None)
        if name is not None and not (observer and observer.name == name):
            self._check_free(name)
        if observer is None:
            observer = self._attach(resource, type(resource).__name__, frames)
            observer.adopt()
        if name is not None:
            observer.name = name
            self._unnamed.pop(observer, None)

    def longest_queue(self) -> int:
        return max((observer.waiting() for observer in self.observers), default=0)

    def recording(self) -> Recording:
        """All so far. The model can go on afterwards."""
        self.before_step.fire()
        groups = [
            (o.name, {f"{o.name}.{key}": s for key, s in o.outputs().items()}, o.is_stuck())
            for o in self.observers
        ]
        groups += [(name, {name: probe._series()}, False) for name, probe in self.probes.items()]
        outputs: dict[str, Series] = {}
        quiet: dict[str, Cause] = {}
        for name, group, stuck in groups:
            for output in group.keys() & outputs.keys():
                raise UsageError(f"Two outputs are named {output!r}. Rename the tally or level.")
            outputs |= group
            if cause := halts.why_quiet(name, list(group.values()), stuck):
                quiet |= dict.fromkeys(group, cause)
        recording = Recording(
            outputs,
            self.ledger.now(),
            frozenset(f"{o.name}.{key}" for o in self.observers for key in o.optional),
            tuple(backlog for observer in self.observers for backlog in observer.backlogs()),
            quiet,
            notes=tuple(self.notes.values()),
        )
        if not is_idle(self.env):
            return recording
        time = self.ledger.origin + halts.last_change(outputs.values())
        return recording.stopped(halts.why_idle(self.observers, time))

    def _attach(self, resource: Any, fallback: str, frames: list[FrameType]) -> Observer:
        observer = observer_for(resource, self.ledger)
        object.__setattr__(resource, "_observer", observer)
        self.observers.append(observer)
        # It has no name until the statement that makes it is done, so look before the next event.
        self._unnamed[observer] = fallback
        self._frames |= dict.fromkeys(reversed(frames))
        self.before_step.add(self._name_new)
        if observer.polled:
            self.before_step.add(observer.poll)
        return observer

    def _name_new(self) -> None:
        fallbacks = {id(observer.resource): name for observer, name in self._unnamed.items()}
        names = choose_names(fallbacks, self._frames if fallbacks else (), self._names())
        for observer in self._unnamed:
            observer.name = names[id(observer.resource)]
        self._unnamed, self._frames = {}, {}
        self.before_step.discard(self._name_new)

    def _names(self) -> set[str]:
        return {observer.name for observer in self.observers}

    def _check_free(self, name: str) -> None:
        if not isinstance(name, str) or not name:
            raise UsageError(f'A name must be text, such as "desk", not {name!r}.')
        if name in self.probes or name in self._names():
            raise UsageError(f"The name {name!r} is taken in this environment. Use another.")


def _is_constructing(frame: FrameType, resource: Any) -> bool:
    return frame.f_code.co_name == "__init__" and frame.f_locals.get("self") is resource
