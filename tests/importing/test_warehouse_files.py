"""Files from warehouse systems: columns judged by their values, tables of stock, and the sizes of orders."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import obenv
from obenv.importing.importer import ImportOptions, import_logs
from obenv.importing.resampling import refilled, resampled
from tests.importing.importing import run_import, saved

PLAIN = "order,time,sku,qty // 1,@,LAMP,1 // 1,@,ROPE,1 // 2,@,VASE,2"
CARRIER = "order,time,sku,Zone // 1,@,LAMP,8 // 1,@,ROPE,8 // 2,@,LAMP,2 // 3,@,ROPE,5"


def written(table):
    return table.replace(" // ", "\n").replace("@", "2026-03-16 08:00")


@pytest.fixture
def log(cli):
    def run(table, options="", locations=None, status=0):
        arguments = [
            *shlex.split(options),
            *(["--locations", saved(written(locations), "bins.csv")] if locations else []),
        ]
        shown = run_import(cli, saved(written(table)), *arguments, status=status)
        if not status:
            shown.zones = [zone.get("name") for zone in shown.data["scenario"]["zones"]]
            shown.bins = [code for codes in shown.data["labels"].get("location", {}).values() for code in codes]
            shown.containers = obenv.load_instance("day.json").orders.containers.tolist()
        return shown

    return run


def test_a_zone_that_follows_the_order_is_no_picking_zone(log):
    assert "'Zone' follows the order, and not the SKU" in log(CARRIER).out
    for options in ("", "--column zone="):
        assert log(CARRIER, options, "sku,bin // LAMP,A-01-03 // ROPE,B-02-05").zones == ["A", "B"]
    assert log("order,time,sku,Zone // 1,@,a,8 // 2,@,b,5", "", "sku,bin // a,A-01-03 // b,B-02-05").zones == ["A", "B"]
    assert log("order,time,sku,Zone,Aisle // 1,@,a,N,1 // 2,@,a,S,2").zones == ["N", "S"]
    assert log("order,time,sku,Zone // 1,@,a,N // 1,@,b,S // 2,@,a,N").zones == ["N", "S"]


@pytest.mark.parametrize("heading", ["From Location", "Stellplatz", "Src", "Code", "Slot Address", "Storage Unit"])
def test_bin_codes_are_known_by_their_look(log, heading):
    assert log(f"order,time,sku,{heading} // 1,@,a,A-01-03 // 1,@,b,B-02-05").bins == ["A-01-03", "B-02-05"]


def test_a_lot_is_no_bin_and_of_several_bins_in_a_cell_the_first_counts(log):
    assert log("order,time,sku,Lot // 1,@,a,A-01-03").bins == []
    assert log("order,time,sku // 1,@,a", "", 'sku,Bins // a,"A-01-03, B-05-01"').orders["1"]["items"] == [[0, 1, 3]]


def test_a_date_in_three_columns(log):
    shown = log("order,sku,Year,Month,Day,Hour // 1,a,2026,3,4,9 // 2,b,2026,3,5,10")
    assert (shown.data["first_date"], [each["arrival"] for each in shown.data["orders"]]) == ("2026-03-04", [120, 1620])


def test_goods_are_picked_where_they_come_from(log):
    assert log("order,time,sku,To Location,From Location // 1,@,a,P-01-01,A-01-03").bins == ["A-01-03"]


def test_a_description_beside_the_sku_is_the_products_name(log):
    assert log("order,time,sku,Description // 1,@,a,Mug").data["labels"]["product"] == {"1": ["Mug"]}
    assert log("order,time,sku // 1,@,a", "", "sku,bin,Product // a,A-01-01,Mug").data["labels"]["product"]["1"] == [
        "Mug"
    ]


def test_other_codes_are_no_bins(log):
    assert not log("order,time,sku,Route // 1,@,a,N-01-03 // 1,@,b,N-01-03 // 2,@,a,S-02-01").bins
    assert not log("order,time,sku,Supplier code,Lot,Location // 1,@,a,A-01-03,26-03-01,WH01 // 2,@,a,,,WH02").bins


def test_a_letter_in_third_place_is_a_level(log):
    shown = log("order,time,sku,Location // 1,@,a,C04-12-B-01 // 1,@,b,C07-03-A-02")
    assert shown.orders["1"]["items"] == [[0, 0, 12], [0, 3, 3]]


def test_an_unknown_heading_over_the_only_code_that_differs_within_orders_is_the_sku(log):
    assert log("order,time,xy_code,depot_ref // 1,@,a,7 // 1,@,b,7").skus == {"1": ["a", "b"]}


def test_bins_that_cannot_be_read_are_not_replaced_in_silence(log):
    table = "order,time,sku,Location // 1,@,a,310017 // 1,@,b,320042"
    assert "--bin-pattern" in log(table, status=2).err
    assert log(table, "--bin-pattern {aisle:2}??{position:2}").bins == ["310017", "320042"]
    assert not log(table, "--column bin=").bins
    assert "--bin-pattern" in log(PLAIN, locations="SKU,bin_code // LAMP,310017K220304", status=2).err


def test_locations_match_in_any_letter_case_that_is_not_ambiguous(log):
    shown = log(
        PLAIN, locations="SKU,Bin // lamp,A-01-03 // Rope,A-02-01 // rope,A-02-02 // VASE,A-04-08 // vase,A-05-01"
    )
    assert sorted(filter(None, shown.bins)) == ["A-01-03", "A-04-08"]
    assert shown.out.startswith("Warning: no place is given for 1 SKU, so one is made up: ROPE")
    assert "none of its SKUs" in log(PLAIN, locations="SKU,Bin // x,A-01-03", status=2).err


@pytest.mark.parametrize(("heading", "chosen"), [("On Hand", "B-06-01"), ("Qty", "B-06-01"), ("Note", "A-01-09")])
def test_a_sku_in_several_bins_is_picked_from_the_fullest(log, heading, chosen):
    stock = f"SKU,Bin,{heading} // a,B-06-01,40 // a,A-01-09,2 // a,BULK,900"
    assert log("order,time,sku // 1,@,a", locations=stock).bins == [chosen]


def test_an_agreed_date_is_due_and_an_actual_one_is_not_offered(log):
    shown = log("order,time,sku,agreed_delivery_date,actual_delivery_date // 1,@,a,2026-03-18,2026-03-19")
    assert shown.orders["1"]["due"] == 11
    assert "Warning" not in log("order,time,sku,Actual handover date // 1,@,a,2026-03-19").out


def test_a_due_time_before_the_next_interval_is_called_that(log):
    shown = log("order,time,sku,due // 1,@,a,2026-03-16 08:20")
    assert "no interval left before its due time" in shown.out
    assert "before it is placed" not in shown.out


def test_a_shipped_quantity_stands_in_for_the_ordered_one(log):
    assert log("order,time,sku,Qty Shipped // 1,@,a,3", "--pick-units").skus == {"1": ["a"] * 3}


def test_out_writes_over_an_instance_and_nothing_else(log):
    log(PLAIN)
    log(PLAIN)
    for content in (written(PLAIN), json.dumps({"format": "obenv-run"}), "[]"):
        saved(content, "day.json")
        assert "is not an instance" in log(PLAIN, status=2).err
        assert Path("day.json").read_text() == content


def test_units_fill_containers_and_stay_one_row_a_line(log):
    shown = log("order,time,sku,qty // 1,@,a,600 // 2,@,b,1", "--set picking.container_units=200")
    assert [item[3:] for item in shown.orders["1"]["items"]] == [[600, 3]]
    assert shown.containers == [3, 1]


@pytest.mark.parametrize(
    ("columns", "kilograms"),
    [
        ("Weight // 1,@,a,4,5 // 2,@,b,1,3", [20, 3]),
        ("Unit weight (g) // 1,@,a,4,500 // 2,@,b,1,3000", [2, 3]),
        ("Weight // 1,@,a,4,500 g // 2,@,b,1,22 lb", [2, 10]),
        ("Line weight // 1,@,a,4,5 // 2,@,b,1,3", [5, 3]),
        ("Weight // 1,@,a,4,20 // 2,@,a,1,5", [20, 5]),
        ("Total weight // 1,@,a,4,9 // 1,@,b,1,9 // 2,@,c,1,3", [9, 3]),
    ],
)
def test_a_weight_is_a_units_a_lines_or_an_orders(log, columns, kilograms):
    assert log(f"order,time,sku,qty,{columns}", "--set picking.container_kg=1 --set zones=1").containers == kilograms


def test_a_line_takes_whichever_fills_most(log):
    sizes = "SKU,Weight (kg),Volume (m3) // a,10,0.001 // b,0.1,0.1 // c,0.1,0.001"
    keys = "--set picking.container_units=5 --set picking.container_kg=20 --set picking.container_litres=50"
    assert log("order,time,sku,qty // 1,@,a,10 // 2,@,b,10 // 3,@,c,10", keys, sizes).containers == [5, 20, 2]
    assert "weight '1,200' could be thousands" in log(PLAIN, keys, 'SKU,Weight // LAMP,"1,200"', status=2).err
    assert "have no weight" in log(PLAIN, keys).out


LINES = st.lists(st.tuples(st.integers(0, 2), st.sampled_from("ABC"), st.integers(1, 90)), min_size=1, max_size=12)


@given(LINES, st.integers(1, 8))
def test_an_order_that_fits_no_vehicle_is_split_and_no_unit_is_lost(tmp_path_factory, lines, capacity):
    rows = [f"o{order},@,s{at},{zone}-01-01,{units}" for at, (order, zone, units) in enumerate(lines)]
    file = saved(written(" // ".join(["order,time,sku,bin,qty", *rows])), tmp_path_factory.getbasetemp() / "sizes.csv")
    settings = {"picking.container_units": 7, "trucks.capacity": capacity, "rental.capacity": capacity}
    instance = import_logs([file], ImportOptions(settings=settings)).instance
    assert instance.orders.containers.max() <= capacity
    found = {}
    for name in instance.orders.ids:
        for sku, units in zip(instance.labels["sku"][name], instance.labels["quantity"][name], strict=True):
            found.setdefault((name.split()[0], sku), []).append(int(units))
    assert {key: sum(each) for key, each in found.items()} == {
        (f"o{order}", f"s{at}"): units for at, (order, _, units) in enumerate(lines)
    }
    assert all(len(each) == 1 or sum(each) > 7 * capacity for each in found.values())
    assert instance.orders.pick_units.sum() == sum(units for *_, units in lines)


def test_parts_are_numbered(log):
    shown = log("order,time,sku,qty // Q,@,a,400", "--set picking.container_units=2")
    assert (list(shown.orders), shown.containers) == (["Q (part 1 of 2)", "Q (part 2 of 2)"], [150, 50])


def test_orders_are_due_in_their_docks_own_intervals_also_when_resampled(log):
    saved('docks = [{name = "Early", x = 9, y = 0, intervals = ["12:00"]}, {name = "Any", x = 0, y = 9}]\n'
          '[calendar]\ninterval_starts = ["12:00", "15:00"]\n[picking]\ncontainer_units = 2', "site.toml")  # fmt: skip
    rows = ["A,@,a,6,Early,2026-03-16 16:00", "B,@,a,6,Any,2026-03-16 16:00", *(f"{at},@,a,6,," for at in range(30))]
    shown = log(" // ".join(["order,time,sku,qty,dock,due", *rows]), "--scenario site.toml")
    assert (shown.orders["A"]["due"], shown.orders["B"]["due"]) == (0, 1)
    instance = obenv.load_instance("day.json")
    for orders in (instance.orders, refilled(instance, 1).orders, resampled(instance, 3, seed=0).orders):
        assert set(orders.due[orders.dock == 0] % 2) == {0}
        assert np.all(orders.containers == 3)
