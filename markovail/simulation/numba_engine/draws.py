"""Lengths drawn from laws: straight from the generator, or by inversion where the age or the stream matters."""

from __future__ import annotations

import ctypes
import math
from typing import Any

import llvmlite.binding
import numpy as np
from numba import types
from numba.extending import get_cython_function_address
from scipy.special import cython_special

from markovail.simulation import task
from markovail.simulation.jit import inlined, inner, seldom
from markovail.simulation.numba_engine import tables as t
from markovail.simulation.numba_engine.tables import Record, Tables


def _from_scipy(name: str, arguments: int) -> Any:
    """SciPy's C function for reals, linked by name so that compiled code can be cached. It takes a trailing 0."""
    signature_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    exported = next(
        key
        for key, capsule in cython_special.__pyx_capi__.items()
        if key in (name, f"__pyx_fuse_0{name}", f"__pyx_fuse_1{name}")
        and signature_of(capsule).startswith(b"double (" + b"double, " * arguments)
    )
    llvmlite.binding.add_symbol(f"markovail_{name}", get_cython_function_address(cython_special.__name__, exported))
    return types.ExternalFunction(f"markovail_{name}", types.float64(*[types.float64] * arguments, types.intc))


_log_ndtr, _ndtri_exp = _from_scipy("log_ndtr", 1), _from_scipy("ndtri_exp", 1)
_gammaincc, _gammainccinv = _from_scipy("gammaincc", 2), _from_scipy("gammainccinv", 2)

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@inlined
def draw(tables: Tables, index: int, stream: int) -> float:
    law = tables.laws[index]
    if seldom(not law.direct):
        return draw_at_age(tables, index, stream, 0.0)
    return law.scale * _standard(tables, law)


@inlined
def _standard(tables: Tables, law: Record) -> float:
    """A draw with a scale of 1, by one of NumPy's own methods."""
    if law.kind <= t.WEIBULL:
        length = tables.rng.standard_exponential()
        return length if law.kind == t.EXPONENTIAL else math.exp(math.log(length) * (1 / law.shape))
    if law.kind == t.LOGNORMAL:
        return math.exp(law.shape * tables.rng.standard_normal())
    return _standard_gamma(tables, law.shape)


@inner
def _standard_gamma(tables: Tables, shape: float) -> float:
    return tables.rng.standard_gamma(shape)


@inner
def draw_at_age(tables: Tables, index: int, stream: int, age: float) -> float:
    """The rest of a life, given that it has lasted for `age`."""
    law = tables.laws[index]
    if law.kind == t.ENDLESS:
        return math.inf
    if law.kind >= t.FIXED and age >= law.scale * (1 - task.WORN_THROUGH):
        age = 0.0
    if law.kind == t.FIXED:
        return law.scale - age
    if age > 0 or law.kind > t.FIXED or tables.plant[0].paired:
        return max(0.0, invert(tables, index, 1 - uniform(tables, stream), age))
    return law.scale * _standard(tables, law)


@inner
def invert(tables: Tables, index: int, survival: float, age: float) -> float:
    law = tables.laws[index]
    if law.kind == t.WEIBULL:
        return law.scale * ((age / law.scale) ** law.shape - math.log(survival)) ** (1 / law.shape) - age
    if law.kind == t.LOGNORMAL:
        so_far = _log_ndtr(math.log(law.scale / age) / law.shape, 0) if age > 0 else 0.0
        return law.scale * math.exp(-law.shape * _ndtri_exp(so_far + math.log(survival), 0)) - age
    if law.kind == t.GAMMA:
        so_far = _gammaincc(law.shape, age / law.scale, 0)
        if so_far > task.FAR_TAIL:
            return law.scale * _gammainccinv(law.shape, so_far * survival, 0) - age
    if law.kind == t.UNIFORM:
        return law.scale - survival * (law.scale - max(law.shape, age)) - age
    if law.kind == t.EMPIRICAL:
        first, end = np.int64(law.first), np.int64(law.first + law.count)
        while age > 0 and tables.values[first] * (1 - task.WORN_THROUGH) <= age:
            first += 1
        return tables.values[first + int((1 - survival) * (end - first))] - age
    return -law.scale * math.log(survival)


@inner
def hazard(law: Record, age: float) -> float:
    """Infinite for a law whose lengths are atoms."""
    if law.kind == t.EXPONENTIAL or law.kind == t.ENDLESS:
        return law.shape
    if law.kind == t.UNIFORM and law.shape < law.scale > age:
        return (age >= law.shape) / (law.scale - age)
    if law.kind >= t.FIXED or age <= 0:
        return math.inf
    ratio = age / law.scale
    if law.kind == t.WEIBULL:
        return law.shape / law.scale * ratio ** (law.shape - 1)
    if law.kind == t.LOGNORMAL:
        score = math.log(ratio) / law.shape
        return math.exp(-score * score / 2 - _log_ndtr(-score, 0)) / (age * law.shape * math.sqrt(2 * math.pi))
    left = _gammaincc(law.shape, ratio, 0)
    density = math.exp((law.shape - 1) * math.log(ratio) - ratio - math.lgamma(law.shape))
    return (density / left if left > task.FAR_TAIL else 1.0) / law.scale


@inner
def uniform(tables: Tables, stream: int) -> float:
    if not tables.plant[0].paired:
        return tables.rng.random()
    tables.streams[stream] += _GOLDEN
    return (_scramble(tables.streams[stream]) >> np.uint64(11)) * 2.0**-53


@inner
def seed_streams(tables: Tables) -> None:
    """Give each stream a SplitMix64 sequence. One draw seeds them all, so two plants stay in step."""
    key = np.uint64(tables.rng.random() * 2.0**53)
    for stream in range(len(tables.streams)):
        tables.streams[stream] = _scramble(key + tables.stream_names[stream] * _GOLDEN)


@inlined
def _scramble(state: Any) -> Any:
    bits = np.uint64(state)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))
