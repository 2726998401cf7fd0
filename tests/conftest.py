"""The test process is tuned as the command's is: see `umlauf.flows.process`."""

import gc
import os

from umlauf.flows.process import OBJECTS_BETWEEN_COLLECTIONS

gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_finish():
    gc.freeze()
