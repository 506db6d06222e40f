import warnings

import pytest


@pytest.fixture(autouse=True)
def _let_small_networks_grow():
    warnings.filterwarnings("ignore", "the mean grain diameter")
