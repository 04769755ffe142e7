"""Wording that must read alike in a tag's reasons and on the page or alert around them."""

from collections.abc import Iterable

# What to do under each tag.
ACTIONS = {
    "green": "People may go back in. Report any damage found.",
    "yellow": "Keep to the restrictions until it is inspected.",
    "red": "Keep everyone out until it is inspected.",
    "unknown": "Inspect it before use.",
}
# For a yellow that is in doubt, may well be unsafe, or is closed on every floor.
BRIEF_ENTRY = "Allow only brief entry until it is inspected."


def sentence(words: str) -> str:
    """Unlike `str.capitalize`, this leaves the other capitals alone."""
    return words[:1].upper() + words[1:]


def probability(share: float) -> str:
    """A sample never proves certainty, so the ends read <1% and >99%."""
    if share < 0.01:
        return "<1%"
    return ">99%" if share > 0.99 else f"{share:.0%}"


def listed(words: Iterable[object]) -> str:
    *others, last = [str(word) for word in words] or [""]
    return f"{', '.join(others)} and {last}" if others else last
