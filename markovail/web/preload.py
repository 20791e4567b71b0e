"""Imported before a worker's first job. Libraries load as they are first used, so it uses them."""

from markovail.web import figures, ranking
from markovail.web.draft import Draft

_PLANT = Draft("plant.yaml", "subsystems: {a: &unit {failure: {mean: 100}, repair: {mean: 1}}, b: *unit}")

figures.solve(_PLANT, {}, False, lambda _: None)
ranking.rank(_PLANT, {}, lambda _: None)
