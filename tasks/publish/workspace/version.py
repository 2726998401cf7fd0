"""A version of the plan, as its `version.json` describes it."""

from datetime import datetime
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from umlauf.validation.errors import UmlaufError

MANIFEST = "version.json"
PLAN = "rotations.csv"
SCENARIO_COPY = "inputs/scenario"


class Version(BaseModel):
    """Stored files must stay readable: a field added later needs a default."""

    model_config = ConfigDict(frozen=True)

    number: int
    run_id: str
    created_at: datetime
    product_version: str
    scenario: str
    inputs_fingerprint: str
    reference_fingerprint: str
    rolled_from: int | None
    """The version whose plan was the reference, on a rolling run."""
    connection_templates: bool
    rotation_templates: bool
    seed: int
    settings: dict[str, Any]
    trips: int
    vehicles: int
    """All that the plan has, also in a dated plan, whose cost counts only the extra ones."""
    deviations: int
    cost: float
    gap_percent: float
    held_for: tuple[str, ...] = ()
    """The gates that this version did not pass."""
    previous: int | None = None
    """The version that was live when this one was made."""
    start: datetime | None = None
    end: datetime | None = None
    """The horizon of a dated plan. Without a time zone, these are the machine's clock times."""
    extra_vehicles: int | None = None
    prefect_run_id: str | None = None
    served_as: str | None = None
    """The scenario's name in its deployments and events."""
    stopped_early: bool = False
    """Whether its solve had no time limit, and ended for lack of progress."""

    def has_begun(self, now: datetime) -> bool:
        """Whether vehicles may have run by it. A plan for dates long past is only a study."""
        if self.start is None or self.end is None:
            return False
        return self.start.astimezone() < now and self.created_at < self.end.astimezone()

    @classmethod
    def read(cls, folder: Path) -> Self:
        path = folder / MANIFEST
        try:
            return cls.model_validate_json(path.read_bytes())
        except ValidationError:
            raise UmlaufError(
                f"{path} is damaged. Restore it from a backup, or delete {folder.resolve()}."
            ) from None

    def write(self, folder: Path) -> None:
        (folder / MANIFEST).write_text(self.model_dump_json(indent=2) + "\n", encoding="utf-8")
