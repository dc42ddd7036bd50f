"""Registries of many small packages, as files for nginx, and an install of them all."""

import base64
import hashlib
import json
import os
from pathlib import Path

from support.archives import tarball_of
from support.programs import run

PAYLOAD_SIZE = 8000


def path_with_own_cargo() -> str:
    """With the caller's Rust toolchain first, and not rustup's wrappers, which need the caller's home."""
    toolchain = run("rustc", "--print", "sysroot", env=os.environ).decode().strip()
    return f"{toolchain}/bin:{os.environ['PATH']}"


class Registry:
    """Each package is a direct dependency of the project, which has no lock file."""

    def __init__(self, site: Path, url: str, count: int) -> None:
        self.site, self.url = site, url
        self.names = [f"pack{number:03}" for number in range(count)]
        self.downloads = [self.publish(name, hashlib.shake_128(name.encode()).digest(PAYLOAD_SIZE))
                          for name in self.names]

    def publish(self, name: str, payload: bytes) -> str:
        """Returns the path of its file."""
        raise NotImplementedError

    def install(self, home: Path, proxy: str, trust: Path) -> None:
        """On a new machine. An empty proxy is none."""
        raise NotImplementedError

    def put(self, path: str, content: bytes) -> str:
        (self.site / path[1:]).parent.mkdir(parents=True, exist_ok=True)
        (self.site / path[1:]).write_bytes(content)
        return path


class Crates(Registry):
    programs = f"/usr/bin:{os.environ['PATH']}"  # Debian's cargo before rustup's

    def publish(self, name: str, payload: bytes) -> str:
        manifest = f'[package]\nname = "{name}"\nversion = "1.0.0"\n'.encode()
        crate = tarball_of({f"{name}-1.0.0/Cargo.toml": manifest, f"{name}-1.0.0/src/lib.rs": payload})
        entry = {"name": name, "vers": "1.0.0", "cksum": hashlib.sha256(crate).hexdigest(), "features": {},
                 "deps": []}
        self.put("/index/config.json", json.dumps({"dl": f"{self.url}/crates"}).encode())
        self.put(f"/index/{name[:2]}/{name[2:4]}/{name}", json.dumps(entry).encode())
        return self.put(f"/crates/{name}/1.0.0/download", crate)

    def install(self, home: Path, proxy: str, trust: Path) -> None:
        (home / ".cargo").mkdir(parents=True)
        (home / "Cargo.toml").write_text(
            'package = {name = "build", version = "1.0.0"}\nlib.path = "a.rs"\n' +
            "".join(f'dependencies.{name} = "1"\n' for name in self.names))
        (home / ".cargo/config.toml").write_text(f"""
            source.crates-io.replace-with = "own"
            source.own.registry = "sparse+{self.url}/index/"
            http = {{cainfo = "{trust}", proxy = "{proxy}"}}
            net.retry = 0""")
        # Before 1.68, the sparse index takes the last two variables.
        run("cargo", "fetch", cwd=home,
            env={"PATH": self.programs, "HOME": str(home),
                 "RUSTC_BOOTSTRAP": "1", "CARGO_UNSTABLE_SPARSE_REGISTRY": "true"})
        assert len(list(home.glob(".cargo/registry/src/*/*/src/lib.rs"))) == len(self.names)


class NpmPackages(Registry):
    def publish(self, name: str, payload: bytes) -> str:
        manifest = {"name": name, "version": "1.0.0"}
        tarball = tarball_of({"package/package.json": json.dumps(manifest).encode(), "package/data": payload})
        path = self.put(f"/files/{name}/-/{name}-1.0.0.tgz", tarball)
        dist = {"tarball": self.url + path,
                "integrity": "sha512-" + base64.b64encode(hashlib.sha512(tarball).digest()).decode()}
        page = {"name": name, "dist-tags": {"latest": "1.0.0"},
                "versions": {"1.0.0": {"name": name, "version": "1.0.0", "dist": dist}}}
        self.put(f"/{name}", json.dumps(page).encode())
        return path

    def install(self, home: Path, proxy: str, trust: Path) -> None:
        home.mkdir(parents=True)
        (home / "package.json").write_text(json.dumps({"dependencies": dict.fromkeys(self.names, "1")}))
        run("npm", "install", "--no-audit", "--no-fund", "--no-update-notifier", f"--registry={self.url}/",
            f"--cafile={trust}", "--fetch-retries=0",
            *[f"--https-proxy={proxy}", "--noproxy="] * bool(proxy), cwd=home, env={"HOME": str(home)})
        assert len(list(home.glob("node_modules/*/data"))) == len(self.names)
