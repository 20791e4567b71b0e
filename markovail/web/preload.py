"""Imported once by the process that workers are forked from, so that each starts with the exact side loaded."""

import markovail
import markovail.web.figures

markovail.rank("washing")  # libraries are imported as they are first used
