"""Models that handle SimPy's lists themselves are neither changed nor misread."""

import random
from collections import deque

import pytest
import simpy
from pytest import approx

import sim_ss as ss


def swap_ends(desk, rng):
    if desk.queue:
        desk.queue[0], desk.queue[-1] = desk.queue[-1], desk.queue[0]


def refill(desk, rng):
    waiting = list(desk.queue)
    desk.queue.clear()
    desk.queue.extend(reversed(waiting))


def replace_by_alias(desk, rng):
    line = sorted(desk.put_queue, key=lambda request: request.need)
    desk.put_queue = line
    desk.queue = line


def assign_slice(desk, rng):
    desk.queue[:] = rng.sample(list(desk.queue), len(desk.queue))


def play(reorder, observed):
    env, rng, waits, balked = simpy.Environment(), random.Random(3), [], []
    if observed:
        ss.observe(env)
    desk = simpy.Resource(env, 2)

    def customer(need):
        came = env.now
        if len(desk.queue) > 5:
            return balked.append(came)
        with desk.request() as turn:
            turn.need = need
            yield turn
            waits.append(env.now - came)
            yield env.timeout(need)
            reorder(desk, rng)

    def arrivals():
        while True:
            yield env.timeout(rng.expovariate(2))
            env.process(customer(rng.expovariate(1)))

    env.process(arrivals())
    env.run(1000)
    return env, waits, balked


@pytest.mark.parametrize(
    "reorder",
    [swap_ends, refill, replace_by_alias, assign_slice, lambda desk, rng: rng.shuffle(desk.queue)],
)
def test_a_queue_that_is_reordered(reorder):
    (env, waits, balked), (_, *plain) = play(reorder, True), play(reorder, False)
    assert [waits, balked] == plain
    results = ss.analyze(env, warmup=0)
    assert results["desk.wait"].value == approx(sum(waits) / len(waits))
    assert "desk.abandoned" not in results


class Conveyor(simpy.Store):
    def __init__(self, env):
        super().__init__(env)
        self.belt = deque()

    def _do_put(self, event):
        self.belt.append(event.item)
        event.succeed()

    def _do_get(self, event):
        if self.belt:
            event.succeed(self.belt.popleft())


class Lossy(simpy.Store):
    def _do_put(self, event):
        if not self.items:
            self.items.append(event.item)
        event.succeed()


@pytest.mark.parametrize(("kind", "items"), [(Conveyor, (1 + 2 * 3 + 1 * 2) / 10), (Lossy, 0.4)])
def test_a_store_with_its_own_way_of_keeping_items(kind, items):
    env = ss.observe(simpy.Environment())
    store = kind(env)
    for time, action in [(1, "put"), (2, "put"), (5, "get"), (7, "get")]:
        call = store.get if action == "get" else lambda: store.put("box")
        env.timeout(time).callbacks.append(lambda _, call=call: call())
    env.run(10)
    assert ss.analyze(env, warmup=0)["store.items"].value == approx(items)
