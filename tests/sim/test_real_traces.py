"""Agreement with an independent implementation, on public traces that are not part of the project."""

import csv
import os
from pathlib import Path

import pytest

from simulator import rows

PLACES = [os.environ.get("CUBBY_TRACES", ""), Path(__file__).parents[3] / "shared/traces"]
TRACES = next((Path(place) for place in PLACES if os.path.isdir(place)), None)


@pytest.mark.skipif(not TRACES, reason="the traces are neither in $CUBBY_TRACES nor in ../shared/traces")
def test_every_expected_row_is_matched():
    with open(TRACES / "expected.csv") as file:
        expected = list(csv.DictReader(file))
    assert expected

    for trace in {row["trace"] for row in expected}:
        wanted = [row for row in expected if row["trace"] == trace]
        [path] = TRACES.glob(f"{trace}.*")
        sizes, schemes = (",".join({row[name] for row in wanted}) for name in ("capacity_bytes", "scheme"))
        runs = rows("simulate", path, "--identity", "url+size", "--size", sizes, "--scheme", schemes)
        found = {(row["scheme"], row["capacity_bytes"]): row for row in runs}
        for row in wanted:
            ours = found[row["scheme"], row["capacity_bytes"]]
            assert ours["requests"] == row["requests"], row
            for figure in ("hit_ratio", "byte_hit_ratio"):
                assert float(ours[figure]) == pytest.approx(float(row[figure]), abs=0.002), row
