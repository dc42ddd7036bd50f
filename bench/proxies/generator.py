"""Puts a proxy under load: by wrk, by h2load for HTTP/2, and by curl for a fixed number of requests."""

import os
import re
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

from accounting import LOAD_CORE, sockets_of
from entrants import Proxy
from loads import SMALL, Kind, Wire
from servers import TEMPLATES, Failure, on_core
from support.programs import Command

SCRIPT = Path(__file__).resolve().with_name("requests.lua")
STREAMS = 8  # on each HTTP/2 connection


class Totals(NamedTuple):
    requests: int
    received: int
    microseconds: int
    p99_microseconds: int
    errors: int


def output_of(command: Command, proxy: Proxy, seconds: int) -> str:
    environment = os.environ | {"OPENSSL_CONF": str(TEMPLATES / "openssl.cnf")}
    with subprocess.Popen(on_core(LOAD_CORE, command), env=environment, text=True, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT) as client:
        try:
            if proxy.load.connections > SMALL.connections:  # wrk says nothing of those not yet accepted
                time.sleep(seconds / 2)
                if (sockets := sockets_of(proxy.pid)) < proxy.load.connections:
                    raise Failure(f"only {sockets} connections were open halfway through a round")
            output = client.communicate(timeout=60 * seconds)[0]
        finally:
            client.kill()
    if client.returncode != 0:
        raise Failure(f"the client failed:\n{output}")
    return output


def tunnelled(proxy: Proxy) -> Command:
    """Goes before a client that cannot send CONNECT."""
    return ["proxychains4", "-q", "-f", proxy.write("proxychains.conf")] if proxy.uses_connect else []


def p99_of(times: list[int]) -> int:
    return sorted(times)[len(times) * 99 // 100]


def run_wrk(proxy: Proxy, seconds: int) -> Totals:
    load = proxy.load
    url = proxy.url if proxy.uses_connect else f"http://127.0.0.1:{proxy.port}"
    order = "once" if load.kind is Kind.MISSES else "random" if load.is_random else "turns"
    output = output_of([*tunnelled(proxy), "wrk", "-t1", f"-c{load.connections}", f"-d{seconds}s",
                        f"--timeout={seconds + 1}s", "-s", SCRIPT, url, "--", proxy.authority, proxy.target,
                        str(load.urls), order], proxy, seconds)
    return Totals(*map(int, output.rpartition("result")[2].split()))


def run_h2load(proxy: Proxy, seconds: int) -> Totals:
    urls, log = proxy.folder / "urls", proxy.folder / "h2load.log"
    urls.write_text("".join(f"{proxy.url}{number}\n" for number in range(proxy.load.urls)))
    log.unlink(missing_ok=True)
    output = output_of([*tunnelled(proxy), "h2load", f"--clients={proxy.load.connections}",
                        f"--max-concurrent-streams={STREAMS}", f"--duration={seconds}", "--npn-list=h2",
                        "--tls13-ciphers=TLS_AES_128_GCM_SHA256", "--groups=X25519", f"--input-file={urls}",
                        f"--log-file={log}"], proxy, seconds)
    found = re.search(r"(\d+) succeeded, (\d+) failed.*\((\d+)\) data", output, re.DOTALL)
    if not found or "Application protocol: h2" not in output:
        raise Failure(f"h2load said:\n{output}")
    requests, errors, received = map(int, found.groups())
    times = [int(line.split()[2]) for line in log.read_text().splitlines()]
    return Totals(requests, received, seconds * 1_000_000, p99_of(times), errors)


def run_curl(proxy: Proxy, seconds: int) -> Totals:
    load, urls = proxy.load, proxy.folder / "urls"
    urls.write_text("".join(f"url = {proxy.url}{number % load.urls}\noutput = /dev/null\n"
                            for number in range(load.batch * seconds)))
    command: Command = ["curl", "--silent", "--show-error", "--no-progress-meter", "--insecure", "--http1.1",
                        "--noproxy", "" if proxy.uses_connect else "*", "--proxy", f"127.0.0.1:{proxy.port}",
                        "--parallel", "--parallel-immediate", "--parallel-max", str(load.connections),
                        "--write-out", "%{http_code} %{size_download} %{time_total} %{num_connects}\n"]
    if load.wire is Wire.NEW_TLS:
        command += ["--no-sessionid", "--header", "Connection: close"]
    began = time.monotonic()
    rows = [line.split() for line in output_of([*command, "--config", urls], proxy, seconds).splitlines()]
    errors = sum(status != "200" or (load.wire is Wire.NEW_TLS and connections == "0")
                 for status, _, _, connections in rows)
    return Totals(len(rows), sum(int(row[1]) for row in rows), int((time.monotonic() - began) * 1e6),
                  p99_of([int(float(row[2]) * 1e6) for row in rows]), errors)


def generate(proxy: Proxy, seconds: int) -> Totals:
    load = proxy.load
    totals = (run_curl if load.batch else run_h2load if load.wire is Wire.HTTP2 else run_wrk)(proxy, seconds)
    if totals.errors or not totals.requests or totals.received < totals.requests * load.size:
        raise Failure(f"requests failed: {totals}")
    return totals
