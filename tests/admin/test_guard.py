"""Who may use the admin port."""

import subprocess

import pytest

from support import BUILD
from support.client import Client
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
    assert statuses(cubby, "Host: localhost:9", "Origin: http://localhost:9",
                    "Sec-Fetch-Site: same-origin") == {200}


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


def in_own_network(script, folder):
    """What a shell prints, with Cubby as $0, where this machine also has the address 192.0.2.1."""
    if subprocess.run(["unshare", "-rn", "true"], capture_output=True).returncode != 0:
        pytest.skip("this machine gives no network namespace")
    set_up = "ip link set lo up && ip address add 192.0.2.1/32 dev lo || exit"
    return run("unshare", "-rn", "sh", "-c", set_up + script, BUILD / "cubby", cwd=folder,
               env={"PATH": "/usr/sbin:/usr/bin:/sbin:/bin"}).decode()


def test_a_peer_that_is_not_loopback_needs_the_token(tmp_path):
    script = f"""
        CUBBY_ADMIN_TOKEN={TOKEN} \\
            $0 serve --admin-listen 0.0.0.0:9128 --cache-dir cache 2>log & trap "kill $!" EXIT
        for _ in $(seq 1000); do $0 status >/dev/null 2>&1 && break; sleep 0.05; done
        $0 status --node 192.0.2.1:9128 2>&1
        CUBBY_ADMIN_TOKEN={TOKEN} $0 drain --node 192.0.2.1:9128"""
    refusal, answer = in_own_network(script, tmp_path).splitlines()
    assert "needs the value of admin.token" in refusal and answer == "serving"


def test_the_proxy_does_not_lead_to_the_admin_port(cubby):
    assert cubby.get(f"http://127.0.0.1:{cubby.admin_port}/api/status").status == 403
    assert cubby.request("CONNECT", f"localhost:{cubby.admin_port}").status == 403


def test_one_peer_cannot_keep_the_health_check_out(cubby, cleanup):
    crowd = [cleanup.enter_context(Client(cubby.admin_port, source="127.0.0.2")) for _ in range(100)]
    assert crowd[-1].is_closed() and cubby.admin("/healthz").status == 200


def test_the_loopback_of_a_balancer_has_no_rights_here(tmp_path):
    script = """
        CUBBY_ACCESS_PROXY_PROTOCOL=192.0.2.1 CUBBY_ACCESS_CLIENTS=0.0.0.0/0 \\
            $0 serve --listen 0.0.0.0:3128 --cache-dir cache >log 2>&1 & trap "kill $!" EXIT
        for _ in $(seq 1000); do $0 status >/dev/null 2>&1 && break; sleep 0.05; done
        printf 'PROXY TCP4 127.0.0.1 127.0.0.1 1 3128\\r\\nPURGE http://a.example/ HTTP/1.0\\r\\n\\r\\n' |
            bash -c 'exec 3<>/dev/tcp/192.0.2.1/3128; cat >&3; cat <&3'"""
    assert "192.0.2.1 may not purge" in in_own_network(script, tmp_path)
