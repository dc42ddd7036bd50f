import pytest

from support.origin import body_for


@pytest.fixture
def site(origin):
    """Answers every path with 1,000 bytes, or as many as `?size=` says, fresh for an hour."""
    def answer(call):
        target = call.request.target
        size = int(target.partition("?size=")[2] or 1000)
        call.reply_with_range(["Cache-Control: max-age=3600", 'ETag: "1"'], body_for(target, size))
    origin.fallback = answer
    return origin
