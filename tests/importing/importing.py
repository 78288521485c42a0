"""Helpers for the tests of `obenv import`."""

import io
import json
import zipfile
from pathlib import Path

CASES = Path(__file__).parent / "logs"
EXPORTS = Path(__file__).parent / "exports"


def run_import(cli, *arguments, status=0):
    """What the command showed, with the instance as `data`, its `orders` by id, and each order's `skus`."""
    shown = cli("import", *arguments, "--out", "day.json", status=status)
    if not status:
        shown.data = json.loads(Path("day.json").read_text())
        shown.orders = {order["id"]: order for order in shown.data["orders"]}
        shown.skus = {name: sorted(skus) for name, skus in shown.data.get("labels", {}).get("sku", {}).items()}
    return shown


def saved(content, name="log.csv"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()
