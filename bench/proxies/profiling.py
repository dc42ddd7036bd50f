"""Records a profile with perf."""

import contextlib
import os
import select
import signal
import subprocess
from collections.abc import Iterator
from pathlib import Path

from accounting import LOAD_CORE
from servers import Failure, on_core


@contextlib.contextmanager
def profiled(pid: int, file: Path) -> Iterator[None]:
    """perf takes a while to attach, so it starts disabled, and the body waits until it has answered."""
    (their_orders, orders), (answers, their_answers) = os.pipe(), os.pipe()
    perf = subprocess.Popen(
        on_core(LOAD_CORE, ["perf", "record", "-g", "-p", str(pid), "-o", file, "--delay=-1",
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
