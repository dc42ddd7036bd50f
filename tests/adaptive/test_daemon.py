"""What `adaptive` promises of a running daemon."""

import pytest

FRESH = "Cache-Control: max-age=100000"
MIB = 1 << 20


@pytest.fixture(autouse=True)
def sizes_by_name(origin):
    origin.fallback = lambda call: call.reply(200, [FRESH], bytes(int(call.request.target.split("/")[1])))


def test_requests_for_a_refused_object_add_up_across_restarts(start, origin):
    cubby = start({"cache.size": "4MiB"})
    client = cubby.client()
    for _ in range(3):
        for number in range(150):
            client.get(origin.url(f"/30000/{number}.html"))

    def is_hit_after_a_restart(name):
        return cubby.restart().get(origin.url(f"/300000/{name}.mp4")).is_hit

    assert any(is_hit_after_a_restart("regular") for _ in range(8))
    # So it was not just admitted on sight.
    assert [is_hit_after_a_restart("stranger") for _ in range(2)] == [False, False]


def test_a_class_stays_under_its_ceiling_and_a_lower_one_holds_after_a_restart(start, origin):
    cubby = start({"cache.size": "4MiB", "cache.partitions.video.ceiling": "1MiB"})
    client = cubby.client()
    for number in range(60):
        for _ in range(2):
            client.get(origin.url(f"/100000/{number}.mp4"))
    metrics = cubby.metrics()
    assert 0.8 * MIB < metrics("partition_bytes", partition="video") <= MIB
    assert MIB < metrics("partition_bytes", partition="l2") <= 0.3 * 4 * MIB

    cubby.restart({"cache.partitions.video.ceiling": "512KiB"})
    assert 0.3 * MIB < cubby.metrics()("partition_bytes", partition="video") <= MIB / 2
