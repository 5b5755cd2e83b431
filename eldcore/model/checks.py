"""Checks of arguments, shared by the library and the notebooks' parameter cells."""

import ast
import difflib
import math
import numbers
from collections.abc import Callable, Collection, Mapping
from inspect import Parameter, signature
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from eldcore.model.errors import InputError

Array: TypeAlias = NDArray[Any]
_WORDS = {"true": True, "false": False, "none": None, "null": None}
REALS: Any = (float, int, numbers.Real)  # the plain types first, as they are quicker to test


def literal(value: Any) -> Any:
    """The number, list or truth value that a text spells, or else the text. Nothing is run."""
    if not isinstance(value, str):
        return value
    try:
        found = _WORDS[value.lower()] if value.lower() in _WORDS else ast.literal_eval(value)
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return value
    return list(found) if isinstance(found, tuple) else found


def number(
    name: str,
    value: Any,
    at_least: float = -math.inf,
    at_most: float = math.inf,
    *,
    above: float = -math.inf,
) -> float:
    """`value` as a finite float within the given range."""
    if isinstance(value, bool) or not isinstance(value, REALS):
        raise InputError(f"{name} must be a number, not {value!r}")
    if not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value}")
    if value < at_least:
        raise InputError(f"{name} must be at least {at_least:g}, not {value}")
    if value <= above:
        raise InputError(f"{name} must be above {above:g}, not {value}")
    if value > at_most:
        raise InputError(f"{name} must be at most {at_most:g}, not {value}")
    return float(value)


def whole(name: str, value: Any, at_least: int = 1) -> int:
    """`value` as an integer of at least `at_least`."""
    if not number(name, value, at_least).is_integer():
        raise InputError(f"{name} must be a whole number, not {value}")
    return int(value)


def flag(name: str, value: Any) -> bool:
    """`value`, which must be a real truth value: the text "false" would count as true."""
    if not isinstance(value, (bool, np.bool_)):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def number_list(name: str, values: Any) -> Array:
    """One number or several, as a non-empty vector of finite floats."""
    if isinstance(values, (str, Mapping)):
        raise InputError(f"{name} must be a list of numbers, not {values!r}")
    if getattr(getattr(values, "dtype", None), "kind", "O") in "fiu":  # checked in one go
        vector = np.array(values, dtype=float, ndmin=1)
        if vector.ndim == 1 and vector.size and np.isfinite(vector).all():
            return vector
    listed = list(values) if np.iterable(values) else [values]
    if not listed:
        raise InputError(f"{name} is empty")
    return np.array([number(f"entry {k} of {name}", v) for k, v in enumerate(listed, 1)])


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """`value`, which must be one of `options`."""
    if isinstance(value, str) and value in options:
        return value
    close = difflib.get_close_matches(str(value).lower(), list(options), n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(f"Unknown {name} {value!r}.{hint} Choose from: {', '.join(options) or 'none'}")


def settings_of(method: Callable[..., Any]) -> dict[str, Any]:
    """A method's settings are its named arguments after the first. Returns their defaults."""
    parameters = list(signature(method).parameters.values())[1:]
    named = (Parameter.KEYWORD_ONLY, Parameter.POSITIONAL_OR_KEYWORD)
    return {p.name: p.default for p in parameters if p.kind in named}


def known_settings(name: str, method: Callable[..., Any], settings: Mapping[str, Any]) -> None:
    """Refuse a setting that `method` does not take."""
    for setting in settings:
        choice(f"{name} setting", setting, settings_of(method))
