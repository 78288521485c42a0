"""Any agent's run converts to actions of the raw environment, which repeat its decisions."""

import gymnasium
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import obenv
from obenv.envs.raw.conversion import to_raw_actions
from obenv.files.instances import parse_instance
from obenv.files.text import write_json
from tests.strategies import sources
from tests.support import checked_run

pytestmark = pytest.mark.filterwarnings("ignore::obenv.ScenarioWarning")


def replayed(record, **sizes):
    env = gymnasium.make(obenv.RAW_ENV, instances=parse_instance(record), **sizes).unwrapped
    env.reset(seed=0)
    ends = [env.step(action)[2] for action in to_raw_actions(record, **sizes)]
    assert ends[-1]
    again = env.run_record()
    assert again["metrics"]["illegal_actions"] == 0
    return again


@pytest.mark.parametrize(("agent", "docks"), [("a2", 3), ("a1", 5), ("rule", 5), ("learned", 3)])
def test_a_default_day_converts_at_about_the_same_cost(agent, docks):
    record = checked_run(agent, obenv.make_scenario(docks=docks, settle=True))
    assert replayed(record)["metrics"]["total_cost"] == pytest.approx(record["metrics"]["total_cost"], rel=0.05)


@settings(max_examples=30)
@given(sources() | sources(site=True), st.sampled_from([2, 32]))
def test_a2s_batches_and_trips_are_repeated_in_any_warehouse(source, rows):
    record = checked_run("a2", source)
    again = replayed(record, max_orders=rows)
    ours, theirs = (sorted((batch["zone"], batch["orders"]) for batch in run["batches"]) for run in (again, record))
    assert ours == theirs
    ours, theirs = ([(trip["interval"], set(trip["route"])) for trip in run["trips"]] for run in (again, record))
    assert ours == theirs


def test_a_file_converts_as_its_record_does(tmp_path):
    record = checked_run("a2", obenv.make_scenario(orders=60))
    write_json(tmp_path / "run.json", record)
    assert to_raw_actions(tmp_path / "run.json") == to_raw_actions(record)
    with pytest.raises(obenv.InputError, match="run record"):
        to_raw_actions(record["metrics"])
