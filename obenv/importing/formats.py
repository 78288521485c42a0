"""Telling a file's format from its first bytes, so that one that cannot be read is refused by name."""

import re

from obenv.errors import InputError

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
GZIP = b"\x1f\x8b"
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
PARQUET = b"PAR1"
ADVICE = "export the table as CSV, xlsx, Parquet or JSON lines"

_ARCHIVES = {
    "tar": rb".{257}ustar[\0 ]",
    "7z": rb"7z\xbc\xaf",
    "RAR": rb"Rar!\x1a",
    "xz": rb"\xfd7zXZ",
    "bzip2": rb"BZh\d1AY",
    "Zstandard": rb"\x28\xb5\x2f\xfd",
    "LZ4": rb"\x04\x22\x4d\x18",
}
_OTHERS = {
    "a PDF document": rb"%PDF-",
    "an RTF document": rb"\{\\rtf",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP",
    "an SQLite database": rb"SQLite format 3",
    "a DuckDB database": rb".{8}DUCK.\0",
    "an Access database": rb"\0\x01\0\0Standard (Jet|ACE)",
    "a dBase table": rb"[\x03\x30\x83\x8b].[\x01-\x0c][\x01-\x1f].{8}\0\0",
    "an Arrow or Feather file": rb"ARROW1|FEA1|\xff\xff\xff\xff",
    "an Avro file": rb"Obj\x01",
    "an ORC file": rb"ORC[\0-\x1f]",
    "an HDF5 file": rb"\x89HDF",
    "a NumPy array": rb"\x93NUMPY",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "an SPSS file": rb"\$FL[23]",
    "a Stata file": rb"<stata_dta>",
    "an R data file": rb"RD[XA]\d\n|X\n\0\0\0",
}
_OTHER_TEXTS = {
    "an HTML page": r"(?i)(<\?xml[^>]*>\s*)?<(!doctype html|html|table|head|meta|body)\b",
    "an XML document": r"<(\?xml|!--|[\w:]+(\s+[\w:]+=[^>]*)?>\s*<)",
    "a JSON document, and not one record a line": r'\[\s*(\{\s*"|\[|\]\s*$)|\{[ \t]*[\r\n]',
    "an SQL dump": r"(?i)(--[^\n]*\n\s*)*(create table|insert into|drop table|pragma |begin transaction|/\*!\d)",
    "an EDI message": r"UNA:\+|UNB\+|ISA\*\d\d\*",
}


def is_text(head: bytes) -> bool:
    """Whether a file that starts with `head` is none of the archives and binary formats that can be read."""
    return not head.startswith((*ZIP, GZIP, OLD_WORKBOOK, PARQUET))


def refuse_other_formats(head: bytes) -> None:
    """Refuses a file that starts with `head`, if that is the mark of a format that cannot be read."""
    for name, mark in _ARCHIVES.items():
        if re.match(mark, head, re.DOTALL):
            raise InputError(f"is an archive of another kind than .gz or .zip ({name}); unpack it first")
    for name, mark in _OTHERS.items():
        if re.match(mark, head, re.DOTALL):
            raise InputError(f"is {name}; {ADVICE}")


def refuse_other_texts(text: str) -> None:
    """Refuses a `text` that is a document of another format, or no text at all."""
    head = text[:4000].strip("\x1a\0").lstrip()
    for name, mark in _OTHER_TEXTS.items():
        if re.match(mark, head):
            raise InputError(f"is {name}; {ADVICE}")
    odd = sum(not each.isprintable() and not each.isspace() for each in head)
    if odd > 2 + len(head) / 50:
        raise InputError(f"is a binary file of an unknown format; {ADVICE}")
