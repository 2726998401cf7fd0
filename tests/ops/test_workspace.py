"""Versions, skipping, gates and the decisions of a person."""

import json
import os
from contextlib import suppress
from importlib import metadata

import pytest

from tests.ops.support import (
    HEADER,
    MORNING,
    ONE_WAY,
    SECOND_VEHICLE,
    TRIPS,
    assert_live_plan_is_whole,
    contents,
    live_number,
    outcomes,
    query,
    run_in,
    shuttle,
    with_km,
)
from umlauf.flows import api
from umlauf.tasks.ingest import load_scenario
from umlauf.tasks.publish.workspace import approve, decisions, history, rollback
from umlauf.tasks.publish.workspace.extracts import losses
from umlauf.tasks.publish.workspace.gates import failed_gates
from umlauf.tasks.publish.workspace.recovery import writing
from umlauf.tasks.publish.workspace.status import status
from umlauf.validation.errors import InputError, NoPlanError


def states(workspace):
    return {version.number: state for version, state in history(workspace)}


def test_a_version_keeps_its_inputs_settings_seed_and_product_version(workspace, scenario):
    run_in(workspace, scenario, seed=7)
    latest = workspace / "published/latest"
    manifest = json.loads((latest / "version.json").read_text())
    assert contents(latest / "inputs/scenario") == contents(scenario)
    assert manifest["seed"] == manifest["settings"]["solver"]["seed"] == 7
    assert manifest["product_version"] == metadata.version("umlauf")
    assert_live_plan_is_whole(workspace)


def test_stating_the_default_limit_plans_again_only_after_an_early_stop(workspace, scenario):
    manifest = run_in(workspace, scenario).folder / "version.json"
    assert run_in(workspace, scenario, time_limit_seconds=120).kind == "unchanged"
    manifest.write_text(manifest.read_text().replace('early": false', 'early": true'))
    assert run_in(workspace, scenario).kind == "unchanged"
    assert run_in(workspace, scenario, time_limit_seconds=120).kind == "published"


def test_the_same_content_in_another_form_is_unchanged(workspace, scenario):
    run_in(workspace, scenario)
    rows = reversed(TRIPS.splitlines()[1:])
    (scenario / "trips.csv").write_text("\r\n".join([HEADER.strip(), *rows]), encoding="utf-8-sig")
    skipped = run_in(workspace, scenario)
    assert (skipped.kind, skipped.solved) == ("unchanged", False)
    assert "skipped" in skipped.message
    assert run_in(workspace, scenario, force=True).version.number == 2


def test_new_content_with_the_old_size_and_time_is_a_change(workspace, scenario):
    run_in(workspace, scenario)
    before = (scenario / "trips.csv").stat()
    shuttle(scenario, with_km(101))
    os.utime(scenario / "trips.csv", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert run_in(workspace, scenario).kind == "published"


def test_each_option_and_setting_is_a_change(workspace, scenario):
    reference = run_in(workspace, scenario).folder.resolve() / "rotations.csv"
    options = {}
    for more in ({"seed": 1}, {"rotation_templates": False}, {"reference": reference}):
        options |= more
        assert run_in(workspace, scenario, **options).kind == "published", more
    shuttle(scenario, settings="[costs]\nunit_km = 2")
    assert run_in(workspace, scenario, **options).kind == "published"
    assert run_in(workspace, scenario, **options).kind == "unchanged"


@pytest.mark.slow
def test_a_new_number_for_a_diagram_is_a_change(workspace, scenario):
    head, *trips = TRIPS.splitlines()
    for number in ("101", "707"):
        rows = (f"R,{number},{number},unit,{trip}" for trip in trips)
        diagrams = "\n".join([f"rotation,diagram,next_diagram,fleet,{head}", *rows])
        reference = f"rotation,line,fleet,{head.replace('days', 'day')}\nR,L,unit,{trips[0]}"
        shuttle(scenario, diagrams=diagrams, reference=reference.replace("daily", "Mon"))
        assert f",{number}," in (run_in(workspace, scenario).folder / "diagrams.csv").read_text()
    assert run_in(workspace, scenario).kind == "unchanged"


@pytest.mark.slow
def test_rolling_follows_the_live_plan_and_causes_no_churn(workspace, scenario):
    first = run_in(workspace, scenario, rolling=True).folder.resolve()
    assert run_in(workspace, scenario, rolling=True).kind == "unchanged"
    shuttle(scenario, TRIPS.replace("16:00", "16:05"))
    second = run_in(workspace, scenario, rolling=True)
    plan = (second.folder / "rotations.csv").read_bytes()
    trips = json.loads((second.folder / "summary.json").read_text())["trips"]
    assert second.version.rolled_from == 1
    assert (trips["disturbed"], trips["recognised"]) == (7, 7)
    kept = second.folder / "inputs/reference/rotations.csv"
    assert kept.read_bytes() == (first / "rotations.csv").read_bytes()
    assert run_in(workspace, scenario, rolling=True).kind == "unchanged"
    forced = run_in(workspace, scenario, rolling=True, force=True)
    assert (forced.folder / "rotations.csv").read_bytes() == plan


def test_a_rollback_lasts_until_the_inputs_change(workspace, scenario):
    run_in(workspace, scenario)
    first = contents(workspace / "published/000001")
    run_in(workspace, shuttle(scenario, with_km(101)))
    assert rollback(workspace).number == 1
    assert contents(workspace / "published/latest") == first
    assert "rolled back" in run_in(workspace, scenario).message
    assert states(workspace) == {1: "live", 2: "published"}
    with pytest.raises(InputError, match="no earlier version"):
        rollback(workspace)
    assert rollback(workspace, 2).number == live_number(workspace) == 2
    releases = query(workspace, "select version, cause, live_until is null from releases")
    assert releases[1:] == [(2, "run", False), (1, "rollback", False), (2, "rollback", True)]


@pytest.mark.slow
def test_a_decision_that_had_to_wait_acts_only_on_what_was_seen(workspace, scenario, monkeypatch):
    def after_a_run_on(trips):
        def wait(home):
            run_in(workspace, shuttle(scenario, trips))
            return writing(home)

        monkeypatch.setattr(decisions, "writing", wait)

    run_in(workspace, scenario)
    run_in(workspace, shuttle(scenario, with_km(101)))
    after_a_run_on(with_km(102))
    with pytest.raises(InputError, match="Version 3 replaced version 2 while"):
        rollback(workspace)
    after_a_run_on(HEADER + MORNING)
    with pytest.raises(InputError, match="No version was held for review, but version 4 is"):
        approve(workspace)
    monkeypatch.undo()
    assert live_number(workspace) == 3
    rollback(workspace, 1)
    run_in(workspace, shuttle(scenario, with_km(103)))
    assert rollback(workspace).number == 1


@pytest.mark.slow
def test_pruning_spares_the_live_version_and_the_warehouse(workspace, scenario):
    keep = "settle_seconds = 0\nkeep_versions = 2"
    for trips in (TRIPS, with_km(101), with_km(102)):
        run_in(workspace, shuttle(scenario, trips, storage=keep))
    assert states(workspace) == {2: "published", 3: "live"}
    for km in (1, 2, 3):
        run_in(workspace, shuttle(scenario, HEADER + MORNING.replace("100", str(km)), storage=keep))
    assert states(workspace) == {3: "live", 5: "superseded", 6: "held"}
    assert query(workspace, "select count(distinct run_id) from plans") == [(6,)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("gate", "passing", "trips"),
    [
        ("max_vehicles_added", 1, TRIPS + SECOND_VEHICLE),
        ("max_trips_lost_percent", 50, HEADER + MORNING),
    ],
)
def test_a_gate_holds_a_plan_just_beyond_its_limit(workspace, scenario, gate, passing, trips):
    run_in(workspace, scenario)
    held = run_in(workspace, shuttle(scenario, trips, f"[gates]\n{gate} = {passing - 1}"))
    assert (held.kind, live_number(workspace)) == ("held", 1)
    assert gate in held.message
    again = run_in(workspace, scenario)
    assert (again.kind, again.solved, again.version.number) == ("held", False, 2)
    assert outcomes(workspace) == ["published", "held", "held"]
    run_in(workspace, shuttle(scenario, trips, f"[gates]\n{gate} = {passing}"))
    assert states(workspace) == {1: "published", 2: "superseded", 3: "live"}


@pytest.mark.parametrize(
    ("gate", "figure"), [("max_deviations", "deviations"), ("max_gap_percent", "gap_percent")]
)
def test_the_deviation_and_gap_gates(workspace, scenario, gate, figure):
    live = run_in(workspace, scenario).version
    week = load_scenario(shuttle(scenario, settings=f"[gates]\n{gate} = 3"))
    assert failed_gates(live.model_copy(update={figure: 3}), live, week) == []
    (reason,) = failed_gates(live.model_copy(update={figure: 4}), live, week)
    assert gate in reason


SERVICES = "service,fleet,minutes,locations,max_km\n"
THREE_SERVICES = SERVICES + "".join(f"{name},unit,30,A,9000\n" for name in "abc")


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("services.csv", None, "services.csv is gone, with 3 rows"),
        ("services.csv", SERVICES, "services.csv shrinks from 3 rows to 0"),
        ("services.csv", THREE_SERVICES[: len(SERVICES) + 17], "from 3 rows to 1"),
        ("services.csv", THREE_SERVICES[:-17], None),
        ("trips.csv", TRIPS.replace(",km", "").replace(",100", ""), "lost its column km"),
        ("deadheads.csv", None, "deadheads.csv is gone"),
        ("settings.toml", None, "settings.toml is gone"),
    ],
)
def test_what_an_extract_has_lost(scenario, tmp_path, name, text, words):
    live = shuttle(tmp_path / "live", services=THREE_SERVICES)
    week = load_scenario(shuttle(scenario, services=THREE_SERVICES))
    (scenario / name).unlink() if text is None else (scenario / name).write_text(text)
    found = list(losses(scenario, live, week, ()))
    assert [words in each for each in found] == ([True] if words else [])


def test_an_extract_that_lacks_a_table_is_held_until_it_is_approved(workspace, scenario):
    run_in(workspace, shuttle(scenario, services=SERVICES + "check,unit,30,A,9000"))
    (scenario / "services.csv").unlink()
    assert run_in(workspace, scenario).kind == "held"
    assert "services.csv is gone" in status(workspace, None).reasons[0]
    approve(workspace)
    assert run_in(workspace, shuttle(scenario, with_km(101))).kind == "published"


def test_approve_releases_only_the_version_that_is_held(workspace, scenario):
    run_in(workspace, scenario)
    with pytest.raises(InputError, match="No version is held"):
        approve(workspace)
    run_in(workspace, shuttle(scenario, HEADER + MORNING))
    with pytest.raises(InputError, match="not among the published"):
        rollback(workspace, 2)
    with pytest.raises(InputError, match="version 2 is"):
        approve(workspace, 1)
    assert approve(workspace, 2).number == live_number(workspace) == 2
    assert_live_plan_is_whole(workspace)
    assert run_in(workspace, scenario).kind == "unchanged"


def test_restoring_the_inputs_withdraws_a_held_plan(workspace, scenario):
    run_in(workspace, scenario)
    run_in(workspace, shuttle(scenario, HEADER + MORNING))
    assert run_in(workspace, shuttle(scenario)).kind == "unchanged"
    assert states(workspace) == {1: "live", 2: "superseded"}


def test_no_cut_of_the_timetable_replaces_the_live_plan(workspace, scenario):
    run_in(workspace, scenario)
    for length in (0, 10, len(HEADER), len(HEADER + MORNING), len(TRIPS) - 12, len(TRIPS) - 2):
        (scenario / "trips.csv").write_text(TRIPS[:length])
        with suppress(InputError, NoPlanError):
            assert run_in(workspace, scenario).kind == "held"
        assert live_number(workspace) == 1


def test_failures_change_nothing_and_are_recorded(workspace, scenario):
    run_in(workspace, scenario)
    before = contents(workspace / "published")
    with pytest.raises(InputError):
        run_in(workspace, shuttle(scenario, TRIPS.replace("16:00", "teatime")))
    with pytest.raises(NoPlanError):
        run_in(workspace, shuttle(scenario, ONE_WAY))
    assert contents(workspace / "published") == before
    run_in(workspace, shuttle(scenario, with_km(101)))
    assert outcomes(workspace) == ["published", "bad_input", "no_plan", "published"]
    faults = "select file, row_number, column_name, value from faults where severity = 'error'"
    assert query(workspace, faults) == [("trips.csv", 4, "departure", "teatime")]


def test_a_version_can_be_planned_again_from_what_it_keeps(workspace, scenario):
    kept = run_in(workspace, scenario).folder
    again = api.solve(kept / "inputs/scenario")
    assert again.summary["cost"] == json.loads((kept / "summary.json").read_text())["cost"]


def test_folders_of_others_and_of_later_releases_are_refused(workspace, scenario):
    (workspace / "published").mkdir(parents=True)
    with pytest.raises(InputError, match="not a workspace"):
        run_in(workspace, scenario)
    (workspace / "workspace.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="Upgrade"):
        run_in(workspace, scenario)
    assert sorted(path.name for path in workspace.iterdir()) == ["published", "workspace.json"]
