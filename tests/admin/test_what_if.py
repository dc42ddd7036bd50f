import json
import random

import pytest

from support import BUILD
from support.programs import run


def test_estimates_match_the_simulator_on_the_access_log(start, site):
    cubby = start({"cache.size": "2MiB", "log.query-strings": True})
    seeded = random.Random(1)
    paths = [f"/{number}.{seeded.choice(['png', 'js', 'html'])}?size={int(seeded.lognormvariate(9, 0.7))}"
             for number in range(1500)]
    requests = seeded.choices(paths, [1 / rank ** 0.8 for rank in range(1, len(paths) + 1)], k=5000)
    client = cubby.client()
    for number, path in enumerate(requests):
        client.get(site.url(path))
        if number == 1000:
            assert cubby.api("status")["what_if"] == []
    cubby.access_lines(len(requests))

    study = json.loads(run(BUILD / "cubby", "simulate", cubby.access_log, "--size=1MiB,2MiB,4MiB,8MiB",
                           "--scheme=adaptive", "--object-overhead=500", "--format=json"))["studies"][0]
    estimates, metrics = cubby.api("status")["what_if"], cubby.metrics()
    assert [each["size_factor"] for each in estimates] == [0.5, 1, 2, 4]
    assert estimates[-1]["hit_ratio"] - estimates[0]["hit_ratio"] > 0.2
    for estimate, simulated in zip(estimates, study["runs"], strict=True):
        for ratio in ("hit_ratio", "byte_hit_ratio"):
            assert estimate[ratio] == pytest.approx(simulated[ratio], abs=0.02)
            assert metrics(f"what_if_{ratio}",
                           size_factor=f"{estimate['size_factor']:g}") == pytest.approx(estimate[ratio])

    cubby.reload({"cache.size": "4MiB"})
    assert cubby.api("status")["what_if"] == []
