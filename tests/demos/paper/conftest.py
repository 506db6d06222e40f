import runpy
from types import SimpleNamespace

import pytest
from support import ROOT


@pytest.fixture(scope="module")
def demo(request):
    """The names in the script of the demo that the test module is named after."""
    name = request.path.stem.replace("test_", "paper_")
    return SimpleNamespace(**runpy.run_path(str(ROOT / "fem_demos" / name / "demo.py")))
