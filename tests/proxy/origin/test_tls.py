"""TLS to origins, and interception."""

import os
import socket
import ssl
import time

import pytest

from support.client import login
from support.origin import body_for
from support.programs import make_passwords, run
from support.wire import CutShort

FRESH = "Cache-Control: max-age=60"


@pytest.fixture
def origin(new_origin, certificate):
    server = new_origin(certificate=certificate)
    server.fallback = lambda call: call.reply(200, [FRESH], call.request.body or body_for("page", 400_000))
    return server


@pytest.fixture
def intercepting(start, certificate):
    return start({"tls.origin-ca": str(certificate),
                  "tls.intercept": ["127.0.0.1", "*.localhost", "!origin.localhost"]})


def trusting(path):
    context = ssl.create_default_context(cafile=path)
    context.verify_flags |= ssl.VERIFY_X509_STRICT
    context.set_alpn_protocols(["spdy/3.1", "http/1.1"])
    return context


def tunnel(cubby, host, port, trusted, *fields, session=None):
    client = cubby.client()
    assert client.request("CONNECT", f"{host}:{port}", *fields).status == 200
    context = trusted if isinstance(trusted, ssl.SSLContext) else trusting(trusted)
    return client.start_tls(context, host, session)


@pytest.fixture
def issue(tmp_path):
    """Makes NAME.pem and NAME.key, of a CA unless the name is "leaf", and returns the first."""
    def make(name, issuer=None):
        extensions = (["basicConstraints=CA:FALSE", "subjectAltName=IP:127.0.0.1"] if name == "leaf"
                      else ["keyUsage=critical,keyCertSign"])
        run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
            "-subj", f"/CN={name}", "-keyout", f"{name}.key", "-out", f"{name}.pem",
            *(f"-addext={each}" for each in extensions),
            *(["-CA", issuer, "-CAkey", issuer.with_suffix(".key")] if issuer else []), cwd=tmp_path)
        return tmp_path / f"{name}.pem"
    return make


def bundle(path, names):
    path.write_text("".join(path.with_name(f"{name}.pem").read_text() for name in names.split()))
    return path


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
        assert run("curl", "-sSf", "-x", intercepting.url, "--cacert", tmp_path / "ca.pem",
                   "--tls-max", version, origin.url()) == body_for("page", 400_000)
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
    response = tunnel(intercepting, "origin.localhost", origin.port, certificate).get("/page")
    assert (response.status, response["Via"]) == (200, None)


def test_requests_inside_a_tunnel_must_be_for_its_host(intercepting, origin):
    authority = intercepting.folder / "ca/ca.pem"
    client = tunnel(intercepting, "127.0.0.1", origin.port, authority)
    upload = body_for("upload", 300_000)
    assert client.request("POST", "/", f"Host: {origin.authority}", body=upload).body == upload
    assert client.get("/", f"Host: a.localhost:{origin.port}").status == 421
    client = tunnel(intercepting, "127.0.0.1", origin.port, authority)
    assert client.get(f"https://a.localhost:{origin.port}/", f"Host: {origin.authority}").status == 421


@pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3])
def test_sessions_are_resumed(intercepting, origin, version):
    context = trusting(intercepting.folder / "ca/ca.pem")
    context.maximum_version = version
    first = tunnel(intercepting, "127.0.0.1", origin.port, context)
    first.get("/", f"Host: {origin.authority}")
    assert tunnel(intercepting, "127.0.0.1", origin.port, context,
                  session=first.socket.session).socket.session_reused


def test_leaves_are_kept_and_renewed(intercepting, origin, clock, tmp_path):
    authority = intercepting.folder / "ca/ca.pem"

    def leaf():
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
        return tunnel(intercepting, "a.localhost", origin.port, context).socket.getpeercert(binary_form=True)
    first = leaf()
    assert leaf() == first
    clock.advance(40 * 86400)
    (tmp_path / "leaf.pem").write_text(ssl.DER_cert_to_PEM_cert(leaf()))
    run("openssl", "verify", "-x509_strict", "-purpose", "sslserver", "-verify_hostname", "a.localhost",
        "-attime", str(int(time.time()) + 40 * 86400), "-CAfile", authority, tmp_path / "leaf.pem")


def test_the_users_own_ca_is_used(start, origin, certificate, tmp_path):
    run("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=own", "-keyout", "ca.key",
        "-addext", "keyUsage=critical,keyCertSign", "-out", "ca.pem", cwd=tmp_path)
    cubby = start({"tls.origin-ca": str(certificate), "tls.intercept": "*", "tls.ca-dir": str(tmp_path)})
    client = tunnel(cubby, "127.0.0.1", origin.port, tmp_path / "ca.pem")
    assert client.get("/", f"Host: {origin.authority}").status == 200


@pytest.mark.parametrize("order", ["ca lower upper root", "ca lower upper", "root upper other ca lower"])
def test_a_ca_far_below_its_root_sends_its_chain(start, origin, certificate, issue, tmp_path, order):
    root = issue("root")
    issue("ca", issue("lower", issue("upper", root)))
    issue("other", root)
    bundle(tmp_path / "ca.pem", order)
    cubby = start({"tls.origin-ca": str(certificate), "tls.intercept": "*", "tls.ca-dir": str(tmp_path)})
    assert tunnel(cubby, "127.0.0.1", origin.port, root).get("/", f"Host: {origin.authority}").status == 200


@pytest.mark.parametrize("trusted, sent, missing", [
    ("issuing", "leaf", None), ("issuing", "leaf issuing middle", None), ("middle", "leaf issuing", None),
    ("leaf", "leaf", None), ("root", "leaf", "issuing"), ("root", "leaf issuing", "middle"),
    ("sibling", "leaf issuing middle", "root"), ("sibling", "leaf issuing middle root", "root")])
def test_any_certificate_of_the_chain_can_be_trusted_and_a_gap_is_named(start, new_origin, issue, tmp_path,
                                                                        trusted, sent, missing):
    middle = issue("middle", issue("root"))
    issue("leaf", issue("issuing", middle))
    issue("sibling", middle)
    origin = new_origin(certificate=bundle(tmp_path / "leaf.chain", sent))
    origin.reply(200)
    response = start({"tls.origin-ca": str(tmp_path / f"{trusted}.pem")}).get(origin.url())
    if missing:
        assert (response.status, response["Proxy-Status"]) == (502, "cubby; error=tls_certificate_error")
        assert f"CN={missing}" in response.text and "--origin-ca" in response.text
    else:
        assert response.status == 200


def test_an_origin_that_closes_in_the_handshake_is_a_protocol_error(cubby):
    with socket.create_server(("127.0.0.1", 0)) as server:
        client = cubby.client().ask("GET", f"https://127.0.0.1:{server.getsockname()[1]}/")
        with server.accept()[0] as sock:
            sock.shutdown(socket.SHUT_WR)
            assert client.response()["Proxy-Status"] == "cubby; error=tls_protocol_error"


@pytest.mark.parametrize("fields", [FRESH, "Cache-Control: no-store"])
@pytest.mark.parametrize("method", ["GET", "POST"])
def test_a_close_without_an_alert_ends_a_body_of_no_stated_length(intercepting, origin, fields, method):
    body = body_for("page", 100_000)
    origin.send(f"HTTP/1.1 200 OK\r\n{fields}\r\n\r\n".encode() + body, then_close=True)
    assert run("curl", "-sSf", "-x", intercepting.url, "--cacert", intercepting.folder / "ca/ca.pem",
               "-X", method, origin.url()) == body


@pytest.mark.parametrize("rest, half_a_record", [
    ("Content-Length: 9\r\n\r\nhalf", b""), ("Transfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n", b""),
    ("\r\nhalf", b"\x17\x03"), ("\r\nhalf", b"\x17\x03\x03\x00\x40"),
    ("\r\nhalf", b"\x17\x03\x03\x00\x40abc")])
def test_a_body_that_is_plainly_cut_stays_cut(intercepting, origin, rest, half_a_record):
    next_call = origin.hold()
    client = intercepting.client().ask("GET", origin.url())
    call = next_call()
    call.send("HTTP/1.1 200 OK\r\n", rest)
    response = client.read_head()
    os.write(call.socket.fileno(), half_a_record)
    call.hang_up()
    with pytest.raises(CutShort):
        client.read_body(response)


def test_the_set_up_page_has_the_fingerprint_and_each_client(intercepting):
    shown = run("openssl", "x509", "-noout", "-fingerprint", "-sha256", "-in",
                intercepting.folder / "ca/ca.pem")
    page = intercepting.get("/", "Host: cubby.example:3128").text
    assert shown.decode().split("=")[1].strip() in page
    for line in ("update-ca-certificates", "certutil", "Acquire::http::Proxy", "pip config", "npm config",
                 "git config", "docker.service.d", "http://cubby.example:3128/ca.pem"):
        assert line in page


def test_what_is_not_tls_passes_through_an_intercepted_host(intercepting, new_origin):
    plain = new_origin()
    plain.reply(200, [FRESH], "plain")
    assert run("curl", "-sSf", "-x", intercepting.url, "--proxytunnel", plain.url()) == b"plain"


def test_requests_in_a_tunnel_are_its_users_and_obey_the_rules(start, origin, certificate, tmp_path):
    cubby = start({"tls.origin-ca": str(certificate), "tls.intercept": "*",
                   "access.passwords": str(make_passwords(tmp_path / "users", {"reader": "secret"})),
                   "access.rules": [{"action": "deny", "users": "reader", "methods": "PUT"}]})
    client = tunnel(cubby, "127.0.0.1", origin.port, cubby.folder / "ca/ca.pem", login("reader", "secret"))
    assert [client.request(method, "/", f"Host: {origin.authority}").status
            for method in ("GET", "PUT")] == [200, 403]
