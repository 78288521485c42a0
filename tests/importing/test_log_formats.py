"""Parquet and JSON lines are read, other formats are named, and a file is measured before it is parsed."""

import bz2
import datetime
import gzip
import json
import pickle
import random
import sys
from decimal import Decimal

import pytest

import obenv
from obenv.importing import sizes
from obenv.problem import limits
from tests.importing.importing import run_import, saved, zipped

MORNING = datetime.datetime(2026, 3, 16, 9)
TABLE = "order,time,sku,qty\n12345678901,2026-03-16 09:00,M1,2\n12345678901,2026-03-16 09:00,Tä,\n"
FLAT = [
    {"order": 12345678901.0, "time": MORNING, "sku": "M1", "qty": 2},
    {"order": 12345678901.0, "time": MORNING, "sku": "Tä", "qty": None},
]
NESTED = [{"order": {"id": 12345678901}, "time": MORNING, "items": [{"sku": "M1", "qty": 2}, {"sku": "Tä"}]}]


def parquet(records, **options):
    pyarrow = pytest.importorskip("pyarrow")
    file = pyarrow.BufferOutputStream()
    pytest.importorskip("pyarrow.parquet").write_table(pyarrow.Table.from_pylist(records), file, **options)
    return file.getvalue().to_pybytes()


def json_lines(records):
    return "".join(json.dumps(record, default=str) + "\r\n\r\n" for record in records).encode("utf-8-sig")


@pytest.mark.parametrize("records", [FLAT, NESTED], ids=["flat", "nested"])
@pytest.mark.parametrize("write", [parquet, json_lines])
def test_records_give_what_the_table_does(cli, write, records):
    expected = run_import(cli, saved(TABLE)).data
    assert run_import(cli, saved(write(records), "log")).data == expected
    assert run_import(cli, saved(gzip.compress(write(records)), "log.gz")).data == expected


def test_a_key_that_only_a_late_record_has(cli):
    records = [{"order": at, "time": MORNING, "sku": at} for at in range(300)]
    records[-1]["cancelled_at"] = MORNING
    assert len(run_import(cli, saved(json_lines(records))).orders) == 299


@pytest.mark.parametrize(
    ("fields", "arrival", "picks"),
    [
        ({"time": MORNING, "is_cancelled": Decimal("0E-10"), "qty": Decimal("2.000")}, 120, 2),
        ({"time": MORNING, "qty": Decimal("1.125")}, 120, 2),
        ({"time": MORNING, "qty": 1.125}, 120, 2),
        ({"time": MORNING, "qty": Decimal("1E+1")}, 120, 10),
        ({"date": MORNING.date(), "time": datetime.timedelta(hours=8.5)}, 90, 1),
        ({"date": MORNING.date(), "time": datetime.time(8, 30)}, 90, 1),
        ({"time": MORNING.replace(tzinfo=datetime.UTC)}, 180, 1),
    ],
)
def test_parquets_own_types(cli, fields, arrival, picks):
    file = saved(parquet([{"order": "A", "sku": "x", **fields}]))
    order = run_import(cli, file, "--pick-units", "--timezone", "Europe/Berlin").orders["A"]
    assert (order["arrival"], len(order["items"])) == (arrival, picks)


def test_parquets_oldest_times_are_in_utc(cli):
    records = [{"order": "A", "sku": "x", "time": MORNING, "due": datetime.datetime(9999, 12, 31, 12)}]
    file = saved(parquet(records, use_deprecated_int96_timestamps=True, store_schema=False))
    shown = run_import(cli, file, "--timezone", "Europe/Berlin")
    assert shown.orders["A"]["arrival"] == 180
    assert "is a placeholder" in shown.out
    assert "Warning: times that are marked as UTC" in run_import(cli, file).out
    assert "set the site's timezone" in cli("plan", file, "--now", "2026-03-16 12:00", status=2).err


def test_parquet_without_its_library_names_the_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "obenv[parquet]" in run_import(cli, saved(b"PAR1"), status=2).err


def test_parquet_that_is_damaged_or_too_long(cli, monkeypatch):
    assert "not a Parquet file that can be read" in run_import(cli, saved(parquet(FLAT)[:-20]), status=2).err
    monkeypatch.setattr(limits, "PICKS", 100)
    assert "limit of 100 rows" in run_import(cli, saved(parquet(FLAT * 500)), status=2).err


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"%PDF-1.7\n\xe2\xe3", "application/pdf"),
        (b"SQLite format 3\0\x10\0", "application/x-sqlite3"),
        (gzip.compress(b"ARROW1\0\0"), "apache.arrow"),
        (pickle.dumps(FLAT), "a binary file"),
        (bz2.compress(TABLE.encode()), "application/x-bzip2"),
        (zipped({"word/document.xml": ""}), "only word/document.xml"),
        (zipped({"orders.pdf": ""}), "only orders.pdf"),
        ('<?xml version="1.0"?><orders/>'.encode("utf-16"), "an XML document"),
        (b"<html><table>", "an HTML page"),
        (json.dumps(FLAT, default=str).encode(), "a JSON document"),
        (json.dumps({"orders": FLAT}, default=str).encode(), "a JSON document"),
        (json_lines(FLAT)[:-9], "row 3 is not a whole JSON record"),
        (b"# orders\n" + json_lines(FLAT)[3:], "row 1 is not a whole JSON record"),
        (random.Random(1).randbytes(3000), "a binary file"),
        (bytes(range(32)) * 40, "a binary file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_named_and_no_bytes_are_printed(cli, content, name):
    error = run_import(cli, saved(content), status=2).err
    assert name in error
    assert "\\" not in error
    assert error.isascii()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped({"log.csv": data})])
@pytest.mark.parametrize(
    ("repeated", "count", "message"),
    [
        (b"1,2026-03-16,a\n", 2000, "limit of 1,000 rows"),
        (b"\r", 2000, "limit of 1,000 rows"),
        (b",", 7_000_000, "a row longer than the limit of 4 MB"),
        (b",", 30_000, "limit of 20,000 columns"),
        (b"," * 15_000 + b"\n", 900, "limit of 10,000,000 cells"),
    ],
    ids=["rows", "blank rows", "one long row", "columns", "cells"],
)
def test_limits(cli, monkeypatch, pack, repeated, count, message):
    monkeypatch.setattr(limits, "PICKS", 1000)
    monkeypatch.setattr(sizes, "CELLS", 10_000_000)
    assert message in run_import(cli, saved(pack(b"order,time,sku\n" + repeated * count)), status=2).err


def test_endless_blank_rows_below_the_limit_of_rows(cli):
    log = gzip.compress(TABLE.encode() + b" ,\n" * 3_000_000)
    assert "limit of 2,000,000 blank rows" in run_import(cli, saved(log), status=2).err


def test_unpacking_stops_at_the_limit(cli, monkeypatch):
    monkeypatch.setattr(limits, "PICKS", 1000)
    cut_off = gzip.compress(b"\n" * 5 * sizes.PART_BYTES)[:-20]
    assert "limit of 1,000 rows" in run_import(cli, saved(cut_off), status=2).err


@pytest.mark.parametrize("form", ["{} = 1", "[{}]", "a = {{ {} = 1 }}"])
@pytest.mark.parametrize("part", ["a.", '"a\\"" . ', "'a.b'."])
def test_a_scenario_with_an_endless_key(tmp_path, form, part):
    with pytest.raises(obenv.InputError, match="line 1 has a key with more than the limit of 32 parts"):
        obenv.make_scenario(saved(form.format(part * 500 + "a"), tmp_path / "site.toml"))
