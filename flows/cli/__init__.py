"""The `umlauf` command.

Each module of this package holds a group of commands, declared with `@app.command()`. Every one
is imported at start-up, so each keeps its heavy imports inside its commands. A command fails by
raising an `UmlaufError`, whose message and exit code reach the user.
"""

import importlib
import os
import pkgutil
import sys
import traceback
from collections.abc import Sequence

import click

from umlauf.flows.cli.app import app
from umlauf.flows.shared import process, terminal
from umlauf.validation.errors import UmlaufError

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code. Without arguments, it is the process's own."""
    if arguments is not None:
        return _run(arguments)
    process.begin()
    return process.end(_run(None))


def _run(arguments: Sequence[str] | None) -> int:
    try:
        with terminal.messages_to(terminal.Messages()):
            return int(app.main(arguments, "umlauf", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except click.Abort:
        return _fail("Interrupted.", UmlaufError.exit_code)
    except UmlaufError as error:
        return _fail(str(error), error.exit_code)
    except OSError as error:
        return _fail(f"Failed: {error}", UmlaufError.exit_code)
    except Exception as error:
        message = f"Failed: {type(error).__name__}: {error}\nUMLAUF_DEBUG=1 shows the traceback."
        return _fail(message, UmlaufError.exit_code)


def _fail(message: str, exit_code: int) -> int:
    if os.environ.get("UMLAUF_DEBUG"):
        traceback.print_exc()
    print(message, file=sys.stderr)
    return exit_code
