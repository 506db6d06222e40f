import gzip

import pytest

from np_material.files.text import read_bytes, read_text
from np_material.free_memory import Room

TEXT = "grain size,5 µm\nangle,3°\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_encodings_and_line_ends(tmp_path, encoding, end, pack):
    (path := tmp_path / "a").write_bytes(pack(TEXT.replace("\n", end).encode(encoding)))
    assert read_text(path) == TEXT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04rest", "save the sheet as CSV"),
        (b"\x89HDF\r\n\x1a\n\x00\x00\x01\x08abcdefghijklmnop", "binary file"),
        (gzip.compress(b"abc" * 100)[:-9], "cut short"),
        (b"\xff\xfea\x00b", "damaged utf-16"),
    ],
    ids=["workbook", "binary", "gzip", "utf-16"],
)
def test_what_is_not_text(tmp_path, content, message):
    (path := tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(ValueError, match=f"a.csv.*{message}"):
        read_text(path)


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(ValueError, match="no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(ValueError, match="cannot be read"):
        read_text(tmp_path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_the_limit_counts_unpacked_bytes(tmp_path, pack):
    (path := tmp_path / "a").write_bytes(pack(b"0" * 10_001))
    with pytest.raises(ValueError, match="larger than the limit"):
        read_bytes(path, limit=10_000)


def test_a_file_that_expands_hugely_is_refused(tmp_path):
    (path := tmp_path / "a.gz").write_bytes(gzip.compress(b"1, 0, 0\n" * 2**17) * 1000)
    with pytest.raises(ValueError, match=r"a\.gz: it unpacks to more than the limit of 100 times"):
        read_text(path)
    path.write_bytes(gzip.compress(b"1, 0, 0\n" * 2**17) * 3)
    assert len(read_text(path)) == 3 * 2**20
    with pytest.raises(ValueError, match="limit of 100 times"):
        read_text(path, word_bytes=100)


def test_a_file_whose_words_would_not_fit_in_memory_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("np_material.files.text.room", lambda: Room(1e5, "here"))
    (path := tmp_path / "a").write_text("1, 0, 0\n" * 1000)
    assert len(read_text(path)) == 8000
    with pytest.raises(ValueError, match="too large to read into memory"):
        read_text(path, word_bytes=100)
