"""How much standoff reads. Each limit is well above a national register."""

from standoff.errors import InputError

LIMITS = {
    "bytes": 8 * 2**30,
    "unpacked bytes": 8 * 2**30,
    "rows": 100_000_000,
    "columns": 20_000,
    "spreadsheet cells": 100_000_000,
    "facilities": 5_000,
    "answers (rows × facilities)": 4_000_000_000,
    "vertices": 50_000_000,
    "levels of nesting": 100,
    "raster cells": 500_000_000,
    "rules": 200,
    "facilities to keep apart": 50,
}


def within_limit(file: str, amount: int, what: str) -> None:
    if amount > LIMITS[what]:
        raise InputError(
            f"{file} has {amount:,} {what}, over the limit of {LIMITS[what]:,}: keep only what the plan needs"
        )
