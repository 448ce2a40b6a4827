"""Seeing a script make its environments, and call their `run()` and `step()`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType
from typing import Any

import simpy
import simpy.rt

from sim_ss.errors import UsageError
from sim_ss.patches import patched
from sim_ss.scripts.loops import Loop
from sim_ss.scripts.program import HOOKS, Hooks, Program

Place = tuple[FrameType, Loop]


class Trap(Hooks):
    """A subclass decides what becomes of the calls."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.real_run, self.real_step = simpy.Environment.run, simpy.Environment.step
        self._births: dict[int, dict[FrameType, int]] = {}

    def run(self, env: simpy.Environment, until: Any) -> Any:
        raise NotImplementedError

    def step(self, env: simpy.Environment) -> None:
        raise NotImplementedError

    @contextmanager
    def set(self) -> Iterator[None]:
        make: Callable[..., None] = simpy.Environment.__init__

        def made(env: simpy.Environment, *args: Any, **kwargs: Any) -> None:
            make(env, *args, **kwargs)
            self._births[id(env)] = {frame: frame.f_lineno for frame in script_frames()}

        def run(env: simpy.Environment, until: Any = None) -> Any:
            return self.run(env, until)

        hooks = [
            (simpy.Environment, "__init__", made),
            (simpy.Environment, "run", run),
            (simpy.Environment, "step", lambda env: self.step(env)),
            (simpy.rt.RealtimeEnvironment, "step", lambda env: simpy.Environment.step(env)),
        ]
        with ExitStack() as stack:
            stack.callback(self._births.clear)
            for hook in hooks:
                stack.enter_context(patched(*hook))
            yield

    def loops_round(self, env: simpy.Environment) -> tuple[list[Place], list[Place]]:
        """The loops that the script is in, outer ones first: those that make a new environment
        in each pass, and those that come back to this one."""
        born = self._births.pop(id(env), {})
        anew, again = list[Place](), list[Place]()
        for frame in reversed(script_frames()):
            for loop in self.program.loops_at(frame, frame.f_lineno):
                (anew if born.get(frame) in loop.lines else again).append((frame, loop))
        return anew, again

    def never_ran(self) -> UsageError:
        return UsageError(
            f"{self.program.script.path.name} ended without calling run() or step() on a SimPy "
            "environment. Give the file that starts the simulation, with any arguments it needs."
        )


def script_frames() -> list[FrameType]:
    """The frames of the user's own files on the stack, innermost first."""
    frames = []
    frame: FrameType | None = sys._getframe(1)
    while frame:
        if HOOKS in frame.f_globals:
            frames.append(frame)
        frame = frame.f_back
    return frames
