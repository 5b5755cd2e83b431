"""What the lessons share: small example systems, each student's exercises, and the explorers."""

from eldcore.course import examples
from eldcore.course.exercises import sheet_for
from eldcore.course.explorer import Explorer, Slider
from eldcore.course.sheet import Sheet

__all__ = ["Explorer", "Sheet", "Slider", "examples", "sheet_for"]
