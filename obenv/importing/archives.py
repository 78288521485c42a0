"""Taking logs out of .gz and .zip files."""

import gzip
import io
import re
import zipfile
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import IO

from obenv.errors import InputError
from obenv.importing.rows import refusing
from obenv.importing.sizes import PART_BYTES, TextMeter, require_modest

# How the files of each binary format begin.
GZIP = b"\x1f\x8b"
PARQUET = b"PAR1"
ZIP = (b"PK\x03\x04", b"PK\x05\x06")
WORKBOOK = (*ZIP, b"\xd0\xcf\x11\xe0")

_TABLE_SUFFIX = re.compile(r"(\.(csv|tsv|tab|txt|xls[xmb]?|ods|jsonl|ndjson|parquet|gz|zip))?", re.IGNORECASE)
_MOST_MEMBERS = 10_000
_MOST_LAYERS = 3


class Unpacker:
    """Unpacks one file. Everything in it, workbooks included, counts towards one size limit.

    Attributes:
        passed_over: The members whose names are not those of tables.
    """

    def __init__(self) -> None:
        self.passed_over: list[str] = []
        self._unpacked = 0
        self._meter = TextMeter()

    def files(self, name: str, data: bytes) -> list[tuple[str, bytes]]:
        """The name and bytes of each table in the file `name`, which holds `data` and need not be an archive."""
        self._unpacked = -len(data)  # its own bytes have a limit of their own
        with refusing("a .gz file" if data.startswith(GZIP) else "a workbook or .zip file"):
            return list(self._files(name, io.BytesIO(data), 0))

    def _files(self, name: str, file: IO[bytes] | gzip.GzipFile, layers: int) -> Iterator[tuple[str, bytes]]:
        if layers > _MOST_LAYERS:
            raise InputError("holds archives within archives; unpack it first")
        data = self._read(file)
        if data.startswith(GZIP):
            yield from self._files(name, gzip.GzipFile(fileobj=io.BytesIO(data)), layers + 1)
        elif data.startswith(ZIP) and not self._is_workbook(archive := zipfile.ZipFile(io.BytesIO(data))):
            for member in self._tables(archive):
                yield from self._files(f"{name}/{member.filename}", archive.open(member), layers + 1)
        else:
            yield name, data

    def _read(self, file: IO[bytes] | gzip.GzipFile) -> bytes:
        """Reads `file` a part at a time, and stops at the first limit."""
        content = io.BytesIO()
        part = file.read(PART_BYTES)
        is_text = not part.startswith((*WORKBOOK, GZIP, PARQUET))
        while part:
            self._spend(len(part))
            if is_text:
                self._meter.add(part)
            content.write(part)
            part = file.read(PART_BYTES)
        return content.getvalue()

    def _spend(self, size: int) -> None:
        self._unpacked += size
        require_modest(unpacked=self._unpacked)

    def _is_workbook(self, archive: zipfile.ZipFile) -> bool:
        found = any(name.startswith("xl/") or name == "content.xml" for name in archive.namelist())
        if found:
            self._spend(sum(member.file_size for member in archive.infolist()))
        return found

    def _tables(self, archive: zipfile.ZipFile) -> Iterator[zipfile.ZipInfo]:
        if len(archive.infolist()) > _MOST_MEMBERS:
            raise InputError(f"holds more than the limit of {_MOST_MEMBERS:,} files; unpack it first")
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            path = PurePosixPath(member.filename)
            if member.is_dir() or path.name.startswith((".", "~$")) or "__MACOSX" in path.parts:
                continue
            if not _TABLE_SUFFIX.fullmatch(path.suffix):
                self.passed_over.append(member.filename)
            elif member.flag_bits & 1:
                raise InputError("is protected by a password; unpack it first")
            else:
                yield member
