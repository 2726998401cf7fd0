"""The words that people see for the keys in the files."""

from collections.abc import Mapping
from typing import Final

COUNT_LABELS: Final = {
    "vehicles": "Vehicles",
    "unit_km": "Km on trips",
    "deadhead_km": "Empty km",
    "services": "Services",
    "turnarounds": "Turnarounds",
    "couplings": "Couplings",
    "irregularities": "Irregularities",
    "uncovered_trips": "Trips left out",
    "open_lines": "Lines left open",
    "connection_deviations": "Connection deviations",
    "composition_deviations": "Composition deviations",
    "rotation_deviations": "Rotation deviations",
    "service_deviations": "Service deviations",
    "position_deviations": "Position deviations",
    "orientation_deviations": "Orientation deviations",
}

STATUS_LABELS: Final = {
    "optimal": "proven optimal",
    "gap_reached": "reached the gap that was asked for",
    "time_limit": "stopped at its limit",
    "work_limit": "stopped at its limit",
    "no_progress": "stopped early, since neither plan nor bound was improving",
    "interrupted": "was told to stop",
}

CHANGE_LABELS: Final = {
    "vehicles": "Vehicles",
    "uncovered": "Left out",
    "open_line": "Open line",
    "connection": "Connection",
    "turn": "Turn",
    "takeover": "Takeover",
    "line": "Line",
    "composition": "Composition",
    "rotation": "Rotation",
    "service": "Service",
    "position": "Position",
    "orientation": "Orientation",
    "deadhead": "Empty run",
    "turnaround": "Turnaround",
    "new_trip": "New trip",
    "cancelled_trip": "Cancelled trip",
    "altered_trip": "Altered trip",
}

TIER_LABELS: Final = {
    "exact": "Exact",
    "same_train": "Same train",
    "similar_train": "Similar train",
    "other_day": "Other day",
}


def count_labels(counts: Mapping[str, float]) -> dict[str, str]:
    """The labels of a plan's counts. A dated one has open lines, and only extra vehicles count."""
    labels = {key: label for key, label in COUNT_LABELS.items() if key in counts}
    return labels | ({"vehicles": "Extra vehicles"} if "open_lines" in counts else {})
