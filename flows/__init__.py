"""What runs when. `replan.py` and `batch.py` are the flows, and `api.py` is the Python API."""

import os

from umlauf.flows.shared import folders

# Prefect reads these when it is first imported, which no module here does before this one runs.
os.environ.setdefault("DO_NOT_TRACK", "1")
os.environ.setdefault("PREFECT_SERVER_ANALYTICS_ENABLED", "false")
os.environ.setdefault("PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY", "false")
os.environ.setdefault("PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT", "false")
folders.provide()
