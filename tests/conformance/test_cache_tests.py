"""The public suite of cache-tests.fyi, against the default settings.

docs/internals/testing.md explains each exception.
"""

import json
import subprocess
from collections import Counter
from pathlib import Path

import pytest

from support import PATIENCE, ROOT

pytestmark = pytest.mark.needs("node", "npm")

PREFIX = ROOT / "build/npm"

EXCEPTIONS = {
    *(f"age-parse-{case}" for case in
      ("nonnumeric", "negative", "float", "prefix-twoline", "dup-0", "dup-0-twoline", "dup-old")),
    *(f"stale-close-{case}" for case in ("must-revalidate", "proxy-revalidate", "no-cache", "s-maxage=2")),
    "304-etag-update-response-ETag",
    "headers-store-Set-Cookie",
    "304-etag-update-response-Set-Cookie",
    # Optimal ones.
    *(f"partial-store-partial-reuse-partial{case}" for case in ("", "-byterange", "-absent", "-suffix")),
    "partial-store-partial-complete",
    "conditional-lm-fresh-no-lm",
}


@pytest.fixture(scope="module", autouse=True)
def suite():
    if not (PREFIX / "node_modules/.package-lock.json").exists():
        subprocess.run(["npm", "install", "--no-save", "--ignore-scripts", "--no-audit", "--no-fund",
                        "--prefix", PREFIX, "http-cache-tests@0.4.5"], check=True)


def run_suite(cubby):
    """Each test by its id. As on the suite's own page, one fails if any that it needs has failed."""
    output = subprocess.check_output(["node", Path(__file__).with_name(
        "run_suite.js"), PREFIX / "node_modules", str(cubby.port)], timeout=5 * PATIENCE)
    tests = {test["id"]: test for test in json.loads(output)}

    def failure_of(name):
        lacking = [other for other in tests[name]["needs"] if other in tests and failure_of(other)]
        return tests[name]["failure"] or (lacking and f"needs {lacking}")
    return [{**test, "failure": failure_of(name)} for name, test in tests.items()]


def test_all_pass_but_the_known_exceptions(start):
    tests = [test for test in run_suite(start(clock=None)) if test["kind"] != "check"]
    failures = {test["id"]: test["failure"] for test in tests if test["failure"]}
    assert failures.keys() == EXCEPTIONS, json.dumps(failures, indent=1)
    assert Counter(test["kind"] for test in tests if not test["failure"]) == {"required": 143, "optimal": 80}
