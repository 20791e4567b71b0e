"""Equations as a user pastes them, to and from a scenario's `claims`; and where in them a finding points."""

from __future__ import annotations

import re
from typing import NamedTuple

from markovail.errors import InputError
from markovail.web.rewriting import Contents, found_at

# dP0/dt, dP0(t)/dt, d/dt P0, P0', P0'(t) or P0, and then = or a colon
_EQUATION = re.compile(
    r"\s*(?:d\s*(?P<over>\w+)\s*(?:\(t\))?\s*/\s*dt|(?:d/dt\s*)?(?P<bare>\w+)['′]?(?:\(t\))?['′]?)\s*[=:]\s*(?P<right>.*)"
)


class Pasted(NamedTuple):
    """`up` is a list of states, with commas."""

    equations: str = ""
    initial: str = ""
    up: str = ""


def pasted_in(contents: Contents) -> Pasted:
    stated = found_at(contents, ("claims", "equations"))
    if not isinstance(derivatives := found_at(stated, ("derivatives",)), dict):
        return Pasted()
    lines = [f"d{state}/dt = {' '.join(str(right).split())}" for state, right in derivatives.items()]
    up = stated.get("up") or []
    return Pasted(
        "\n".join(lines), str(stated.get("initial") or ""), ", ".join(map(str, up)) if isinstance(up, list) else str(up)
    )


def set_claims(contents: Contents, pasted: Pasted, table: str | None) -> None:
    """Put in the equations, and the name of a pasted table. Other claims stay."""
    claims = dict(contents["claims"]) if isinstance(contents.get("claims"), dict) else {}
    if pasted != pasted_in(contents):
        if derivatives := _derivatives(pasted.equations):
            if not (up := re.findall(r"\w+", pasted.up)):
                raise InputError("the equations do not say which states are up.", "List them, as in P0, P1.")
            initial = pasted.initial.strip() or next(iter(derivatives))
            claims["equations"] = {"initial": initial, "up": up, "derivatives": derivatives}
        else:
            claims.pop("equations", None)
    if table:
        claims["tables"] = table
    if not claims:
        raise InputError("there is nothing to audit.", "Paste equations or a table of printed figures.")
    contents["claims"] = claims


def term_of(equations: str, equation: str, state: str) -> tuple[int, int, int] | None:
    """Where the term in `state` starts and ends in that state's equation, and where the line ends.

    A term that is missing has no length, and stands at the end of the line.
    """
    start = 0
    for line in equations.split("\n"):
        if (found := _EQUATION.fullmatch(line)) and (found["over"] or found["bare"]) == equation:
            start, end = start + found.start("right"), start + len(line)
            terms = (
                each for each in _terms(found["right"]) if state in re.findall(r"\w+", found["right"][slice(*each)])
            )
            first, last = next(terms, (end - start, end - start))
            return start + first, start + last, end
        start += len(line) + 1
    return None


def _derivatives(text: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for number, line in enumerate(text.splitlines(), 1):
        if not (line := line.partition("#")[0].strip()):
            continue
        if equation := _EQUATION.fullmatch(line):
            if (state := equation["over"] or equation["bare"]) in found:
                raise InputError(f"{state} has two equations.", "Keep one.", file="equations", line=number)
            found[state] = equation["right"]
        elif found and "=" not in line:
            found[next(reversed(found))] += f" {line}"
        else:
            remedy = "Write each as in dP0/dt = -lam*P0 + mu*P1."
            raise InputError("this is not an equation for one state.", remedy, file="equations", line=number)
    return found


def _terms(text: str) -> list[tuple[int, int]]:
    """The spans between the signs that are outside all brackets."""
    depth, starts = 0, [0]
    for found in re.finditer(r"[()]|(?<!\d[eE])[-+−]", text):
        depth += {"(": 1, ")": -1}.get(found[0], 0)
        if depth == 0 and found[0] not in "()" and found.start():
            starts.append(found.start())
    return [(start, len(text[:end].rstrip())) for start, end in zip(starts, [*starts[1:], len(text)], strict=True)]
