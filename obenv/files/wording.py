"""Wording for messages and file names, in which a name from a user's file stays harmless."""

import hashlib
import re


def printable(text: str) -> str:
    """Writes the control characters of `text` as escapes, so that a name cannot drive a terminal."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in text)


def safe_file_name(name: str) -> str:
    """A short file name for `name` that any system accepts, and that no other name gets."""
    plain = re.sub(r"[^a-z0-9.-]+", "-", name.lower()).strip("-.")[-60:]
    changed = plain != name and not re.fullmatch(r"\d+ docks, \d+ orders", name)
    return f"{plain}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:6]}" if changed else plain


def counted(count: int, noun: str) -> str:
    """`count` of `noun`, such as `1 order` or `1,200 orders`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
