"""The loads, and the target for each."""

from dataclasses import dataclass, replace
from enum import Enum, auto

KIB, MIB = 1 << 10, 1 << 20
PEERS = ("nginx", "trafficserver", "varnish", "squid")


class Kind(Enum):
    HITS = auto()
    MISSES = auto()
    UNCACHEABLE = auto()
    TUNNEL = auto()


class Wire(Enum):
    """With TLS, the forward proxies intercept a CONNECT, and nginx stands in the origin's place."""

    PLAIN = auto()
    TLS = auto()
    NEW_TLS = auto()  # a full handshake for each request
    HTTP2 = auto()


@dataclass(frozen=True)
class Load:
    kind: Kind
    size: int
    urls: int = 1000
    wire: Wire = Wire.PLAIN
    batch: int = 0  # requests in each second of a round, if the round ends by their number and not by time
    is_random: bool = False  # otherwise the URLs take turns
    connections: int = 64
    stretch: int = 1  # times the usual length of a round
    memory_mib: int = 256
    disk_mib: int = 2048
    is_logged: bool = False

    @property
    def is_stored(self) -> bool:
        return self.kind not in (Kind.UNCACHEABLE, Kind.TUNNEL)

    @property
    def is_secure(self) -> bool:
        return self.wire is not Wire.PLAIN

    @property
    def is_checked(self) -> bool:
        """Whether the URL names the body's SHA-256, as that of an image's layer does."""
        return self.kind is Kind.MISSES and self.is_secure

    @property
    def counts_bytes(self) -> bool:
        return self.kind is Kind.TUNNEL or self.size > MIB

    @property
    def fits_in_memory(self) -> bool:
        return self.size * self.urls < self.memory_mib * MIB


@dataclass(frozen=True)
class Contest:
    """Cubby against the best of its peers."""

    title: str
    load: Load
    target: float
    peers: tuple[str, ...] = PEERS


@dataclass(frozen=True)
class Strain:
    """Cubby under a harder load against Cubby under the plain one."""

    title: str
    load: Load
    plain: Load
    target: float


SMALL = Load(Kind.HITS, KIB)
BULK = Load(Kind.HITS, 64 * MIB, wire=Wire.TLS, batch=16, connections=4)

CONTESTS = {
    "hits-1k": Contest("1 KiB hits", SMALL, 1.6),
    "hits-16k": Contest("16 KiB hits", Load(Kind.HITS, 16 * KIB), 1.3),
    "hits-1m": Contest("1 MiB hits", Load(Kind.HITS, MIB, urls=50), 1.2),
    # A round ends early when it runs out of URLs. They fit every disk, so that what is missing afterwards
    # was never stored.
    "misses": Contest("16 KiB misses, stored", Load(Kind.MISSES, 16 * KIB, urls=80_000), 1.1),
    "uncacheable": Contest("1 KiB uncacheable", Load(Kind.UNCACHEABLE, KIB), 1.0),
    # Eight times the usual memory would not fit the disk.
    "large-set": Contest("16 KiB hits on 8 times the memory tier",
                         Load(Kind.HITS, 16 * KIB, urls=16_384, is_random=True, memory_mib=32), 1.1),
    "connect": Contest("CONNECT", Load(Kind.TUNNEL, MIB), 1.5, ("trafficserver", "squid")),
    "intercepted": Contest("1 KiB intercepted HTTPS hits", Load(Kind.HITS, KIB, wire=Wire.TLS), 2.0,
                           ("squid",)),
    "tls-hits": Contest("64 MiB hits over TLS", replace(BULK, urls=4), 1.2, ("nginx",)),
    "tls-misses": Contest("64 MiB misses over TLS, stored", replace(BULK, kind=Kind.MISSES, batch=8), 0.9,
                          ("nginx",)),
    "handshakes": Contest("30 KB hits, each on a new TLS connection",
                          Load(Kind.HITS, 30_000, urls=100, wire=Wire.NEW_TLS, batch=500, connections=16),
                          1.0, ("nginx",)),
    "http2": Contest("16 KiB hits over HTTP/2", Load(Kind.HITS, 16 * KIB, wire=Wire.HTTP2, connections=8),
                     1.2, ("nginx",)),
}

# Everything fits in memory, so that only the number of objects differs.
ROOMY = replace(SMALL, memory_mib=2048, disk_mib=4096)

STRAINS = {
    "access-log": Strain("Throughput with the access log, over that without",
                         replace(SMALL, is_logged=True), SMALL, 0.85),
    "million": Strain("Throughput on 1,000,000 objects, over that on 1,000",
                      replace(ROOMY, urls=1_000_000, is_random=True), ROOMY, 0.75),
    # Longer, so that opening and closing the connections counts for little.
    "crowd": Strain("Throughput with 5,000 connections, over that with 64",
                    replace(SMALL, connections=5000, stretch=3), SMALL, 0.75),
}

IDLE_CONNECTIONS = 10_000
IDLE_TARGET = 8 * KIB
P99_TARGET = 1.0
