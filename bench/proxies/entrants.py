"""Cubby and its peers: how each is started for a load. Most of their tuning is in config/."""

import contextlib
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from accounting import PROXY_CORE, await_rest, pin
from loads import KIB, Kind, Load, Wire
from servers import TEMPLATES, Failure, filled, on_core, serving_in
from source import Origin
from support import ROOT, free_port
from support.nginx import nginx_command
from support.programs import Command
from support.squid import squid_command

NAMES = {"cubby": "Cubby", "nginx": "nginx", "trafficserver": "Traffic Server", "varnish": "Varnish",
         "squid": "Squid"}

# Varnish always logs to shared memory. Masking the records of a request is how its log is turned off.
VARNISH_RECORDS = """Begin End Link Timestamp Hit HitPass HitMiss TTL Storage Length Filters Fetch_Body
    VCL_call VCL_return VCL_use ReqStart ReqMethod ReqURL ReqProtocol ReqHeader ReqUnset ReqAcct
    RespProtocol RespStatus RespReason RespHeader RespUnset BereqMethod BereqURL BereqProtocol BereqHeader
    BereqUnset BereqAcct BerespProtocol BerespStatus BerespReason BerespHeader BerespUnset BackendOpen
    BackendClose SessOpen SessClose""".split()


@dataclass(frozen=True)
class Site:
    """Where a proxy runs, and for what."""

    folder: Path
    port: int
    origin: Origin
    load: Load

    def config(self, template: str, **more: object) -> str:
        return filled(template, folder=self.folder, port=self.port, origin_port=self.origin.port,
                      origin=self.origin.authority(self.load), certificate=self.origin.certificate,
                      disk_mib=self.load.disk_mib, memory_mib=self.load.memory_mib, **more)

    def write(self, template: str, **more: object) -> Path:
        path = self.folder / Path(template).name
        path.write_text(self.config(template, **more))
        return path


@dataclass(frozen=True)
class Proxy(Site):
    pid: int
    is_reverse: bool

    @property
    def uses_connect(self) -> bool:
        return not self.is_reverse and (self.load.is_secure or self.load.kind is Kind.TUNNEL)

    @property
    def authority(self) -> str:
        """Of the URLs that clients ask for."""
        is_own = self.is_reverse and self.load.is_secure
        return f"127.0.0.1:{self.port}" if is_own else self.origin.authority(self.load)

    @property
    def url(self) -> str:
        """But for the number at its end."""
        return f"{'https' if self.load.is_secure else 'http'}://{self.authority}{self.origin.path(self.load)}"

    @property
    def target(self) -> str:
        """As a request line has it."""
        return self.origin.path(self.load) if self.uses_connect or self.load.is_secure else self.url


Recipe = Callable[[Site], Command]


def built_cubby() -> Path:
    subprocess.run([ROOT / "scripts/install-packages", "build"], stdout=sys.stderr, check=True)
    subprocess.run(["cmake", "--preset", "release", "--log-level=WARNING"], cwd=ROOT, stdout=sys.stderr,
                   check=True)
    subprocess.run(["cmake", "--build", ROOT / "build", "--target", "cubby"], stdout=sys.stderr, check=True)
    return ROOT / "build/cubby"


def cubby(program: Path, site: Site) -> Command:
    config = site.write("cubby.yaml", access_log="access.log" if site.load.is_logged else "off",
                        intercept="127.0.0.1" if site.load.is_secure else "")
    if site.load.is_checked:
        config.write_text(config.read_text() + site.config("cubby-digest.yaml"))
    return [program, "serve", "--config", config]


def nginx(site: Site) -> Command:
    sendfile = "on" if site.load.size > 4 * KIB else "off"
    server = site.config("nginx-plain.conf")
    if site.load.is_secure:
        server = site.config("nginx-tls.conf", key=site.origin.key,
                             http2="http2" if site.load.wire is Wire.HTTP2 else "")
    # Only with a master is there a cache manager to enforce max_size.
    return nginx_command(site.folder, site.config("nginx.conf", sendfile=sendfile) + server, connections=1024,
                         has_master=True)


def trafficserver(site: Site) -> Command:
    for template in (TEMPLATES / "trafficserver").iterdir():
        site.write(f"trafficserver/{template.name}")
    (site.folder / "remap.config").touch()
    (site.folder / "cache").mkdir()
    return ["/usr/bin/traffic_server", f"--run-root={site.folder}/runroot.yaml"]


def varnish(site: Site) -> Command:
    # It has no tiers: an object is either in memory or in a mapped file.
    load = site.load
    storage = f"malloc,{load.memory_mib}m" if load.fits_in_memory else \
        f"file,{site.folder}/cache,{load.disk_mib}m"
    parameters = [
        "thread_pools=1",  # one for each core
        "thread_pool_min=200",  # a client and a fetch take one each, and none has to be started under load
        "http_gzip_support=off",  # nothing here is compressed
        "vsl_mask=" + ",".join(f"-{record}" for record in VARNISH_RECORDS),
        "vsl_space=1m",  # what is still logged stays in the processor's cache
    ]
    return ["/usr/sbin/varnishd", "-F", "-j", "none", "-T", "none", "-n", site.folder / "state",
            "-a", f"127.0.0.1:{site.port}", "-f", site.write("varnish.vcl"), "-s", storage,
            *(f"-p{parameter}" for parameter in parameters)]


def squid(site: Site) -> Command:
    bump = options = ""
    if site.load.is_secure:
        bump = site.config("squid-bump.conf")
        options = f"ssl-bump tls-cert={site.origin.certificate} tls-key={site.origin.key}"
    command = squid_command(site.folder, site.port, site.config("squid.conf") + bump, options)
    made = subprocess.run([*command, "-z"], capture_output=True, text=True)
    if made.returncode != 0:
        raise Failure(f"Squid did not make its cache:\n{made.stderr}")
    return command


PEER_RECIPES: dict[str, Recipe] = {recipe.__name__: recipe
                                   for recipe in (nginx, trafficserver, varnish, squid)}


@contextlib.contextmanager
def running_proxy(recipe: Recipe, load: Load, origin: Origin) -> Iterator[Proxy]:
    """With an empty cache, in a folder beside the origin's."""
    with tempfile.TemporaryDirectory(dir=origin.folder.parent) as name:
        site = Site(Path(name), free_port(), origin, load)
        site.folder.chmod(0o777)  # started by root, nginx and Squid change to users of their own
        with serving_in(site.folder, site.port, on_core(PROXY_CORE, recipe(site))) as pid:
            await_rest(pid)
            pin(pid, PROXY_CORE)
            yield Proxy(site.folder, site.port, origin, load, pid, is_reverse=recipe is nginx)
