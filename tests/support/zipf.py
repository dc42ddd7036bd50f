"""A site whose objects are asked for as unevenly as on the web, and the same way in every run."""

import random

from support.origin import body_for

TYPES = ["text/html", "image/png", "text/css", "application/octet-stream"]


class ZipfSite:
    """Makes `origin` serve objects of 2 to 14 KB. The one of rank n has a popularity of n^-0.8."""

    def __init__(self, origin, objects, seed=1):
        self._random = random.Random(seed)
        self._sizes = [self._random.randrange(2000, 14000) for _ in range(objects)]
        origin.fallback = self._answer

    def paths(self, count):
        ranks = range(len(self._sizes))
        weights = [(rank + 1) ** -0.8 for rank in ranks]
        return [f"/objects/{rank}" for rank in self._random.choices(ranks, weights, k=count)]

    def _answer(self, call):
        rank = int(call.request.target.rpartition("/")[2])
        call.reply(200, ["Cache-Control: max-age=86400", f"Content-Type: {TYPES[rank % len(TYPES)]}"],
                   body_for(str(rank), self._sizes[rank]))


def is_from_cache(response):
    """As the metrics count. A request right behind a miss may find that fetch not yet put away."""
    return response.is_hit or "collapsed" in response.cache


def ratios(responses):
    """The hit ratio and the byte hit ratio."""
    hits = [len(response.body) for response in responses if is_from_cache(response)]
    return len(hits) / len(responses), sum(hits) / sum(len(response.body) for response in responses)
