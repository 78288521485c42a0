"""No slip of the hand or of the machine loses a plan's bookings."""

import json
import threading
from pathlib import Path

import pytest

import obenv
from obenv.files.folders import lock_folder
from tests.site.test_plan import LINES, NOW, bookings, planned, write_log


def files(folder="plan"):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir() if file.is_file()}


@pytest.mark.parametrize("typo", ["2026-03-18 11:05", "2026-03-16 16:05", "2026-03-16 09:05"])
def test_the_corrected_command_works_after_a_mistyped_time(cli, typo):
    _, first = planned(cli)
    planned(cli, now=typo)
    shown, corrected = planned(cli, "--truck-back", "3=2026-03-20 08:00", "--set", "trucks=3", now="2026-03-16 11:05")
    assert all(text in shown for text in ("continues the plan for 11:00", f"last plan was for {typo}"))
    assert bookings(corrected, 1) == bookings(first, 1) != []
    _, later = planned(cli, "--set", "trucks=3", now="2026-03-19 08:00")
    assert later["start"]["trucks_back"] == [[2, 1500]], "the mistyped plan does not come back"


def test_a_time_before_orders_that_were_known_is_taken_for_a_slip(cli):
    for now in ("2026-03-16 08:30", NOW, "2026-03-16 10:00"):
        planned(cli, now=now)
    assert "continues the plan for 11:00" in planned(cli, now="2026-03-16 11:05")[0]


def test_each_earlier_plan_is_kept_whole(cli):
    planned(cli)
    first = files()
    del first[".lock"]
    Path("plan/mine.txt").write_text("mine")
    planned(cli, "--replace", now="2026-03-16 11:02")
    assert json.loads(files()["run.json"])["start"]["trips"], "--replace forgets no booking"
    assert not planned(cli, "--fresh", now="2026-03-16 11:04")[1]["start"]["trips"]
    assert sorted(each.name for each in Path("plan/history").iterdir()) == [
        "0001_2026-03-16_1100",
        "0002_2026-03-16_1102",
    ]
    assert files("plan/history/0001_2026-03-16_1100") == first
    assert files()["mine.txt"] == b"mine"


def test_files_that_are_no_plans_stay_unless_replaced(cli):
    Path("plan").mkdir()
    Path("plan/pick_lists.csv").write_text("mine")
    assert "exists with other contents" in planned(cli, status=2).err
    planned(cli, "--replace")
    assert files("plan/history/0001") == {"pick_lists.csv": b"mine"}


def test_a_damaged_plan_is_not_passed_over_in_silence(cli):
    planned(cli)
    Path("plan/run.json").write_text("{")
    assert "give --fresh" in planned(cli, status=2).err
    planned(cli, "--fresh")
    planned(cli, now="2026-03-16 11:02")


@pytest.mark.parametrize(("method", "failing"), [("write_bytes", 3), ("replace", 1), ("replace", 4), ("replace", 12)])
def test_a_failed_write_changes_nothing(cli, monkeypatch, method, failing):
    planned(cli)
    before = files()
    original = getattr(Path, method)
    calls = []

    def fail_once(path, argument):
        calls.append(path)
        if len(calls) == failing:
            raise OSError(28, "No space left on device")
        return original(path, argument)

    monkeypatch.setattr(Path, method, fail_once)
    assert "no space left" in planned(cli, now="2026-03-16 11:02", status=2).err
    assert files() == before
    assert not any(each.is_dir() for each in Path("plan").iterdir())


def test_an_update_waits_for_another_and_continues_from_it(cli):
    write_log(LINES)
    obenv.plan("open.csv", "site.toml", now=NOW, trucks_back={2: "17:00"}, out="other")
    arguments = {"now": "2026-03-16 11:02", "out": "plan"}
    waiting = threading.Thread(target=obenv.plan, args=("open.csv", "site.toml"), kwargs=arguments)
    with lock_folder(Path("plan")):
        waiting.start()
        waiting.join(0.5)
        assert waiting.is_alive()
        Path("other/run.json").replace("plan/run.json")
    waiting.join()
    assert json.loads(files()["run.json"])["start"]["trucks_back"] == [[1, 600]]
