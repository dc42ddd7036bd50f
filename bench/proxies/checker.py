"""A client that checks every answer, for filling a cache and for finding out what it holds."""

import contextlib
import socket
import ssl
from collections.abc import Sequence

from entrants import Proxy
from servers import Failure

CONNECTIONS = 16


class Connection:
    def __init__(self, proxy: Proxy) -> None:
        authority = proxy.authority
        self.start = f"GET {proxy.target}".encode()
        self.end = f" HTTP/1.1\r\nHost: {authority}\r\n\r\n".encode()
        self.socket = socket.create_connection(("127.0.0.1", proxy.port), timeout=60)
        if proxy.uses_connect:
            self.socket.sendall(f"CONNECT {authority}".encode() + self.end)
            self.expect(b"")
        if proxy.load.is_secure:
            anyone = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            anyone.check_hostname, anyone.verify_mode = False, ssl.CERT_NONE
            self.socket = anyone.wrap_socket(self.socket)

    def ask(self, number: int) -> None:
        self.socket.sendall(b"%s%d%s" % (self.start, number, self.end))

    def expect(self, body: bytes) -> None:
        answer = bytearray()
        while (end := answer.find(b"\r\n\r\n")) < 0:
            answer += self.receive()
        if answer[8:13] != b" 200 ":
            raise Failure(f"the answer was:\n{answer[:end].decode('latin-1')}")
        del answer[:end + 4]
        while len(answer) < len(body):
            answer += self.receive()
        if answer != body:
            raise Failure("a body differs from the origin's")

    def receive(self) -> bytes:
        if data := self.socket.recv(1 << 16):
            return data
        raise Failure("the proxy hung up")

    def close(self) -> None:
        self.socket.close()


def count_misses(proxy: Proxy, numbers: Sequence[int]) -> int:
    """Asks for each of these URLs, and tells how many requests reached the origin."""
    body, before = proxy.origin.body(proxy.load), proxy.origin.requests_served()
    with contextlib.ExitStack() as stack:
        count = min(CONNECTIONS, proxy.load.connections)
        connections = [stack.enter_context(contextlib.closing(Connection(proxy))) for _ in range(count)]
        for first in range(0, len(numbers), count):
            batch = numbers[first:first + count]
            for connection, number in zip(connections, batch):
                connection.ask(number)
            for connection in connections[:len(batch)]:
                connection.expect(body)
    return proxy.origin.requests_served() - before
