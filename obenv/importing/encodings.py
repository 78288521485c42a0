"""Telling which encoding a log was saved in."""

import re
from itertools import islice

import charset_normalizer

from obenv.errors import InputError
from obenv.files.text import decode_unicode
from obenv.importing.formats import refuse_other_texts

SINGLE_BYTE = ["cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
# For each double-byte page: its everyday part, and what text in its language consists of.
DOUBLE_BYTE = {
    "cp949": ("euc_kr", r"[\x00-\x7f\uac00-\ud7a3]*"),
    "cp932": ("shift_jis", r"[^\uff61-\uff9f]*"),
    "gb18030": ("gb2312", r".*"),
    "cp950": ("big5", r".*"),
}
_HIGH_AS_LETTER = bytes(range(128)) + b"x" * 128


def decode_log(data: bytes, encoding: str | None, code_page: str | None = None) -> tuple[str, str | None]:
    """The text in `data`, and its code page if that was guessed.

    Args:
        data: A file's bytes.
        encoding: The one to use, if the user named one.
        code_page: The one to use if the text is not Unicode.
    """
    if encoding is not None:
        try:
            return data.decode(encoding).lstrip("\ufeff"), None
        except (LookupError, ValueError) as error:
            raise InputError(f"cannot be read with --encoding {encoding}: {error}") from None
    if (text := decode_unicode(data)) is not None:
        return text, None
    if code_page is not None:
        return decode_log(data, code_page)
    refuse_other_texts(data[:4000].translate(_HIGH_AS_LETTER).decode("ascii"))
    _refuse_damaged_utf8(data)
    for guess in _code_pages(data):
        try:
            return data.decode(guess), guess
        except UnicodeDecodeError:
            continue
    raise InputError("is not text in a known encoding; save it as UTF-8 or xlsx, or give --encoding")


def _refuse_damaged_utf8(data: bytes) -> None:
    """Read as a code page, every sound accent in such a file would turn to nonsense."""
    text = data.decode(errors="replace")
    broken = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) - broken >= 2 * broken > 0:
        row = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(f"row {row} holds a byte that is not UTF-8, unlike the rest; retype it, or give --encoding")


def _code_pages(data: bytes) -> list[str]:
    """The likeliest first."""
    runs = islice(re.finditer(rb'[^\x00-\x20,;"]+', data[:5_000_000]), 500_000)
    words = list(dict.fromkeys(run[0][:200] for run in runs if not run[0].isascii()))[:2000]
    sample = b" ".join(words)
    # Latin scripts have a few accents among plain letters. Statistics cannot tell their pages apart.
    if len(re.findall(rb"[\x80-\xff]{4}|[\x81\x83\x8d][\x40-\xfc][\x81-\x9f]", sample)) <= len(words) / 20:
        central = re.search(rb"[a-zA-Z][\xb3\xb9\xbf\x9c\x9f][a-z]", sample)
        return ["cp1250", "cp1252"] if central else ["cp1252", "cp1250"]
    single = [match.encoding for match in charset_normalizer.from_bytes(sample, cp_isolation=SINGLE_BYTE)]
    double = [page for page, (part, text) in DOUBLE_BYTE.items() if _reads_as(sample, part, text)]
    cyrillic = re.findall(r"[^\x00-\x7f]+", sample.decode("cp1251", "replace"))
    if all(word.isalpha() and (word[1:].islower() or word.isupper() or len(word) == 1) for word in cyrillic):
        return [*single[: len(sample) > 400], "cp1251"]  # Greek looks alike, and only a long sample tells
    if "cp949" in double and "gb18030" in double and len(set(sample.decode("cp949"))) < 12:
        raise InputError("could be Chinese or Korean text; give --encoding gb18030 or --encoding cp949")
    return double + single


def _reads_as(sample: bytes, encoding: str, pattern: str) -> bool:
    try:
        return bool(re.fullmatch(pattern, sample.decode(encoding), re.DOTALL))
    except UnicodeDecodeError:
        return False
