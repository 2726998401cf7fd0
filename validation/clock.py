"""The present moment, read in one place."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo


def now() -> datetime:
    return datetime.now(UTC)


def local(moment: datetime, timezone: str | None) -> datetime:
    """What the clocks show in a time zone, or else on this machine."""
    return moment.astimezone(ZoneInfo(timezone) if timezone else None).replace(tzinfo=None)
