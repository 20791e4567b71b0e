"""PRISM and JANI models and Galileo fault trees, as the chains that Storm builds of them."""

from markovail.scenarios.storm.building import LANGUAGES, MAX_BYTES, Built
from markovail.scenarios.storm.chains import Choices, built_with, chain_of, model_text, read_choices, read_model_chain
from markovail.scenarios.storm.gates import structure_of
from markovail.scenarios.storm.starting import contents_of, is_model, split, starter_text

__all__ = [
    "LANGUAGES", "MAX_BYTES", "Built", "Choices", "built_with", "chain_of", "contents_of", "is_model", "model_text",
    "read_choices", "read_model_chain", "split", "starter_text", "structure_of",
]  # fmt: skip
