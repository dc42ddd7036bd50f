"""Watches a process with perf."""

import contextlib
import os
import re
import select
import signal
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from accounting import LOAD_CORE
from servers import Failure, on_core
from support.programs import Command


@dataclass
class SystemCalls:
    made: int = 0
    failed: int = 0


@contextlib.contextmanager
def watched(pid: int, arguments: Command) -> Iterator[None]:
    """perf takes a while to attach, so it starts disabled, and the body waits until it has answered."""
    (their_orders, orders), (answers, their_answers) = os.pipe(), os.pipe()
    perf = subprocess.Popen(
        on_core(LOAD_CORE, ["perf", *arguments, "-p", str(pid), "--delay=-1",
                            f"--control=fd:{their_orders},{their_answers}"]),
        pass_fds=(their_orders, their_answers), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    os.close(their_answers)
    try:
        os.write(orders, b"enable\n")
        is_recording = bool(select.select([answers], [], [], 30)[0] and os.read(answers, 16))
        if is_recording:
            yield
    finally:
        perf.send_signal(signal.SIGINT)
        said = perf.communicate()[1]
        for descriptor in (their_orders, orders, answers):
            os.close(descriptor)
    if not is_recording:
        raise Failure(f"perf did not start:\n{said}")


def profiled(pid: int, file: Path) -> AbstractContextManager[None]:
    return watched(pid, ["record", "-g", "-o", file])


@contextlib.contextmanager
def system_calls_of(pid: int) -> Iterator[SystemCalls]:
    """The counts are there once the body has ended."""
    calls = SystemCalls()
    with tempfile.NamedTemporaryFile("r") as counts:
        with watched(pid, ["stat", "-x,", "-o", counts.name, "-e", "raw_syscalls:sys_enter",
                           "-e", "raw_syscalls:sys_exit", "--filter", "ret < 0"]):
            yield calls
        calls.made, calls.failed = map(int, re.findall(r"^(\d+),", counts.read(), re.MULTILINE))
