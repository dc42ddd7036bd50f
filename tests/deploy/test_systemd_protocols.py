"""What Cubby and a service manager say to each other, with the test as the manager."""

import contextlib
import fcntl
import json
import os
import signal
import socket
import subprocess
import time

import pytest

from support import BUILD, PATIENCE, accepts, free_port
from support.client import Client
from support.daemon import environment

# Moves the descriptors given to 3 and up, and gives the variables that need the daemon's own process id.
LAUNCHER = """
next=3
for passed in $PASSED; do eval "exec $((next++))<&$passed $passed<&-"; done
LISTEN_PID=${LISTEN_PID:-$$} WATCHDOG_PID=$$ exec "$@"
"""


class Manager:
    def __init__(self, folder, cleanup):
        self._folder = folder
        self._cleanup = cleanup
        self.config = folder / "cubby.yaml"
        self.port = free_port()
        self.configure()

    def configure(self, settings=None):
        self.config.write_text(json.dumps({"listen": self.port, "admin.listen": "off", "threads": 2,
                                           "cache.size": "16MiB", "timeouts.drain": "200ms",
                                           **(settings or {})}))

    def bind(self):
        return self._cleanup.enter_context(socket.create_server(("127.0.0.1", 0)))

    def start(self, sockets=(), notify_address=None, **variables):
        """`sockets` has pairs of a name and a listening socket."""
        address = notify_address or f"@cubby-test-{os.urandom(8).hex()}"
        self._inbox = self._cleanup.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
        self._inbox.bind(address.replace("@", "\0"))
        passed = [fcntl.fcntl(sock, fcntl.F_DUPFD, 100) for _, sock in sockets]
        if sockets:
            variables.update(LISTEN_FDS=str(len(sockets)), LISTEN_FDNAMES=":".join(n for n, _ in sockets))
        self.process = subprocess.Popen(
            ["bash", "-c", LAUNCHER, "-", BUILD / "cubby", "serve", "--config", self.config], pass_fds=passed,
            env={**environment(), "NOTIFY_SOCKET": address, "PASSED": " ".join(map(str, passed)),
                 "CACHE_DIRECTORY": str(self._folder / "cache"),
                 "STATE_DIRECTORY": str(self._folder / "state"), **variables})
        self._cleanup.callback(self.process.wait)
        self._cleanup.callback(self.process.kill)
        for descriptor in passed:
            os.close(descriptor)

    def expect(self, name):
        """The next message that has this variable."""
        deadline = time.monotonic() + PATIENCE
        self._inbox.settimeout(PATIENCE)
        while name not in (message := self._receive()):
            assert time.monotonic() < deadline, f"no {name} came"
        return message

    def unread(self):
        """The names of the variables that have come and were not looked at."""
        names = set()
        self._inbox.setblocking(False)
        with contextlib.suppress(BlockingIOError):
            while True:
                names.update(self._receive())
        return names

    def stop(self):
        self.process.terminate()
        self.expect("STOPPING")
        assert self.process.wait(PATIENCE) == 0

    def _receive(self):
        return dict(line.split("=", 1) for line in self._inbox.recv(4096).decode().splitlines())


@pytest.fixture
def manager(tmp_path, cleanup):
    return Manager(tmp_path, cleanup)


def port_of(sock):
    return sock.getsockname()[1]


def get(port, url):
    with Client(port) as client:
        return client.get(url)


@pytest.mark.parametrize("is_abstract", [True, False])
def test_it_says_when_it_serves_and_when_it_stops(manager, tmp_path, is_abstract):
    manager.start(notify_address=None if is_abstract else str(tmp_path / "n"))
    assert manager.expect("READY")["STATUS"]
    assert get(manager.port, "/").status == 200
    manager.stop()


def test_it_is_never_ready_if_the_port_is_taken(manager):
    manager.configure({"listen": port_of(manager.bind())})
    manager.start()
    assert manager.process.wait(PATIENCE) == 1
    assert "READY" not in manager.unread()


def test_a_reload_is_in_force_once_it_is_ready_again(manager, origin):
    manager.start()
    manager.expect("READY")
    manager.configure({"access.rules": [{"action": "deny"}]})
    before = time.monotonic_ns() // 1000
    manager.process.send_signal(signal.SIGHUP)
    assert before <= int(manager.expect("RELOADING")["MONOTONIC_USEC"]) <= time.monotonic_ns() // 1000
    manager.expect("READY")
    assert get(manager.port, origin.url()).status == 403
    manager.stop()


def test_it_is_ready_again_after_refusing_a_file(manager):
    manager.start()
    manager.expect("READY")
    manager.configure({"cache.sise": "1GB"})
    manager.process.send_signal(signal.SIGHUP)
    manager.expect("RELOADING")
    manager.expect("READY")
    assert get(manager.port, "/").status == 200
    manager.stop()


def test_it_keeps_pinging_the_watchdog(manager):
    manager.start(WATCHDOG_USEC="200000")
    manager.expect("READY")
    assert [manager.expect("WATCHDOG")["WATCHDOG"] for _ in range(3)] == ["1"] * 3
    manager.stop()


def test_passed_sockets_replace_the_configured_ones(manager):
    first, admin, second = manager.bind(), manager.bind(), manager.bind()
    manager.start([("cubby.socket", first), ("admin", admin), ("cubby.socket", second)])
    manager.expect("READY")
    assert get(port_of(first), "/proxy.pac").status == get(port_of(second), "/proxy.pac").status == 200
    assert "cubby_build_info" in get(port_of(admin), "/metrics").text
    assert not accepts(manager.port)
    manager.stop()


def test_a_passed_admin_socket_alone_leaves_the_proxy_port_to_the_config(manager):
    admin = manager.bind()
    manager.start([("admin", admin)])
    manager.expect("READY")
    assert get(manager.port, "/proxy.pac").status == get(port_of(admin), "/healthz").status == 200
    manager.stop()


def test_the_proxy_does_not_forward_to_a_passed_admin_socket(manager):
    admin = manager.bind()
    manager.start([("admin", admin)])
    manager.expect("READY")
    assert get(manager.port, f"http://127.0.0.1:{port_of(admin)}/healthz").status == 403
    manager.stop()


def test_a_client_that_comes_between_two_runs_gets_its_hit(manager, origin):
    sock = manager.bind()
    manager.start([("cubby.socket", sock)])
    origin.reply(200, ["Cache-Control: max-age=600"], "hello")
    get(port_of(sock), origin.url())
    manager.stop()
    with Client(port_of(sock)) as client:
        client.ask("GET", origin.url())
        manager.start([("cubby.socket", sock)])
        assert client.response().text == "hello"
    assert len(origin.requests) == 1
    manager.stop()


def test_sockets_meant_for_another_process_are_left_alone(manager):
    manager.start([("cubby.socket", manager.bind())], LISTEN_PID="1")
    manager.expect("READY")
    assert get(manager.port, "/").status == 200
    manager.stop()


def test_a_passed_socket_that_is_not_tcp_stops_the_start(manager):
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.bind(("127.0.0.1", 0))
        manager.start([("cubby.socket", sock)])
        assert manager.process.wait(PATIENCE) == 1
