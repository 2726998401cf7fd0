"""What one run may set differently from its scenario."""

from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from umlauf.validation.errors import Fault, InputError
from umlauf.validation.settings import MAX_DAYS, Settings, read_start


class Options(BaseModel):
    """Whatever is left unset comes from the scenario."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    reference: Path | None = Field(default=None, description="Replaces the scenario's reference.")
    time_limit_seconds: float | None = Field(default=None, gt=0)
    work_limit: float | None = Field(default=None, gt=0, description="In place of a time limit.")
    gap_percent: float | None = Field(default=None, ge=0)
    seed: int | None = Field(default=None, ge=0, lt=2**31)
    connection_templates: bool = True
    rotation_templates: bool = True
    start: str | None = Field(default=None, description="Plan real dates, from this moment on.")
    days: int | None = Field(default=None, ge=1, le=MAX_DAYS)

    @field_validator("start", mode="before")
    @classmethod
    def _start(cls, start: object) -> str | None:
        return None if start is None else str(read_start(start))

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if self.time_limit_seconds is not None and self.work_limit is not None:
            raise ValueError("Give a time limit or a work limit, not both")
        return self


def parse_options(**values: Any) -> Options:
    try:
        return Options(**values)
    except ValidationError as error:
        faults = [
            Fault(
                ".".join(map(str, detail["loc"])) or "options",
                f"{detail['msg'].removeprefix('Value error, ')}.",
                f"The options are {', '.join(Options.model_fields)}."
                if detail["type"] == "extra_forbidden"
                else "Change it or leave it out.",
            )
            for detail in error.errors()
        ]
        raise InputError(faults) from None


def override(settings: Settings, options: Options) -> Settings:
    given = options.model_dump(include=set(type(settings.solver).model_fields), exclude_none=True)
    if options.time_limit_seconds is not None:
        given["work_limit"] = None
    return settings.model_copy(update={"solver": settings.solver.model_copy(update=given)})
