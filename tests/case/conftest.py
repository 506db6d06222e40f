import pytest

from np_material import load_results
from np_material.cli import main


class Bench:
    """A folder with one case file, and `np-material run` on it in this process."""

    def __init__(self, folder, capfd):
        self.folder, self._capfd = folder, capfd
        self.case, self.out = folder / "case.toml", folder / "out"

    def write(self, text):
        self.case.write_text(text, "utf-8")
        return self.case

    def call(self, *words, status=0):
        found = main(list(map(str, words)))
        self.stdout, self.stderr = self._capfd.readouterr()
        assert found == status, self.stdout + self.stderr

    def run(self, text, *flags, out="out", status=0):
        self.call("run", self.write(text), "-o", self.folder / out, *flags, status=status)
        return load_results(self.folder / out) if status == 0 else None

    def refused(self, text, *flags):
        """The message for bad input, which must leave the result folder as it was."""
        before = self.content()
        self.run(text, *flags, status=2)
        assert self.content() == before
        assert self.stderr.count("error: ") == 1
        return self.stderr

    def content(self):
        files = (path for path in self.out.rglob("*") if path.is_file())
        return {path: path.read_bytes() for path in files} if self.out.exists() else None


@pytest.fixture
def bench(tmp_path, capfd):
    return Bench(tmp_path, capfd)


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes longer than these small solves do."""
    monkeypatch.setattr("np_material.case.results.pictures.draw", lambda *_: None)
