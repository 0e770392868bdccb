"""Reading users' text however it was saved, and writing files whole or not at all."""

import codecs
import os
import re
from collections.abc import Sequence
from pathlib import Path

from islands_core.errors import InputError

PARTIAL_SUFFIX = ".partial"

_MARKS = (  # UTF-32 first: its little-endian mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Another code page, or UTF-8 with a stray byte, which Windows-1252 would garble in silence.
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}|\xc3[\x80-\xbf]")


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        too_large = path.stat().st_size > limit
        with path.open("rb") as file:
            content = b"" if too_large else file.read(limit + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if too_large or len(content) > limit:
        raise InputError(f"{path} is too large: it is larger than the limit of {limit // 2**20} MB")
    return content


def decode(content: bytes, path: Path) -> str:
    """By the byte-order mark if there is one; else UTF-8, or failing that Windows-1252."""
    encodings = [encoding for mark, encoding in _MARKS if content.startswith(mark)][:1]
    head = content[:400]
    if not encodings and head.count(0) > len(head) // 4:  # UTF-16 without a mark
        encodings = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        if encoding == "cp1252" and _NOT_WESTERN.search(content):
            break
        try:
            text = content.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
            return text.rstrip("\x1a")  # DOS's end-of-file mark
    raise InputError(f"{path} is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def write_whole(path: Path, content: str | bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL_SUFFIX}")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())  # or a reboot could leave the new name on an empty file
        partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)


def remove_partial_files(*folders: Path) -> None:
    """Those that a killed process left."""
    for folder in folders:
        for path in folder.rglob(f".*{PARTIAL_SUFFIX}"):
            if path.is_file():
                path.unlink(missing_ok=True)


def replace_listing(listing: Path, written: Sequence[str]) -> None:
    """Remove the files that an earlier listing has and this one lacks, and nothing of the user's.

    Names are relative to the listing's folder.
    """
    folder = listing.parent.resolve()
    earlier = listing.read_text().split() if listing.exists() else []
    for name in set(earlier) - set(written):
        path = (folder / name).parent.resolve() / Path(name).name
        if path.is_relative_to(folder) and path.is_file():
            path.unlink()
            for parent in path.relative_to(folder).parents[:-1]:
                if not any((folder / parent).iterdir()):
                    (folder / parent).rmdir()
    write_whole(listing, "\n".join(written) + "\n")
