"""Writing a checked run as CSV files to work from."""

import os
from pathlib import Path

from obenv.errors import InputError
from obenv.evaluation.checker.rules import BrokenRuleError, check_record
from obenv.files.plans import MANIFEST_HEADINGS, OUTCOME_HEADINGS, PICK_HEADINGS, Plan
from obenv.files.records import load_record
from obenv.files.spreadsheets import spreadsheet_csv
from obenv.files.text import naming, protect_inputs, write_whole


def export_run(
    run: Path, folder: Path, *, separator: str = ",", verbatim: bool = False, replace: bool = False
) -> list[Path]:
    """Writes a run's pick lists, truck manifests and order outcomes, and returns the three files.

    Args:
        run: A run record. One that breaks a rule is refused.
        folder: Where to write. It is made if need be, and its other files are left alone.
        separator: A comma, a semicolon or "tab".
        verbatim: Write each text exactly as it is, for a program and not for a spreadsheet.
        replace: Whether files of the same names but with other contents may be written over.
    """
    record = load_record(run)
    try:
        check_record(record)
    except BrokenRuleError as error:
        raise InputError(f"{run}: {error}; only a legal run can be exported") from None
    plan = Plan(record)
    contents = {
        folder / "pick_lists.csv": spreadsheet_csv(PICK_HEADINGS, plan.picks(), separator, verbatim),
        folder / "truck_manifests.csv": spreadsheet_csv(MANIFEST_HEADINGS, plan.manifests(), separator, verbatim),
        folder / "order_outcomes.csv": spreadsheet_csv(OUTCOME_HEADINGS, plan.outcomes(), separator, verbatim),
    }
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, where a folder is needed; choose another --out")
    protect_inputs(contents, [run])
    for file, content in contents.items():
        with naming(file):
            _require_free(file, content, replace)
    for file, content in contents.items():
        write_whole(file, content)
    return list(contents)


def _require_free(file: Path, content: bytes, replace: bool) -> None:
    if not os.path.lexists(file):
        return
    if not file.is_file():
        raise InputError("is not a regular file; choose another --out")
    if not replace and (file.stat().st_size != len(content) or file.read_bytes() != content):
        raise InputError("exists with other contents, and is left as it is; choose another --out, or give --replace")
