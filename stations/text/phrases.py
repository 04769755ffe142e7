"""Wording that must read alike in a tag's reasons and on the page or alert around them."""

from collections.abc import Iterable


def probability(share: float) -> str:
    """A sample never proves certainty, so the ends read <1% and >99%."""
    if share < 0.01:
        return "<1%"
    return ">99%" if share > 0.99 else f"{share:.0%}"


def listed(words: Iterable[object]) -> str:
    *others, last = [str(word) for word in words] or [""]
    return f"{', '.join(others)} and {last}" if others else last
