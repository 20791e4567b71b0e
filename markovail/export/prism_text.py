"""Names, comments and arithmetic in PRISM's language. Nothing of the user's can become part of the model's syntax."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator

from markovail.model import formula_of
from markovail.scenarios import Scenario
from markovail.scenarios import expressions as ex

# The keywords of PRISM and of Storm, in models and in properties.
_KEYWORDS = """
    A bool C ceil clock const csg ctmc ctmdp deadlock double dtmc E endinit endinvariant endmodule endobservables
    endplayer endrewards endsystem F false filter floor formula func G global H I init int invariant label log LRA lts
    ma max maxmax maxmin mdp min minmax minmin MP mod module multi nondeterministic observable observables of P player
    Pmax Pmaxmax Pmaxmin Pmin Pminmax Pminmin pomdp popta pow prob probabilistic pta quantile R rate rewards Rmax
    Rmaxmax Rmaxmin Rmin Rminmax Rminmin round S smg stochastic system T true U W X atLeastOneOf atMostOneOf
    exactlyOneOf
"""
_HIGHEST_POWER = 20
_LONGEST_NAME = 40


class Vocabulary:
    """Hands out identifiers, and writes numbers over the parameters that are kept as constants.

    A parameter is not kept if the model would be wrong for another value of it: those in `fixed`, those that go into
    a function that PRISM or Storm lacks, and all from which these are defined.
    """

    def __init__(self, scenario: Scenario, numbers: Iterable[float], fixed: Iterable[str]) -> None:
        self._scenario = scenario
        self._taken = set(_KEYWORDS.split())
        self._repeats: Counter[str] = Counter()
        self._written: dict[str, str] = {}
        self.fixed = set(fixed)
        for expression in (*map(ex.parse, set(map(formula_of, numbers))), *scenario.definitions.values()):
            self.fixed.update(name for part in ex.walk(expression) if not _portable(part) for name in ex.names(part))
        for name in reversed(list(scenario.definitions)):
            if name in self.fixed:
                self.fixed.update(ex.names(scenario.definitions[name]))
        # Names that need no change go first, so that no other can take their place.
        kept = sorted((name for name in scenario.parameters if name not in self.fixed), key=lambda n: _plain(n) != n)
        self._constants = {name: self.identifier(name) for name in kept}

    def identifier(self, wish: str) -> str:
        """A fresh identifier that looks like the wish."""
        name = stem = _plain(wish)
        while name in self._taken:
            self._repeats[stem] += 1
            name = f"{stem}_{self._repeats[stem] + 1}"
        self._taken.add(name)
        return name

    def declarations(self) -> Iterator[str]:
        """A line for each parameter."""
        for name, value in self._scenario.parameters.items():
            if name not in self._constants:
                yield comment(f"{name} = {value!r} is built in. To change it, export again with --set.")
                continue
            definition = self._scenario.definitions.get(name, ex.parse(repr(value)))
            origin = f" {comment(name)}" if self._constants[name] != name else ""
            yield f"const double {self._constants[name]} = {self._text(definition)};{origin}"

    def number(self, number: float) -> str:
        return self.formula(formula_of(number))

    def formula(self, formula: str) -> str:
        """An expression of a scenario file, fit to stand as a factor."""
        if formula not in self._written:
            self._written[formula] = self._factor(ex.parse(formula))
        return self._written[formula]

    def _factor(self, expression: ex.Expression) -> str:
        text = self._text(expression)
        return text if re.fullmatch(r"[\w.]+|[\d.]+e-\d+", text) else f"({text})"

    def _text(self, expression: ex.Expression) -> str:
        if not any(name in self._constants for name in ex.names(expression)):
            # Always with a point or an exponent: between whole numbers, Storm's division drops the remainder.
            return repr(ex.evaluate(expression, self._scenario.parameters)).replace("e+", "e")
        match expression:
            case ex.Name(name):
                return self._constants[name]
            case ex.Timed():
                return self._text(expression.converted)
            case ex.Negative(operand):
                return f"-{self._factor(operand)}"
            case ex.Reciprocal(operand):
                return f"1.0/{self._factor(operand)}"
            case ex.Sum(terms):
                return " + ".join(map(self._factor, terms))
            case ex.Product(factors):
                return "*".join(map(self._factor, factors))
            case ex.Power(base, ex.Number(exponent)):
                return f"pow({self._text(base)}, {int(float(exponent))})"
            case ex.Call(function, arguments):
                return joined_by(function, [self._text(argument) for argument in arguments])
        raise AssertionError(expression)


def comment(text: str) -> str:
    """One line of plain ASCII, whatever the text holds."""
    return "// " + " ".join(text.split()).encode("unicode_escape").decode()


def joined_by(function: str, arguments: list[str]) -> str:
    """min or max, which need two arguments or more."""
    return f"{function}({', '.join(arguments)})" if len(arguments) > 1 else arguments[0]


def _plain(wish: str) -> str:
    letters = (_spelt(letter) for letter in unicodedata.normalize("NFKD", wish[:_LONGEST_NAME]))
    name = re.sub(r"_+", "_", "".join(letters)).strip("_")
    # Storm takes these two words for keywords even as part of a longer name.
    name = name.replace("endmodule", "end_module")
    return name if name[:1].isalpha() and not name.startswith("true") else f"x{name}"


def _spelt(letter: str) -> str:
    if letter.isascii():
        return letter if letter.isalnum() else "_"
    greek = re.fullmatch(r"GREEK \w+ LETTER (\w+)", unicodedata.name(letter, ""))
    return greek[1].lower().replace("lamda", "lambda") if greek else ""


def _portable(part: ex.Expression) -> bool:
    """Storm works out constants in exact fractions, so it has no roots or logarithms for them."""
    match part:
        case ex.Power(_, ex.Number(exponent)):
            return float(exponent) in range(_HIGHEST_POWER + 1)
        case ex.Power():
            return False
        case ex.Call(function):
            return function in ("min", "max")
    return True
