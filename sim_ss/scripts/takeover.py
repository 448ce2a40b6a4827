"""Executing a script up to the moment it starts its simulation."""

import gc
import linecache
import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

import simpy
import simpy.rt

from sim_ss.errors import ModelError, UsageError
from sim_ss.observers.naming import user_frames
from sim_ss.observers.recorder import Recorder
from sim_ss.observers.watch import watch
from sim_ss.patches import patched
from sim_ss.scripts.quiet import quietly
from sim_ss.scripts.script import Script
from sim_ss.scripts.sources import Leave, cells_of, execute, own_modules

Begin = Callable[[simpy.Environment, object, str], None]


def take_over(script: Script, options: Mapping[str, Any], begin: Begin) -> None:
    """Call `begin` with the script's environment, its `until` and a note, in place of its run.

    `options` are added to the script's arguments as --name=value.
    """
    trap = _Trap(script, begin)
    files, folder = script.files(), script.path.parent
    siblings = {path.relative_to(folder).parts[0].removesuffix(".py") for path in files[1:]}
    arguments = [*script.args, *(f"--{name}={value}" for name, value in options.items())]
    with ExitStack() as stack:
        errors = stack.enter_context(quietly(files))
        stack.callback(gc.collect)  # the processes' `finally` blocks may print
        stack.enter_context(patched(sys, "argv", [str(script.path), *arguments]))
        stack.enter_context(patched(sys, "path", [str(folder), *sys.path]))
        stack.enter_context(own_modules(siblings | {"__main__"}))
        trap.set(stack)
        try:
            _execute(script.path)
        except Leave:
            pass
        except SystemExit as stop:
            if stop.code:
                said = f"\n\n{errors}".rstrip() if isinstance(stop.code, int) else ""
                raise ModelError(
                    f"The script exited before its simulation: {stop.code}{said}"
                ) from None
    if trap.runs < script.at_run:
        raise UsageError(
            f"{script.path.name} ran its simulation {trap.runs} times, so there is no run "
            f"{script.at_run} to take over. Lower --at-run."
            if trap.runs
            else f"{script.path.name} ended without calling run() or step() on a SimPy "
            "environment. Give the file that starts the simulation, with any arguments it needs."
        )


def _execute(path: Path) -> None:
    main = sys.modules["__main__"] = ModuleType("__main__")
    main.__file__ = str(path)
    for name, source in cells_of(path):
        if isinstance(source, str):  # a notebook's cell
            vars(main).setdefault("display", print)
            linecache.cache[name] = len(source), None, source.splitlines(keepends=True), name
        execute(source, name, vars(main))


class _Trap:
    """Counts the script's runs. Steps in a row from one place count as one."""

    def __init__(self, script: Script, begin: Begin) -> None:
        self.runs = 0
        self._script, self._begin = script, begin
        self._run, self._step = simpy.Environment.run, simpy.Environment.step
        self._stepping: object = None
        self._inside = False

    def set(self, stack: ExitStack) -> None:
        def run(env: simpy.Environment, until: Any = None) -> Any:
            return self._catch(env, None, self._run, until)

        def step(env: simpy.Environment) -> None:
            self._catch(env, env, self._step)

        stack.enter_context(patched(simpy.Environment, "run", run))
        stack.enter_context(patched(simpy.Environment, "step", step))
        stack.enter_context(
            patched(simpy.rt.RealtimeEnvironment, "step", lambda env: simpy.Environment.step(env))
        )

    def _catch(
        self, env: simpy.Environment, stepping: object, call: Callable[..., Any], *args: Any
    ) -> Any:
        if self._inside:
            return call(env, *args)
        self.runs += stepping is None or stepping is not self._stepping
        self._stepping = stepping
        with patched(self, "_inside", True):
            if self.runs < self._script.at_run:
                return call(env, *args)
            if self.runs == self._script.at_run:
                with patched(simpy.Environment, "step", self._step):
                    self._hand_over(env, user_frames(), *args)
        raise Leave

    def _hand_over(
        self, env: simpy.Environment, frames: list[FrameType], until: object = None
    ) -> None:
        recorder = Recorder.of(env)
        for expression in self._script.watch:
            watch(recorder, expression, frames)
        caller = next(
            (
                f
                for f in frames
                if f.f_code.co_name not in ("run", "step") or f.f_locals.get("self") is not env
            ),
            frames[0],
        )
        place = f"{Path(caller.f_code.co_filename).name}, line {caller.f_lineno}"
        self._begin(env, until, f"sim-ss took over at {place}. The code after that did not run.")
