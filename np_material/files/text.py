"""Read a file as it was saved: packed with gzip or not, in any usual encoding."""

import codecs
import gzip
import os
import unicodedata
import zlib
from collections.abc import Iterable
from pathlib import Path

from np_material.free_memory import room

PathLike = str | os.PathLike[str]

LIMIT = 2**30  # bytes, after unpacking
# Measured data pack to between a half and a thirtieth; only a repeated line packs to a hundredth.
MAX_EXPANSION = 100
# Any file may unpack to this much: more if arrays take it in, less if it is parsed word by word.
_SMALL_IN_BULK, _SMALL_BY_WORDS, _BULK_WORD_BYTES = 2**26, 2**21, 50
_COPIES = 4  # of its content that reading a file holds at a time
_CHUNK = 2**22
_WORDS = bytes(b"\n "[c != 10] if c <= 32 or c in b",;<" else ord("w") for c in range(256))

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark begins it
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "gbk")
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook; save the sheet as CSV",
}


def read_bytes(path: PathLike, *, limit: int = LIMIT, word_bytes: int = 0) -> bytes:
    """The content of a file, unpacked if it is gzip.

    It is refused if over `limit` bytes, or if the memory would not hold it together with the
    `word_bytes` that the caller needs for each word and each line.
    """
    path = Path(path)
    small = _SMALL_IN_BULK if word_bytes <= _BULK_WORD_BYTES else _SMALL_BY_WORDS
    too_large = ValueError(f"{path}: larger than the limit of {limit / 2**20:.4g} MiB")
    try:
        if (stored := path.stat().st_size) > limit:
            raise too_large
        with path.open("rb") as file:
            packed = file.peek(2)[:2] == b"\x1f\x8b"
            stream = gzip.GzipFile(fileobj=file) if packed else file
            chunks, size, need, left = [], 0, 0, room()
            while chunk := stream.read(_CHUNK):
                chunks.append(chunk)
                if (size := size + len(chunk)) > limit:
                    raise too_large
                if packed and size > max(small, MAX_EXPANSION * stored):
                    raise ValueError(
                        f"{path}: it unpacks to more than the limit of {MAX_EXPANSION} times its "
                        "size; if that is as it should be, unpack it first"
                    )
                need += _COPIES * len(chunk) + (word_bytes and word_bytes * _count_words(chunk))
                if need > left.size:
                    raise ValueError(f"{path}: too large to read into memory, of which {left}")
    except FileNotFoundError:
        raise ValueError(f"{path}: no such file") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise ValueError(f"{path}: the gzip data are damaged or cut short ({error})") from None
    except OSError as error:
        raise ValueError(f"{path}: cannot be read ({error.strerror})") from None
    return b"".join(chunks)


def _count_words(data: bytes) -> int:
    """About how many words and lines there are."""
    kinds = data.translate(_WORDS)
    return kinds.count(b"w ") + 2 * kinds.count(b"\n") + data.count(b",,") + data.count(b";;")


def read_text(
    path: PathLike, *, limit: int = LIMIT, word_bytes: int = 0, words: Iterable[str] = ()
) -> str:
    """The text of a file, with "\\n" line ends.

    UTF-8, UTF-16 and UTF-32 are recognized with or without a byte-order mark. Anything else is
    taken as Windows-1252, or as the Windows code page in which it holds most of the lower-case
    `words`. That affects only letters outside ASCII.
    """
    data = read_bytes(path, limit=limit, word_bytes=word_bytes)
    if kind := _NOT_TEXT.get(data[:4]):
        raise ValueError(f"{path}: this is {kind}")
    try:
        text = _decode(data, words)
    except UnicodeDecodeError as error:
        raise ValueError(f"{path}: damaged {error.encoding} text at byte {error.start}") from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")  # padding, and the DOS end-of-file mark
    if "\x00" in text:
        raise ValueError(f"{path}: this is a binary file, not text")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def read_start(path: PathLike, size: int = 2**16) -> str:
    """The whole lines among a text file's first bytes, for telling its format; "" if unreadable."""
    try:
        with Path(path).open("rb") as file:
            data = (gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file).read(
                size
            )
        text = _decode(data).lstrip("\ufeff").rstrip("\x00\x1a")
    except (OSError, EOFError, zlib.error, UnicodeDecodeError):
        return ""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text if len(data) < size else text.rpartition("\n")[0]


def _decode(data: bytes, words: Iterable[str] = ()) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if wide := _wide_encoding(data[:256]):
        return data.decode(wide)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode(_code_page(data[: 2**16], words), errors="replace")


def _code_page(head: bytes, words: Iterable[str]) -> str:
    telling = [word for word in words if len(word) > 1 and not word.isascii()]
    texts = {page: head.decode(page, errors="replace").casefold() for page in _CODE_PAGES}
    return max(texts, key=lambda page: sum(word in texts[page] for word in telling))


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32 without a mark, told by where mostly-ASCII text has its zero bytes."""
    zeros = tuple(2 * head[k::4].count(0) > len(head[k::4]) for k in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return patterns.get(zeros)
