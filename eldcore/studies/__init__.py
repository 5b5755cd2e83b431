"""Repeat methods over demands, settings and seeds, and compare them with the proven optimum."""

from eldcore.studies.outcome import Study
from eldcore.studies.runner import study

__all__ = ["Study", "study"]
