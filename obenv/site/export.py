"""Writing a checked run as CSV files to work from."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from obenv.errors import InputError
from obenv.evaluation.checker.faults import BrokenRuleError
from obenv.evaluation.checker.rules import check_record
from obenv.files.records import load_record
from obenv.files.spreadsheets import spreadsheet_csv
from obenv.files.text import FilePath, naming, protect_inputs, write_whole
from obenv.site.plan_tables import DISRUPTION_HEADINGS, MANIFEST_HEADINGS, OUTCOME_HEADINGS, PICK_HEADINGS, Plan, Row


def export_run(
    run: Path, folder: Path, *, separator: str = ",", verbatim: bool = False, replace: bool = False
) -> tuple[Plan, list[Path]]:
    """Writes a run's pick lists, truck manifests and order outcomes. Returns the run as a `Plan`, and the files.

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
    contents = csv_files(plan, separator, verbatim)
    require_writable(folder, contents, [run], replace)
    for name, content in contents.items():
        write_whole(folder / name, content)
    return plan, [folder / name for name in contents]


def csv_files(plan: Plan, separator: str, verbatim: bool) -> dict[str, bytes]:
    """The tables of `plan` by file name. `export_run` explains `separator` and `verbatim`."""
    tables: dict[str, tuple[Sequence[str], Iterable[Row]]] = {
        "pick_lists.csv": (PICK_HEADINGS, plan.picks()),
        "truck_manifests.csv": (MANIFEST_HEADINGS, plan.manifests()),
        "order_outcomes.csv": (OUTCOME_HEADINGS, plan.outcomes()),
    }
    if "absences" in plan.record or "breakdowns" in plan.record:
        tables["disruptions.csv"] = (DISRUPTION_HEADINGS, plan.disruptions())
    return {name: spreadsheet_csv(*table, separator, verbatim) for name, table in tables.items()}


def require_writable(folder: Path, contents: dict[str, bytes], inputs: Iterable[FilePath], replace: bool) -> None:
    """Refuses to put `contents` in `folder` over any of `inputs`, or without `replace` over other contents."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: is a file, where a folder is needed; choose another --out")
    files = {folder / name: content for name, content in contents.items()}
    protect_inputs(files, inputs)
    for file, content in files.items():
        with naming(file):
            if os.path.lexists(file) and not file.is_file():
                raise InputError("is not a regular file; choose another --out")
            if file.exists() and not replace and (file.stat().st_size != len(content) or file.read_bytes() != content):
                raise InputError("exists with other contents, and is left as it is; choose another --out, or --replace")
