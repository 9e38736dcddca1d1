"""Lists of records, and their plots."""

import os
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Generic, TypeVar

from . import _core, _html
from ._compared import WeightsRecord

Record = TypeVar("Record")
Drawable = TypeVar("Drawable", bound="Records[Any]")

# From the fields of each record to SVG.
Draw = Callable[[list[dict[str, Any]]], str]


class Plot:
    """A figure, which a notebook shows. `plot()` of a result makes one."""

    def __init__(self, svg: str) -> None:
        self._svg = svg

    @property
    def svg(self) -> str:
        """The text of the SVG document."""
        return self._svg

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the SVG file, whole or not at all."""
        _core.save_plot(self._svg, os.fspath(path))

    def _repr_svg_(self) -> str:
        return self._svg

    def __repr__(self) -> str:
        return "<Plot: save() writes it as SVG>"


class Table(list[Record], Generic[Record]):
    """A list of records that a notebook shows as a table."""

    def _repr_html_(self) -> str:
        notes = dict.fromkeys(note for row in self if (note := getattr(row, "note", None)))
        return _html.table(self, hidden=["note"]) + _html.paragraphs(notes)


class Records(Table[Record]):
    """The list of records from a sweep or a comparison, which can be drawn."""

    _draw: Draw
    _computed: tuple[Record, ...]

    @classmethod
    def _of(cls: type[Drawable], records: Iterable[Record], draw: Draw) -> Drawable:
        result = cls(records)
        result._draw, result._computed = draw, tuple(result)
        return result

    def plot(self) -> Plot:
        """The command line's figure of the records as they were computed, whatever the list has
        become since."""
        return Plot(self._draw([vars(record) for record in self._computed]))


class WeightsReport(Records[WeightsRecord]):
    """The list of records from a comparison on weights.

    Attributes:
        cast_tensors, kept_tensors: How many tensors are cast, and how many stay as stored.
        stored_bytes: The size of both as stored.
        notes: What was assumed, estimated or left out.
    """

    cast_tensors: int
    kept_tensors: int
    stored_bytes: int
    notes: list[str]

    def _repr_html_(self) -> str:
        counts = f"{self.cast_tensors:,} tensor(s) cast and {self.kept_tensors:,} left as stored"
        summary = f"{self.stored_bytes:,} bytes as stored, with {counts}."
        return _html.table(self) + _html.paragraphs([summary, *self.notes])


def weights_report(fields: dict[str, Any], notes: Iterable[str] = ()) -> WeightsReport:
    """From the library's report, with `notes` of our own."""
    records = (WeightsRecord(**record) for record in fields["records"])
    key = fields["varied"]
    draw: Draw = _core.plot_weights if key is None else partial(_core.plot_weights_along, key)
    report = WeightsReport._of(records, draw)
    report.cast_tensors, report.kept_tensors = fields["cast_tensors"], fields["kept_tensors"]
    report.stored_bytes = fields["stored_bytes"]
    report.notes = [*notes, *fields["notes"]]
    return report
