"""The Prefect server that `hosting.py` starts, on a socket that it inherits."""

import asyncio
import os
import shutil
import socket
import sys
from contextlib import suppress
from pathlib import Path

from umlauf.flows.server_process.guard import guarded
from umlauf.flows.shared import children

_MIGRATE = "PREFECT_SERVER_DATABASE_MIGRATE_ON_START"


def _serve(where: str, temporary: bool) -> None:
    """`where` is the number of an inherited socket, or else a host and port."""
    import uvicorn
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    settings = get_current_settings()
    trusted = [settings.ui_url or "", *settings.server.api.cors_allowed_origins.split(",")]
    app = guarded(
        create_app(ephemeral=temporary), trusted, any_host=bool(settings.server.api.auth_string)
    )
    if where.isdecimal():
        listener = socket.socket(fileno=int(where))
    else:
        host, _, port = where.rpartition(":")
        listener = socket.create_server((host, int(port)))
    config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=2)
    uvicorn.Server(config).run([listener])


def _prepare_database() -> None:
    """The short cut rests on Prefect's internals. If they have changed, it migrates as usual."""
    try:
        asyncio.run(_create_tables())
    except Exception as error:
        print(f"Migrating the database, since it cannot be made at once: {error!r}", flush=True)
        for file in Path(os.environ["PREFECT_HOME"]).glob("prefect.db*"):
            file.unlink()
        os.execve(sys.executable, sys.orig_argv, dict(os.environ) | {_MIGRATE: "true"})


async def _create_tables() -> None:
    """A database that is thrown away needs no migrations, which take half of the start-up."""
    from prefect.server.database import provide_database_interface
    from sqlalchemy.schema import CreateIndex, CreateTable

    database = provide_database_interface()
    engine = await database.engine()
    async with engine.begin() as connection:
        for table in database.Base.metadata.tables.values():
            await connection.execute(CreateTable(table))
            # Not `create_all`: Prefect's models declare some indexes twice.
            for index in sorted(table.indexes, key=lambda index: not index.unique):
                await connection.execute(CreateIndex(index, if_not_exists=True))
    await engine.dispose()


def _delete_home() -> None:
    shutil.rmtree(os.environ["PREFECT_HOME"], ignore_errors=True)


if __name__ == "__main__":
    _temporary = sys.argv[2] == "temporary"
    children.end_with_parent(_delete_home if _temporary else None)
    with suppress(KeyboardInterrupt):
        if _temporary and os.environ.get(_MIGRATE) == "false":
            _prepare_database()
        _serve(sys.argv[1], _temporary)
