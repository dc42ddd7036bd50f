"""The method: warming, interleaved rounds, and the checks on each."""

import contextlib
import os
import random
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import NamedTuple

from accounting import await_rest, cpu_seconds, memory_of, sockets_of
from checker import Connection, count_misses
from entrants import Proxy, Recipe, running_proxy
from generator import generate
from loads import IDLE_CONNECTIONS, SMALL, Kind, Load
from profiling import profiled
from servers import Failure
from source import Origin

SAMPLE = 1000
WARMING_PASSES = 5
WRITE_DELAY = 1.1  # seconds, to outlast the timers that flush once a second


class Entrant(NamedTuple):
    name: str
    recipe: Recipe
    load: Load


class Figures(NamedTuple):
    per_cpu_second: float  # bytes or requests, as the load counts them
    p99_ms: float
    stored: float = 1.0  # the share of misses


@dataclass(frozen=True)
class Rounds:
    each: list[Figures]

    @property
    def typical(self) -> Figures:
        return Figures(*(median(column) for column in zip(*self.each)))

    def lead_over(self, other: "Rounds") -> float:
        """Round by round, because a machine's speed drifts."""
        return median(a.per_cpu_second / b.per_cpu_second for a, b in zip(self.each, other.each))


@dataclass(frozen=True)
class Plan:
    origin: Origin
    rounds: int
    seconds: int
    profile: Path | None


def warm(proxy: Proxy) -> None:
    load = proxy.load
    if load.kind is Kind.MISSES or not load.is_stored:
        count_misses(proxy, range(-load.connections, 0))  # URLs that no round asks for
    elif all(count_misses(proxy, range(load.urls)) for _ in range(WARMING_PASSES)):
        raise Failure(f"it still missed after {WARMING_PASSES} passes over the set")
    await_rest(proxy.pid)
    os.sync()  # or the kernel would write this, or a rival's cache, in the middle of a round


def share_stored(proxy: Proxy, requests: int) -> float:
    # wrk makes request 0 only to look at it, and drops those that are under way at the end.
    answered = range(requests) if proxy.load.batch else range(1, max(2, requests - proxy.load.connections))
    sample = random.sample(answered, min(SAMPLE, len(answered)))
    return 1 - count_misses(proxy, sample) / len(sample)


def run_round(proxy: Proxy, seconds: int, profile: Path | None) -> tuple[Figures, float]:
    """Also gives the share of its core that the proxy used."""
    load, origin = proxy.load, proxy.origin
    is_miss = load.kind is Kind.MISSES
    with profiled(proxy.pid, profile) if profile else contextlib.nullcontext():
        fetched, cpu = origin.requests_served(), cpu_seconds(proxy.pid)
        totals = generate(proxy, seconds)
        await_rest(proxy.pid, WRITE_DELAY if is_miss else 0.1)
        fetched, cpu = origin.requests_served() - fetched, cpu_seconds(proxy.pid) - cpu
    if fetched < totals.requests if is_miss or not load.is_stored else fetched > 0:
        raise Failure(f"{fetched} of {totals.requests} requests reached the origin")
    if load.is_logged:
        check_log(proxy, totals.requests)
    stored = share_stored(proxy, totals.requests) if is_miss else 1.0
    work = (totals.received if load.counts_bytes else totals.requests) * stored
    return Figures(work / cpu, totals.p99_microseconds / 1000, stored), cpu * 1e6 / totals.microseconds


def check_log(proxy: Proxy, requests: int) -> None:
    """A log that drops lines would look cheap."""
    await_rest(proxy.pid, WRITE_DELAY)
    with (proxy.folder / "access.log").open("r+b") as log:
        lines = sum(1 for _ in log)
        log.truncate(0)
    if lines < requests:
        raise Failure(f"the access log has {lines} lines for {requests} requests")


@contextlib.contextmanager
def blaming(name: str) -> Iterator[None]:
    try:
        yield
    except (Failure, OSError) as error:
        raise Failure(f"{name}: {error}") from error


@contextlib.contextmanager
def warmed(entrant: Entrant, origin: Origin) -> Iterator[Proxy]:
    with contextlib.ExitStack() as stack:
        with blaming(entrant.name):
            proxy = stack.enter_context(running_proxy(entrant.recipe, entrant.load, origin))
            warm(proxy)
        yield proxy


def compare(entrants: list[Entrant], plan: Plan) -> list[Rounds]:
    """A profile is of the first entrant's last round."""
    results: list[list[Figures]] = [[] for _ in entrants]
    with contextlib.ExitStack() as stack:
        # For misses each round has a new, empty cache. Otherwise only the fast proxies would have to evict.
        lasting = [None if entrant.load.kind is Kind.MISSES
                   else stack.enter_context(warmed(entrant, plan.origin)) for entrant in entrants]
        for number in range(1, plan.rounds + 1):
            for entrant, kept, rounds in zip(entrants, lasting, results):
                seconds = plan.seconds * entrant.load.stretch
                profile = plan.profile if entrant is entrants[0] and number == plan.rounds else None
                with contextlib.nullcontext(kept) if kept else warmed(entrant, plan.origin) as proxy, \
                        blaming(entrant.name):
                    figures, busy = run_round(proxy, seconds, profile)
                rounds.append(figures)
                print(f"  round {number}, {entrant.name}: {figures.per_cpu_second:,.0f} a CPU second, "
                      f"p99 {figures.p99_ms:.1f} ms, {busy:.0%} of its core", file=sys.stderr)
    return [Rounds(rounds) for rounds in results]


def bytes_per_idle_connection(recipe: Recipe, origin: Origin) -> float:
    with warmed(Entrant("Cubby", recipe, SMALL), origin) as proxy, contextlib.ExitStack() as stack:
        body, before = origin.body(SMALL), memory_of(proxy.pid)
        for number in range(IDLE_CONNECTIONS):
            connection = stack.enter_context(contextlib.closing(Connection(proxy)))
            connection.ask(number % SMALL.urls)
            connection.expect(body)
        await_rest(proxy.pid, WRITE_DELAY)
        if sockets_of(proxy.pid) < IDLE_CONNECTIONS:
            raise Failure("Cubby closed idle connections")
        after = memory_of(proxy.pid)
    return (after - before) / IDLE_CONNECTIONS
