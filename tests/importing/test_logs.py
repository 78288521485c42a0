"""The same log gives the same instance however it was saved, and every row is used, counted or refused."""

import codecs
import csv
import datetime
import io
import json
import math
import random
import zipfile
from pathlib import Path

import openpyxl
import pytest

import obenv
from obenv.importing.cells import number
from tests.support import SHARED, checked_run, needs_shared

HEADER = ["Order", "Time", "SKU", "Quantity", "Zone", "Aisle", "Depth", "Dock", "Due"]
LINES = [
    [
        "007",
        datetime.datetime(2026, 3, 13, 6, 30),
        "0012",
        2,
        "Chilled",
        "A02",
        2.5,
        "Malmö",
        datetime.datetime(2026, 3, 13, 12, 0),
    ],
    [
        "007",
        datetime.datetime(2026, 3, 13, 6, 30),
        "12",
        1,
        "Dry",
        "A11",
        7.0,
        "Malmö",
        datetime.datetime(2026, 3, 13, 12, 0),
    ],
    [
        "7",
        datetime.datetime(2026, 3, 13, 13, 5),
        "B-1",
        3,
        "Dry",
        "A09",
        0.5,
        "Köln",
        datetime.datetime(2026, 3, 14, 10, 30),
    ],
    [
        "Nº9",
        datetime.datetime(2026, 3, 14, 8, 0),
        "12",
        1,
        "Dry",
        "A11",
        7.0,
        "Köln",
        datetime.datetime(2026, 3, 14, 15, 0),
    ],
]
ORDERS = [
    {"id": "007", "arrival": -30, "due": 1, "dock": 1, "picked_zones": [], "items": [[0, 0, 2.5], [1, 2, 7.0]]},
    {"id": "7", "arrival": 365, "due": 4, "dock": 0, "picked_zones": [], "items": [[1, 0, 0.5]]},
    {"id": "Nº9", "arrival": 1500, "due": 6, "dock": 0, "picked_zones": [], "items": [[1, 2, 7.0]]},
]


def text(dates="%Y-%m-%d %H:%M:%S", separator=",", decimal=".", header=HEADER, lines=LINES, **options):
    def cell(value):
        if isinstance(value, datetime.datetime):
            return dates(value) if callable(dates) else value.strftime(dates)
        return str(value).replace(".", decimal) if isinstance(value, float) else value

    file = io.StringIO()
    csv.writer(file, delimiter=separator, **options).writerows(
        [header, *([cell(value) for value in line] for line in lines)]
    )
    return file.getvalue()


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes"])
    for name in sheets:
        sheet = book.create_sheet(name)
        for row in (["Export"], [], HEADER, *LINES):
            sheet.append([7 if cell == "7" else cell for cell in row])
    book.save(file)
    return file.getvalue()


SAVED = {
    "plain": text(),
    **{name: text().encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-32")},
    "utf-16-be": codecs.BOM_UTF16_BE + text().encode("utf-16-be"),
    "tabs": text(separator="\t"),
    "pipes": text(separator="|"),
    "decimal comma": text(separator=";", decimal=","),
    "quoted decimal comma": text(decimal=",", quoting=csv.QUOTE_ALL),
    "separator hint": "sep=;\r\n" + text(separator=";"),
    "old line ends": text(lineterminator="\r"),
    "padded": text().replace(",", " , "),
    "header case": text(
        header=[" ORDER_ID", "order time ", "Sku", "QTY", "zone", "Aisle No.", "Depth (m)", "DOCK", "Due at"]
    ),
    "title rows": "Orders, March\n\nPrinted on Friday\n" + text(),
    "empty rows": text(lines=[LINES[0], [], [""] * 9, *LINES[1:], [], []]),
    "header again": text(lines=[LINES[0], HEADER, *LINES[1:]]),
    "total row": text() + "Total,,,7,,,,,\n",
    "reversed": text(lines=LINES[::-1]),
    "trailing separators": text().replace("\r\n", ",,\r\n"),
    "decomposed accents": text().replace("ö", "o\u0308"),
    "kept zeros": text().replace("007", '="007"'),
    **{
        spelling: text(spelling)
        for spelling in (
            "%d/%m/%Y %H:%M",
            "%m/%d/%y %I:%M %p",
            "%d.%m.%Y %H:%M",
            "%Y/%m/%d %H:%M",
            "%Y-%m-%dT%H:%M:%S.000Z",
            "%Y-%m-%dT%H:%M:%S+01:00",
            "%d-%b-%y %H:%M",
            "%A, %B %d, %Y %I:%M%p",
            "%Y%m%d%H%M%S",
        )
    },
    "serial dates": text(lambda at: f"{(at - datetime.datetime(1899, 12, 30)) / datetime.timedelta(1):.6f}"),
    "unix times": text(lambda at: int(at.replace(tzinfo=datetime.UTC).timestamp())),
    "date beside time": text(
        header=["Date", *HEADER], lines=[[f"{a[1]:%Y-%m-%d}", a[0], f"{a[1]:%H:%M}", *a[2:]] for a in LINES]
    ),
    "xlsx": workbook("Orders"),
}


@pytest.fixture
def imported(cli):
    def run(content, *options, status=0):
        Path("log.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        shown = cli("import", "log.csv", "--out", "day.json", *options, status=status)
        shown.data = None if status else json.loads(Path("day.json").read_text())
        return shown

    return run


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_instance(imported, way):
    data = imported(SAVED[way], *["--timezone", "UTC"] * (way.endswith("Z") or way == "unix times")).data
    assert data["orders"] == ORDERS
    assert [part["name"] for part in data["scenario"]["zones"] + data["scenario"]["docks"]] == [
        "Chilled",
        "Dry",
        "Köln",
        "Malmö",
    ]
    assert data["scenario"]["days"] == 2


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Genève", "São Paulo"]),
        ("cp1253", ["Αθήνα", "Θεσσαλονίκη"]),
        ("cp1251", ["Москва", "Северный склад"]),
        ("cp1250", ["Wrocław", "Łódź"]),
        ("gb18030", ["上海仓库", "深圳"]),
        ("cp949", ["부산", "서울 강남 물류 센터 창고"]),
        ("cp932", ["おおさか", "東京センター"]),
    ],
)
def test_other_code_pages(imported, encoding, names):
    shown = imported(text().replace("Köln", names[0]).replace("Malmö", names[1]).replace("º", "").encode(encoding))
    assert [dock["name"] for dock in shown.data["scenario"]["docks"]] == names
    assert f"read as {encoding}" in shown.out


def test_the_whole_file_tells_its_encoding_unless_the_user_does(imported):
    log = "order,time,sku,note\n" + f"1,2026-03-02 08:00,x,{'.' * 999}\n" * 300 + "Nº2,2026-03-02 08:00,x,\n"
    assert imported(log.encode()).data["orders"][1]["id"] == "Nº2"
    shown = imported(log.encode("cp850"), "--encoding", "cp850")
    assert shown.data["orders"][1]["id"] == "Nº2"
    assert "read as cp850" in shown.out
    assert "cannot be read as utf-8" in imported(log.encode("cp850"), "--encoding", "utf-8", status=2).err


def test_swappable_dates_stop_and_name_the_flag(imported):
    log = "order,date,sku\nA,01/02/2026 08:00,x\n"
    assert (
        "row 2: date '01/02/2026 08:00' could have the day or the month first; give --date-order"
        in imported(log, status=2).err
    )
    assert "from 2026-02-01" in imported(log, "--date-order", "dmy").out
    assert "from 2026-01-02" in imported(log, "--date-order", "mdy").out
    assert "from 2026-01-02" in imported(log + "B,01/13/2026 08:00,x\n").out


def test_every_row_is_accounted_for(imported):
    rows = [
        "A,2026-03-02 08:00,x,1,",
        "B,2026-03-02 08:00,x,-1,",
        "C,2026-03-02 08:00,x,0,",
        ",2026-03-02 08:00,x,1,",
        "D,,x,1,",
        "E,soon,x,1,",
        "F,2026-03-02 08:00,,1,",
        "G,2026-03-02 08:00,x,some,",
        "H,2026-03-03 08:00,x,1,",
        "I,2026-03-02 08:00,x,1,Cancelled",
    ]
    shown = imported("\n".join(["order,time,sku,qty,status", *rows]), "--date", "2026-03-02")
    assert "Rows: 1 used, 9 dropped" in shown.out
    assert shown.out.count("\n  1 ") == 9
    assert "1 unreadable date or time (first at log.csv, row 7)" in shown.out


def test_what_is_missing_is_filled_by_seed_with_one_place_for_each_sku(imported):
    log = "order,date,sku\n" + "".join(f"o{at},2026-03-0{2 + at % 2},s{at % 5}\n" for at in range(40))
    shown = imported(log)
    assert (
        "the time of day of 40 orders; the dock of 40 orders; the due interval of 40 orders; the zone of 5 SKUs"
        in shown.out
    )
    whole = {each["id"]: each for each in shown.data["orders"]}
    assert len({(int(name[1:]) % 5, *each["items"][0]) for name, each in whole.items()}) == 5
    assert all(0 <= each["arrival"] % 1440 < 660 for each in whole.values())
    for each in imported(log, "--date", "2026-03-03").data["orders"]:
        assert {**each, "arrival": each["arrival"] + 1440, "due": each["due"] + 4} == whole[each["id"]]
    assert imported(log, "--seed", "1").data["orders"] != shown.data["orders"]


def test_a_locations_file_named_columns_and_units(imported):
    Path("places.csv").write_text("Ref;Zone;Lane;Depth\nx;2;3;4,5\n")
    options = [
        "--locations",
        "places.csv",
        "--column",
        "order=Beleg",
        "--column",
        "sku=Ref",
        "--column",
        "aisle=Lane",
        "--pick-units",
    ]
    assert (
        imported("Beleg,time,Ref,qty\nA,2026-03-02 08:00,x,2\n", *options).data["orders"][0]["items"]
        == [[2, 3, 4.5]] * 2
    )


def test_a_scenarios_names_are_matched_and_it_is_never_resized(imported):
    Path("site.toml").write_text('zones = [{name = "dry", aisles = 3}, {name = "Chilled"}]\ndocks = 2')
    assert imported(text(), "--scenario", "site.toml").data["orders"][0]["items"] == [[0, 2, 7.0], [1, 0, 2.5]]
    assert (
        "did you mean 'chilled'"
        in imported(text().replace("Chilled", "Chiled"), "--scenario", "site.toml", status=2).err
    )
    assert (
        "row 3: aisle 'A12' lies outside its zone"
        in imported(text().replace("A11", "A12"), "--scenario", "site.toml", status=2).err
    )


def huge_when_unpacked():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(
            "xl/worksheets/sheet1.xml", '<row r="1"><c r="A1"/></row><row r="1048576"><c r="XFD1048576"/></row>'
        )
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (b"\x00", "a binary file"),
        ("order,time,sku\n", "only a header"),
        ("Order - Number,Sale Date,Item - SKU\n", "only a header"),
        ("a,b,c\n1,2,3", "--column order=HEADING"),
        ("order,time,sku,SKU\n", "two columns headed"),
        (text().replace("2.5", "-1"), "row 2: depth '-1'"),
        (text().replace("2.5", "nan"), "row 2: depth 'nan'"),
        (text().replace("2.5", "2,5"), "row 2 has 10 cells"),
        (text().replace("B-1", '"B-1'), "row 4: a quote"),
        (text().replace("A02", "1.5"), "row 2: aisle '1.5'"),
        (text().replace("Malmö", "Köln", 1), "two docks"),
        (text().replace("2026-03-14 15:00:00", "later"), "row 5: due 'later'"),
        (text().replace("2026-03-14 08", "2036-03-14 08"), "limit of 1,000 days"),
        (text().replace("Nº9", "5.76E+11"), "rounded by a spreadsheet"),
        (workbook("March", "April"), "--sheet"),
        (workbook("Orders")[:900], "not a workbook"),
        (huge_when_unpacked(), "limit of 100,000,000 cells"),
        (random.Random(0).randbytes(3000), "log.csv"),
    ],
    ids=lambda value: value if isinstance(value, str) and 0 < len(value) < 30 else "",
)
def test_bad_logs_are_refused_with_the_cause_and_nothing_is_written(imported, content, message):
    assert message in imported(content, status=2).err
    assert [file.name for file in Path().iterdir()] == ["log.csv"]


def test_numbers():
    assert list(map(number, ["1,5", "1.234,5", "1,234.5", "1 234", "(3)", "3-", "\u22123", "1,234,567"])) == [
        1.5,
        1234.5,
        1234.5,
        1234,
        -3,
        -3,
        -3,
        1234567,
    ]
    assert all(math.isnan(number(each)) for each in ("", "inf", "1.2.3", "1e999", "1_0"))


@needs_shared
@pytest.mark.parametrize(
    ("pattern", "options", "rows"),
    [
        ("online-retail/*.csv", [], 11237),
        ("online-retail/*14.csv", [], 3597),
        ("picking-route/*.csv", [], 5000),
        ("picking-route/*.csv", ["--date", "2018-12-11"], 5000),
    ],
)
def test_the_public_logs_import_and_play(cli, pattern, options, rows):
    shown = cli("import", *sorted((SHARED / "data").glob(pattern)), "--out", "day.json", *options)
    day = obenv.load_instance("day.json")
    used = len(day.orders.pick_order)
    assert f"Rows: {used:,} used, {rows - used:,} dropped" in shown.out
    for agent in ("a1", "a2", "rule", "learned"):
        assert checked_run(agent, day)["metrics"]["delivered"] > 20
