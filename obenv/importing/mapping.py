"""Mapping files, which hold all that was decided about a log so that the next one is read the same way."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from obenv.errors import InputError, one_of
from obenv.files.text import FilePath, naming, read_toml, without_format, write_whole
from obenv.importing.cells import folded
from obenv.importing.columns import check_roles
from obenv.importing.lines import Account
from obenv.importing.meanings import NEVER_PICKED, meaning_of
from obenv.importing.non_picks import no_pick_reason
from obenv.importing.options import ImportOptions
from obenv.problem.settings import describe

MAPPING_FORMAT = "obenv-mapping"
_PLAIN_KEYS = ("date_order", "timezone", "sheet", "bin_pattern", "pick_units", "seed")


class _Mapping(BaseModel):
    model_config = ConfigDict(coerce_numbers_to_str=True)

    columns: list[dict[str, str]] = []
    where: list[str] = []
    keep_status: list[str] = []
    drop_status: list[str] = []
    release_status: list[str] = []
    date_order: str | None = None
    timezone: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    bin_pattern: str | None = None
    pick_units: bool = False
    seed: int = Field(default=0, ge=0)
    locations: str | None = None
    location_columns: dict[str, str] = {}

    @field_validator("columns", "where", "keep_status", "drop_status", "release_status", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        return value if isinstance(value, list) else [value]


def with_mapping(options: ImportOptions, path: FilePath) -> ImportOptions:
    """`options`, with all that they leave open taken from the mapping file at `path`."""
    with naming(path):
        data, _ = without_format(read_toml(path), MAPPING_FORMAT)
        if not data:
            raise InputError("is empty; write a mapping with --save-mapping")
        for key in data:
            one_of("key", key, _Mapping.model_fields)
        try:
            saved = _Mapping.model_validate(data)
        except ValidationError as error:
            raise InputError(describe(error)) from None
        for columns in (*saved.columns, saved.location_columns):
            check_roles(columns, "columns")
    # A value that the user adds to `drop_status` need not also be taken out of `keep_status`.
    overruled = {folded(value) for value in (*options.drop_status, *saved.drop_status)}
    plain: dict[str, Any] = {key: getattr(options, key) or getattr(saved, key) for key in _PLAIN_KEYS}
    return replace(
        options,
        **plain,
        tables=saved.columns,
        location_columns={} if options.locations else saved.location_columns,
        locations=options.locations or (Path(path).parent / saved.locations if saved.locations else None),
        code_page=saved.encoding,
        where=list(dict.fromkeys([*saved.where, *options.where])),
        keep_status=[*options.keep_status, *(each for each in saved.release_status if folded(each) not in overruled)],
        known_status=[each for each in saved.keep_status if folded(each) not in overruled],
        drop_status=[*options.drop_status, *saved.drop_status],
    )


def save_mapping(path: FilePath, options: ImportOptions, account: Account) -> None:
    """Writes to `path` how a log was read: the `options` that were given, and the decisions in its `account`."""
    kept = {value for (_, is_kept), values in account.statuses.items() if is_kept for value in values}
    dropped = {value for (_, is_kept), values in account.statuses.items() if not is_kept for value in values}
    unsettled = {folded(value) for value in kept} & {folded(value) for value in dropped}  # it depends on the column
    unsettled |= {folded(value) for value in kept if meaning_of(value) in NEVER_PICKED or no_pick_reason(value)}
    keep = {value for value in kept if folded(value) not in unsettled}.union(options.keep_status, options.known_status)
    drop = {value for value in dropped if folded(value) not in unsettled}.union(options.drop_status)
    values = {key: getattr(options, key) for key in _PLAIN_KEYS} | {
        "date_order": options.date_order or account.date_order,
        "encoding": options.encoding or options.code_page or account.code_page,
        "locations": options.locations and _seen_from(path, options.locations),
    }
    tables = {"columns": account.tables if len(account.tables) > 1 else account.tables[0]}
    sections: dict[str, dict[str, Any]] = {
        "How obenv reads this export. Correct what is wrong, and give the file as --mapping.": (
            {"format": MAPPING_FORMAT, "version": 1} | {key: value for key, value in values.items() if value}
        ),
        'Rows must pass these, as in "Type=Order" or "sku!=SHIP*".': {"where": list(options.where)},
        "A status or kind of row that is in neither list is judged by its words.": (
            {"keep_status": sorted(keep), "drop_status": sorted(drop - set(options.keep_status))}
        ),
        "A plan picks orders with these statuses, even if they mean held or unpaid.": (
            {"release_status": sorted(set(options.keep_status))}
        ),
        """Each role's heading or position. No other column is read, and "" stops the warnings about a role.""": (
            tables | ({"location_columns": account.location_columns} if account.location_columns else {})
        ),
    }
    write_whole(path, "\n".join(f"# {comment}\n{tomlkit.dumps(keys)}" for comment, keys in sections.items()))


def _seen_from(mapping: FilePath, other: FilePath) -> str:
    try:
        return Path(os.path.relpath(Path(other).resolve(), Path(mapping).parent.resolve())).as_posix()
    except ValueError:  # on another drive
        return str(Path(other).resolve())
