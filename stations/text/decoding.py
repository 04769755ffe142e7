"""Text files as people's editors and spreadsheets save them."""

import codecs

from stations.errors import QuaketagError

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# ², ° and µ have these bytes in the Western Windows and ISO code pages, and units are written with them.
_UNIT_SIGNS = b"\xb2\xb0\xb5"


def guess_encoding(data: bytes) -> str:
    """By the byte-order mark, or by the zero bytes of unmarked UTF-16; otherwise UTF-8."""
    for mark, codec in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return codec
    even, odd = data[0:64:2], data[1:64:2]
    if odd and not any(odd) and all(even):
        return "utf-16-le"
    if odd and not any(even) and all(odd):
        return "utf-16-be"
    return "utf-8-sig"


def decode_text(data: bytes, name: str) -> str:
    """Decode, with every line ending turned into a newline. A code page is not guessed for letters."""
    encoding = guess_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig":
            raise QuaketagError(f"{name}: the {encoding.upper()} text is damaged or cut short.") from error
        if not data.translate(None, _UNIT_SIGNS).isascii():
            line = data.count(b"\n", 0, error.start) + 1
            raise QuaketagError(f"{name}: line {line} is not UTF-8 text. Save the file as UTF-8.") from error
        text = data.decode("latin-1")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
