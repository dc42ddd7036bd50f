"""HTTP/1 messages, read and written byte for byte. Libraries would mend or hide what the tests look for."""

from dataclasses import dataclass, field


class CutShort(Exception):
    """The peer closed in the middle of a message."""


def as_bytes(text):
    return text.encode("latin-1") if isinstance(text, str) else text


def head(first_line, fields):
    return as_bytes("".join(f"{line}\r\n" for line in (first_line, *fields, "")))


def chunk(data):
    return b"%x\r\n%b\r\n" % (len(data), as_bytes(data))


@dataclass
class Message:
    line: str
    fields: list
    body: bytes = b""
    trailers: list = field(default_factory=list)

    def all(self, name):
        return [value for other, value in self.fields if other.lower() == name.lower()]

    def __getitem__(self, name):
        return ", ".join(self.all(name)) if self.all(name) else None

    @property
    def status(self):
        return int(self.line.split()[1])

    @property
    def method(self):
        return self.line.split()[0]

    @property
    def target(self):
        return self.line.split()[1]

    @property
    def text(self):
        return self.body.decode("latin-1")

    @property
    def cache(self):
        """Cubby's parameters in Cache-Status."""
        name, *parameters = self.all("Cache-Status")[-1].split("; ")
        assert name == "cubby"
        return {key: value or True for key, _, value in (each.partition("=") for each in parameters)}

    @property
    def is_hit(self):
        return "hit" in self.cache


class Peer:
    """One end of a connection."""

    def __init__(self, sock):
        self.use(sock)

    def use(self, sock):
        self.socket = sock
        self.input = sock.makefile("rb")

    def send(self, *parts):
        self.socket.sendall(b"".join(map(as_bytes, parts)))

    def read(self, size):
        data = self.input.read(size)
        if len(data) < size:
            raise CutShort(data)
        return data

    def read_line(self):
        line = self.input.readline()
        if not line.endswith(b"\n"):
            raise CutShort(line)
        assert line.endswith(b"\r\n"), line
        return line[:-2].decode("latin-1")

    def read_fields(self):
        return [(name, value.strip())
                for name, value in (line.split(":", 1) for line in iter(self.read_line, ""))]

    def read_head(self):
        return Message(self.read_line(), self.read_fields())

    def read_chunk(self):
        size = int(self.read_line(), 16)
        data = self.read(size)
        assert size == 0 or self.read_line() == ""
        return data

    def read_body(self, message, until_close=False):
        if message["Transfer-Encoding"]:
            assert message["Transfer-Encoding"] == "chunked" and not message["Content-Length"]
            message.body = b"".join(iter(self.read_chunk, b""))
            message.trailers = self.read_fields()
        elif message["Content-Length"]:
            message.body = self.read(int(message["Content-Length"]))
        elif until_close:
            message.body = self.input.read()
        return message

    def is_closed(self):
        """Waits for the next byte, or for the end."""
        try:
            return self.input.read(1) == b""
        except ConnectionResetError:
            return True

    def close(self):
        self.input.close()
        self.socket.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
