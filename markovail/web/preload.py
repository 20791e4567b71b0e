"""Imported once by the process that workers are forked from, so that each starts with the exact side loaded."""

import markovail
import markovail.web.figures
import markovail.web.ranking

_UNIT = {"failure": {"mean": 100}, "repair": {"mean": 1}}

markovail.rank({"subsystems": {"a": _UNIT, "b": _UNIT}})  # libraries are imported as they are first used
