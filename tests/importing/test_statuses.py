"""What the words of a status mean, alone and under a heading."""

import pytest

from obenv.importing.meanings import Meaning, meaning_of, topic_of

WORDS = {
    Meaning.CANCELLED: """Cancelled|CANCELED|wc-cancelled|Order cancelled by buyer|OrderCancelled|void|Voided|storniert|
        Storno|abgebrochen|annulé|Annulée|cancelado|Anulada|annullato|cancellato|geannuleerd|Anulowane|makulerad|
        annulleret|kansellert|peruutettu|zrušeno|törölve|anulată|Ακυρώθηκε|Отменён|İptal edildi|Not paid, cancelled""",
    Meaning.FAILED: "wc-failed|Payment failed|fehlgeschlagen|échouée|rejected|unavailable",
    Meaning.DRAFT: "checkout-draft|Quotation Sent",
    Meaning.REFUNDED: "refunded|wc-refunded|expired|Remboursée|Rückerstattet|返金済み",
    Meaning.HELD: """On hold|wc-on-hold|ON_HOLD|holded|Credit hold|Backorder|Back-ordered|Awaiting stock|Out of stock|
        Pending approval|PendingAvailability|Manual Verification Required|Do not ship|Gesperrt|Im Rückstand|Bloquée|
        En espera|In sospeso|In de wacht|Wstrzymane|Приостановлен|保留|入荷待ち|缺货|보류|Paid - on hold|
        Fraud review|Suspected Fraud|Credit check failed|Address validation failed|Credit block|B/O|Liefersperre""",
    Meaning.UNPAID: """Awaiting payment|Pending payment|pending_payment|Payment pending|Unpaid|Not paid|partially_paid|
        Payment not received|Waiting for payment|Zahlung ausstehend|Warten auf Zahlung|Unbezahlt|Nicht bezahlt|
        En attente de paiement|Pendiente de pago|In attesa di pagamento|Aguardando pagamento|Wacht op betaling|
        Oczekuje na płatność|Ожидает оплаты|Неоплачен|入金待ち|未入金|待付款|等待买家付款|입금대기|
        Awaiting bank wire payment|Pending Prepayment""",
    Meaning.SHIPPED: """Shipped|Dispatched|delivered|Fully Delivered|fulfilled|In transit|Picked up|Shipment complete|
        Paid and shipped|Picked & shipped|Shipped, not invoiced|Shipped not invoiced|Shipped - awaiting payment|
        Shipped - Rejected by Buyer|Shipped - Returned to Seller|Delivery failed|Order has been shipped|50 Shipped|
        Versendet|Versand abgeschlossen|geliefert|livré|Expédiée|Enviado|Spedito|Verzonden|Wysłane|Отправлен|
        発送済み|出荷完了|已发货|배송완료|Handed to carrier|Goods issued""",
    Meaning.COMPLETED: "Completed|wc-completed|complete|Closed|Done|Order complete|Abgeschlossen|Terminée|已完成",
    Meaning.PICKED: """picked|Packed|Pick complete|Picking complete|Packing done|Ready to ship|Ready for pickup|
        Picked, not shipped|Picked - awaiting shipment|Kommissionierung abgeschlossen|Versandbereit|
        Préparation terminée|Prêt à expédier|Listo para enviar|Сборка завершена|ピッキング完了|拣货完成""",
    Meaning.WAITING: """open|New|Processing|Unshipped|not shipped|Not yet shipped|Partially shipped|PartiallyShipped|
        Shipped (partial)|partially picked|To be shipped|To be picked and shipped|Ready to pick|Picking|To ship|
        Awaiting fulfillment|Paid, awaiting shipment|Hold released|Label done|Label voided|Shipping label created|
        Packing slip printed|Invoice closed|Dispatched to picking|Delivered to warehouse|Not complete|
        Noch nicht versendet|Teilweise geliefert|Rechnung versendet|Pas encore expédiée|Expédiée partiellement|
        Factura enviada|Etiqueta enviada|Частично отправлен|未発送|発送待ち|一部発送済|出荷準備完了|待发货|注文完了|
        1 of 2 shipped|Delivered to packing""",
    Meaning.SILENT: """paid|Payment complete|Payment collected|Payment received|Confirmed|Sales Order|
        Cash on delivery|Partially cancelled|not cancelled|nicht storniert|partiellement annulée|Cancellation rejected|
        partially_refunded|Zahlung abgeschlossen|Paiement terminé|Pago completado|Pagamento completato|
        Оплата завершена|支払い完了|入金済み|支付完成|결제완료""",
    Meaning.UNKNOWN: "Zzyzx|7|A|annual|avoid|uncancelled|QC complete|Almost shipped|Engraving done|Fraud check done",
}


@pytest.mark.parametrize("meaning", WORDS)
def test_a_status_is_read_by_its_words(meaning):
    found = {word.strip(): meaning_of(word.strip()) for word in WORDS[meaning].split("|")}
    assert {word: other for word, other in found.items() if other != meaning} == {}


@pytest.mark.parametrize(
    ("heading", "status", "meaning"),
    [
        ("Payment status", "Completed", Meaning.SILENT),
        ("Payment status", "Pending", Meaning.UNPAID),
        ("Financial Status", "partially_refunded", Meaning.SILENT),
        ("Financial Status", "authorized", Meaning.SILENT),
        ("Zahlungsstatus", "Offen", Meaning.UNPAID),
        ("Zahlungsstatus", "Abgeschlossen", Meaning.SILENT),
        ("Paid", "no", Meaning.UNPAID),
        ("Pick status", "Done", Meaning.PICKED),
        ("Pick status", "Not picked", Meaning.WAITING),
        ("Invoice status", "Void", Meaning.WAITING),
        ("Shipping status", "Failed", Meaning.HELD),
        ("Label status", "Complete", Meaning.WAITING),
        ("Shipping status", "Complete", Meaning.SHIPPED),
        ("Shipping status", "Pending", Meaning.WAITING),
        ("Shipping status", "Zzyzx", Meaning.UNKNOWN),
        ("Lineitem fulfillment status", "fulfilled", Meaning.SHIPPED),
        ("Order status", "Pending", Meaning.WAITING),
    ],
)
def test_a_heading_says_what_its_statuses_are_about(heading, status, meaning):
    assert meaning_of(status, topic_of(heading)) == meaning
