"""Taking logs out of .gz and .zip files."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath

from obenv.errors import InputError
from obenv.problem import limits

_ZIP = b"PK\x03\x04"
_EMPTY_ZIP = b"PK\x05\x06"
_GZIP = b"\x1f\x8b"
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".gz", ".zip", "")
_MOST_MEMBERS = 10_000
_MOST_LAYERS = 3
_DAMAGED = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


def is_workbook(data: bytes) -> bool:
    """Whether `data`, as `Unpacker` gave it, is a workbook and not text."""
    return data.startswith((_ZIP, _OLD_WORKBOOK))


class Unpacker:
    """Unpacks one file. Everything in it, workbooks included, counts towards one size limit.

    Attributes:
        passed_over: The members whose names are not those of tables.
    """

    def __init__(self) -> None:
        self.passed_over: list[str] = []
        self._room = limits.FILE_BYTES

    def files(self, name: str, data: bytes, layers: int = 0) -> Iterator[tuple[str, bytes]]:
        """The name and bytes of each text file or workbook in `data`, which lies inside `layers` archives."""
        if layers > _MOST_LAYERS:
            raise InputError("holds archives within archives; unpack it first")
        if data.startswith(_GZIP):
            yield from self.files(name, self._gunzip(data), layers + 1)
        elif data.startswith((_ZIP, _EMPTY_ZIP)) and (members := self._unzip(data)) is not None:
            for member, content in members:
                yield from self.files(f"{name}/{member}", content, layers + 1)
        elif data[257:263] in (b"ustar\0", b"ustar ") or data.startswith((b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ")):
            raise InputError("is an archive of another kind than .gz or .zip; unpack it first")
        else:
            yield name, data

    def _spend(self, size: int) -> None:
        self._room -= size
        if self._room < 0:
            raise InputError(f"unpacks to more than the limit of {limits.FILE_BYTES // 1_000_000:,} MB; split it")

    def _gunzip(self, data: bytes) -> bytes:
        content = io.BytesIO()
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
                while (part := file.read(1 << 20)) and content.tell() <= self._room:
                    content.write(part)
        except _DAMAGED as error:
            raise InputError(f"is not a .gz file that can be read ({error}); export it again") from None
        self._spend(content.tell() + len(part))
        return content.getvalue()

    def _unzip(self, data: bytes) -> list[tuple[str, bytes]] | None:
        """The members that may be tables, or None if the archive is itself a workbook."""
        try:
            archive = zipfile.ZipFile(io.BytesIO(data))
            members = sorted(archive.infolist(), key=lambda member: member.filename)
            if any(each.filename.startswith("xl/") or each.filename == "content.xml" for each in members):
                self._spend(sum(member.file_size for member in members))
                return None
            if len(members) > _MOST_MEMBERS:
                raise InputError(f"holds more than the limit of {_MOST_MEMBERS:,} files; unpack it first")
            tables = [member for member in members if self._may_be_table(member)]
            self._spend(sum(member.file_size for member in tables))
            if any(member.flag_bits & 1 for member in tables):
                raise InputError("is protected by a password; unpack it first")
            # Asking for the stated size keeps a member that understates it from being unpacked whole.
            return [(member.filename, archive.open(member).read(member.file_size)) for member in tables]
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
