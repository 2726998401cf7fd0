"""Reading `settings.toml`."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from umlauf.tasks.ingest import limits
from umlauf.tasks.ingest.delimited import read_text
from umlauf.tasks.ingest.findings import refusal
from umlauf.validation.errors import Fault, InputError
from umlauf.validation.schemas.spelling import did_you_mean
from umlauf.validation.settings import Settings

FILE = "settings.toml"
_EXAMPLES = {"parking_check": '"03:00"', "window_minutes": "[-60, 60]"}


def settings_path(folder: Path) -> Path | None:
    """The scenario's settings file, in any letter case, if it has one."""
    folder = folder.parent if folder.is_file() else folder
    files = sorted(folder.iterdir(), reverse=True) if folder.is_dir() else []
    return next((path for path in files if path.name.lower() == FILE), None)


def read_settings(folder: Path | None, stated: Mapping[str, Any] | None = None) -> Settings:
    """The scenario's settings, with a default for every key that it leaves out. Keys that are
    `stated` by a program go before the file's."""
    path = settings_path(folder) if folder else None
    text = read_text(path, limits.MAX_SETTINGS_BYTES) if path else ""
    text = re.sub(r"\r\n?", "\n", text).replace("\u00a0", " ")
    name = path.name if path else "settings"
    if not isinstance(stated or {}, Mapping):
        raise refusal(
            "settings", "This is no dictionary.", 'Give one like {"costs": {"vehicle": 1}}.'
        )
    try:
        own = tomllib.loads(text)
        if stated:  # The file's own faults come first, with their lines.
            Settings.model_validate(own)
            name, text = "settings", ""
        return Settings.model_validate(merged(own, stated or {}))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        remedy = 'Write lines like key = 1.5 or key = "text" under a heading like [rules].'
        row = int(line[1]) if line else None
        raise refusal(name, f"This is not TOML: {error}.", remedy, row) from error
    except ValidationError as error:
        raise InputError([_fault(name, text, dict(e)) for e in error.errors()]) from error


def merged(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """Key by key within each section."""
    both = (name for name in new if all(isinstance(s.get(name), Mapping) for s in (old, new)))
    return {**old, **new, **{name: {**old[name], **new[name]} for name in both}}


def sections() -> dict[str, type[BaseModel]]:
    """Each section of the file, by name."""
    return {
        name: model
        for name, field in Settings.model_fields.items()
        for model in (field.annotation, *get_args(field.annotation))
        if isinstance(model, type) and issubclass(model, BaseModel)
    }


def _fault(file: str, text: str, error: dict[str, Any]) -> Fault:
    path = [part for part in error["loc"][:2] if isinstance(part, str)] or ["settings"]
    value = None if isinstance(error["input"], dict) else str(error["input"])
    if error["type"] == "extra_forbidden":
        problem, remedy = "There is no such setting.", _known_keys(path)
    elif error["type"] == "missing" and len(error["loc"]) == 2:
        problem, remedy = "This setting is missing.", f"Add it under [{path[0]}]."
    else:
        problem = f"{error['msg'].removeprefix('Value error, ').rstrip('.')}."
        problem = "This is not a time of day." if "pattern" in error["type"] else problem
        example = f", like {_EXAMPLES[path[-1]]}" if path[-1] in _EXAMPLES else ""
        remedy = f"Change the value{example}."
    return Fault(
        file, problem[0].upper() + problem[1:], remedy, _line_of(text, path), ".".join(path), value
    )


def _known_keys(path: list[str]) -> str:
    homes = [f"[{name}]" for name, model in sections().items() if path[-1] in model.model_fields]
    if homes:
        return f"Move it under {' or '.join(homes)}."
    known = list((sections()[path[0]] if len(path) > 1 else Settings).model_fields)
    return f"{did_you_mean(path[-1], known)}Use one of {', '.join(known)}."


def _line_of(text: str, path: list[str]) -> int | None:
    section: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        if heading := re.match(r"\s*\[([^\]]+)\]", line):
            section = found = [heading[1].strip()]
        else:
            found = section + [part.strip(" \t\"'") for part in line.split("=")[0].split(".")]
        if found == path:
            return number
    return None
