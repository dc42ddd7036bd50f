"""The origin and the proxies: how each is configured, started and charged for its CPU time."""

import contextlib
import os
import re
import socket
import subprocess
import time
import urllib.request
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DISK_MIB = 2048
MEMORY_MIB = 256

NGINX = """
daemon off; master_process off; pid nginx.pid;
events {{ worker_connections 8192; }}
http {{
    access_log off; sendfile on; tcp_nopush on; keepalive_requests 1000000000;
    open_file_cache max=4000; open_file_cache_valid 1h;
    client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp;
    uwsgi_temp_path temp; scgi_temp_path temp;
    {body}
}}
"""

ORIGIN = """
server {{
    listen 127.0.0.1:{port} backlog=4096;
    root .;
    default_type application/octet-stream;
    location = /status {{ stub_status; }}
    location ~ ^/kept/(\\d+)/ {{ add_header Cache-Control max-age=86400; try_files /$1 =404; }}
    location ~ ^/passed/(\\d+)/ {{ add_header Cache-Control no-store; try_files /$1 =404; }}
}}
"""

NGINX_CACHE = """
proxy_cache_path cache levels=1:2 keys_zone=all:64m max_size={disk}m inactive=1d use_temp_path=off;
upstream origin {{ server 127.0.0.1:{origin}; keepalive 128; keepalive_requests 1000000000; }}
server {{
    listen 127.0.0.1:{port} backlog=4096;
    location / {{
        proxy_pass http://origin; proxy_cache all; proxy_http_version 1.1; proxy_set_header Connection "";
    }}
}}
"""

SQUID = """
http_port 127.0.0.1:{port}
http_access allow all
visible_hostname bench
cache_mem {memory} MB
cache_dir aufs {folder}/cache {disk} 16 256
maximum_object_size 64 MB
maximum_object_size_in_memory 2 MB
access_log none
cache_log {folder}/cache.log
pid_filename none
pinger_enable off
dns_nameservers 127.0.0.1
shutdown_lifetime 0 seconds
"""

Command = list[str | Path]
Recipe = Callable[[Path, int, int], Command]  # from a folder, the port and the origin's port


def nginx_with(folder: Path, body: str) -> Command:
    (folder / "nginx.conf").write_text(NGINX.format(body=body))
    return ["/usr/sbin/nginx", "-p", folder, "-c", "nginx.conf", "-e", "stderr"]


def origin(folder: Path, port: int, _: int) -> Command:
    for size in (1 << 10, 16 << 10, 1 << 20):
        (folder / str(size)).write_bytes(os.urandom(size))
    return nginx_with(folder, ORIGIN.format(port=port))


def cubby(folder: Path, port: int, _: int) -> Command:
    (folder / "cubby.yaml").write_text(f"cache: {{size: {DISK_MIB}MiB, memory: {MEMORY_MIB}MiB}}")
    return [ROOT / "build/cubby", "serve", "--config", folder / "cubby.yaml", "--threads", "1",
            "--listen", f"127.0.0.1:{port}", "--admin-listen", "off", "--cache-dir", folder / "cache",
            "--access-log", "off"]


def nginx(folder: Path, port: int, origin_port: int) -> Command:
    return nginx_with(folder, NGINX_CACHE.format(port=port, origin=origin_port, disk=DISK_MIB))


def squid(folder: Path, port: int, _: int) -> Command:
    config = folder / "squid.conf"
    config.write_text(SQUID.format(port=port, folder=folder, disk=DISK_MIB, memory=MEMORY_MIB))
    command: Command = ["/usr/sbin/squid", "-N", "-f", config]
    subprocess.run([*command, "-z"], check=True, capture_output=True)
    return command


PROXIES: dict[str, Recipe] = {"Cubby": cubby, "nginx": nginx, "Squid": squid}


@dataclass
class Server:
    port: int
    pid: int

    def cpu_seconds(self) -> float:
        """Of all its threads, and of the processes that it has started."""
        def ticks(pid: int) -> int:
            process = Path(f"/proc/{pid}")
            own = sum(map(int, (process / "stat").read_text().rpartition(")")[2].split()[11:15]))
            children = " ".join(path.read_text() for path in process.glob("task/*/children"))
            return own + sum(ticks(int(child)) for child in children.split())
        return ticks(self.pid) / os.sysconf("SC_CLK_TCK")

    def requests_served(self) -> int:
        """For the origin only."""
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://127.0.0.1:{self.port}/status") as page:
            return int(re.findall(rb"\d+", page.read())[3])


@contextlib.contextmanager
def running(recipe: Recipe, folder: Path, core: int, origin_port: int = 0) -> Iterator[Server]:
    folder.mkdir()
    folder.chmod(0o777)  # started by root, the peers change to users of their own
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = ["taskset", "-c", str(core), *recipe(folder, port, origin_port)]
    with (folder / "output").open("w") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output)
    try:
        await_port(port, process, folder / "output")
        yield Server(port, process.pid)
    finally:
        process.terminate()
        process.wait()


def await_port(port: int, process: "subprocess.Popen[bytes]", output: Path) -> None:
    deadline = time.monotonic() + 60
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.05)
    raise SystemExit(f"{process.args!r} did not start:\n{output.read_text()}")
