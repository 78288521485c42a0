"""Recognising a log's columns by their headings."""

import re
import unicodedata
from collections.abc import Sequence

from obenv.errors import InputError, suggest

# For each role, the usual headings without case, accents or punctuation. An earlier one wins over a later one.
HEADINGS = {
    "order": "order orderid ordernumber orderno ordernr ordernum orderref orderreference salesorder invoiceno invoice "
    "invoicenumber invoiceid auftrag auftragsnummer bestellnummer commande pedido",
    "time": "timestamp datetime orderdatetime ordertimestamp ordertime time createdat created orderedat placedat "
    "placed ordered arrival arrivaltime uhrzeit zeit heure hora",
    "date": "orderdate invoicedate date createddate purchasedate bestelldatum datum fecha",
    "sku": "sku skuid skucode stockcode productid productcode itemid itemcode itemno itemnumber articlenumber "
    "artikelnummer partnumber product item article artikel material ean",
    "quantity": "quantity qty orderqty quantityordered pcs pieces units menge anzahl quantite cantidad",
    "zone": "zone zoneid zonename pickzone pickingzone storagezone area",
    "aisle": "aisle aisleid aisleno aislenumber alley alleynumber gang allee pasillo",
    "depth": "depth depthm depthmetres position cellule cell bay slot",
    "dock": "dock dockid dockname crossdock depot hub destination",
    "due": "due dueat duetime duedate duedatetime dueinterval deliverytime deliverydate deliveryslot "
    "deliverby deadline",
    "status": "status orderstatus",
}


def plain(heading: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", heading).casefold())


def check_roles(chosen: dict[str, str]) -> None:
    for role in chosen:
        if role not in HEADINGS:
            raise InputError(f"--column: unknown role {role!r}; {suggest(role, HEADINGS)}")


def find_columns(header: Sequence[str], chosen: dict[str, str]) -> dict[str, list[int]]:
    """The positions under each role's heading. `chosen` names headings outright; an empty name leaves a role out."""
    names, taken, found = [plain(cell) for cell in header], {plain(name) for name in chosen.values()}, {}
    for role, usual in HEADINGS.items():
        wanted = [plain(chosen[role])] if role in chosen else [name for name in usual.split() if name not in taken]
        if name := next((name for name in wanted if name and name in names), None):
            found[role] = [at for at, each in enumerate(names) if each == name]
    return found
