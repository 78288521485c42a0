"""The shops and ERP systems whose exports are recognised, and what their headings mean.

Headings are written as `cells.plain` gives them. A system's own are tried before the usual ones in `columns.py`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class System:
    """What is special about one system's exports.

    Attributes:
        name: As the summary shows it.
        marks: Headings, any one of which gives the system away.
        headings: For each role, the system's own headings, the best first.
        misleading: Usual headings that mean something else here.
        unconfirmed: Status values that mean "not an order yet" here, and something else elsewhere.
        whole_order: Roles whose value is the order's, on whichever of its lines it stands.
    """

    name: str
    marks: str = ""
    headings: dict[str, str] = field(default_factory=dict)
    misleading: str = ""
    unconfirmed: str = ""
    whole_order: str = ""


SHOPIFY = System(
    "Shopify",
    marks="lineitemsku lineitemquantity lineitemname",
    headings={
        "order": "name",
        "status": "financialstatus",
        "line_status": "lineitemfulfillmentstatus",
        "ships": "lineitemrequiresshipping",
    },
    misleading="location",  # the shop that took the order
    whole_order="status cancelled",
)
WOOCOMMERCE = System(
    "WooCommerce",
    marks="billingfirstname firstnamebilling quantityrefund ordertotalamount productitem1sku lineitem1 itemssold "
    "ordernumberformatted",
    headings={
        "order": "ordernumberformatted ordernumber",
        "quantity": "quantityrefund",
        "product": "itemname name",
        "status": "poststatus",
    },
    misleading="item itemid",  # both number the order's lines
)
AMAZON = System(
    "Amazon",
    marks="amazonorderid quantitypurchased asin",
    headings={
        "order": "amazonorderid orderid",
        "quantity": "quantitypurchased",
        "product": "asin",
        "due": "promisedate latestshipdate",
        "channel": "fulfillmentchannel fulfilment",
    },
)
ODOO = System(
    "Odoo",
    marks="dateorder orderiddateorder productuomqty orderlineproductid orderlineproductuomqty orderlinesproduct "
    "orderlinesquantity orderlinesproductinternalreference orderlinesproductname orderlinesproducttemplate "
    "orderlines operationsproduct lignesdelacommandeproduit lignesdecommandeproduit auftragszeilenprodukt "
    "auftragspositionenprodukt lineasdelpedidoproducto lineasdelaordenproducto righeordineprodotto orderregelsproduct",
    headings={
        "order": "orderreference orderidname orderid name number reference",
        "time": "orderdate dateorder orderiddateorder orderreferenceorderdate",
        "status": "status state orderstatus orderidstate orderreferencestatus",
        "due": "deliverydate commitmentdate scheduleddate expecteddate",
    },
    unconfirmed="sent",  # the quotation is what was sent
)
SAP = System(
    "SAP",
    marks="vbeln salesdocument verkaufsbeleg vertriebsbeleg",
    headings={
        "order": "vbeln salesdocument verkaufsbeleg vertriebsbeleg",
        "time": "erzet",
        "date": "erdat createdon angelegtam audat documentdate belegdatum",
        "sku": "matnr material",
        "quantity": "kwmeng lfimg",
        "bin": "lgpla lgpbe",
        "due": "edatu vdatu lfdat",
        "cancelled": "abgru",
    },
    misleading="item position storagelocation",  # a line's number, and a whole store
)
OLIST = System(
    "Olist",
    marks="orderpurchasetimestamp shippinglimitdate",
    headings={"time": "orderpurchasetimestamp", "due": "shippinglimitdate orderestimateddeliverydate"},
)
OTHER = System("")

_BY_MARK = [(set(system.marks.split()), system) for system in (AMAZON, SAP, OLIST, ODOO, WOOCOMMERCE, SHOPIFY)]


def recognise(headings: Iterable[str]) -> System:
    """The system that writes these plain `headings`, or `OTHER`."""
    return next((system for marks, system in _BY_MARK if not marks.isdisjoint(headings)), OTHER)
