"""Folders, zips, tars and compressed files, opened in memory."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO

from ingest import limits
from ingest.errors import RecordError
from stations.workbooks import is_workbook

# zipfile reports damage, encryption and unknown compression with all of these.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
_COMPRESSED: dict[str, tuple[bytes, Callable[[IO[bytes]], io.BufferedIOBase]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh\d1AY&SY", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
}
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
        members = self._members(name, data)
        if members is None:
            yield name, data
            return
        try:
            if depth == limits.ARCHIVE_DEPTH:
                raise RecordError(f"archives are nested deeper than the limit of {limits.ARCHIVE_DEPTH}")
            for inner_name, inner in members:
                yield from [(name, data)] if inner is data else self.unpack(inner_name, inner, depth + 1)
        except RecordError as error:
            self.problems.append(f"{name}: {error}.")

    def _members(self, name: str, data: bytes) -> Iterator[tuple[str, bytes]] | None:
        if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            return self._zip_members(name, data)
        if data[257:262] == b"ustar":
            return self._tar_members(name, data)
        kind = next((kind for kind, (mark, _) in _COMPRESSED.items() if re.match(mark, data)), None)
        return self._decompressed(name, data, kind) if kind else None

    def _tar_members(self, name: str, data: bytes) -> Iterator[tuple[str, bytes]]:
        """Links and devices are passed over."""
        try:
            with tarfile.open(fileobj=io.BytesIO(data), mode="r:") as archive:
                for member in archive:
                    self._spend(max(member.size, 0), 1)
                    limits.check_file_size(member.size)
                    path = PurePosixPath(member.name)
                    if (
                        member.isfile()
                        and not _is_hidden(path.parts)
                        and (file := archive.extractfile(member))
                    ):
                        yield f"{name}/{printable(str(path))}", file.read()
                # tarfile stops at a bad header as if at the end.
                if data[archive.offset : archive.offset + tarfile.BLOCKSIZE] != bytes(tarfile.BLOCKSIZE):
                    raise tarfile.ReadError
        except (tarfile.TarError, IndexError, *_DAMAGE) as error:
            raise RecordError("the tar file is damaged or cut short. Download or copy it again") from error

    def _decompressed(self, name: str, data: bytes, kind: str) -> Iterator[tuple[str, bytes]]:
        self._spend(0, 1)
        try:
            with _COMPRESSED[kind][1](io.BytesIO(data)) as stream:
                content = _read_within_limit(stream)
        except (lzma.LZMAError, *_DAMAGE) as error:
            raise RecordError(f"the {kind} file is damaged or cut short ({error})") from error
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
        self._spend(sum(member.file_size for member in members), len(members))
        if is_workbook(data):
            yield name, data
            return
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
