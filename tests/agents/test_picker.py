"""`neural`'s picker: what it considers, what it costs, and how it learns from the rule."""

import gymnasium
import numpy as np
import pytest

import obenv
from obenv.agents.neural.picker import Picker
from obenv.agents.neural.picker_inputs import picker_inputs
from obenv.agents.neural.stored import SHIPPED, load_networks
from obenv.agents.training.imitation import Imitator
from obenv.agents.training.neural.demonstrations import Demonstrations
from obenv.agents.training.neural.student import NetworkStudent, new_weights
from obenv.agents.training.search import as_tensors, log_chances_of
from obenv.envs.raw.v1.layout import COLUMNS, FIRST_ORDER, MINUTES_UNIT, Command
from obenv.problem.seeds import SELECTION
from tests.support import checked_run, instance, ready

FRAGILE = {"share": 0.6, "fresh_minutes": 120, "cost_per_hour": 8000}


def turns(scenario, max_orders=128, **settings):
    """Each observation and mask of an episode that follows the rule, as a batch of one."""
    env = gymnasium.make(obenv.RAW_ENV, scenario=scenario, control="picking", max_orders=max_orders, **settings)
    observation, info = env.reset(seed=SELECTION[0])
    done = False
    while not done:
        yield {name: table[None] for name, table in observation.items()}, info["action_mask"][None]
        observation, _, done, _, info = env.step(env.unwrapped.advice())


def column(tables, table, name):
    return tables[table][0][..., COLUMNS[table].index(name)]


@pytest.mark.parametrize("scenario", ["tiny", "wholesaler", "fresh"])
def test_it_considers_some_legal_action_and_no_other(scenario):
    for tables, mask in turns(scenario, days=1):
        inputs = picker_inputs(tables, mask)
        considered = inputs["legal"][0]
        assert considered.any()
        assert mask[0, : len(considered)][considered].all()
        assert all(np.isfinite(values).all() for values in inputs.values())


def test_it_only_fills_while_promised_orders_wait_and_there_is_time():
    met = 0
    for tables, mask in turns("quiet", days=1):
        is_open = mask[0, FIRST_ORDER:][:128] > 0
        if column(tables, "orders", "until_loading")[is_open].any() and not column(tables, "globals", "cart_minutes"):
            assert np.flatnonzero(picker_inputs(tables, mask)["legal"]).tolist() == [Command.FILL]
            met += 1
    assert met > 10


def test_it_adds_no_order_to_a_cart_that_is_only_just_in_time():
    met = 0
    for tables, mask in turns("slow-picks"):
        loading = column(tables, "orders", "until_loading") * column(tables, "orders", "chosen")
        spare = loading.min(where=loading > 0, initial=np.inf) - column(tables, "globals", "cart_minutes")
        if 0 <= spare * MINUTES_UNIT < 3 and mask[0, FIRST_ORDER:][:128].any():
            assert not picker_inputs(tables, mask)["legal"][0, FIRST_ORDER:].any()
            met += 1
    assert met


def test_it_leaves_fragile_goods_of_later_intervals_to_the_durable_fill():
    met = 0
    for tables, mask in turns("tiny", perishable=FRAGILE):
        is_later = (column(tables, "orders", "due") > 0.075) & (column(tables, "orders", "perishable") > 0)
        if (is_later & (mask[0, FIRST_ORDER:][:128] > 0)).any() and mask[0, Command.FILL_DURABLE]:
            considered = picker_inputs(tables, mask)["legal"][0]
            assert not considered[FIRST_ORDER:][is_later].any()
            assert not considered[Command.FILL] or column(tables, "pickers", "due_waiting").any()
            met += 1
    assert met > 10


def test_it_sees_how_long_the_night_is_and_looks_at_every_order_before_it_waits():
    """With one interval a day, the tables cut the time until the next one off at twelve hours."""
    keeps_a_day = {"share": 1, "fresh_minutes": 1440, "cost_per_hour": 1e6}
    calendar = {"interval_starts": ["17:00"]}
    met = 0
    for tables, mask in turns("tiny", max_orders=4, perishable=keeps_a_day, calendar=calendar):
        considered = picker_inputs(tables, mask)["legal"][0]
        if considered[Command.MORE] and not column(tables, "globals", "cart_minutes"):
            assert not considered[Command.FINISH]
        if column(tables, "globals", "until_interval") > 0 and column(tables, "globals", "until_cutoff") > 1210 / 240:
            assert not considered[FIRST_ORDER:][column(tables, "orders", "due") > 0].any()
            met += 1
    assert met


def test_torch_and_numpy_give_the_same_scores_whatever_the_padding():
    weights = load_networks(SHIPPED).parts["picking"]
    every, with_padding = ((picker_inputs(*turn) for turn in turns("quiet", rows)) for rows in (150, 200))
    inputs, padded = next(pair for pair in zip(every, with_padding, strict=True) if pair[0]["legal"].sum() > 9)
    scores = Picker(weights).scores(inputs)[inputs["legal"]]
    assert np.ptp(scores) > 1
    logits = NetworkStudent("picking", weights, None).logits(as_tensors(padded)).detach().numpy()
    assert logits[padded["legal"]] == pytest.approx(scores, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scenario", "most"),
    [
        (obenv.make_scenario("peak"), 1.2),
        (obenv.make_scenario("slow-picks"), 1.2),
        (obenv.make_scenario("grocer"), 1.2),
        (obenv.make_scenario("quiet", perishable=FRAGILE), 1.8),
    ],
    ids=["overload", "long batches", "perishables", "fragile goods"],
)
def test_it_does_not_collapse_where_picking_is_hard(scenario, most):
    rule, picker = (
        sum(checked_run(agent, scenario, seed)["metrics"]["total_cost"] for seed in SELECTION[:3])
        for agent in ("rule", "neural[control=picking]")
    )
    assert picker < most * rule


def student_and_lesson(sources):
    random = np.random.default_rng(0)
    student = NetworkStudent("picking", new_weights("picking", random), sources)
    return student, Demonstrations(student, sources, random, 1).lesson(1000)


def test_a_new_picker_is_drawn_towards_the_rule():
    student, lesson = student_and_lesson([obenv.make_scenario("tiny", perishable=FRAGILE)])
    steps = np.arange(len(lesson.chosen))
    assert lesson.inputs["legal"][steps, lesson.chosen].all()

    def log_chance():
        return log_chances_of(student, as_tensors(lesson.inputs))[steps, lesson.chosen].mean().item()

    before = log_chance()
    Imitator(student, 0.02, 1, np.random.default_rng(0)).learn(lesson)
    assert before + 0.1 < log_chance()


def test_a_warehouse_with_nothing_to_pick_teaches_nothing():
    student, lesson = student_and_lesson([instance([ready()])])
    assert Imitator(student, 0.02, 1, np.random.default_rng(0)).learn(lesson) == {}
