"""The test process is tuned as the command's is: see `umlauf.flows.shared.process`."""

import gc
import os

import pytest

from umlauf.flows.shared.process import OBJECTS_BETWEEN_COLLECTIONS

CACHING_HELPERS = ("odd_plans", "run_in")
"""They remember their results, so all the modules that import one of them share a worker."""

gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share fixtures or caches go to one worker, so that those are made once."""
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
        if not item.get_closest_marker("xdist_group"):
            shared = (name for name in CACHING_HELPERS if hasattr(item.module, name))
            item.add_marker(pytest.mark.xdist_group(next(shared, item.nodeid.partition("::")[0])))


def pytest_collection_finish():
    gc.freeze()
