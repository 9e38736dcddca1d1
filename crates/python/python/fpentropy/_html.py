"""Tables for notebooks. All text is escaped, as names come from files."""

import html
from collections.abc import Iterable, Sequence
from typing import Any

from ._flat import flat_rows

# A longer table shows this many rows from each end.
_ROWS_AT_AN_END = 15

# The figures are right to more digits, which a table has no room for.
_DIGITS = 7


def table(rows: Sequence[Any], *, hidden: Iterable[str] = ()) -> str:
    """A row for each record, without the columns that are `hidden` or have no value."""
    is_long = len(rows) > 2 * _ROWS_AT_AN_END
    shown = [*rows[:_ROWS_AT_AN_END], *rows[-_ROWS_AT_AN_END:]] if is_long else rows
    cells = flat_rows(shown)
    keys = [key for key in (cells[0] if cells else ()) if key not in hidden]
    keys = [key for key in keys if any(row.get(key) is not None for row in cells)]
    lines = [_row("td", [row.get(key) for key in keys]) for row in cells]
    if is_long:
        gap = f"… {len(rows) - len(shown):,} more rows"
        lines.insert(_ROWS_AT_AN_END, f'<tr><td colspan="{len(keys)}">{gap}</td></tr>')
    return f"<table><thead>{_row('th', keys)}</thead><tbody>{''.join(lines)}</tbody></table>"


def fields(record: Any) -> str:
    """A row for each field of one record that has a value."""
    (cells,) = flat_rows([record])
    rows = (_row("td", [key, value]) for key, value in cells.items() if value is not None)
    return f"<table>{''.join(rows)}</table>"


def paragraphs(texts: Iterable[str]) -> str:
    return "".join(f"<p>{html.escape(text)}</p>" for text in texts)


def _row(tag: str, values: Iterable[object]) -> str:
    return "<tr>" + "".join(f"<{tag}>{_text(value)}</{tag}>" for value in values) + "</tr>"


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.{_DIGITS}g}"
    return "" if value is None else html.escape(str(value))
