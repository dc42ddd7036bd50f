"""Runs the program, and writes the traces that the tests give it."""

import csv
import io
import json
import random
import subprocess

from support import BUILD

PROGRAM = BUILD / "cubby"


def run(*arguments, stdin=b""):
    result = subprocess.run([PROGRAM, *map(str, arguments)], input=stdin, capture_output=True, timeout=300)
    result.stdout = result.stdout.decode()
    result.stderr = result.stderr.decode()
    return result


def output(*arguments, **options):
    result = run(*arguments, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def error(*arguments, status=1, **options):
    result = run(*arguments, **options)
    assert (result.returncode, result.stdout) == (status, ""), result.stderr
    return result.stderr


def rows(*arguments, **options):
    return list(csv.DictReader(io.StringIO(output(*arguments, "--format", "csv", **options))))


def study(*arguments, scheme="lru", size="1GiB", **options):
    text = output("simulate", *arguments, "--scheme", scheme, "--size", size, "--format", "json", **options)
    [only] = json.loads(text)["studies"]
    return only


def only_run(*arguments, **options):
    [only] = study(*arguments, **options)["runs"]
    return only


def write(path, content):
    if isinstance(content, list):
        content = "".join(line + "\n" for line in content)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def squid(url, size, result="TCP_MISS/200", time=1700000000, elapsed=100, method="GET", content_type="-"):
    return (f"{time:.3f} {elapsed:6} 127.0.0.1 {result} {size} {method} http://a.example{url} - "
            f"HIER_DIRECT/- {content_type}")


def common(url, size, status=200, date="14/Nov/2023:22:13:20 +0000", method="GET"):
    return f'127.0.0.1 - - [{date}] "{method} {url} HTTP/1.1" {status} {size}'


def mixed_requests(count=3000, objects=400):
    """(URL, size) pairs of several classes, with skewed popularity."""
    generator = random.Random(7)
    kinds = [("html", 3000), ("png", 9000), ("mp4", 200_000), ("deb", 60_000), ("json", 400)]
    catalogue = [(f"/{number}.{kind}", 1 + int(size * generator.expovariate(1)))
                 for number, (kind, size) in enumerate(generator.choices(kinds, [8, 8, 1, 1, 3], k=objects))]
    return [catalogue[int(objects * generator.random() ** 3)] for _ in range(count)]


def mixed_log(**options):
    return [squid(url, size, time=1700000000 + second, elapsed=20 + size // 1000)
            for second, (url, size) in enumerate(mixed_requests(**options))]
