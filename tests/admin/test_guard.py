"""Who may use the admin port."""

import subprocess

import pytest

from support import BUILD, PATIENCE
from support.programs import run

TOKEN = "0123456789abcdef0123"
REMOTE = "X-Forwarded-For: 192.0.2.1"
PRIVATE = [("GET", "/metrics"), ("GET", "/api/status"), ("GET", "/api/requests"), ("GET", "/api/objects"),
           ("DELETE", "/api/objects?all=true"), ("PUT", "/api/offline"), ("PUT", "/api/drain")]


def statuses(cubby, *fields):
    return {cubby.admin(path, *fields, method=method).status for method, path in PRIVATE}


def test_web_pages_are_refused_and_change_nothing(cubby, site):
    cubby.get(site.url())
    for field in ("Origin: http://page.example", "Origin: null", "Origin: http://127.0.0.1:1",
                  "Host: rebound.example", "Host: 127.0.0.1.rebound.example", "Sec-Fetch-Site: cross-site",
                  "Sec-Fetch-Site: same-site"):
        assert statuses(cubby, field) == {403}, field
    status = cubby.api("status")
    assert (status["objects"], status["offline"], status["draining"]) == (1, False, False)
    assert statuses(cubby, "Host: localhost:9", "Origin: http://localhost:9", "Sec-Fetch-Site: same-origin") == {200}


@pytest.mark.parametrize("field", [REMOTE, "Via: 1.1 other", "Forwarded: for=192.0.2.1"])
def test_without_a_token_others_get_only_the_health_check(cubby, field):
    assert statuses(cubby, field) == statuses(cubby, field, "Authorization: Bearer ") == {403}
    assert cubby.admin("/healthz", field).status == 200


def test_the_token_lets_others_in(start):
    cubby = start({"admin.token": TOKEN})
    for wrong in ([], [f"Authorization: Bearer {TOKEN}0"], [f"Authorization: Bearer {TOKEN[:-1]}"],
                  [f"Authorization: Basic {TOKEN}"]):
        assert statuses(cubby, REMOTE, *wrong) == {401}
    assert statuses(cubby, REMOTE, "Host: cache.example", f"Authorization: bearer {TOKEN}") == {200}
    assert statuses(cubby, f"Authorization: Bearer {TOKEN}", "Origin: http://page.example") == {403}
    assert statuses(cubby) == {200}
    assert TOKEN not in cubby.log()
    assert TOKEN.encode() not in run(BUILD / "cubby", "check-config", "--show", cubby.folder / "cubby.yaml")


def test_a_reload_reads_the_token_file_again(start, tmp_path):
    file = tmp_path / "token"
    file.write_text(TOKEN + "\r\n", encoding="utf-16")
    cubby = start({"admin.token-file": str(file)})
    assert statuses(cubby, REMOTE, f"Authorization: Bearer {TOKEN}") == {200}
    file.write_text("")
    assert "admin.token-file" in cubby.reload() and statuses(cubby, REMOTE) == {401}
    file.write_text("another")
    cubby.reload()
    assert statuses(cubby, REMOTE, f"Authorization: Bearer {TOKEN}") == {401}
    assert statuses(cubby, REMOTE, "Authorization: Bearer another") == {200}


def test_a_peer_that_is_not_loopback_needs_the_token(tmp_path):
    if subprocess.run(["unshare", "-rn", "true"], capture_output=True).returncode != 0:
        pytest.skip("this machine gives no network namespace")
    script = f"""
        ip link set lo up && ip address add 192.0.2.1/32 dev lo || exit
        CUBBY_ADMIN_TOKEN={TOKEN} $0 serve --admin-listen 0.0.0.0:9128 --cache-dir cache 2>log & trap "kill $!" EXIT
        for _ in $(seq 1000); do $0 status >/dev/null 2>&1 && break; sleep 0.05; done
        $0 status --node 192.0.2.1:9128 2>&1
        CUBBY_ADMIN_TOKEN={TOKEN} $0 drain --node 192.0.2.1:9128"""
    result = subprocess.run(["unshare", "-rn", "sh", "-c", script, BUILD / "cubby"], cwd=tmp_path, text=True,
                            capture_output=True, timeout=PATIENCE, env={"PATH": "/usr/sbin:/usr/bin:/sbin:/bin"})
    refusal, answer = result.stdout.splitlines()
    assert "needs the value of admin.token" in refusal and answer == "serving"


def test_the_proxy_does_not_lead_to_the_admin_port(cubby):
    assert cubby.get(f"http://127.0.0.1:{cubby.admin_port}/api/status").status == 403
    assert cubby.request("CONNECT", f"localhost:{cubby.admin_port}").status == 403
