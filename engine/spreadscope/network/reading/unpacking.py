"""Take a file out of gzip, bzip2 or zip, known by their first bytes and not by name."""

import bz2
import gzip
import io
import re
import zipfile
import zlib
from pathlib import PurePosixPath
from typing import IO

from spreadscope.errors import SpreadscopeError, listed, quoted
from spreadscope.limits import MAX_ARCHIVE_LAYERS, MAX_UNPACKED_BYTES
from spreadscope.network.reading.formats import not_read
from spreadscope.network.reading.job import Job
from spreadscope.network.reading.workbooks import sheet_text

_CHUNK = 2**20
_DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError)


def unpack(data: bytes, job: Job) -> bytes:
    for _ in range(MAX_ARCHIVE_LAYERS + 1):
        try:
            stream = _opened(data, job)
            if stream is None:
                return data
            with stream:
                data = read_capped(stream, job)
        except SpreadscopeError:
            raise
        except _DAMAGE:
            raise job.error(
                "is an archive that is damaged, encrypted or packed in an unusual way; "
                "unpack it yourself, or fetch it again."
            ) from None
    raise job.error("is an archive within several archives; unpack it first.")


def read_capped(stream: IO[bytes] | io.BufferedIOBase, job: Job) -> bytes:
    # An archive's own account of its size may be false, so count what comes out.
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        if size > MAX_UNPACKED_BYTES:
            raise job.error(
                f"holds more than {MAX_UNPACKED_BYTES // 10**6} MB, the most that is read; "
                f"use a part of the {job.contents.key}."
            )
        chunks.append(chunk)
    return b"".join(chunks)


def _opened(data: bytes, job: Job) -> IO[bytes] | io.BufferedIOBase | None:
    if data.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=io.BytesIO(data))
    if re.match(rb"BZh[1-9](1AY&SY|\x17rE8P)", data):
        return bz2.BZ2File(io.BytesIO(data))
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        archive = zipfile.ZipFile(io.BytesIO(data))
        if "xl/workbook.xml" in archive.namelist():
            return io.BytesIO(sheet_text(archive, job))
        member = _only_member(archive, job)
        # zipfile unpacks other methods without a bound on what one read may yield.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise zipfile.BadZipFile
        return archive.open(member)
    return None


def _only_member(archive: zipfile.ZipFile, job: Job) -> zipfile.ZipInfo:
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        raise not_read("a workbook or an office document", job)
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not _is_packaging(member.filename)
    ]
    if not members:
        raise job.error(f"is an archive with no data in it; choose one with {job.contents.rows}.")
    if len(members) > 1:
        examples = listed((quoted(member.filename) for member in members[:2]), "and")
        raise job.error(
            f"holds {len(members):,} files, such as {examples}; "
            f"unpack it and choose the one that lists the {job.contents.rows}."
        )
    return members[0]


def _is_packaging(name: str) -> bool:
    path = PurePosixPath(name.lower())
    return "__macosx" in path.parts or path.name.startswith((".", "readme", "licence", "license"))
