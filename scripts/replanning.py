"""What it costs to run a site by `obenv plan` every hour, against one uncut run of the same agent.

python scripts/replanning.py default-3 working-week random-7 --seeds 3
"""

import argparse
import csv
import datetime
import math
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import obenv
from obenv.envs.core.episode import play
from obenv.evaluation.checker.rules import check_decisions
from obenv.files.instances import instance_json
from obenv.files.names import SiteClock
from obenv.files.records import Record
from obenv.problem.calendar import DAY, WEEKDAYS
from obenv.problem.instance import Instance
from obenv.problem.overrides import override
from obenv.problem.scenario import Scenario
from obenv.sim.results import seeded_instance

A_MONDAY = datetime.date(2026, 3, 2)


def dated(scenario: Scenario, seed: int) -> Instance:
    """The settled orders of `scenario` and `seed` as a log would hold them: with names, dates and whole seconds."""
    tables = scenario.to_json()
    names = {
        key: [each | {"name": f"{key[0]}{at}"} for at, each in enumerate(tables[key])] for key in ("zones", "docks")
    }
    drawn = seeded_instance(override(scenario, {"settle": True, **names}), seed)
    orders = replace(drawn.orders, arrival=np.floor(drawn.orders.arrival * 60) / 60)
    first_date = A_MONDAY + datetime.timedelta(WEEKDAYS.index(scenario.calendar.first_weekday))
    return Instance(drawn.scenario, orders, first_date)


def write_log(file: Path, instance: Instance, run: Record) -> None:
    """Writes the orders of `instance` to `file`, with the times at which `run` picks and ships them."""
    scenario = instance.scenario
    orders = instance.orders
    stamp = SiteClock(instance).stamp

    def after(minutes: float) -> str:
        return stamp(math.ceil(minutes * 60) / 60)

    picked = {(at, batch["zone"]): after(batch["end"]) for batch in run["batches"] for at in batch["orders"]}
    load = scenario.delivery.load_minutes
    shipped = {at: after(trip["departure"] - load + 1e-6) for trip in run["trips"] for at in trip["orders"]}
    placed = list(map(stamp, orders.arrival))
    due = list(map(stamp, scenario.calendar.start(orders.due)))
    picks = (orders.pick_order, orders.pick_zone, orders.pick_aisle, orders.pick_depth, orders.pick_done)
    with file.open("w", newline="") as text:
        log = csv.writer(text)
        log.writerow(["order", "time", "due", "dock", "sku", "zone", "aisle", "depth", "picked", "shipped"])
        for line, (at, zone, aisle, depth, done) in enumerate(zip(*(each.tolist() for each in picks), strict=True)):
            head = (orders.ids[at], placed[at], due[at], scenario.dock_name(orders.dock[at]), f"S{line}")
            progress = (placed[at] if done else picked.get((at, zone)), shipped.get(at))
            log.writerow([*head, scenario.zone_name(zone), aisle, depth, *progress])


def site_on(instance: Instance, day: int) -> Scenario:
    """The scenario of `instance` for a plan made on `day`, from which closed days are counted."""
    closed = [each if isinstance(each, str) else each - day for each in instance.scenario.calendar.closed]
    return override(instance.scenario, {"calendar.closed": [each for each in closed if str(each)[0] != "-"]})


def replanned(instance: Instance, agent: str = "learned", minutes: int = 60) -> Record:
    """The batches and trips of a site that plans `instance` with `agent` every so many `minutes`, and obeys."""
    scenario = instance.scenario
    calendar = scenario.calendar
    hours = range(0, max(calendar.shift_minutes, calendar.offsets[-1]), minutes)
    moments = [day * DAY + hour for day in range(scenario.episode_days) if calendar.is_open(day) for hour in hours]
    run: Record = {**instance_json(instance), "batches": [], "trips": []}
    run["scenario"].pop("uncertainty", None)  # a site that obeys takes as long as expected
    plan = None
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.csv")
        for now, until in zip(moments, [*moments[1:], scenario.end], strict=True):
            shipped = sum(len(trip["orders"]) for trip in run["trips"])
            if shipped < np.count_nonzero(instance.orders.arrival <= now):
                write_log(log, instance, run)
                time = SiteClock(instance).stamp(now)
                plan = obenv.plan(log, site_on(instance, now // DAY), now=time, agent=agent, after=plan)
                _obey(run, instance, plan.record, now, until)
    return run


def _obey(run: Record, instance: Instance, plan: Record, now: int, until: float) -> None:
    """Adds to `run` what the `plan` made at `now` begins before `until`."""
    scenario = instance.scenario
    shift = now // DAY * DAY
    passed = int(scenario.calendar.working_days_before(now // DAY)) * len(scenario.calendar.offsets)
    numbers = {name: at for at, name in enumerate(instance.orders.ids)}

    def ours(work: dict[str, Any], **changes: Any) -> dict[str, Any]:
        return work | changes | {"orders": [numbers[plan["orders"][at]["id"]] for at in work["orders"]]}

    for batch in plan["batches"][len(plan["start"]["batches"]) :]:
        if batch["start"] + shift < until:
            run["batches"].append(ours(batch, start=batch["start"] + shift, end=batch["end"] + shift))
    for trip in plan["trips"]:
        if now <= trip["departure"] - scenario.delivery.load_minutes + shift < until:
            run["trips"].append(ours(trip, departure=trip["departure"] + shift, interval=trip["interval"] + passed))


def costs(instance: Instance, agent: str = "learned") -> tuple[float, float, float]:
    """The total cost of `instance` for `agent`: planned every hour, uncut, and uncut with orders known on the hour.

    The last shows how much of the loss is due to hearing of orders late, which no hourly plan can avoid.
    """
    orders = instance.orders
    on_the_hour = np.minimum(np.ceil(orders.arrival / 60) * 60, instance.scenario.days * DAY)
    on_the_hour = np.minimum(on_the_hour, instance.scenario.calendar.start(orders.due))
    told_late = replace(
        instance, orders=replace(orders, arrival=np.where(orders.arrival > 0, on_the_hour, orders.arrival))
    )
    uncut, informed = (play(obenv.make_agent(agent), each, 0).metrics["total_cost"] for each in (instance, told_late))
    return check_decisions(replanned(instance, agent))["total_cost"], uncut, informed


def main() -> None:
    """Prints each scenario's hourly cost over the other two, summed over seeds, and then the median and the worst."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="+", help="names, TOML files, or random-N; played without luck")
    parser.add_argument("--days", type=int, default=1)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--agent", default="learned")
    given = parser.parse_args()
    ratios = []
    print("scenario: against the uncut run, and against that run with orders known on the hour")
    for name in given.scenarios:
        site = obenv.random_scenario(int(name[7:])) if name.startswith("random-") else obenv.make_scenario(name)
        calm = obenv.make_scenario({**site.to_json(), "uncertainty": {}}, days=given.days, settle=True)
        hourly, *others = np.sum([costs(dated(calm, seed), given.agent) for seed in range(given.seeds)], axis=0)
        ratios.append(hourly / np.array(others))
        print(f"{name}: {np.round(ratios[-1], 3)}", flush=True)
    print(f"median {np.round(np.median(ratios, axis=0), 3)}, worst {np.round(np.max(ratios, axis=0), 3)}")


if __name__ == "__main__":
    main()
