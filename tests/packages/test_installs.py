"""apt, pip and npm over TLS, each time on a machine that has nothing cached."""

import pytest

from support.repositories import Apt, Npm, Pip, payload


@pytest.mark.parametrize("kind", [Apt, Pip, Npm])
def test_installs_again_sees_news_and_works_offline(kind, cubby, new_nginx, certificate, tmp_path):
    nginx = new_nginx("expires 5m; try_files $uri $uri/index.json $uri/index.html =404;", certificate)
    repository = kind(nginx.site, nginx.secure_url(""), cubby)
    repository.publish(1)

    moved = []
    for machine in ("first", "second"):
        assert repository.install(tmp_path / machine) == payload(1)
        moved.append(sum(size for _, size, _ in nginx.take_log()))
    print(kind.__name__, moved)
    assert moved[0] > len(payload(1)) and moved[1] < 0.02 * moved[0]

    repository.publish(2)
    assert repository.install(tmp_path / "third") == payload(2)

    nginx.close()
    assert cubby.command("offline", "on") == "offline\n"
    assert repository.install(tmp_path / "offline") == payload(2)
