"""The one place where a user's file becomes text."""

import codecs
import gzip
import warnings
import zlib
from pathlib import Path

from emulator.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, encoding: str | None = None, megabytes: int = 1) -> tuple[str, bool]:
    """The text with plain line ends, and whether its code page was a guess. It may be gzipped."""
    limit = megabytes << 20
    try:
        with path.open("rb") as file:
            packed = file.peek(2).startswith(b"\x1f\x8b")
            raw = (gzip.GzipFile(fileobj=file) if packed else file).read(limit + 1)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"cannot unpack {path}: {error}. Copy it again.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot read {path}: {reason}. Check the path.") from None
    if len(raw) > limit:
        raise InputError(
            f"{path} is larger than the limit of {megabytes} MB{' unpacked' if packed else ''}. "
            "Check that it is the right file."
        )
    guessed = False
    try:
        text = raw.decode(encoding or _marked_encoding(raw))
    except (LookupError, ValueError):
        if encoding:
            raise InputError(f"{path} is not in the encoding {encoding!r}; correct it.") from None
        text, guessed = raw.decode("cp1252", errors="replace"), True
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{path} is not a text file. Save a scenario as TOML, a table as CSV.")
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text, guessed


def warn_of_guess(path: Path, fix: str) -> None:
    text = f"{path} is not Unicode, so its names were read as Windows-1252."
    warnings.warn(f"{text} If they look wrong, {fix}.", stacklevel=3)


def _marked_encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # Unmarked UTF-16 of mostly ASCII has a zero in every other byte.
    head = raw[:4096]
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) // 4 else "utf-8"
