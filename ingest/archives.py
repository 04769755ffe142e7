"""Folders, zips and gzip, opened in memory: nothing is ever written to disk."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO

from ingest import limits
from ingest.errors import RecordError

# zipfile reports damage, encryption and unknown compression with all of these.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
_CHUNK_BYTES = 4 * limits.MEGABYTE


def files_under(path: Path) -> Iterator[Path]:
    """The file itself, or a folder's files in order of name, without hidden ones."""
    if path.is_dir():
        for count, child in enumerate(sorted(path.rglob("*"))):
            if count == limits.FILES:
                raise RecordError(f"{path}: the folder holds more than the limit of {limits.FILES:,} files.")
            if child.is_file() and not _is_hidden(child.relative_to(path).parts):
                yield child
    elif path.exists():
        yield path
    else:
        raise RecordError(f"{path}: there is no such file or folder.")


def read_file(path: Path) -> bytes:
    try:
        limits.check_file_size(path.stat().st_size)
        with path.open("rb") as stream:
            return _read_within_limit(stream)
    except OSError as error:
        raise RecordError(f"cannot be read: {error.strerror}") from error


@dataclass
class Unpacker:
    """Opens archives against one budget of bytes and files. Damage goes to `problems`."""

    problems: list[str] = field(default_factory=list)
    unpacked_bytes: int = 0
    members: int = 0

    def unpack(self, name: str, data: bytes, depth: int = 0) -> Iterator[tuple[str, bytes]]:
        """Each plain file in `data`, which is just itself when it is no archive."""
        is_zip = data.startswith((b"PK\x03\x04", b"PK\x05\x06"))
        if not is_zip and not data.startswith(b"\x1f\x8b"):
            yield name, data
            return
        try:
            if depth == limits.ARCHIVE_DEPTH:
                raise RecordError(f"archives are nested deeper than the limit of {limits.ARCHIVE_DEPTH}")
            for inner_name, inner in self._zip_members(name, data) if is_zip else self._gunzip(name, data):
                yield from self.unpack(inner_name, inner, depth + 1)
        except RecordError as error:
            self.problems.append(f"{name}: {error}.")

    def _gunzip(self, name: str, data: bytes) -> Iterator[tuple[str, bytes]]:
        self._spend(0, 1)
        try:
            with gzip.open(io.BytesIO(data)) as stream:
                content = _read_within_limit(stream)
        except _DAMAGE as error:
            raise RecordError(f"the gzip file is damaged or cut short ({error})") from error
        except RecordError:
            self.unpacked_bytes += limits.FILE_BYTES
            raise
        self._spend(len(content), 0)
        yield name, content

    def _zip_members(self, name: str, data: bytes) -> Iterator[tuple[str, bytes]]:
        try:
            archive = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGE as error:
            raise RecordError("the zip is damaged or cut short. Download or copy it again") from error
        members = [
            member
            for member in sorted(archive.infolist(), key=lambda member: member.filename)
            if not member.filename.endswith("/") and not _is_hidden(PurePosixPath(member.filename).parts)
        ]
        if not members:
            raise RecordError("the zip holds no file")
        if any(member.filename == "xl/workbook.xml" for member in members):
            raise RecordError("this is an Excel workbook. Save the sheet as CSV")
        self._spend(sum(member.file_size for member in members), len(members))
        for member in members:
            inner_name = f"{name}/{printable(member.filename)}"
            try:
                content = read_member(archive, member)
            except RecordError as error:
                self.problems.append(f"{inner_name}: {error}.")
            else:
                yield inner_name, content

    def _spend(self, size: int, members: int) -> None:
        if self.unpacked_bytes + size > limits.UNPACKED_BYTES:
            limit = limits.UNPACKED_BYTES // limits.MEGABYTE
            raise RecordError(f"it unpacks to more than the limit of {limit:,} MB")
        if self.members + members > limits.FILES:
            raise RecordError(f"it holds more than the limit of {limits.FILES:,} files")
        self.unpacked_bytes += size
        self.members += members


def printable(text: str) -> str:
    """Names and header text reach terminals and pages, so control characters are replaced."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    limits.check_file_size(member.file_size)
    if member.flag_bits & 1:
        raise RecordError("it is protected by a password. Unpack it first")
    # zipfile cannot bound what one read of the other methods expands to.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise RecordError("it is packed with a method other than deflate. Unpack it first")
    try:
        with archive.open(member) as stream:
            return _read_within_limit(stream)
    except _DAMAGE as error:
        raise RecordError(f"it is damaged inside the zip ({error})") from error


def _read_within_limit(stream: io.BufferedIOBase | IO[bytes]) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK_BYTES):
        size += len(chunk)
        limits.check_file_size(size)
        chunks.append(chunk)
    return b"".join(chunks)


def _is_hidden(parts: tuple[str, ...]) -> bool:
    return any(part == "__MACOSX" or (part.startswith(".") and part.strip(".")) for part in parts)
