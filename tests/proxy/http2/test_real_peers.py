"""Real clients against nginx, in all four pairings of versions, and gRPC."""

import contextlib
import queue
import re
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import PATIENCE, eventually
from support.client import Client
from support.daemon import LOOPBACK_ONLY
from support.origin import body_for
from support.programs import page_in_chromium, run, running
from support.registries import Crates, path_with_own_cargo

FILES = {f"/{number}.js": f"sum += {number}; // {'x' * 9000 * number}".encode() for number in range(20)}
PAGE = ("<!doctype html><link rel=icon href='data:,'><script>sum = 0</script>" +
        "".join(f"<script src={path}></script>" for path in FILES) +
        "<script>document.title = sum; new Image().src = '/sum/' + sum</script>")


@pytest.fixture(params=["1.1", "2"], ids="client-{}".format)
def client_version(request):
    return request.param


@pytest.fixture(params=["1.1", "2"], ids="origin-{}".format)
def nginx(request, new_nginx, certificate):
    server = new_nginx("expires 1h; log_not_found off; add_header X-Version $server_protocol;", certificate,
                       http2=request.param == "2")
    server.version = request.param
    for path, content in {**FILES, "/index.html": PAGE.encode()}.items():
        (server.site / path[1:]).write_bytes(content)
    return server


@pytest.fixture
def cubby(start, certificate, client_version):
    return start({"tls.intercept": "*.localhost", "tls.origin-ca": str(certificate), "log.format": "combined",
                  "http2.clients": client_version == "2", **LOOPBACK_ONLY}, clock=None)


def assert_twice(cubby, nginx, client_version, paths, fetch):
    """The second time, the origin is not asked for the files."""
    for number, fetched in enumerate((set(paths), set())):
        fetch(number)
        assert {path for _, _, path in nginx.take_log()} & set(paths) == fetched
    log = eventually(lambda: (text := cubby.access_log.read_text()).count(f"{min(paths)} ") >= 2 and text)
    assert {line.split()[7][:8] for line in log.splitlines() if min(paths) in line} == {
        "HTTP/2.0" if client_version == "2" else "HTTP/1.1"}
    assert cubby.get(nginx.secure_url("/index.html"))["X-Version"].startswith(f"HTTP/{nginx.version}")


def test_curl(cubby, nginx, client_version, tmp_path):
    files = {**FILES, "/large": body_for("large", 20_000_000)}
    (nginx.site / "large").write_bytes(files["/large"])

    def fetch(number):
        run("curl", "-sSf", "-x", cubby.url, "--cacert", cubby.folder / "ca/ca.pem", "--parallel",
            "--create-dirs", "--output-dir", tmp_path / str(number), "--remote-name-all",
            *map(nginx.secure_url, files))
        assert {f"/{path.name}": path.read_bytes() for path in (tmp_path / str(number)).iterdir()} == files
    assert_twice(cubby, nginx, client_version, files, fetch)


def trust(cubby, database):
    database.mkdir(parents=True)
    run("certutil", "-d", f"sql:{database}", "-A", "-t", "C,,", "-n", "Cubby",
        "-i", cubby.folder / "ca/ca.pem")


@pytest.mark.needs("chromium", "certutil")
def test_chromium(cubby, nginx, client_version, tmp_path):
    def fetch(number):
        trust(cubby, tmp_path / f"{number}/.pki/nssdb")
        page = page_in_chromium(nginx.secure_url("/index.html"), cubby.url, tmp_path / str(number))
        assert b"<title>190</title>" in page
    assert_twice(cubby, nginx, client_version, FILES, fetch)


@pytest.mark.needs("firefox-esr", "certutil")
def test_firefox(cubby, nginx, client_version, tmp_path):
    """All that it asks for goes to Cubby, which lets only loopback through."""
    preferences = {"network.proxy.type": 1, "network.proxy.allow_hijacking_localhost": "true",
                   "network.proxy.failover_direct": "false", "network.proxy.allow_bypass": "false",
                   "network.dns.disabled": "true", "network.trr.mode": 5,
                   "network.captive-portal-service.enabled": "false",
                   "network.connectivity-service.enabled": "false",
                   **{f"network.proxy.{kind}": '"127.0.0.1"' for kind in ("http", "ssl")},
                   **{f"network.proxy.{kind}_port": cubby.port for kind in ("http", "ssl")}}

    def fetch(number):
        profile = tmp_path / str(number)
        trust(cubby, profile)
        (profile / "user.js").write_text("".join(f'user_pref("{name}", {value});\n'
                                                 for name, value in preferences.items()))
        with running("firefox-esr", "--headless", "--no-remote", "--profile", profile,
                     nginx.secure_url("/index.html"), env={"HOME": str(profile), "PATH": "/usr/bin"}):
            eventually(lambda: cubby.access_log.read_text().count("/sum/190 ") > number)
    assert_twice(cubby, nginx, client_version, FILES, fetch)


@pytest.mark.needs("cargo", "rustc")
def test_cargo(cubby, nginx, client_version, tmp_path):
    crates = Crates(nginx.site, nginx.secure_url(""), 30)
    if client_version == "2":
        crates.programs = path_with_own_cargo()
        if re.match(rb"cargo 1\.6\d\.", run("cargo", "--version", env={"PATH": crates.programs})):
            pytest.skip("this cargo is given HTTP/1.1, since its libcurl loses streams")
    assert_twice(cubby, nginx, client_version, crates.downloads,
                 lambda number: crates.install(tmp_path / str(number), cubby.url, cubby.folder / "ca/ca.pem"))


@pytest.mark.needs("cargo", "rustc")
@pytest.mark.parametrize("client_version, nginx", [("2", "2")], indirect=["nginx"])
def test_debians_cargo_gets_more_crates_than_one_connection_has_streams(cubby, nginx, tmp_path):
    crates = Crates(nginx.site, nginx.secure_url(""), 200)
    for number in range(3):
        crates.install(tmp_path / str(number), cubby.url, cubby.folder / "ca/ca.pem")


@contextlib.contextmanager
def tunnel_mouth(cubby, authority):
    """A port whose connections go on in a tunnel, for a client that knows no proxies."""
    def pump(source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)

    def accept():
        with contextlib.suppress(OSError):
            while True:
                near, far = listener.accept()[0], Client(cubby.port)
                far.request("CONNECT", authority)
                for ends in ((near, far.socket), (far.socket, near)):
                    threading.Thread(target=pump, args=ends, daemon=True).start()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        yield listener.getsockname()[1]
        listener.shutdown(socket.SHUT_RDWR)


@pytest.mark.needs("h2load")
def test_h2load(cubby, nginx, client_version):
    """Its 2,000 passed requests outlast two of nginx's connections, which end in GOAWAY."""
    with tunnel_mouth(cubby, f"origin.localhost:{nginx.tls_port}") as port:
        def fetch(_, *options, count=2000):
            output = run("h2load", f"--connect-to=127.0.0.1:{port}", "-n", str(count), "-c", "2", "-m", "20",
                         *options, *map(nginx.secure_url, list(FILES)[:3]))
            assert f"status codes: {count} 2xx".encode() in output, output
        assert_twice(cubby, nginx, client_version, list(FILES)[:3], fetch)
        fetch(0, "--header=if-match: *", count=2200)


@pytest.mark.needs()
@pytest.mark.parametrize("client_version", ["2"])
def test_grpc(cubby, certificate, cleanup):
    grpc = pytest.importorskip("grpc", reason="python3-grpcio is missing")
    cancelled = threading.Event()

    def echo(requests, context):
        yield from requests
        context.set_trailing_metadata([("count", "all")])

    def watch(_, context):
        context.add_callback(cancelled.set)
        yield b"first"
        cancelled.wait(PATIENCE)

    def fail(_, context):
        context.abort(grpc.StatusCode.NOT_FOUND, "no")

    server = grpc.server(ThreadPoolExecutor(4), [grpc.method_handlers_generic_handler("Test", {
        "Echo": grpc.stream_stream_rpc_method_handler(echo),
        "Watch": grpc.unary_stream_rpc_method_handler(watch),
        "Fail": grpc.unary_unary_rpc_method_handler(fail)})])
    keys = certificate.with_suffix(".key").read_bytes(), certificate.read_bytes()
    port = server.add_secure_port("127.0.0.1:0", grpc.ssl_server_credentials([keys]))
    server.start()
    cleanup.callback(server.stop, 0)
    channel = cleanup.enter_context(grpc.secure_channel(
        f"origin.localhost:{port}", grpc.ssl_channel_credentials((cubby.folder / "ca/ca.pem").read_bytes()),
        [("grpc.http_proxy", cubby.url)]))

    outgoing = queue.SimpleQueue()
    answers = channel.stream_stream("/Test/Echo")(iter(outgoing.get, None), PATIENCE)
    for message in (b"one", body_for("large", 3_000_000), b"three"):
        outgoing.put(message)
        assert next(answers) == message
    outgoing.put(None)
    assert (list(answers), dict(answers.trailing_metadata())["count"]) == ([], "all")

    for method, code in (("Fail", grpc.StatusCode.NOT_FOUND), ("Unknown", grpc.StatusCode.UNIMPLEMENTED)):
        with pytest.raises(grpc.RpcError) as failure:
            channel.unary_unary(f"/Test/{method}")(b"", PATIENCE)
        assert failure.value.code() == code

    events = channel.unary_stream("/Test/Watch")(b"")
    assert next(events) == b"first"
    events.cancel()
    assert cancelled.wait(PATIENCE)
    assert cubby.metrics()("requests_total", result="pass") == 4
