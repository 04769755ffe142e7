"""Text files as people's editors and spreadsheets save them."""

import codecs
import re
import tomllib
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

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
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
# Habits of word processors and of other languages.
_TOML_HINTS = {
    r"\xa0": "The line holds a no-break space. Type it again with ordinary spaces.",
    r"[\u201c\u201d\u2018\u2019]": 'The line holds curly quotes. Use straight ones: ".',
    r"= *\d+,\d+ *$": "Write decimals with a point, and no thousands mark.",
    r'= *".*\\': "Write paths with forward slashes.",
    r"= *[A-Za-z]": 'Put words in quotes: "like this".',
}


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


def as_utf8(data: bytes, notes: list[str] | None = None) -> bytes:
    """Excel saves CSV in the system's code page. A wrong guess at it spoils only a name, and is told."""
    if data.isascii() or guess_encoding(data) != "utf-8-sig" or b"\0" in data:
        return data
    with suppress(QuaketagError):
        return decode_text(data, "").encode()
    if notes is not None:
        notes.append(
            "The file is not UTF-8, and was read as Western European. Check the letters in the names."
        )
    return data.decode("cp1252", "replace").encode()


def read_toml(path: Path, what: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text := decode_text(path.read_bytes(), str(path)))
    except OSError as error:
        raise QuaketagError(f"{path}: cannot read the {what}: {error.strerror}.") from error
    except tomllib.TOMLDecodeError as error:
        at = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(at[1]) - 1] if at else ""
        hint = next((f" {hint}" for pattern, hint in _TOML_HINTS.items() if re.search(pattern, line)), "")
        raise QuaketagError(f"{path}: not a valid TOML {what}: {error}.{hint}") from error


def read_xml(data: bytes, name: str) -> ElementTree.Element:
    """A document type is refused, since its entities could swell without bound or name other files."""
    declared = re.match(rb"""<\?xml[^>]*encoding=["']([\w-]+)""", data)
    with suppress(LookupError, UnicodeError):
        if declared and not declared[1].lower().startswith(b"utf"):
            data = data.decode(declared[1].decode()).encode()
    text = re.sub(r"^<\?xml[^>]*>", "", decode_text(data, name).lstrip())
    if "<!DOCTYPE" in text:
        raise QuaketagError(f"{name}: XML with a DOCTYPE is not read.")
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise QuaketagError(f"{name}: it is not whole, valid XML: {error}.") from error


def plain(text: str) -> str:
    """Without case, accents or outer blanks, as people type it on a phone."""
    letters = unicodedata.normalize("NFKD", text.strip().casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def as_text(text: str, keep: str = "") -> str:
    """With ? for each control character, which could move a terminal's cursor or turn a line around."""
    return _CONTROLS.sub(lambda found: found[0] if found[0] in keep else "?", text)
