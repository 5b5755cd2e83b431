"""How far a printed number may lie from the one that was rounded to print it."""

from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from eldcore.model.checks import Array


def last_place(value: Any) -> float:
    """The worth of a number's last digit. Text keeps its trailing zeros; a float has lost them."""
    if isinstance(value, (str, Decimal)):
        exponent = Decimal(value).as_tuple().exponent
    else:
        exponent = Decimal(repr(float(value))).normalize().as_tuple().exponent
    return 10.0 ** min(int(exponent), 0)


def last_places(printed: Iterable[Any], exact: Array) -> Array:
    """The same for a column of outputs.

    Tables drop the zeros of a whole number or a limit, so a "150" among "74.8906" is not read as
    149.5 to 150.5. The entries marked `exact` get the column's finest digit.
    """
    places = np.array([last_place(value) for value in printed])
    return np.where(exact | (places == 1), places.min(), places)
