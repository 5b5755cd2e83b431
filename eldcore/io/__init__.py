"""Reading systems and published tables, and writing results. No text from a file is evaluated."""

from eldcore.io.claims import Claim, read_claims
from eldcore.io.demands import read_demands
from eldcore.io.saving import save_system
from eldcore.io.systems import bundled_systems, load_system, read_system

__all__ = [
    "Claim",
    "bundled_systems",
    "load_system",
    "read_claims",
    "read_demands",
    "read_system",
    "save_system",
]
