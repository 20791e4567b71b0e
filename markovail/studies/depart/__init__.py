"""depart: the figure under other assumptions, one at a time."""

from markovail.studies.depart.results import Departures
from markovail.studies.depart.study import depart

__all__ = ["Departures", "depart"]
