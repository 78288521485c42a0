"""Any vendor's order table: headings by their words, rows that are no picks, the general options and the warnings."""

import re
import shlex

import pytest

from obenv.importing.columns import find_columns
from obenv.importing.headings import ROLES
from obenv.importing.words import load
from tests.importing.importing import run_import, saved


@pytest.fixture
def log(cli):
    """Imports tables that are written with // between their rows, and @ for one time of day."""

    def run(*tables, options="", status=0):
        texts = (table.replace(" // ", "\n").replace("@", "2026-03-16 08:00") for table in tables)
        shown = run_import(
            cli, *(saved(text, f"{at}.csv") for at, text in enumerate(texts)), *shlex.split(options), status=status
        )
        shown.warnings = re.findall(r"^Warning: (.*)", shown.out, re.M)
        return shown

    return run


@pytest.mark.parametrize(
    ("role", "fitting", "others"),
    [
        ("order", "Order - Number|SalesOrderKey|Document No.|Номер заказа|注文番号", "Order Total|Order Item Id"),
        ("date", "Sale Date|Created Time|Date - Order Date|TXNDATE|Order Placed At|下单时间", "Ship Date|Birth Date"),
        ("due", "requiredDate|Date - Ship By Date|REQUESTEDSHIPDATE|Wunschtermin", "Payment Due Date|Delivered Date"),
        ("sku", "Item - SKU|SKU Reference No.|Custom label|StockItemID|商品コード", "Number of Items|Parent SKU"),
        ("quantity", "Order Item Quantity|transaction_qty|数量", "Returned quantity|Total Quantity"),
        ("status", "État de la commande|Order - Status|Статус", "Product Status|Marital Status"),
        ("bin", "Item - Warehouse Location|PickBin", "Customer Location"),
    ],
)
def test_headings_are_matched_by_their_words(role, fitting, others):
    headings = [*fitting.split("|"), *others.split("|")]
    assert [each for each in headings if role in find_columns([each], {})] == fitting.split("|")


def test_the_words_name_only_concepts_and_roles_that_exist(cli):
    patterns = [pattern for role in ROLES.values() for pattern in role.patterns.values()]
    used = {word for each in patterns for word in re.findall(r"\w+", f"{each['words']} {each.get('also', '')}")}
    assert used <= set(load("concepts"))
    assert {role for system in load("systems").values() for role in system.get("headings", ())} <= set(ROLES)
    assert set(ROLES) <= set(re.findall(r"\w+", cli("import", "--help").out))


@pytest.mark.parametrize(
    ("table", "picks"),
    [
        ("Order ID,Sale Date,Listing ID,Seller SKU Code // 1,@,501,M", {"1": ["M"]}),
        ("Order ID,Sale Date,Product ID,Variation SKU // 1,@,501,M", {"1": ["M"]}),
        ("order,time,Item number,Item title,Custom label // 1,@,5,Mug,M // 1,@,6,Pot,--", {"1": ["M", "Pot"]}),
        ("order,time,sku,qty // 1,@,a,n/a // 1,@,b, // 1,@,c,--", {"1": ["a", "b", "c"]}),
        ("order,time,sku,Line Type // 1,@,a,Goods // 1,@,b,Shipping label // 2,@,c,Refund", {"1": ["a"]}),
        ("order,time,sku,Type,Item Type // 1,@,a,DEBIT,Stock // 1,@,b,DEBIT,Service", {"1": ["a"]}),
        ("order,time,sku,Product Type // 1,@,a,Shipping boxes // 1,@,b,Digital cameras", {"1": ["a", "b"]}),
        ("order,time,sku,Order Type // 1,@,a,Delivery // 2,@,b,Pickup", {"1": ["a"], "2": ["b"]}),
        ("order,time,sku,is_delivery // 1,@,a,yes // 2,@,b,no", {"1": ["a"], "2": ["b"]}),
        ("order,time,sku,Is a Delivery,is_virtual // 1,@,a,False,0 // 1,@,b,True,0 // 2,@,c,False,1", {"1": ["a"]}),
        ("order,time,sku,item name // 1,@,a,Discount // 1,@,,Discount: TEN // 1,@,,Mug", {"1": ["Mug", "a"]}),
        ("order,time,sku,item_id,parent_item_id // 1,@,kit,1, // 1,@,a,2,1.0 // 1,@,b,3,1.0", {"1": ["a", "b"]}),
        ("order,time,sku,Parent SKU // 1,@,kit, // 1,@,a,kit // 2,@,kit,", {"1": ["a"], "2": ["kit"]}),
        ("order,time,sku,Parent SKU // 1,@,tee,tee // 1,@,tee-m,tee", {"1": ["tee", "tee-m"]}),
        ("order,time,sku,product_type // 1,@,a,configurable // 1,@,a,simple // 1,@,b,simple", {"1": ["a", "b"]}),
        ("order,time,sku,id,parent_id,qty,qty_canceled // 1,@,a,1,,1,1 // 1,@,a,2,1,1,0 // 2,@,b,3,,1,0", {"2": ["b"]}),
        ("order,time,sku,qty,Cancelled Qty // 1,@,a,3,1 // 2,@,b,2,2", {"1": ["a", "a"]}),
        ("order,time,sku,Status,Delivery Status // 1,@,a,paid,Failed // 2,@,b,paid,Shipping canceled", {"1": ["a"]}),
        ("order,time,sku,status // 1,@,a,発送済み // 2,@,b,キャンセル // 3,@,c,已取消 // 4,@,d,Отменён", {"1": ["a"]}),
        ('order,time,Details // 1,@,"Item SKU: a, Qty: 2, Name: A, B|Item SKU: b, Qty: 1"', {"1": ["a", "a", "b"]}),
        ('order,time,Products // 1,@,"Mug x 2, Pot x 1"', {"1": ["Mug", "Mug", "Pot"]}),
        ('order,time,Products // 1,@,"1 x Print, 30 x 40 cm, 1 x Pot"', {"1": ["Pot", "Print, 30 x 40 cm"]}),
        ('order,time,Product(s),Items sold // 1,@,"1\u00d7 Set, 6 x Cup",1', {"1": ["Set, 6 x Cup"]}),
    ],
)
def test_what_is_a_pick(log, table, picks):
    assert log(table, options="--pick-units").skus == picks


def test_a_date_that_fits_only_by_its_words_gives_way(log):
    table = "order,Order Date,Order Created Time,sku // 1,2026-03-16,2026-03-11 09:00,a"
    assert log(table).data["first_date"] == "2026-03-16"
    assert log("order,Sale Date,Sale Time,sku // 1,2026-03-16,09:00,a").orders["1"]["arrival"] == 120
    orders = "order,Sale Date,Items // 1,@,Mug"
    assert log(orders, "order,sku,Entry Date // 1,a,2026-03-11").orders["1"]["arrival"] == 60


@pytest.mark.parametrize(
    ("orders", "lines"),
    [
        ("SalesOrderID,OrderDate,SalesOrderNumber // 7,@,SO7", "SalesOrderID,ProductID // 7,a // 7,b"),
        ("DocEntry,DocNum,DocDate // 7,5001,@", "DocEntry,ItemCode // 7,a // 7,b"),
        ("id,Order Number,created_at // 7,X1,@", "id,order_id,sku // 1,7,a // 2,7,b"),
    ],
)
def test_two_tables_join_on_the_key_that_both_have(log, orders, lines):
    assert log(orders, lines).skus == log(lines, orders).skus == {"7": ["a", "b"]}


SHOPS = "order,time,sku,Shop,Price // 1,@,a,North,5 // 1,@,SHIP-1,,2 // 2,@,b,South,0 // 3,@,c,East,7"


@pytest.mark.parametrize(
    ("options", "picks"),
    [
        ("--where shop=north", ["SHIP-1", "a"]),
        ("--where Shop=South --where Shop=East", ["b", "c"]),
        ("--where Shop!=South --where sku!=SHIP*", ["a", "c"]),
        ("--where Price>2", ["a", "c"]),
        ("--where 4=East", ["c"]),
    ],
)
def test_where(log, options, picks):
    shown = log(SHOPS, options=options)
    assert [sku for skus in shown.skus.values() for sku in skus] == picks
    assert f"{4 - len(picks)} left out by --where" in shown.out


def test_where_on_a_table_of_orders(log):
    tables = ("order,time,Shop // 1,@,N // 2,@,S", "order,sku // 1,a // 2,b")
    assert log(*tables, options="--where Shop=S").skus == {"2": ["b"]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--where Shp=North", "no column is named 'Shp'"),
        ("--where Shop", "write HEADING=VALUE"),
        ("--where Shop=West", "4 left out by --where"),
        ("--column sku=9", "no sku column named '9'"),
        ("--column sku=sku+Size", "no sku column named 'sku+Size'"),
    ],
)
def test_options_that_fit_nothing(log, options, message):
    assert message in log(SHOPS, options=options, status=2).err


def test_columns_by_position_and_joined(log):
    table = "1,2026-03-16,M,2 // 2,2026-03-16,M,1"
    assert "has no header" in log(table, status=2).err
    assert log(table, options="--column order=1 --column time=2 --column sku=3+4").skus == {"1": ["M 2"], "2": ["M 1"]}
    table = "no,when,Reference,Size (US) // 1,@,A,9 // 1,@,A,10"
    assert log(table, options="--column order=1 --column time=2 --column sku=Reference+Size").skus == {
        "1": ["A 10", "A 9"]
    }


def test_orders_without_lines_are_one_pick_each_in_places_of_their_own(log):
    shown = log("order,time,amount // 1,@,20 // 2,@,35")
    first, second = (order["items"] for order in shown.orders.values())
    assert len(first) == len(second) == 1
    assert first != second
    assert "each row is one pick" in shown.warnings[0]


def test_an_unquoted_separator_is_harmless_only_after_the_columns_in_use(log):
    shown = log("order,time,sku,street,city // 1,@,11,Mill Lane,Aton // 2,@,12,Long Road, 7,Beeton")
    assert shown.skus == {"1": ["11"], "2": ["12"]}
    assert "lies after every column in use" in shown.out
    for rows in ("1,@,Ann Lee,Mug,Aton // 2,@,Lee, Bo,Pot,Beeton", "1,@,2,11,1 // 2,@,2,5,12,1"):
        assert "row 3 has 6 cells" in log(f"order,time,note,sku,city // {rows}", status=2).err


@pytest.mark.parametrize(
    ("table", "words", "picks"),
    [
        ("order,time,sku // 1,@,a // 1,@,X1 // 2,@,b // 2,@,X1 // 3,@,X1 // 3,@,c", "'X1' is on 3 of 3 orders", 3),
        ("order,time,sku // 1,@,a // 1,@,Freight", "seem to be no goods: Freight", 1),
        ("order,time,sku,Handover target // 1,@,a,2026-03-18", "looks like a due date", 1),
        ("order,time,sku,Phase // 1,@,a,shipped // 2,@,b,cancelled", "lines with cancelled are kept", 1),
        ("order,time,sku,Event Type // 1,@,a,Payment // 2,@,b,Refund", "lines with Refund are kept", 1),
        ("order,time,sku,Hub Status // 1,@,a,open", "looks like a status", 1),
        ("order,time,sku // 1,@,A1;B2;C3 // 2,@,A1", "seems to pack several items", 4),
    ],
)
def test_a_warning_comes_first_and_its_option_mends_it(log, table, words, picks):
    shown = log(table)
    assert shown.out.startswith("Warning: ")
    assert words in shown.warnings[0]
    mended = log(table, options=re.search(r'; (--\w+ ("[^"]+"|\S+))', shown.warnings[0])[1])
    assert not mended.warnings
    assert sum(map(len, mended.skus.values())) == picks


def test_unknown_statuses_and_a_single_sku_are_warned_of(log):
    table = "order,time,sku,status // 1,@,a,5 // 2,@,a,6"
    codes, single = log(table).warnings
    assert "holds codes that are not known, and their lines are kept: 5, 6; --drop-status" in codes
    assert "all 2 lines have the SKU 'a'" in single
    assert not log(table, options="--keep-status 5 --drop-status 6").warnings
    assert "words that are not known" in log("order,time,sku,status // 1,@,a,Zzyzx").warnings[0]


def test_an_order_is_perishable_if_any_line_is(log):
    def perishable(*tables, options=""):
        return [name for name, order in log(*tables, options=options).orders.items() if order.get("perishable")]

    assert perishable("order,time,sku,Is perishable // 1,@,a,no // 1,@,b,yes // 2,@,a, // 3,@,c,0") == ["1"]
    assert perishable("order,time,Perishable // 1,@,false // 2,@,true", "order,sku // 1,a // 2,b") == ["2"]
    table = "order,time,sku,Temp // 1,@,a,Chilled // 2,@,b,Ambient"
    assert perishable(table, options="--column perishable=Temp") == ["1"]
    assert "not perishable: Ambient" in log(table, options="--column perishable=Temp").warnings[0]
    saved("sku,bin,perishable\na,A-01-01,0\nb,A-02-01,1\n", "bins.csv")
    assert perishable(table, options="--locations bins.csv") == ["2"]
