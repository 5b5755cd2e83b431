"""What the notebooks share: checks for their parameters, and tables and figures that save themselves."""

from eldcore.notebook import parameters
from eldcore.notebook.report import Report, listing, source

__all__ = ["Report", "listing", "parameters", "source"]
