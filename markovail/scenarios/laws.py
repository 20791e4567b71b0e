"""Reads a law, in any of the ways in which it can be stated."""

from __future__ import annotations

import math
from collections.abc import Callable

from markovail import model
from markovail.errors import InputError
from markovail.model import Derived, Law, formula_of
from markovail.model.numbers import check_amount
from markovail.scenarios import keys
from markovail.scenarios.dimensions import Kind, dimension_of
from markovail.scenarios.expressions.tokens import shorten
from markovail.scenarios.fields import Field, Record

_WEIBULL_SHAPES = (0.05, 1e4)


def read_law(field: Field) -> Law:
    if isinstance(field.node, str):
        raise _bare(field)
    entries = field.entries("{rate: ...}")
    if "law" in entries:
        name = entries["law"].choice(keys.LAWS, "law")
    else:
        name = "exponential"
        _refuse_unnamed(entries)
    return _READERS[name](field.record((*keys.LAWS[name], "law")))


def _bare(field: Field) -> InputError:
    text = shorten(field.text())
    if not text:
        return field.error("there is no law.", "Write {rate: ...} or {mean: ...}, or remove the key.")
    if text.casefold() in keys.LAWS:
        return field.error(
            f"{text} needs its numbers.", f"Write {{law: {text}, {keys.LAWS[text.casefold()][0]}: ...}}."
        )
    try:
        dimension = dimension_of(field.expression(), field.scope.dimensions)
    except InputError:
        dimension = None
    if dimension == 1:
        remedy = f"Write {{mean: {text}}} or {{law: fixed, value: {text}}}."
        return field.error(f"{text} could be a mean time or a fixed one.", remedy)
    if dimension == -1:
        return field.error(f"{text} is a bare number, and a law is a mapping.", f"Write {{rate: {text}}}.")
    return field.error(f"{text} could be a rate or a mean time.", f"Write {{rate: {text}}} or {{mean: {text}}}.")


def _refuse_unnamed(entries: dict[str, Field]) -> None:
    for key, entry in entries.items():
        takers = [name for name, known in keys.LAWS.items() if key in known]
        if takers and "exponential" not in takers:
            raise entry.error(f"{key} needs a law, and none is named.", f"Add law: {' or '.join(takers)}.")


def _exponential(law: Record) -> Law:
    if law.one_of("rate", "mean") == "rate":
        return law.field.build(model.Exponential, law["rate"].rate())
    if law["mean"].duration() == 0:
        raise law["mean"].error("a mean of 0 is an infinite rate.", "For no time at all, write {law: fixed, value: 0}.")
    mean = _positive(law, "mean", Kind.DURATION)
    return law.field.build(model.Exponential, Derived(1 / mean, f"1/({formula_of(mean)})"))


def _weibull(law: Record) -> Law:
    shape = _positive(law, "shape") if law.one_of("shape", "cv") == "shape" else _weibull_shape(law)
    if law.one_of("scale", "mean") == "scale":
        return law.field.build(model.Weibull, shape, law["scale"].duration())
    mean = _positive(law, "mean", Kind.DURATION)
    scale = mean / law.field.build(model.Weibull, shape, 1.0).mean
    formula = f"({formula_of(mean)})/gamma(1 + 1/({formula_of(shape)}))"
    return law.field.build(model.Weibull, shape, Derived(scale, formula))


def _weibull_shape(law: Record) -> float:
    from scipy.optimize import brentq

    def cv_of(shape: float) -> float:
        return math.sqrt(math.expm1(math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)))

    cv = _positive(law, "cv")
    if not 1e-3 <= cv <= 1e3:
        raise law["cv"].error(f"{cv:g} is out of range.", "Give 0.001 to 1000. For no spread, use law: fixed.")
    return 1.0 if cv == 1 else float(brentq(lambda shape: cv_of(shape) - cv, *_WEIBULL_SHAPES, xtol=1e-15))


def _lognormal(law: Record) -> Law:
    if law.one_of("sigma", "cv") == "sigma":
        sigma = _positive(law, "sigma")
    else:
        cv = _positive(law, "cv", most=1e3)
        sigma = Derived(math.sqrt(math.log1p(cv**2)), f"sqrt(log(1 + ({formula_of(cv)})**2))")
    if law.one_of("median", "mean") == "median":
        return law.field.build(model.Lognormal, sigma, law["median"].duration())
    mean = _positive(law, "mean", Kind.DURATION)
    median = mean / law.field.build(model.Lognormal, sigma, 1.0).mean
    formula = f"({formula_of(mean)})/exp(({formula_of(sigma)})**2/2)"
    return law.field.build(model.Lognormal, sigma, Derived(median, formula))


def _gamma(law: Record) -> Law:
    if law.one_of("shape", "cv") == "shape":
        shape = law["shape"].number()
    else:
        cv = _positive(law, "cv", most=1e3)
        shape = 1 / cv**2
        # A cv of 1/sqrt(3) means three whole steps, which the exact side can solve; rounding must not hide that.
        whole = math.isclose(shape, round(shape), rel_tol=1e-12)
        shape = Derived(round(shape) if whole else shape, f"1/({formula_of(cv)})**2")
    return law.field.build(model.Gamma, shape, law["mean"].duration())


def _positive(law: Record, key: str, kind: Kind = Kind.PLAIN, **bounds: float) -> float:
    value = law[key].number(kind)
    check_amount(value, *law[key].key, positive=True, **bounds)
    return value


_READERS: dict[str, Callable[[Record], Law]] = {
    "exponential": _exponential,
    "weibull": _weibull,
    "lognormal": _lognormal,
    "gamma": _gamma,
    "fixed": lambda law: law.field.build(model.Fixed, law["value"].duration()),
    "uniform": lambda law: law.field.build(model.Uniform, law["low"].duration(), law["high"].duration()),
    "empirical": lambda law: law.field.build(model.Empirical, [item.duration() for item in law["values"].items()]),
}
