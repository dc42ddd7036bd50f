"""Programs and peers for tests that drive the daemon."""

import os
import socket
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("CUBBYTEST_BUILD", ROOT / "build"))
SANITIZED = bool(os.environ.get("CUBBYTEST_SANITIZE"))

# Only a failing test waits this long.
PATIENCE = float(os.environ.get("TEST_PATIENCE", 60))


def eventually(condition):
    """Waits for something in another process that gives no signal, and returns it."""
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.005)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def accepts(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
