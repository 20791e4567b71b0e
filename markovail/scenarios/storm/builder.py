"""Builds a model's chain with stormpy. It is run as a program, since Storm prints as it likes and may abort.

It takes the file of a request and leaves the answer there, both in JSON. It imports nothing of Markovail's.
"""

from __future__ import annotations

import functools
import json
import math
import signal
import sys
from collections import Counter
from pathlib import Path
from typing import Any

Answer = dict[str, Any]

_NOT_LABELS = {"init", "deadlock", "unexplored"}
_CASTS: dict[str, Any] = {"int": round, "bool": bool}
_LONGEST_NAME = 150


class RefusalError(Exception):
    """Its arguments are what is wrong, as a word, and any details."""


def from_program(request: dict[str, Any]) -> Answer:
    """PRISM or JANI. While a constant has no value, only what the model declares."""
    import stormpy
    from stormpy import developer

    if request["language"] == "jani":
        model = stormpy.parse_jani_model(request["path"])[0]
    else:
        model = stormpy.parse_prism_program(request["path"], prism_compatibility=True)
    if model.model_type.name != "CTMC":
        raise RefusalError("kind", model.model_type.name)
    unset = {each.name: str(each.type) for each in model.constants if not each.defined}
    answer: Answer = {"unset": unset, "set": [each.name for each in model.constants if each.defined]}
    given = request["constants"]
    if unset.keys() != given.keys():
        return answer | {"labels": _declared_labels(model, request)}
    if given:
        model = stormpy.instantiate_constants(model, {n: _CASTS.get(unset[n], float)(x) for n, x in given.items()})[0]
    options, exploration = stormpy.BuilderOptions(), developer.ExplicitModelBuilderOptions[float]()
    options.set_build_all_labels()
    options.set_build_all_reward_models()
    options.set_build_state_valuations()
    options.set_exploration_checks()
    exploration.exploration_state_limit = request["max_states"] + 1
    description = developer.SymbolicModelDescription(model)
    chain = developer.make_explicit_model_builder[float](description, options, exploration_options=exploration).build()
    if chain.nr_states > request["max_states"]:
        raise RefusalError("size")
    if len(chain.initial_states) != 1:
        raise RefusalError("start")
    labels = {name: list(chain.labeling.get_states(name)) for name in chain.labeling.get_labels() - _NOT_LABELS}
    rewards = {name: list(each.state_rewards) for name, each in chain.reward_models.items() if each.has_state_rewards}
    rows = range(chain.nr_states)
    moves = [(row, entry.column, entry.value) for row in rows for entry in chain.transition_matrix.get_row(row)]
    found = {"initial": chain.initial_states[0], "labels": labels, "rewards": rewards, "moves": moves}
    return answer | found | {"names": _names(chain, labels)}


def _declared_labels(model: Any, request: dict[str, Any]) -> dict[str, list[int]]:
    if request["language"] == "prism":
        return {each.name: [] for each in model.labels}
    variables = json.loads(str(model)).get("variables", ())
    return {each["name"]: [] for each in variables if each.get("transient") and each["type"] == "bool"}


def _names(chain: Any, labels: dict[str, list[int]]) -> list[str]:
    """Each state by the variables that differ from their start."""
    values, start = chain.state_valuations, chain.initial_states[0]
    kept = [each for each in values.get_all_variables() if not each.has_rational_type() and each.name not in labels]
    columns = {each.name: values.get_values_states(each) for each in sorted(kept, key=lambda each: each.name)}
    names = [
        " ".join(f"{name}={column[state]:d}" for name, column in columns.items() if column[state] != column[start])
        for state in range(chain.nr_states)
    ]
    names[start] = "start"
    repeats = Counter(names)
    return [
        name if repeats[name] == 1 and 0 < len(name) <= _LONGEST_NAME else f"s{at}" for at, name in enumerate(names)
    ]


def from_tree(request: dict[str, Any]) -> Answer:
    """Galileo. Storm's builder has no limit on states, so it is led deeper one failure at a time."""
    from stormpy import dft

    stated = dft.load_dft_galileo_file(request["path"])
    gates = json.loads(dft.export_dft_json_string(stated))
    tree, environment = dft.prepare_for_analysis(stated), dft.DftEnvironment()
    dft.check_dft_validity(tree)
    size = 0
    for depth in range(1, 2 * tree.nr_elements()):
        environment.model_builder_environment.max_depth = depth
        before, size = size, dft.build_model(tree, symmetries=tree.symmetries(), environment=environment).nr_states
        if size > request["max_states"]:
            raise RefusalError("size")
        if size == before:
            break
    model = dft.build_model(tree, symmetries=tree.symmetries())
    initial, moves = _without_instants(model)
    failed = list(model.labeling.get_states("failed"))
    names = [f"s{state}" for state in range(model.nr_states)]
    for state, name in ((initial, "start"), *((state, "failed") for state in failed[:1])):
        names[state] = name
    return {"initial": initial, "labels": {"failed": failed}, "moves": moves, "names": names, "gates": gates}


def _without_instants(model: Any) -> tuple[int, list[tuple[int, int, float]]]:
    """A dependency gives a Markov automaton. That is a chain if the order of its instant steps never matters."""
    matrix, states = model.transition_matrix, range(model.nr_states)
    if not model.is_nondeterministic_model:
        return model.initial_states[0], [
            (row, each.column, each.value) for row in states for each in matrix.get_row(row)
        ]
    timed, rates = set(model.markovian_states), list(model.exit_rates)

    def after(row: int) -> Counter[int]:
        chances: Any = Counter()
        for entry in matrix.get_row(row):
            chances.update({end: entry.value * chance for end, chance in settled(entry.column).items()})
        return Counter(chances)

    @functools.cache
    def settled(state: int) -> Counter[int]:
        if state in timed:
            return Counter({state: 1})
        first, *others = map(after, range(matrix.get_row_group_start(state), matrix.get_row_group_end(state)))
        if not all(math.isclose(first[end], other[end]) for other in others for end in first | other):
            raise RefusalError("order")
        return first

    initial, *more = settled(model.initial_states[0])
    if more:
        raise RefusalError("start")
    rows = {state: after(matrix.get_row_group_start(state)) for state in sorted(timed)}
    return initial, [(state, end, rates[state] * chance) for state, row in rows.items() for end, chance in row.items()]


def main(file: Path) -> None:
    request = json.loads(file.read_text("utf-8"))
    signal.alarm(request["seconds"])  # also if whoever asked is gone
    try:
        answer = (from_tree if request["language"] == "galileo" else from_program)(request)
    except RefusalError as refusal:
        answer = {"refusal": refusal.args}
    except Exception as error:  # Storm's come as several classes
        answer = {"refusal": ["storm", str(error)]}
    file.write_text(json.dumps(answer), "utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
