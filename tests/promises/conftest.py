import json
import shutil
from pathlib import Path

import pytest

STORED = Path(__file__).parent / "release_0_1"


@pytest.fixture
def stored(tmp_path):
    """A copy of the files that the release wrote."""
    return shutil.copytree(STORED, tmp_path / "stored")


@pytest.fixture(scope="session")
def released():
    """The interface of the release."""
    return json.loads((STORED / "interface.json").read_text("utf-8"))
