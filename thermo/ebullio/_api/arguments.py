"""Checks on the arguments of public functions. Each error names the argument."""

import math
from numbers import Real
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ebullio._base.errors import InputError, quoted
from ebullio._base.units import Array

T = TypeVar("T")


def number(name: str, given: object, low: float = -math.inf, high: float = math.inf) -> float:
    try:
        is_finite = isinstance(given, Real) and not isinstance(given, bool) and math.isfinite(given)
    except OverflowError:  # an integer that no float can hold
        is_finite = False
    if not is_finite or not isinstance(given, Real):
        raise InputError(f"{name} = {quoted(given)}: give a finite number.")
    if not low <= float(given) <= high:
        raise InputError(f"{name} = {float(given):g} is outside {low:g} to {high:g}.")
    return float(given)


def numbers(name: str, given: ArrayLike, low: float = -math.inf) -> Array:
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        values = np.array(math.nan)
    if not np.isfinite(values).all():
        raise InputError(f"{name} = {quoted(given)}: give a finite number, or an array of them.")
    if (values < low).any():
        raise InputError(f"{name} = {values.min():g} is under {low:g}.")
    return values


def instance(name: str, given: object, kind: type[T], source: str) -> T:
    """`source` is an expression that makes one."""
    if not isinstance(given, kind):
        raise InputError(f"{name} = {quoted(given)}: give a {kind.__name__}, such as {source}.")
    return given
