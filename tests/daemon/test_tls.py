"""TLS to origins, and interception."""

import ssl
import subprocess

import pytest

from support.daemon import environment
from support.origin import body_for

FRESH = "Cache-Control: max-age=60"


@pytest.fixture
def certificate(tmp_path):
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
                    "-nodes",
                    "-subj", "/CN=origin", "-addext", "subjectAltName=IP:127.0.0.1,DNS:good.localhost",
                    "-keyout", "origin.key", "-out", "origin.pem"], cwd=tmp_path, check=True,
                   capture_output=True)
    return tmp_path / "origin.pem"


@pytest.fixture
def origin(new_origin, certificate):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, certificate.with_suffix(".key"))
    server = new_origin(tls=context)
    server.fallback = lambda call: call.reply(200, [FRESH], call.request.body or body_for("page", 400_000))
    return server


@pytest.fixture
def intercepting(start, certificate):
    return start({"tls.origin-ca": str(certificate),
                  "tls.intercept": ["127.0.0.1", "*.localhost", "!good.localhost"]})


def tunnel(cubby, host, port, trusted):
    client = cubby.client()
    assert client.request("CONNECT", f"{host}:{port}").status == 200
    context = ssl.create_default_context(cafile=trusted)
    context.verify_flags |= ssl.VERIFY_X509_STRICT
    context.set_alpn_protocols(["h2", "http/1.1"])
    client.input.close()
    client.use(context.wrap_socket(client.socket, server_hostname=host))
    return client


def test_an_https_url_is_fetched_verified_and_cached(start, origin, certificate):
    client = start({"tls.origin-ca": str(certificate)}).client()
    assert [client.get(origin.url(path)).is_hit for path in ("/a", "/a", "/b")] == [False, True, False]
    assert origin.connections == 1
    wrong_name = client.get(f"https://bad.localhost:{origin.port}/")
    assert wrong_name.status == 502 and "hostname mismatch" in wrong_name.text


def test_an_origin_that_is_not_trusted_gives_502_and_no_stale_answer(start, origin, certificate, clock):
    cubby = start({"tls.origin-ca": str(certificate)})
    cubby.get(origin.url())
    del cubby.settings["tls.origin-ca"]
    clock.advance(61)
    response = cubby.restart().get(origin.url())
    assert (response.status, response["Proxy-Status"]) == (502, "cubby; error=tls_certificate_error")
    assert "self-signed" in response.text


def test_curl_gets_hits_inside_an_intercepted_tunnel(intercepting, origin, tmp_path):
    (tmp_path / "ca.pem").write_bytes(intercepting.get("/ca.pem").body)
    for version in ("1.2", "1.3"):
        result = subprocess.run(["curl", "-sSf", "-x", intercepting.url, "--cacert", tmp_path / "ca.pem",
                                 "--tls-max", version, origin.url()], capture_output=True, env=environment())
        assert result.stdout == body_for("page", 400_000), result.stderr
    assert len(origin.requests) == 1


def test_leaves_pass_a_strict_client_under_a_ca_that_lasts(intercepting, origin):
    authority = intercepting.folder / "ca/ca.pem"
    before = authority.read_bytes()
    intercepting.restart()
    assert (intercepting.get("/ca.pem").body,
            authority.with_suffix(".key").stat().st_mode & 0o777) == (before, 0o600)
    for host in ("127.0.0.1", "a.localhost", f"{'a' * 60}.{'b' * 60}.localhost"):
        assert tunnel(intercepting, host, origin.port,
                      authority).socket.selected_alpn_protocol() == "http/1.1"


def test_hosts_that_are_not_listed_are_tunnelled_untouched(intercepting, origin, certificate):
    response = tunnel(intercepting, "good.localhost", origin.port, certificate).get("/page")
    assert (response.status, response["Via"]) == (200, None)


def test_requests_inside_a_tunnel_must_be_for_its_host(intercepting, origin):
    authority = intercepting.folder / "ca/ca.pem"
    client = tunnel(intercepting, "127.0.0.1", origin.port, authority)
    upload = body_for("upload", 300_000)
    assert client.request("POST", "/", f"Host: {origin.authority}", body=upload).body == upload
    assert client.get("/", f"Host: a.localhost:{origin.port}").status == 421
    client = tunnel(intercepting, "127.0.0.1", origin.port, authority)
    assert client.get(f"https://a.localhost:{origin.port}/", f"Host: {origin.authority}").status == 421
