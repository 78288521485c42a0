"""Shops' and ERP systems' exports import with no flags. Each made-up file tells the same story in its own columns."""

import contextlib
import csv
import gzip
import io

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from obenv.errors import InputError
from obenv.importing.importer import ImportOptions, import_logs
from obenv.problem import limits
from tests.importing.importing import CASES, EXPORTS, run_import, saved, zipped

SYSTEMS = {
    "shopify.csv": "Shopify",
    **{f"woocommerce_{kind}.csv": "WooCommerce" for kind in ("rows", "items", "cells", "columns", "list", "json")},
    "amazon_all_orders.txt": "Amazon",
    "amazon_unshipped.txt": "Amazon",
    "odoo.csv": "Odoo",
    "odoo_technical.csv": "Odoo",
    "odoo_french.csv": "Odoo",
    "sap_list.csv": "SAP",
    "sap_vbak.csv sap_vbap.csv": "SAP",
    "olist_items.csv olist_orders.csv": "Olist",
}
STORY = [("1001", 75, ["MUG-1", "MUG-1", "TEA-7"]), ("1003", 1900, ["POT-2"] * 3)]


def story(shown):
    return [(name[-4:], order["arrival"], shown.skus[name]) for name, order in shown.orders.items()]


def clock_for(names):
    """Amazon's times are in UTC."""
    return ["--timezone", "UTC"] if "amazon" in names else []


def rows_of(file):
    name = file.name
    text = file.read_text(encoding="utf-8")
    if name.endswith(".txt"):
        return [line.split("\t") for line in text.splitlines()]
    return list(csv.reader(io.StringIO(text), delimiter=";" if name.startswith("sap") else ","))


@pytest.mark.parametrize("names", SYSTEMS)
def test_an_export_imports_with_no_flags(cli, names):
    files = [*(EXPORTS / name for name in names.split()), *clock_for(names)]
    shown = run_import(cli, *files)
    assert f"Read as an export of {SYSTEMS[names]}\n" in shown.out
    assert shown.data["first_date"] == "2026-03-02"
    assert story(run_import(cli, *files, "--pick-units")) == STORY


@pytest.mark.parametrize("names", SYSTEMS)
def test_an_export_may_be_saved_again_in_other_ways(cli, names):
    tables = {name: rows_of(EXPORTS / name) for name in names.split()}
    book = openpyxl.Workbook()
    members = {"readme.pdf": b"%PDF"}
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        text = io.StringIO()
        csv.writer(text, delimiter=";").writerows([["Orders in March"], [], *rows])
        members[f"{name}.gz"] = gzip.compress(text.getvalue().encode("utf-16"))
    book.save("log.xlsx")
    for file in ("log.xlsx", saved(zipped(members), "log.zip")):
        assert story(run_import(cli, file, "--pick-units", *clock_for(names))) == STORY


def test_names_stand_in_where_an_export_has_no_skus(cli):
    shown = run_import(cli, EXPORTS / "woocommerce_analytics.csv", "--pick-units")
    assert shown.skus == {"1001": ["Green tea", "Mug, blue", "Mug, blue"], "1003": ["Teapot"] * 3}
    assert "the product's name stands in for a missing SKU (3 lines)" in shown.out


@pytest.mark.parametrize(
    "names", ["amazon_unshipped.txt", "sap_vbak.csv sap_vbap.csv", "olist_orders.csv olist_items.csv"]
)
def test_the_promised_date_is_the_due_date(cli, names):
    assert (
        run_import(cli, *(EXPORTS / name for name in names.split()), *clock_for(names)).data["orders"][0]["due"] == 11
    )


def test_the_summary_lists_what_was_not_used(cli):
    shown = run_import(cli, EXPORTS / "shopify.csv")
    assert "Unused columns: Email, Paid at," in shown.out
    assert "1 needs no shipping" in shown.out


def test_orders_that_amazon_fulfils_can_be_dropped(cli):
    log = (
        (EXPORTS / "amazon_all_orders.txt").read_text(encoding="utf-8").replace("Pending\tMerchant", "Pending\tAmazon")
    )
    assert "by 'fulfillment-channel': Merchant (4), Amazon (2)" in run_import(cli, saved(log), "--timezone", "UTC").out
    assert (
        story(run_import(cli, "log.csv", "--timezone", "UTC", "--drop-status", "amazon", "--pick-units")) == STORY[:1]
    )


def test_other_tables_in_an_archive_are_named_and_passed_over(cli):
    members = {name: (EXPORTS / name).read_bytes() for name in ("olist_orders.csv", "olist_items.csv")}
    members["payments.csv"] = "order_id,payment_type\ne481f51cbdc51001,voucher\n"
    members["products.csv"] = "product_id,product_weight_g\nMUG-1,300\n"
    shown = run_import(cli, saved(zipped(members), "all.zip"))
    assert story(shown) == STORY
    assert "also holds all.zip/payments.csv, all.zip/products.csv" in shown.out


LOG = b"order,time,sku\n" + b"A,2026-03-02 08:00,K1\n" * 100


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(LOG * 5), "unpacks to more than the limit"),
        (zipped({f"{at}.csv": LOG for at in range(5)}), "unpacks to more than the limit"),
        (zipped({f"{at}.csv.gz": gzip.compress(LOG) for at in range(5)}), "unpacks to more than the limit"),
        (gzip.compress(LOG)[:-12], "not a .gz file that can be read"),
        (zipped({"log.csv": LOG})[:-30], ".zip file that can be read"),
        (zipped({}), "holds no CSV"),
        (zipped({"log.csv": LOG + b'"B'}), "log.zip/log.csv: row 102"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(LOG)))), "archives within archives"),
    ],
    ids=range(8),
)
def test_bad_archives_are_refused(cli, monkeypatch, content, message):
    monkeypatch.setattr(limits, "FILE_BYTES", 10_000)
    assert message in run_import(cli, saved(content, "log.zip"), status=2).err


SAMPLES = [[EXPORTS / name for name in names.split()] for names in SYSTEMS]
SAMPLES += [[CASES / "bin_code.csv"], [CASES / "item_is_line.csv"], [CASES / "overlap_1.csv", CASES / "overlap_2.csv"]]
CELLS = st.sampled_from(
    ["", "0", "-1", "1e99", "²", "٣", "[", '[{"sku": []}]', "9999-12-31 23:59:59Z", "0001-01-01 00:00+14:00", "24:00"]
) | st.sampled_from(["cancelled", "Item", "sku", "id", "bin", "due", "line_items", "date", "zone", "B-999-999", "1.5"])


@settings(max_examples=250)
@given(st.sampled_from(SAMPLES), st.data(), st.sampled_from([None, "Asia/Kolkata"]))
def test_an_export_with_odd_cells_is_imported_or_refused(tmp_path_factory, files, data, timezone):
    copies = []
    for file in files:
        rows = rows_of(file)[: data.draw(st.sampled_from([99, 99, 2, 1]))]
        for _ in range(data.draw(st.integers(0, 4))):
            row = data.draw(st.sampled_from(rows))
            row[data.draw(st.integers(0, len(row) - 1))] = data.draw(CELLS)
        copies.append(tmp_path_factory.getbasetemp() / file.name)
        with copies[-1].open("w", newline="", encoding="utf-8") as copy:
            csv.writer(copy).writerows(rows)
    with contextlib.suppress(InputError):
        imported = import_logs(copies, ImportOptions(timezone=timezone))
        assert len(imported.instance.orders.pick_order) == imported.used
        assert {sum(map(len, texts.values())) for texts in imported.instance.labels.values()} == {imported.used}
