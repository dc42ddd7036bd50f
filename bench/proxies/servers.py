"""Configuring, starting and stopping a server on loopback."""

import contextlib
import socket
import string
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TEMPLATES = Path(__file__).resolve().with_name("config")

Command = list[str | Path]


class Failure(Exception):
    """The run cannot give a figure that means what it says."""


class Template(string.Template):
    delimiter = "@"  # nginx has a use for $


def filled(template: str, **values: object) -> str:
    return Template((TEMPLATES / template).read_text()).substitute(values)


def nginx_with(folder: Path, config: str) -> Command:
    (folder / "nginx.conf").write_text(config)
    return ["/usr/sbin/nginx", "-p", folder, "-c", "nginx.conf", "-e", "stderr"]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def accepts(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def on_core(core: int, command: Command) -> Command:
    return ["taskset", "-c", str(core), *command]


@contextlib.contextmanager
def serving(command: Command, folder: Path, port: int) -> Iterator[int]:
    """Gives the process's id, once it listens."""
    with (folder / "output").open("w") as output:
        process = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=output,
                                   stderr=output)
    try:
        deadline = time.monotonic() + 60
        while not accepts(port):
            if process.poll() is not None or time.monotonic() > deadline:
                said = (folder / "output").read_text()
                raise Failure(f"{' '.join(map(str, command))} did not start:\n{said}")
            time.sleep(0.02)
        yield process.pid
    finally:
        process.terminate()
        try:
            process.wait(60)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
