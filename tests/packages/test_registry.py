"""skopeo against Debian's docker-registry, whose blobs lie behind signed redirects that expire."""

import collections
import gzip
import hashlib
import hmac
import json
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import parse_qsl, urlsplit

import pytest

from support import free_port
from support.client import login
from support.programs import make_passwords, run, serving
from support.repositories import payload

OCI = "application/vnd.oci.image"


class Storage:
    """Signs the URL that the registry redirects to, and serves the file while that signature lasts."""

    def __init__(self, server, root, clock):
        self.server, self.root, self.clock = server, root, clock
        self.url = f"https://cdn.localhost:{server.port}"
        self.downloads = []
        server.fallback = self.answer

    def answer(self, call):
        target = urlsplit(call.request.target)
        query = dict(parse_qsl(target.query))
        expiry = query.get("expires", str(self.clock.seconds() + 60))
        signature = hmac.new(b"key", f"{call.request.method} {target.path} {expiry}".encode(),
                             "sha256").hexdigest()
        if not query:
            call.reply(307, [f"Location: {target.path}?expires={expiry}&signature={signature}",
                             "Cache-Control: max-age=31536000"])
        elif (query["signature"] != signature or int(expiry) < self.clock.seconds() or
              call.request["Authorization"]):
            call.reply(403)
        else:
            body = (self.root / target.path[1:]).read_bytes()
            self.downloads += [(target.path, len(body))] * (call.request.method == "GET")
            call.reply(200, ["Cache-Control: private, max-age=0"], body)


class Registry:
    def __init__(self, folder, port, front, storage, cubby):
        self.folder, self.port, self.front, self.storage, self.cubby = folder, port, front, storage, cubby
        shutil.copy(cubby.folder / "ca/ca.pem", folder / "ca.crt")

    def skopeo(self, *arguments, home, env=()):
        # The first variable keeps root's copy of skopeo out of /var/lib.
        run("skopeo", "--insecure-policy", "copy", *arguments,
            env={"_CONTAINERS_ROOTLESS_UID": "1", "HOME": str(home), "XDG_RUNTIME_DIR": str(home),
                 **dict(env)})

    def publish(self, version):
        image = self.folder / f"image{version}"
        image.mkdir()

        def blob(kind, data):
            (image / hashlib.sha256(data).hexdigest()).write_bytes(data)
            return {"mediaType": f"{OCI}.{kind}", "size": len(data),
                    "digest": f"sha256:{hashlib.sha256(data).hexdigest()}"}
        config = json.dumps({"architecture": "amd64", "os": "linux",
                             "config": {"Labels": {"v": str(version)}}})
        (image / "manifest.json").write_text(json.dumps({
            "schemaVersion": 2, "mediaType": f"{OCI}.manifest.v1+json",
            "config": blob("config.v1+json", config.encode()),
            "layers": [blob("layer.v1.tar+gzip", gzip.compress(payload(version), 0))]}))
        self.skopeo("--dest-tls-verify=false", "--dest-creds=first:secret", f"dir:{image}",
                    f"docker://127.0.0.1:{self.port}/sample:latest", home=image)

    def pull(self, name, *flags):
        """The digest of the layer, and its content."""
        home = self.folder.parent / name
        home.mkdir()
        self.skopeo(f"--src-cert-dir={self.folder}", *flags,
                    self.front.secure_url("/sample").replace("https", "docker"),
                    f"dir:{home}/image", home=home, env={"HTTPS_PROXY": self.cubby.url})
        digest = json.loads((home / "image/manifest.json").read_text())["layers"][0]["digest"]
        return digest, gzip.decompress((home / "image" / digest.split(":")[1]).read_bytes())

    def take_bytes_moved(self):
        from_storage, self.storage.downloads = self.storage.downloads, []
        return sum(size for _, size in from_storage) + sum(size for _, size, _ in self.front.take_log())


@pytest.fixture
def new_registry(tmp_path, cleanup, cubby, new_nginx, new_origin, certificate, clock):
    def start_registry(users=None):
        folder, port = tmp_path / "registry", free_port()
        folder.mkdir()
        storage = Storage(new_origin(certificate=certificate), folder, clock)
        config = {"version": 0.1, "http": {"addr": f"127.0.0.1:{port}"},
                  "storage": {"filesystem": {"rootdirectory": str(folder)}},
                  "middleware": {"storage": [{"name": "redirect", "options": {"baseurl": storage.url}}]}}
        if users:
            config["auth"] = {"htpasswd": {"realm": "test",
                                           "path": str(make_passwords(folder / "users", users))}}
        (folder / "config.yml").write_text(json.dumps(config))
        cleanup.enter_context(serving(port, "docker-registry", "serve", folder / "config.yml",
                                      stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
        front = new_nginx(f"location /v2/ {{ proxy_pass http://127.0.0.1:{port}; }}", certificate)
        registry = Registry(folder, port, front, storage, cubby)
        registry.publish(1)
        return registry
    return start_registry


def test_pulls_again_sees_news_and_works_offline(new_registry, cubby, clock):
    registry = new_registry()
    moved = []
    for machine in ("first", "second"):
        assert registry.pull(machine)[1] == payload(1)
        moved.append(registry.take_bytes_moved())
        clock.advance(3600)
    print("skopeo", moved)
    assert moved[0] > len(payload(1)) and moved[1] < 0.02 * moved[0]

    registry.publish(2)
    assert registry.pull("third")[1] == payload(2)

    registry.front.close()
    registry.storage.server.close()
    cubby.restart({"offline": True})
    assert registry.pull("offline")[1] == payload(2)


def test_twenty_private_pulls_fetch_each_blob_once_and_strangers_get_none(new_registry, cubby):
    registry = new_registry({"first": "secret", "second": "other"})
    logins = ["--src-creds=first:secret", "--src-creds=second:other"] * 10
    with ThreadPoolExecutor(20) as pool:
        ((digest, content),) = set(pool.map(registry.pull, map(str, range(20)), logins))
    assert content == payload(1)
    assert list(collections.Counter(registry.storage.downloads).values()) == [1, 1]

    url = registry.front.secure_url(f"/v2/sample/blobs/{digest}")
    for fields in ([], [login("first", "guess", "Authorization")], ["Range: bytes=0-9"],
                   ["Cache-Control: max-stale"]):
        assert cubby.get(url, *fields).status == 401
    assert cubby.get(url, login("second", "other", "Authorization")).is_hit
