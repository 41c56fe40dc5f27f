"""Errors, notes and the checks of arguments, which everything shares."""

from refugia.core import clock as clock  # It notes the time of the first import.
