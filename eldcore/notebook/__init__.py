"""What the notebooks share: checks for their parameters, and tables and figures that save themselves."""

from eldcore.notebook import parameters
from eldcore.notebook.comparison import GAP_DIGITS, side_by_side, statistics
from eldcore.notebook.report import Report, listing, source

__all__ = ["GAP_DIGITS", "Report", "listing", "parameters", "side_by_side", "source", "statistics"]
