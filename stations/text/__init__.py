"""Text to and from people: decoding their files, and wording shares, lists and mistakes."""
