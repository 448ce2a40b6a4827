"""Starting a model under sim-ss's control, any number of times."""

import gc
import inspect
import threading
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
import simpy

from sim_ss.errors import UsageError
from sim_ss.execution.failures import describe, explain
from sim_ss.execution.simulation import Brief, Simulation
from sim_ss.observers.engine import Driver
from sim_ss.observers.hooks import observing_all
from sim_ss.observers.recorder import Recorder
from sim_ss.randomness.seeding import Key, Randomness
from sim_ss.scripts.program import Program
from sim_ss.scripts.script import Script
from sim_ss.scripts.takeover import take_over

Model = Callable[..., object] | Script
"""A callable model(env, rng) that starts its processes, or a Script."""

_ONE_AT_A_TIME = threading.RLock()  # hooks and global generators belong to the whole process


@contextmanager
def stage(model: Model, brief: Brief) -> Iterator["Stage"]:
    """Afterwards SimPy and all random generators are as they were."""
    randomness = Randomness(model)
    with _ONE_AT_A_TIME, observing_all(), randomness.installed():
        yield Stage(model, brief, randomness)


class Stage:
    """A process made ready to run one model."""

    def __init__(self, model: Model, brief: Brief, randomness: Randomness) -> None:
        self._model = Program(model) if isinstance(model, Script) else model
        self._brief, self._randomness = brief, randomness

    @contextmanager
    def play(self, key: Key, start: Mapping[str, Any] | None = None) -> Iterator[Simulation]:
        """Set the model up, and afterwards clear it away."""
        rng = self._randomness.set_up(key)
        with ExitStack() as stack:
            stack.callback(gc.collect)  # or this run's processes would wind up during the next
            try:
                with self._randomness.in_model():
                    if isinstance(self._model, Program):
                        driver = stack.enter_context(take_over(self._model, start or {}))
                    else:
                        driver = Driver(set_up(self._model, rng, start or {}), [])
            except Exception as error:
                raise explain(error, f"while setting up {describe(key)}") from None
            watches = self._model.script.watch if isinstance(self._model, Program) else ()
            simulation = Simulation(driver, self._randomness, key, watches, self._brief)
            del driver
            stack.callback(simulation.close)
            yield simulation


def set_up(
    model: Callable[..., object], rng: np.random.Generator, start: Mapping[str, Any]
) -> simpy.Environment:
    try:
        inspect.signature(model).bind(None, rng, **start)
    except TypeError as error:
        extra = "".join(f", {name}=..." for name in start)
        raise UsageError(f"The model must accept model(env, rng{extra}), but: {error}.") from None
    env = simpy.Environment()
    Recorder.of(env)
    returned: Any = model(env, rng, **start)
    if isinstance(returned, Generator):  # the model is itself a process
        env.process(returned)
    return env
