"""The child process. Its arguments: the scenario, the output folder, the options, the answer."""

import json
import logging
import sys
from pathlib import Path
from typing import Any

from umlauf.flows.shared import children
from umlauf.validation.errors import UmlaufError


def _solve(scenario: str, out: str, options: str) -> dict[str, Any]:
    from umlauf.flows import api

    try:
        return api.solve(scenario, out, **json.loads(options)).summary
    except UmlaufError as error:
        return {"error": [str(error), error.exit_code]}
    except Exception as error:
        return {"error": [f"{type(error).__name__}: {error}"]}


if __name__ == "__main__":
    # The parent reports the warnings, from the summary.
    logging.disable()
    children.end_with_parent()
    try:
        Path(sys.argv[4]).write_text(json.dumps(_solve(*sys.argv[1:4])))
    except KeyboardInterrupt:
        sys.exit(UmlaufError.exit_code)
