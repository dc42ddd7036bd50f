import base64
import socket

from support import PATIENCE
from support.http2 import StreamSocket
from support.wire import Peer, head


def login(user, password, field="Proxy-Authorization"):
    return f"{field}: Basic {base64.b64encode(f'{user}:{password}'.encode()).decode()}"


class Client(Peer):
    def __init__(self, port, address="127.0.0.1", source=None, window=None):
        sock = socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET)
        sock.settimeout(PATIENCE)
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if window:
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, window)
        if source:
            sock.bind((source, 0))
        sock.connect((address, port))
        super().__init__(sock)

    def ask(self, method, url, *fields, body=None, version="1.1"):
        """Sends a request, and does not wait for the answer."""
        self._method = method
        if not any(field.lower().startswith("host:") for field in fields):
            fields = (f"Host: {url.split('/')[2] if '://' in url else '127.0.0.1'}", *fields)
        if body is not None:
            fields = (*fields, f"Content-Length: {len(body)}")
        self.send(head(f"{method} {url} HTTP/{version}", fields), body or b"")
        return self

    def response(self):
        message = self.read_head()
        method = getattr(self, "_method", "GET")
        opens_tunnel = method == "CONNECT" and message.status == 200
        if method == "HEAD" or opens_tunnel or message.status < 200 or message.status in (204, 304):
            return message
        return self.read_body(message, until_close=True)

    def request(self, method, url, *fields, **options):
        return self.ask(method, url, *fields, **options).response()

    def start_tls(self, context, host, session=None):
        self.input.close()
        self.use(context.wrap_socket(self.socket, server_hostname=host, session=session))
        return self

    def get(self, url, *fields, **options):
        return self.request("GET", url, *fields, **options)


class Http2Client(Client):
    """One stream at a time, on the session that `session_for` a URL's authority."""

    def __init__(self, session_for):
        Peer.__init__(self, StreamSocket(session_for))
