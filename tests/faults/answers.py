"""Plants with their right answers: the reference cases, and those under cases/ for what the reference cases miss.

An added case opens with its working, and gives each answer as `# => measure(time) = expression`, or as
`# => share(subsystem) = expression` for a share of the downtime. Its folder says whose answers they are: `simulate`
the simulation's, `solve` both sides', and `twin` the Markov twin's.
"""

import re
from functools import cache
from pathlib import Path
from typing import NamedTuple

from markovail.model import Plant, Row
from markovail.scenarios import expressions, load
from tests.plants import expected_values, reference_path

_FOLDER = Path(__file__).with_name("cases")
_ANSWER = re.compile(r"([\w:.]+)(?:\((.+?)\))? = (.+)")
_REFERENCE = expected_values("solve", "simulate")

ADDED = sorted(f"{path.parent.name}/{path.stem}" for path in _FOLDER.glob("*/*.yaml"))


class Case(NamedTuple):
    plant: Plant
    values: dict
    shares: dict


@cache
def case(name):
    if name not in ADDED:
        return Case(load(reference_path(name)).plant, _REFERENCE[name], {})
    path, values, shares = _FOLDER / f"{name}.yaml", {}, {}
    for line in re.findall(r"^# => (.*)", path.read_text(encoding="utf-8"), re.MULTILINE):
        measure, argument, text = _ANSWER.fullmatch(line).groups()
        value = expressions.evaluate(expressions.parse(text), {})
        if measure == "share":
            shares[argument] = value
        else:
            values[Row(measure, argument and float(argument))] = value
    assert values or shares, f"{name} states no answer"
    return Case(load(path).plant, values, shares)
