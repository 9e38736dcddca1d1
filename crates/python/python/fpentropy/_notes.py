"""Brings a result's notes to a reader who has not asked for them."""

import logging
from collections.abc import Iterable

# With no handler set up, logging writes warnings to stderr, which a notebook shows. Unlike
# `warnings.warn`, it cannot stop a program that treats warnings as errors.
_LOGGER = logging.getLogger("fpentropy")


def announce(notes: Iterable[str]) -> None:
    for note in notes:
        _LOGGER.warning("note: %s", note)
