"""The figures of `cubby analyze`."""

import json
import statistics

from pytest import approx

from simulator import mixed_requests, output, rows


def analyze(*arguments):
    return json.loads(output("analyze", *arguments, "--format", "json"))


def by_name(groups):
    return {group["name"]: group for group in groups}


def test_a_class_is_described_by_its_requests(mixed):
    everything = mixed_requests()
    requests = [(url, size) for url, size in everything if url.endswith(".png")]
    sizes = [size for _, size in requests]
    objects = dict(requests)
    image = by_name(analyze(mixed)["classes"])["image"]
    expected = {
        "objects": len(objects),
        "request_share": len(sizes) / len(everything),
        "byte_share": sum(sizes) / sum(size for _, size in everything),
        "mean_size": statistics.mean(sizes),
        "median_size": statistics.median(sizes),
        "size_cv": statistics.pstdev(sizes) / statistics.mean(sizes),
        "best_hit_ratio": 1 - len(objects) / len(sizes),
        "best_byte_hit_ratio": 1 - sum(objects.values()) / sum(sizes),
    }
    assert {name: image[name] for name in expected} == approx(expected, abs=1e-6)


def test_size_bands_end_below_each_power_of_ten(file):
    sizes = [99, 100, 999, 1000, 9999, 10_000, 99_999, 100_000]
    found = analyze(file([f"1 {size} {size}" for size in sizes]))
    assert [band["bytes"] for band in found["size_bands"]] == [99, 1099, 10_999, 109_999, 100_000]
    assert found["all"]["median_size"] == 5499.5


def test_popularity_is_measured(file):
    counts = {f"/{rank}": 60 // rank for rank in range(1, 7)} | {f"/once{number}": 1 for number in range(4)}
    path = file([f"1 {url} 10" for url, count in reversed(counts.items()) for _ in range(count)])
    found = analyze(path)
    assert (found["zipf_exponent"], found["space_needed_bytes"]) == (1, 100)
    assert found["requested_once"]["object_share"] == 0.4
    assert [group["requests"] for group in found["most_popular"]] == [60, 60, 137]
    assert [group["name"] for group in found["most_requested"][:2]] == ["/1", "/2"]
    assert "40.0% of objects, with 40.0% of their bytes, are requested only once" in output("analyze", path)


def test_a_config_replaces_the_classes(file, mixed):
    config = file("cache.classes: [{name: big, min-size: 100KB}]", "cubby.yaml")
    classes = by_name(analyze(mixed, "--config", config)["classes"])
    assert list(classes) == ["big", "other"]
    assert classes["big"]["requests"] == sum(size >= 100_000 for _, size in mixed_requests())


def test_urls_stay_text_in_csv_and_json(file):
    urls = ["=1+2", "@a", "-1", '/a,"b";c', "/\\<é>"]
    path = file([f"1 {url} 10" for url in urls])
    assert [group["name"] for group in analyze(path)["most_requested"]] == urls
    assert [row["name"] for row in rows("analyze", path) if row["group"] == "object"] == [
        "'=1+2", "'@a", "'-1", *urls[3:]]
