"""What a loop must notice though it reads only after an event, and TLS records that leave together."""

import os
import signal
import socket
import ssl
from contextlib import contextmanager

import pytest

from support.origin import body_for
from support.wire import chunk

FRESH = "Cache-Control: max-age=60"
RECORD, WRITE = 16 * 1024, 128 * 1024


@pytest.fixture
def cubby(start):
    return start({"threads": 1})


@contextmanager
def unseen_by(daemon):
    """All that happens meanwhile comes to the loop as one event for each socket."""
    daemon.process.send_signal(signal.SIGSTOP)
    os.waitid(os.P_PID, daemon.process.pid, os.WSTOPPED)
    try:
        yield
    finally:
        daemon.process.send_signal(signal.SIGCONT)


def test_an_end_that_comes_with_the_last_bytes(cubby, origin):
    asked = origin.hold()
    client = cubby.client().ask("GET", origin.url())
    call = asked()
    with unseen_by(cubby):
        call.send("HTTP/1.1 200 OK\r\n\r\nall of it")
        call.hang_up()
    assert client.response().text == "all of it"


def test_bytes_behind_urgent_data(cubby, origin):
    origin.reply(200, [], "ok")
    client = cubby.client()
    with unseen_by(cubby):
        client.send(f"GET {origin.url()} HTTP/1.1\r\n")
        client.socket.send(b"!", socket.MSG_OOB)
        client.send("Host: origin\r\n\r\n")
    assert client.response().text == "ok"


@pytest.mark.parametrize("method", ["GET", "POST"])
@pytest.mark.parametrize("stray", ["", "HTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\nevil"])
def test_an_idle_connection_that_has_ended_or_spoken_is_not_used(cubby, origin, method, stray):
    asked = origin.hold()
    client = cubby.client().ask("GET", origin.url())
    call = asked()
    call.send("HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok")
    assert client.response().text == "ok"
    origin.reply(200, [], "new")
    with unseen_by(cubby):
        call.send(stray) if stray else call.hang_up()
        client.ask(method, origin.url())
    assert client.response().text == "new"
    assert cubby.metrics()("origin_requests_total") == 2


def test_more_clients_at_once_than_a_turn_takes(cubby, origin):
    origin.fallback = lambda call: call.reply(200, ["Cache-Control: no-store"], call.request.target)
    clients = [cubby.client() for _ in range(300)]
    with unseen_by(cubby):
        for number, client in enumerate(clients):
            client.ask("GET", origin.url(f"/{number}"))
    assert [client.response().text for client in clients] == [f"/{number}" for number in range(300)]


@pytest.fixture
def secure(start, new_origin, certificate):
    """An origin with TLS, the daemon, and a slow client in an intercepted tunnel."""
    origin = new_origin(certificate=certificate)
    daemon = start({"tls.origin-ca": str(certificate), "tls.intercept": ["127.0.0.1"]})
    client = daemon.client(window=4096)
    assert client.request("CONNECT", origin.authority).status == 200
    trusting = ssl.create_default_context(cadata=daemon.get("/ca.pem").text)
    return origin, daemon, client.start_tls(trusting, "127.0.0.1")


@pytest.mark.parametrize("is_chunked", [False, True])
def test_bodies_that_end_round_the_end_of_a_record_or_a_write(secure, is_chunked):
    origin, _, client = secure
    sizes = [edge + step for edge in (RECORD, 2 * RECORD, WRITE, 3 * WRITE) for step in (-400, -1, 0, 1)]
    for size in [0, 1, *sizes, 6_000_001]:
        body = body_for(str(size), size)
        if is_chunked:
            last = b"0\r\n\r\n" if size else b""
            origin.reply(200, [FRESH, "Transfer-Encoding: chunked"], chunk(body) + last)
        else:
            origin.reply(200, [FRESH], body)
        miss, hit = (client.get(origin.url(f"/{size}")) for _ in range(2))
        assert (miss.body == body, hit.body == body, hit.is_hit) == (True, True, True), size


def test_a_client_that_stops_writing_without_an_alert_gets_its_answer(secure):
    origin, daemon, client = secure
    origin.reply(200, [FRESH], "ok")
    with unseen_by(daemon), socket.socket(fileno=os.dup(client.socket.fileno())) as below:
        client.ask("GET", origin.url())
        below.shutdown(socket.SHUT_WR)
    assert client.response().text == "ok"
