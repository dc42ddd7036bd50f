"""The origin: an nginx that serves random bytes, over HTTP and HTTPS, and counts its requests."""

import contextlib
import hashlib
import http.client
import os
import re
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from accounting import LOAD_CORE
from loads import Load
from servers import filled, on_core, serving_in
from support import free_port
from support.nginx import nginx_command


@dataclass
class Origin:
    folder: Path
    port: int
    tls_port: int
    digests: dict[int, str] = field(default_factory=dict)  # by size
    status_requests: int = 0

    @property
    def certificate(self) -> Path:
        return self.folder / "certificate.pem"

    @property
    def key(self) -> Path:
        return self.folder / "key.pem"

    def authority(self, load: Load) -> str:
        return f"127.0.0.1:{self.tls_port if load.is_secure else self.port}"

    def path(self, load: Load) -> str:
        """That of a request, but for the number at its end."""
        digest = f"sha256:{self.digests[load.size]}/" if load.is_checked else ""
        return f"/{'kept' if load.is_stored else 'passed'}/{load.size}/{digest}"

    def body(self, load: Load) -> bytes:
        return (self.folder / str(load.size)).read_bytes()

    def requests_served(self) -> int:
        self.status_requests += 1
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)) as connection:
            connection.request("GET", "/status")
            return int(re.findall(rb"\d+", connection.getresponse().read())[3]) - self.status_requests


@contextlib.contextmanager
def running_origin(folder: Path, sizes: Iterable[int]) -> Iterator[Origin]:
    folder.mkdir()
    origin = Origin(folder, free_port(), free_port())
    for size in sizes:
        body = os.urandom(size)
        (folder / str(size)).write_bytes(body)
        origin.digests[size] = hashlib.sha256(body).hexdigest()
    # It is also Squid's CA, and so has the same kind of key as Cubby's.
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                    "-nodes", "-days", "2", "-subj", "/CN=bench", "-addext", "subjectAltName=IP:127.0.0.1",
                    "-keyout", origin.key, "-out", origin.certificate], check=True, capture_output=True)
    origin.key.chmod(0o644)  # for Squid's user
    config = filled("origin.conf", port=origin.port, tls_port=origin.tls_port)
    with serving_in(folder, origin.port, on_core(LOAD_CORE, nginx_command(folder, config, connections=8192))):
        yield origin


@contextlib.contextmanager
def temporary_origin(sizes: Iterable[int]) -> Iterator[Origin]:
    """The proxies' folders go beside its own, and some proxies run as another user."""
    with tempfile.TemporaryDirectory(prefix="cubby-bench-") as name:
        Path(name).chmod(0o755)
        with running_origin(Path(name) / "origin", sizes) as origin:
            yield origin
