"""The run that the driver's tests compare their own with."""

import pytest
from driver_support import MEDIUM


@pytest.fixture(scope="module")
def unbroken(module_kasner):
    """MEDIUM, solved in one go by one thread."""
    return module_kasner.solve(MEDIUM, name="medium")
