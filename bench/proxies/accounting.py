"""What a process uses, together with all its threads and descendants."""

import contextlib
import ctypes
import os
import re
import time
from pathlib import Path

from servers import Failure

PROXY_CORE, LOAD_CORE = max(os.sched_getaffinity(0)), min(os.sched_getaffinity(0))
LIBC = ctypes.CDLL(None)
IDLE_SHARE = 0.03  # of a core, for timers


def status_of(task: Path) -> list[str]:
    """The fields of `stat`, from the state on."""
    return (task / "stat").read_text().rpartition(")")[2].split()


def threads_of(pid: int) -> list[Path]:
    return list(Path(f"/proc/{pid}/task").iterdir())


def family_of(pid: int) -> list[int]:
    family = [pid]
    for thread in threads_of(pid):
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):  # it has just ended
            for child in (thread / "children").read_text().split():
                family += family_of(int(child))
    return family


def cpu_seconds(pid: int) -> float:
    """A process's clock has nanoseconds, and includes the threads that have ended. Only children that have
    ended are left to the ticks."""
    total = 0.0
    for member in family_of(pid):
        clock = ctypes.c_int()
        if LIBC.clock_getcpuclockid(member, ctypes.byref(clock)) != 0:
            raise Failure(f"process {member} has no CPU clock")
        ticks = sum(map(int, status_of(Path(f"/proc/{member}"))[13:15]))
        total += time.clock_gettime(clock.value) + ticks / os.sysconf("SC_CLK_TCK")
    return total


def is_waiting_to_work(pid: int) -> bool:
    """Whether a thread waits for the disk or for the core, which no clock shows."""
    for member in family_of(pid):
        for thread in threads_of(member):
            with contextlib.suppress(FileNotFoundError, ProcessLookupError):
                if status_of(thread)[0] in "RD":
                    return True
    return False


def await_rest(pid: int, seconds: float = 0.1) -> None:
    """Returns once the process has had nothing to do for that long."""
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        before = cpu_seconds(pid)
        time.sleep(seconds)
        if cpu_seconds(pid) - before < IDLE_SHARE * seconds and not is_waiting_to_work(pid):
            return
    raise Failure("the proxy was still busy a minute after its last request")


def pin(pid: int, core: int) -> None:
    """Traffic Server moves its threads off the core that it was started on."""
    for member in family_of(pid):
        for thread in threads_of(member):
            with contextlib.suppress(ProcessLookupError):
                os.sched_setaffinity(int(thread.name), {core})


def memory_of(pid: int) -> int:
    """Resident bytes that no file backs, of this process alone."""
    return int(re.findall(r"Anonymous:\s*(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text())[0]) * 1024


def sockets_of(pid: int) -> int:
    """Of this process alone."""
    count = 0
    for descriptor in Path(f"/proc/{pid}/fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            count += os.readlink(descriptor).startswith("socket:")
    return count
