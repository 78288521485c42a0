"""Recognising a log's columns by their headings. A role is what a column means to the import."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from obenv.errors import InputError, suggest
from obenv.files.logs.cells import folded, plain
from obenv.files.logs.systems import System, recognise

# For each role, the usual headings as `plain` gives them. An earlier one wins over a later one.
# One with a question mark often means something else, so `doubts.py` looks at its values first.
HEADINGS = {
    "order": "order orderid ordernumber orderno ordernr ordernum orderref orderreference salesorder invoiceno invoice "
    "invoicenumber invoiceid auftrag auftragsnummer bestellnummer commande pedido ordername salesordernumber "
    "salesorderid salesorderno incrementid auftragsnr bestellnr bestellung auftragsreferenz ordernummer ordreferentie "
    "orderreferentie numerodecommande numerocommande ndecommande nodecommande ncommande referencedelacommande "
    "referencecommande numerodepedido numerodelpedido numeropedido referenciadelpedido ordine numeroordine "
    "riferimentoordine numerzamowienia nrzamowienia",
    "time": "timestamp datetime orderdatetime ordertimestamp ordertime time createdat created? orderedat placedat "
    "placed? ordered? arrival arrivaltime uhrzeit zeit heure hora entrytime? ora? tijd? godzina?",
    "date": "orderdate invoicedate date createddate purchasedate bestelldatum datum fecha dateordered datecreated "
    "dateplaced createdon creationdate documentdate postdate datecreatedgmt auftragsdatum belegdatum besteldatum "
    "orderdatum datedecommande datedelacommande datecommande fechadepedido fechadelpedido fechapedido dataordine "
    "datadopedido datazamowienia data?",
    "sku": "sku skuid skucode itemsku productsku sellersku merchantsku variantsku stockcode productinternalreference "
    "productiddefaultcode internalreference defaultcode productid productcode itemid? itemcode itemno? itemnumber? "
    "articlenumber artikelnummer partnumber product item? article artikel material ean productnumber productno "
    "materialnumber materialnummer articleno artikelnr partno productvariant producttemplate producttemplateid "
    "productidid produkt produit producto produto prodotto articulo articolo codearticle codicearticolo barcode gtin "
    "orderlinesdescription orderlinename",
    "product": "productname itemname producttitle productidname artikelname produktname",
    "quantity": "quantity qty orderqty quantityordered pcs pieces units? menge anzahl quantite cantidad itemquantity "
    "itemqty productquantity productqty productuomqty orderquantity orderedquantity orderedqty qtyordered "
    "linequantity bestellmenge auftragsmenge aantal hoeveelheid qte quantita quantidade ilosc antal quantityshipped "
    "shippedquantity demand? ordered?",
    "zone": "zone zoneid zonename pickzone pickingzone storagezone area? lagerzone lagerbereich zona",
    "aisle": "aisle aisleid aisleno aislenumber alley alleynumber gang allee pasillo gasse corsia corredor",
    "depth": "depth depthm depthmetres position? cellule? cell? bay? slot?",
    "bin": "bin? bincode? binlocation? binid? binnumber? storagebin? location? locationcode? locationid? picklocation? "
    "storagelocation? lagerplatz? lagerort? emplacement? ubicacion? ubicazione? locatie? slot? position? cell?",
    "dock": "dock dockid dockname crossdock depot hub destination?",
    "due": "due dueat duedate duedatetime dueinterval deliverydate deliverby deadline requesteddeliverydate? "
    "promisedate? promiseddate? shipby? shipbydate? lieferdatum? liefertermin? wunschlieferdatum? datedelivraison? "
    "fechadeentrega? datadiconsegna? datadeentrega? leverdatum?",
    "due_time": "duetime? deliverytime? deliveryslot?",
    "status": "status orderstatus orderstate bestellstatus auftragsstatus statut statutdelacommande estadodelpedido "
    "statoordine statuszamowienia financialstatus paymentstatus fulfillmentstatus fulfilmentstatus state? etat? "
    "estado? stato?",
    "line_status": "linestatus itemstatus orderlinestatus orderitemstatus positionsstatus",
    "cancelled": "cancelledat canceledat cancelledon canceledon cancelled canceled iscancelled iscanceled "
    "cancellationdate? cancelationdate? canceldate? cancelleddate canceleddate datecancelled datecanceled "
    "ordercancelled ordercanceled linecancelled linecanceled itemcancelled itemcanceled cancelledflag cancelflag "
    "cancelreason cancellationreason reasonforrejection rejectionreason absagegrund storniert storniertam storno "
    "stornodatum stornierungsdatum annule annulee annulele annuleele datedannulation dateannulation cancelado "
    "canceladoel canceladoem anulado fechadecancelacion fechacancelacion fechadeanulacion datadecancelamento "
    "datacancelamento annullato annullatoil dataannullamento datadiannullamento geannuleerd geannuleerdop "
    "annuleringsdatum anulowano dataanulowania",
    "ships": "requiresshipping",
    "channel": "",
    "picked": "picked pickedat pickedon ispicked datepicked pickeddate qtypicked pickedqty pickedquantity",
    "shipped": "shipped shippedat shippedon isshipped dateshipped shippeddate shipdate fulfilledat dispatchedat",
}
_USUAL = {role: [(name.rstrip("?"), name.endswith("?")) for name in names.split()] for role, names in HEADINGS.items()}

# Naming or ignoring the first role's column also stops the search for the others.
_COMPANIONS = {"status": ("line_status",), "due": ("due_time",), "sku": ("product",), "aisle": ("bin",)}
_LINE_ROLES = ("sku", "product", "quantity")
_LINE_PREFIX = re.compile(
    r"(?:order.?lines?|operations|auftrags(?:zeilen|positionen)|lignes de (?:la )?commande|lineas del? (?:pedido|"
    r"la orden)|righe ordine|orderregels|linhas do pedido)\s*/(.+)|line.?items?[\W_]+(.+)"
)


class Candidate(NamedTuple):
    """A column that may play a role: its place in the header, and whether its values must confirm the heading."""

    position: int
    doubtful: bool


def check_roles(chosen: dict[str, str]) -> None:
    """Refuses a key of `chosen`, the pairs given as `--column`, that is no role."""
    for role in chosen:
        if role not in HEADINGS:
            raise InputError(f"--column: unknown role {role!r}; {suggest(role, HEADINGS)}")


def system_of(header: Sequence[str]) -> System:
    """The system that wrote a table with this `header`."""
    return recognise({plain(cell) for cell in header})


def find_columns(header: Sequence[str], chosen: dict[str, str]) -> dict[str, list[Candidate]]:
    """The columns that may play each role, the likeliest first.

    Args:
        header: The table's headings.
        chosen: Headings by role, which the user named outright. An empty name leaves the role out.
    """
    system = system_of(header)
    exact = _positions([plain(cell) for cell in header])
    found = {role: [Candidate(exact[plain(name)], False)] for role, name in chosen.items() if plain(name) in exact}
    taken = {candidates[0].position for candidates in found.values()}
    of_lines = _positions([_without_line_prefix(cell) for cell in header])
    bare = _positions([plain(re.sub(r"[(\[][^()\[\]]{2,40}[)\]]\s*$", "", cell)) for cell in header])
    closed = {*chosen, *(other for role in chosen for other in _COMPANIONS.get(role, ()))}
    misleading = system.misleading.split()
    for role, usual in _USUAL.items():
        names = [(name, False) for name in system.headings.get(role, "").split()]
        names += [(name, doubtful) for name, doubtful in usual if name not in misleading]
        candidates = [Candidate(exact[name], doubtful) for name, doubtful in names if name in exact]
        if role in _LINE_ROLES:
            candidates = [Candidate(of_lines[name], False) for name, _ in names if name in of_lines] + candidates
        if role not in ("order", "depth"):  # "Order (total)" is no order number, and "Depth (cm)" not in metres
            candidates += [Candidate(bare[name], True) for name, _ in names if name in bare and name not in exact]
        candidates = [each for each in candidates if each.position not in taken]
        if candidates and role not in closed:
            found[role] = candidates
    return {role: found[role] for role in HEADINGS if role in found}


def _positions(names: list[str]) -> dict[str, int]:
    return {name: position for position, name in reversed(list(enumerate(names))) if name}


def _without_line_prefix(heading: str) -> str:
    """`Order Lines/Quantity` and `Lineitem quantity` both give `quantity`; a heading without such a prefix, nothing."""
    match = _LINE_PREFIX.fullmatch(folded(heading).strip())
    if not match:
        return ""
    name = plain(match[1] or match[2])
    return "itemname" if name == "name" and match[2] else name
