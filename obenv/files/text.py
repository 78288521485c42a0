"""Reading bytes and text with care, and writing files whole."""

import json
import os
import re
import stat
import tomllib
import unicodedata
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from obenv.errors import InputError
from obenv.problem import limits

FilePath = str | os.PathLike[str]

UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# With more to choose from, a few accents in a Western text pass for Baltic, Hebrew or Chinese.
_CODE_PAGES = ("cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1256", "cp932", "cp949", "gb18030")
_KEY_PARTS = 32
_LONG_KEY = re.compile(rf"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){{{_KEY_PARTS}}}""")


class OtherFormatError(InputError):
    """A file is of a format that cannot be read at all."""


@contextmanager
def naming(where: FilePath) -> Iterator[None]:
    """Puts `where`, such as a file's name, in front of any complaint raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    except OSError as error:
        raise InputError(f"{where}: {(error.strerror or str(error)).lower()}") from None


def read_bytes(path: FilePath, limit: int = limits.FILE_BYTES) -> bytes:
    """The content of the file at `path`, which is refused if it has more than `limit` bytes."""
    with open(path, "rb") as file:
        status = os.fstat(file.fileno())
        if status.st_size <= limit:
            data = file.read() if stat.S_ISREG(status.st_mode) else file.read(limit + 1)
            if len(data) <= limit:
                return data
    raise InputError(f"the file is larger than the limit of {limit // 1_000_000:,} MB")


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str]:
    """The text in `data` and its encoding, which is detected unless `encoding` names it."""
    import chardet  # an environment that reads no file starts sooner without it

    if encoding is None:
        found = chardet.detect(
            data, include_encodings=UNICODE + _CODE_PAGES, max_bytes=len(data) + 1, compat_names=False
        )
        if (encoding := found["encoding"]) is None:
            raise OtherFormatError(f"is not text, but a binary file ({found['mime_type']})")
    try:
        return data.decode(encoding).lstrip("\ufeff").rstrip("\x1a\0"), encoding
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; give --encoding one such as cp1250 or utf-16") from None
    except ValueError as error:
        raise InputError(f"cannot be read as {encoding} ({error}); save it as UTF-8") from None


def read_text(path: FilePath, limit: int = limits.FILE_BYTES) -> str:
    """The Unicode file at `path`, of at most `limit` bytes, with its line ends made alike."""
    text, encoding = decode(read_bytes(path, limit))
    if encoding not in UNICODE:
        raise InputError("the file is not Unicode text; save it as UTF-8")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _syntax_fault(error: Exception, text: str, advice: str = "") -> str:
    """A parser's `error` with `advice`, or with the name of the character that a word processor left at that place."""
    if place := re.search(r"line (\d+),? column (\d+)", str(error)):
        found = text.split("\n", int(place[1]))[int(place[1]) - 1][int(place[2]) - 1 :][:1]
        if not found.isascii() and not found.isalnum():
            name = unicodedata.name(found, "hidden character").lower()
            return f"{error}; there is a {name} (U+{ord(found):04X}), so retype that place"
    return f"{error}{advice}"


def read_json(path: FilePath, format_name: str, version: int = 1) -> dict[str, Any]:
    """The JSON file at `path`, which must be of the format `format_name`, in `version` or an earlier one."""
    text = read_text(path)
    try:
        data = json.loads(text, object_pairs_hook=_unique_keys)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON: {_syntax_fault(error, text)}") from None
    return require_format(data, format_name, version)


def parse_toml(text: str) -> dict[str, Any]:
    """The table that `text` spells. Parsing a dotted key takes the square of its length, so a long one is refused."""
    if found := _LONG_KEY.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise InputError(f"line {line} has a key with more than the limit of {_KEY_PARTS} parts")
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        advice = '; text and times go in plain quotes, as in "07:00"'
        raise InputError(f"not valid TOML: {_syntax_fault(error, text, advice)}") from None


def read_toml(path: FilePath, mend: Callable[[str], str] = str) -> dict[str, Any]:
    """The keys of the TOML file at `path`, whose text `mend` may rewrite first."""
    return parse_toml(mend(read_text(path, limits.SCENARIO_BYTES)))


def without_format(data: Mapping[str, Any], format_name: str, version: int = 1) -> tuple[dict[str, Any], int]:
    """The other keys of `data`, and its version. It need state neither that nor its format, as people write it."""
    keys = require_format({"format": format_name, "version": version, **data}, format_name, version)
    del keys["format"]
    return keys, keys.pop("version")


def require_format(data: Any, format_name: str, version: int = 1) -> dict[str, Any]:
    """`data`, if it is of `format_name`, which may list several as in "a or b", in `version` or an earlier one."""
    found = data.get("format") if isinstance(data, dict) else None
    if found not in format_name.split(" or "):
        raise InputError(f"format is {found!r}, where {format_name} is needed")
    if (given := data.get("version")) not in range(1, version + 1):
        mend = "upgrade obenv" if isinstance(given, int) and given > version else "write it as a whole number from 1"
        raise InputError(f"version is {given!r}, but this obenv reads up to version {version}; {mend}")
    return dict(data)


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = dict(pairs)
    if len(table) < len(pairs):
        keys = [key for key, _ in pairs]
        raise InputError(f"the key {max(table, key=keys[:1000].count)!r} is given twice; remove one")
    return table


def write_whole(path: FilePath, content: str | bytes) -> None:
    """Writes `content` to `path`. The file appears complete or not at all."""
    target = Path(path)
    with naming(path):
        if target.exists() and not target.is_file():
            raise InputError("is not a regular file; name a file to write")
        target = target.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_name(f".{uuid.uuid4().hex}.partial")
        try:
            partial.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)


def write_json(path: FilePath, data: Any, indent: int | None = None) -> None:
    """Writes `data` to `path`, whole or not at all, with `indent` spaces a level if given."""
    write_whole(path, json.dumps(data, allow_nan=False, indent=indent) + "\n")


def protect_inputs(outputs: Iterable[FilePath | None], inputs: Iterable[FilePath | None]) -> None:
    """Refuses `outputs` that are among the `inputs`, under whatever name."""
    sources = [source for source in inputs if source is not None and os.path.exists(source)]
    for output in outputs:
        if output is not None and os.path.exists(output) and any(os.path.samefile(output, each) for each in sources):
            raise InputError(f"{output} is also an input; write to another name")
