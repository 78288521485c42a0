"""Any date, in any supported spelling, reads back as itself or is refused; and days lie on the site's calendar."""

import datetime

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import obenv
from obenv.importing.importer import ImportOptions, import_logs
from tests.importing.importing import run_import, saved

MONTHS = {
    "de": "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "fr": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "es": "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "it": "gen feb mar apr mag giu lug ago set ott nov dic",
    "nl": "jan feb mrt apr mei jun jul aug sep okt nov dec",
    "pl": "stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada grudnia",
}
WEEKDAYS = {"de": "Mo. Di. Mi. Do. Fr. Sa. So.", "fr": "lun. mar. mer. jeu. ven. sam. dim."}
# Each with the --date-order that it needs, if the spelling leaves one open.
DATES = {
    **dict.fromkeys(["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%Y年%m月%d日", "%Y-%b-%d", "%Y %B %d"]),
    **dict.fromkeys(["%d %B %Y", "%d-%b-%Y", "%b %d, %Y", "%B {nth}, %Y", "{nth} of %B %Y", "%d%b%Y", "%b %d %y"]),
    **dict.fromkeys(["%d. {de} %Y", "%d {fr} %Y", "%d de {es} de %Y", "%d {it} %Y", "%d-{nl}-%Y", "%d {pl} %Y"]),
    **dict.fromkeys(["%d/%m/%Y", "%d.%m.%Y", "%d-%m-%y", "{d}. {m}. %Y", "{d}/{m}/%y", "%d-%b-%y"], "dmy"),
    **dict.fromkeys(["%m/%d/%Y", "{m}/{d}/%y", "%m-%d-%Y"], "mdy"),
    **dict.fromkeys(["%y-%m-%d", "%y-%b-%d"], "ymd"),
}
AROUND = ["{}", "%a {}", "%A, {}", "{{day_de}}, {}", "{{day_fr}} {}", "{} (%a)"]
CLOCKS = [" %H:%M", ", %H:%M:%S", " %I:%M %p", " at %I:%M:%S%p", " %H:%M:%S.000", " %Hh%M", " %H:%M Uhr"]
CLOCKS += [" %H:%M:%S +0100", " %H:%M:%S PST", " %H:%M:%S GMT+0200 (CEST)", " %H:%M UTC", "T%H:%M:%S-05:00"]
MOMENTS = st.datetimes(datetime.datetime(1971, 1, 1), datetime.datetime(2068, 12, 31)).map(
    lambda at: at.replace(second=0, microsecond=0, minute=at.minute or 1)
)


def spelt(at, pattern):
    suffix = "th" if at.day in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(at.day % 10, "th")
    words = {language: names.split()[at.month - 1] for language, names in MONTHS.items()}
    words |= {f"day_{language}": names.split()[at.weekday()] for language, names in WEEKDAYS.items()}
    return at.strftime(pattern).format(d=at.day, m=at.month, nth=f"{at.day}{suffix}", **words)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    file = tmp_path_factory.mktemp("dates") / "log.csv"

    def run(text, order=None, timezone=None):
        file.write_text(f'order,time,sku\nA,"{text}",K1\n', encoding="utf-8")
        day = import_logs([file], ImportOptions(date_order=order, timezone=timezone)).instance
        start = datetime.datetime.combine(day.first_date, datetime.time(7))
        assert day.scenario.calendar.first_weekday == f"{start:%a}".lower()
        return start + datetime.timedelta(seconds=round(day.orders.arrival[0] * 60))

    return run


@settings(max_examples=200)
@given(MOMENTS, st.sampled_from(list(DATES)), st.sampled_from(AROUND), st.sampled_from(CLOCKS))
@example(datetime.datetime(2024, 3, 5, 9, 30), "%d {it} %Y", "{{day_fr}} {}", " %H:%M")
@pytest.mark.slow
def test_a_date_reads_back_as_itself_or_the_import_asks(read, at, date, around, clock):
    text = spelt(at, around.format(date) + clock)
    needed = DATES[date]
    timezone = "UTC" if clock.endswith("UTC") else None
    for order in [needed] if needed else [None, "dmy", "mdy", "ymd"]:
        assert read(text, order, timezone) == at
    if needed in ("dmy", "mdy"):
        try:
            outcome = read(text, None, timezone)
        except obenv.InputError as error:
            outcome = str(error)
        assert outcome == at or (at.day <= 12 and "give --date-order" in outcome)


@settings(max_examples=25)
@given(MOMENTS.filter(lambda at: at.year > 2001))
def test_counted_and_programmers_spellings(read, at):
    unix = int(at.replace(tzinfo=datetime.UTC).timestamp())
    serial = (at - datetime.datetime(1899, 12, 30)) / datetime.timedelta(1)
    patterns = ("%a %b %d %H:%M:%S %Y", "%a %b %d %H:%M:%S CET %Y", "%Y%m%dT%H%M%SZ", "%Y%m%d%H%M", "%Y-%m-%d %H.%M")
    for text in (unix, unix * 1000, f"{serial:.7f}", *map(at.strftime, patterns)):
        assert read(text, timezone="UTC") == at


@pytest.mark.parametrize(
    "text", ["May 2024", "6 May", "31/02/2024", "2024-05-06 25:00", "week 19 2024", "6 jui 2024", "1 May June 2024"]
)
def test_part_of_a_date_is_never_completed(read, text):
    with pytest.raises(obenv.InputError, match=r"unreadable date|has no year"):
        read(text)


@pytest.mark.parametrize(
    "filler",
    [
        *("9999-12-31", "31.12.9999", "12/31/2099", "0000-00-00 00:00:00", "00.00.0000", "00000000", "1900-01-01"),
        *("1899-12-30", "0001-01-01T00:00:00", "1753-01-01", "1970-01-01 01:00:00", "NULL", "N/A", "2958465"),
    ],
)
def test_placeholders_stop_nothing(cli, filler):
    rows = ["A,13.03.2026 08:00,x,13.03.2026", f"B,13.03.2026 08:00,x,{filler}", f"C,{filler},x,"]
    shown = run_import(cli, saved("\n".join(["order,time,sku,due", *rows])))
    assert (list(shown.orders), shown.data["scenario"]["days"]) == (["A", "B"], 1)
    assert "the due interval of 1 order;" in shown.out
    assert "1 no date (first at log.csv, row 4)" in shown.out


def test_a_short_year_that_may_come_first_is_asked_about(cli):
    log = saved("order,date,sku\nA,26-03-02,x\nB,26-03-03,x")
    assert "row 2: date '26-03-02' could have the year first or last" in run_import(cli, log, status=2).err
    assert "2 days from 2026-03-02" in run_import(cli, log, "--date-order", "ymd").out
    assert "2 days from 2026-03-13" in run_import(cli, saved("order,date,sku\nA,13-03-26,x\nB,14-03-26,x")).out


def test_a_due_date_years_away_counts_as_none(cli):
    shown = run_import(cli, saved("order,time,sku,due\nA,2026-03-02 08:00,x,2049-12-31"))
    assert "is years from its order" in shown.out
    assert shown.orders["A"]["due"] < 8


@pytest.mark.parametrize("clock", ["083000", "83000", "0830", "0.354166667", "8:30 AM", "1899-12-30 08:30:00"])
def test_a_time_column_beside_the_date(cli, clock):
    assert run_import(cli, saved(f"order,date,time,sku\nA,2026-03-02,{clock},x")).orders["A"]["arrival"] == 90


def test_a_due_date_and_a_due_time_in_two_columns(cli):
    log = "order,time,sku,Delivery date,Delivery time\nA,2026-03-02 08:00,x,2026-03-04,12:00"
    assert run_import(cli, saved(log)).orders["A"]["due"] == 9


NIGHTS = '[calendar]\nshift_start = "22:00"\nshift_end = "06:00"\ninterval_starts = ["00:00", "03:00", "06:00"]\n'


def test_the_small_hours_belong_to_the_night_before(cli):
    rows = ["A,2026-03-03 01:00,x,06:00", "B,2026-03-03 12:00,x,2026-03-04 00:00", "C,2026-03-04 01:30,x,03:00"]
    saved(NIGHTS + 'breaks = [["02:00", "02:30"]]', "site.toml")
    shown = run_import(cli, saved("\n".join(["order,time,sku,due", *rows])), "--scenario", "site.toml")
    assert "2 days from 2026-03-02" in shown.out
    assert [(order["arrival"], order["due"]) for order in shown.data["orders"]] == [(180, 2), (840, 3), (1650, 4)]
    assert list(run_import(cli, "log.csv", "--scenario", "site.toml", "--date", "2026-03-03").orders) == ["B", "C"]


def test_due_times_step_over_closed_days(cli):
    rows = ["A,2026-03-06 08:00,x,2026-03-08", "B,2026-03-07 08:00,x,2026-03-08", "C,2026-03-07 09:00,x,2026-03-10"]
    shown = run_import(cli, saved("\n".join(["order,time,sku,due", *rows])), "--set", 'calendar.closed=["sat","sun",3]')
    assert [order["due"] for order in shown.data["orders"]] == [3, 4, 7]
    assert "a due time on a closed day" in shown.out


def test_a_site_that_is_closed_on_mondays(cli):
    saved('[calendar]\nclosed = ["sun", "mon"]', "site.toml")
    log = saved("order,time,sku\nA,2026-03-03 08:00,x")
    assert run_import(cli, log, "--scenario", "site.toml", "--no-settle").data["first_date"] == "2026-03-03"


def test_instances_settle_unless_told_otherwise(cli):
    def settles(*options):
        run_import(cli, "log.csv", *options)
        return obenv.load_instance("day.json").scenario.settle

    saved("order,time,sku\nA,2026-03-02 08:00,x")
    cli("init", "on")
    cli("init", "off", "--no-settle")
    assert obenv.make_scenario("on/scenario.toml").settle
    assert not obenv.make_scenario("off/scenario.toml").settle
    assert settles()
    assert settles("--scenario", saved("docks = 2", "site.toml"))
    assert settles("--scenario", "off/scenario.toml", "--settle")
    assert not settles("--no-settle")
    assert not settles("--set", "settle=false")
    assert not settles("--scenario", "off/scenario.toml")
    assert not settles("--scenario", "on/scenario.toml", "--no-settle")


def test_times_in_utc_can_be_moved_to_the_sites_clock(cli):
    times = [
        "2026-03-28T23:30:00Z",
        "2026-03-29T08:00:00+00:00",
        "2026-03-29 05:30 -0430",
        "1774785600",
        "2026-03-29 15:00",
    ]
    log = saved("order,time,sku\n" + "".join(f"{at},{time},x\n" for at, time in enumerate(times)))
    assert "several time zones" in run_import(cli, log, status=2).err
    shown = run_import(cli, log, "--timezone", "Europe/Berlin")  # its clocks go forward that night
    assert shown.data["first_date"] == "2026-03-29"
    assert [order["arrival"] / 60 + 7 for order in shown.data["orders"]] == [0.5, 10, 12, 14, 15]
    assert "'Berlin' is not a time zone" in run_import(cli, log, "--timezone", "Berlin", status=2).err
