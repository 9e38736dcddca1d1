"""What every record can do. Fields are keyword-only, so that more can be added."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from . import _html


@dataclass(frozen=True, kw_only=True)
class _Record:
    def to_dict(self) -> dict[str, Any]:
        """The fields, under the keys of the command line's JSON."""
        return dataclasses.asdict(self)

    def _repr_html_(self) -> str:
        return _html.fields(self)
