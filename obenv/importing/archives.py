"""Taking logs out of .gz and .zip files."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO

from obenv.errors import InputError
from obenv.importing.formats import ADVICE, GZIP, OLD_WORKBOOK, ZIP, is_text, refuse_other_formats
from obenv.importing.sizes import PART_BYTES, TextMeter
from obenv.problem import limits

_TABLE_SUFFIXES = {
    "",
    *[
        ".csv",
        ".tsv",
        ".tab",
        ".txt",
        ".xlsx",
        ".xlsm",
        ".xlsb",
        ".xls",
        ".ods",
        ".jsonl",
        ".ndjson",
        ".parquet",
        ".gz",
        ".zip",
    ],
}
_DOCUMENTS = {
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a presentation",
    "Index/Document.iwa": "a Numbers file",
}
_MOST_MEMBERS = 10_000
_MOST_LAYERS = 3
_DAMAGED = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


def is_workbook(data: bytes) -> bool:
    """Whether `data`, as `Unpacker` gave it, is a workbook and not text."""
    return data.startswith((*ZIP, OLD_WORKBOOK))


class Unpacker:
    """Unpacks one file. Everything in it, workbooks included, counts towards one size limit.

    Attributes:
        passed_over: The members whose names are not those of tables.
    """

    def __init__(self) -> None:
        self.passed_over: list[str] = []
        self._room = limits.FILE_BYTES
        self._meter = TextMeter()

    def files(self, name: str, data: bytes, layers: int = 0) -> Iterator[tuple[str, bytes]]:
        """The name and bytes of each file that is no archive in `data`, which lies inside `layers` archives."""
        if layers > _MOST_LAYERS:
            raise InputError("holds archives within archives; unpack it first")
        if data.startswith(GZIP):
            yield from self.files(name, self._gunzip(data), layers + 1)
        elif data.startswith(ZIP) and (members := self._unzip(data)) is not None:
            for member, content in members:
                yield from self.files(f"{name}/{member}", content, layers + 1)
        else:
            if not layers and is_text(data):
                refuse_other_formats(data)
                for start in range(0, len(data), PART_BYTES):
                    self._meter.add(data[start : start + PART_BYTES])
            yield name, data

    def _read(self, file: IO[bytes] | gzip.GzipFile) -> bytes:
        """Unpacks `file` a part at a time, and stops at the first limit."""
        content = io.BytesIO()
        part = file.read(PART_BYTES)
        text = is_text(part)
        while part:
            self._spend(len(part))
            if text:
                self._meter.add(part)
            content.write(part)
            part = file.read(PART_BYTES)
        return content.getvalue()

    def _spend(self, size: int) -> None:
        self._room -= size
        if self._room < 0:
            raise InputError(f"unpacks to more than the limit of {limits.FILE_BYTES // 1_000_000:,} MB; split it")

    def _gunzip(self, data: bytes) -> bytes:
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
                return self._read(file)
        except InputError:
            raise
        except _DAMAGED as error:
            fault = str(error).partition(" (")[0]
            raise InputError(f"is not a .gz file that can be read ({fault}); export it again") from None

    def _unzip(self, data: bytes) -> list[tuple[str, bytes]] | None:
        """The members that may be tables, or None if the archive is itself a workbook."""
        try:
            archive = zipfile.ZipFile(io.BytesIO(data))
            members = sorted(archive.infolist(), key=lambda member: member.filename)
            if any(each.filename.startswith("xl/") or each.filename == "content.xml" for each in members):
                self._spend(sum(member.file_size for member in members))
                return None
            for name in _DOCUMENTS.keys() & set(archive.namelist()):
                raise InputError(f"is {_DOCUMENTS[name]}; {ADVICE}")
            if len(members) > _MOST_MEMBERS:
                raise InputError(f"holds more than the limit of {_MOST_MEMBERS:,} files; unpack it first")
            tables = [member for member in members if self._may_be_table(member)]
            if any(member.flag_bits & 1 for member in tables):
                raise InputError("is protected by a password; unpack it first")
            return [(member.filename, self._read(archive.open(member))) for member in tables]
        except InputError:
            raise
        except _DAMAGED as error:
            raise InputError(f"is not a workbook or .zip file that can be read ({error}); export it again") from None

    def _may_be_table(self, member: zipfile.ZipInfo) -> bool:
        path = PurePosixPath(member.filename)
        if member.is_dir() or path.name.startswith((".", "~$")) or "__MACOSX" in path.parts:
            return False
        if path.suffix.lower() not in _TABLE_SUFFIXES:
            self.passed_over.append(member.filename)
            return False
        return True
