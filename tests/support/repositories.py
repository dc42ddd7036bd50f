"""Package repositories as plain files, each with its real client. Version N holds `payload(N)`."""

import base64
import hashlib
import io
import json
import os
import sys
import tarfile
import time
import zipfile

from support.origin import body_for
from support.programs import run


def payload(version):
    return body_for(f"version {version}", 1_000_000)


class Repository:
    def __init__(self, site, url, cubby):
        self.site, self.url, self.proxy, self.ca = site, url, cubby.url, cubby.folder / "ca/ca.pem"
        self.versions = {}

    def write(self, path, content):
        """Dated long ago, so that HTTP's heuristic would call it fresh, yet later with each version."""
        (self.site / path).parent.mkdir(parents=True, exist_ok=True)
        (self.site / path).write_bytes(content)
        os.utime(self.site / path, (time.time() - 1_000_000 + 10 * len(self.versions),) * 2)


class Apt(Repository):
    def publish(self, version):
        package = self.versions[version] = self.site.parent / f"package{version}"
        (package / "DEBIAN").mkdir(parents=True, mode=0o755)
        (package / "DEBIAN/control").write_text(f"Package: sample\nVersion: {version}.0\nArchitecture: all\n"
                                                "Maintainer: Cubby tests\nDescription: a package\n")
        (package / "payload").write_bytes(payload(version))
        run("dpkg-deb", "-Znone", "--build", package, self.site)
        for index in ("Packages", "Release"):
            self.write(index, run("apt-ftparchive", index.lower(), ".", cwd=self.site))

    def install(self, machine):
        for folder in ("etc/apt/apt.conf.d", "etc/apt/preferences.d", "var/lib/apt/lists/partial",
                       "var/cache/apt"):
            (machine / folder).mkdir(parents=True)
        (machine / "status").write_text("")
        (machine / "etc/apt/sources.list").write_text(f"deb [trusted=yes] {self.url}/ ./\n")
        (machine / "apt.conf").write_text(f"""
            Dir "{machine}"; Dir::State::status "{machine}/status"; APT::Sandbox::User "root";
            Acquire::http::Proxy "{self.proxy}"; Acquire::https::CaInfo "{self.ca}";
            APT::Update::Error-Mode "any";""")
        for command in (["update"], ["download", "sample"]):
            run("apt-get", *command, cwd=machine, env={"APT_CONFIG": str(machine / "apt.conf")})
        run("dpkg-deb", "--extract", *machine.glob("*.deb"), machine / "root")
        return (machine / "root/payload").read_bytes()


class Pip(Repository):
    def publish(self, version):
        name, about = f"sample-{version}.0-py3-none-any.whl", f"sample-{version}.0.dist-info"
        with zipfile.ZipFile(content := io.BytesIO(), "w") as wheel:
            wheel.writestr("sample/payload", payload(version))
            wheel.writestr(f"{about}/METADATA",
                           f"Metadata-Version: 2.1\nName: sample\nVersion: {version}.0\n")
            wheel.writestr(f"{about}/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n")
            wheel.writestr(f"{about}/RECORD", "")
        digest = hashlib.sha256(content.getvalue()).hexdigest()
        self.versions[version] = f'<a href="/packages/{name}#sha256={digest}">{name}</a>'
        self.write(f"packages/{name}", content.getvalue())
        self.write("simple/sample/index.html", "".join(["<!DOCTYPE html>", *self.versions.values()]).encode())

    def install(self, machine):
        run(sys.executable, "-m", "pip", "install", "sample", "--target", machine, "--no-cache-dir",
            "--disable-pip-version-check", f"--index-url={self.url}/simple/", f"--proxy={self.proxy}",
            f"--cert={self.ca}", env={"PIP_CONFIG_FILE": os.devnull})
        return (machine / "sample/payload").read_bytes()


class Npm(Repository):
    """The server must answer /sample with sample/index.json."""

    def publish(self, version):
        manifest = {"name": "sample", "version": f"{version}.0.0"}
        with tarfile.open(fileobj=(content := io.BytesIO()), mode="w:gz") as archive:
            for name, data in (("package.json", json.dumps(manifest).encode()),
                               ("payload", payload(version))):
                entry = tarfile.TarInfo(f"package/{name}")
                entry.size = len(data)
                archive.addfile(entry, io.BytesIO(data))
        path = f"sample/-/sample-{version}.0.0.tgz"
        integrity = "sha512-" + base64.b64encode(hashlib.sha512(content.getvalue()).digest()).decode()
        self.versions[manifest["version"]] = {**manifest, "dist": {"tarball": f"{self.url}/{path}",
                                                                   "integrity": integrity}}
        self.write(path, content.getvalue())
        index = {"name": "sample", "dist-tags": {"latest": manifest["version"]}, "versions": self.versions}
        self.write("sample/index.json", json.dumps(index).encode())

    def install(self, machine):
        machine.mkdir()
        run("npm", "install", "sample", "--prefix", machine, "--no-audit", "--no-fund",
            "--no-update-notifier",
            f"--registry={self.url}/", f"--https-proxy={self.proxy}", "--noproxy=", f"--cafile={self.ca}",
            env={"HOME": str(machine)})
        return (machine / "node_modules/sample/payload").read_bytes()
