import shutil
import subprocess

from support import accepts, eventually, free_port

CONFIG = """
daemon off;
master_process off;
pid nginx.pid;
events {{}}
http {{
    include /etc/nginx/mime.types;
    log_format bodies '$status $body_bytes_sent $request_uri';
    access_log access.log bodies;
    client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp;
    uwsgi_temp_path temp; scgi_temp_path temp;
    sendfile on;
    server {{
        listen 127.0.0.1:{port};
        {tls}
        root site;
        location = /mark {{ return 204; }}
        {directives}
    }}
}}
"""


class Nginx:
    """A real origin, which serves the files in `site`."""

    def __init__(self, folder, directives="", certificate=None):
        self.folder = folder
        self.site = folder / "site"
        self.site.mkdir(parents=True)
        self.port = free_port()
        self.tls_port = free_port()
        tls = certificate and (f"listen 127.0.0.1:{self.tls_port} ssl; ssl_certificate {certificate};"
                               f"ssl_certificate_key {certificate.with_suffix('.key')};")
        (folder / "nginx.conf").write_text(CONFIG.format(port=self.port, tls=tls or "",
                                                         directives=directives))
        program = shutil.which("nginx") or "/usr/sbin/nginx"
        self._process = subprocess.Popen([program, "-p", folder, "-c", "nginx.conf", "-e", "stderr"])
        eventually(lambda: accepts(self.port) or self._process.poll() is not None)
        assert self._process.poll() is None
        self._lines_taken = 0

    def url(self, path):
        return f"http://127.0.0.1:{self.port}{path}"

    def secure_url(self, path):
        """By a name, since some clients never use a proxy for 127.0.0.1."""
        return f"https://origin.localhost:{self.tls_port}{path}"

    def take_log(self):
        """The status, body size and path of each request since the last call."""
        subprocess.run(["curl", "-sf", "--noproxy", "*", self.url("/mark")], check=True)

        def read():
            lines = (self.folder / "access.log").read_text().splitlines()[self._lines_taken:]
            return lines if lines and lines[-1].endswith("/mark") else None
        lines = eventually(read)
        self._lines_taken += len(lines)
        return [(int(status), int(size), path) for status, size, path in map(str.split, lines[:-1])]

    def close(self):
        self._process.terminate()
        self._process.wait()
