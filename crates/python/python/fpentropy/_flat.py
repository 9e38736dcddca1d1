"""Nested records as flat rows, with the columns of the command line's CSV."""

from collections.abc import Iterable, Mapping
from typing import Any


def flat_rows(records: Iterable[Any]) -> list[dict[str, Any]]:
    """The records' fields, with those of a fit as `fit_…` and of the casts as `cast1_…` and so on.

    All rows have the same keys, in the same order.
    """
    rows = [_flat(vars(record)) for record in records]
    # Only a fit can be missing, so the longest row has every key.
    keys = max(rows, key=len, default={})
    return [{key: row.get(key) for key in keys} for row in rows]


def _flat(fields: Mapping[str, Any]) -> dict[str, Any]:
    row: dict[str, Any] = {}
    for key, value in fields.items():
        if key == "fit":
            row |= {f"fit_{name}": cell for name, cell in (vars(value) if value else {}).items()}
        elif key == "casts":
            for number, cast in enumerate(value, 1):
                row |= {f"cast{number}_{name}": cell for name, cell in vars(cast).items()}
        else:
            row[key] = value
    return row
