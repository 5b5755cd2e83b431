"""Reading systems and published tables, and writing results."""

from eldcore.io.folder import load_system, save_system

__all__ = ["load_system", "save_system"]
