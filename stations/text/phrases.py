"""Wording that must read alike in a tag's reasons and on the page or alert around them."""

from collections.abc import Iterable, Sequence

# What to do under each tag.
ACTIONS = {
    "green": "People may go back in. Report any damage found.",
    "yellow": "Keep to the restrictions until it is inspected.",
    "red": "Keep everyone out until it is inspected.",
    "unknown": "Inspect it before use.",
}
POSTED_ACTIONS = {
    "green": "People may go back in.",
    "yellow": "Keep to the restrictions on the placard.",
    "red": "Keep everyone out.",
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


def count(amount: int, one: str, many: str | None = None) -> str:
    return f"{amount:,} {one if amount == 1 else many or one + 's'}"


def listed(words: Iterable[object]) -> str:
    *others, last = [str(word) for word in words] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def some_of(names: Sequence[str], most: int = 8) -> str:
    return listed([*names[: most - 1], f"{len(names) - most + 1:,} more"] if len(names) > most else names)
