"""Files that are still being written, and the folder watch."""

import logging
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.ops.support import HEADER, TRIPS, shuttle, wait_for, with_km
from umlauf.flows.serving import watch
from umlauf.tasks.publish.workspace import snapshot
from umlauf.validation.errors import InputError, UmlaufError

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs file leases")


@linux_only
def test_a_file_that_is_open_for_writing_is_read_only_once_closed(scenario, tmp_path, caplog):
    caplog.set_level(logging.INFO, "umlauf")
    with ThreadPoolExecutor() as pool:
        with (scenario / "trips.csv").open("w") as file:
            file.write(HEADER)
            file.flush()
            taken = pool.submit(snapshot.take_snapshot, scenario, None, tmp_path / "copy")
            wait_for(lambda: "Waiting for trips.csv" in caplog.text or taken.done())
            file.write(TRIPS.removeprefix(HEADER))
        assert (taken.result().folder / "trips.csv").read_text() == TRIPS


@linux_only
def test_a_writer_that_never_ends_is_an_input_fault(scenario, tmp_path):
    shuttle(scenario, storage="settle_seconds = 0\nwait_seconds = 0")
    with (scenario / "trips.csv").open("a"), pytest.raises(InputError, match="being written"):
        snapshot.take_snapshot(scenario, None, tmp_path / "copy")


def test_a_file_that_grows_within_the_settling_time_is_waited_for(scenario, tmp_path, monkeypatch):
    shuttle(scenario, HEADER, storage="settle_seconds = 2")
    rows, sleep = TRIPS.splitlines(keepends=True)[1:], snapshot.time.sleep

    def append_a_row_meanwhile(seconds):
        if rows:
            with (scenario / "trips.csv").open("a") as file:
                file.write(rows.pop(0))
        sleep(seconds)

    monkeypatch.setattr(snapshot.time, "sleep", append_a_row_meanwhile)
    inputs = snapshot.take_snapshot(scenario, None, tmp_path / "copy")
    assert (inputs.folder / "trips.csv").read_text() == TRIPS


def test_a_change_during_the_copy_starts_it_again(scenario, tmp_path, monkeypatch):
    copy, edits = snapshot.shutil.copyfile, [with_km(1234)]

    def copy_then_edit(source, target):
        copy(source, target)
        if source.name == "trips.csv" and edits:
            source.write_text(edits.pop())

    monkeypatch.setattr(snapshot.shutil, "copyfile", copy_then_edit)
    inputs = snapshot.take_snapshot(scenario, None, tmp_path / "copy")
    assert (inputs.folder / "trips.csv").read_text() == with_km(1234)


class Script(threading.Event):
    """Stands in for the stop signal: does one thing before each look at the folder."""

    def __init__(self, *actions):
        super().__init__()
        self.actions = list(actions)

    def wait(self, timeout=None):
        if not self.actions:
            return True
        if action := self.actions.pop(0):
            action()
        return False


def test_the_watch_announces_the_start_and_then_each_burst_once(scenario):
    trips, seen = scenario / "trips.csv", []
    burst = [lambda km=km: trips.write_text(with_km(km)) for km in (1, 22, 3333)]
    script = Script(None, None, None, *burst, None, None, None)
    watch.watch(scenario, None, lambda: seen.append(trips.read_text()), script)
    assert seen == [TRIPS, with_km(3333)]


def test_the_watch_repeats_an_event_that_was_not_delivered(scenario):
    attempts = []

    def fail_once():
        attempts.append(1)
        if len(attempts) == 1:
            raise UmlaufError("The server is away.")

    watch.watch(scenario, None, fail_once, Script(*[None] * 6))
    assert len(attempts) == 2
