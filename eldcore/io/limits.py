"""How much is read. Each limit lies well above real use, and is checked before memory is spent."""

from eldcore.model.errors import InputError

LIMITS = {
    "bytes": 100_000_000,  # of a file, and of a workbook once unpacked
    "cells": 5_000_000,
    "rows": 200_000,
    "units": 100_000,
    "periods": 100_000,
}


def within_limit(what: str, count: int, place: str) -> None:
    if count > LIMITS[what]:
        raise InputError(
            f"{place} has more than {LIMITS[what]:,} {what}, the most that eldcore reads"
        )
