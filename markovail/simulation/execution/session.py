"""One run's engine, workers, seeds and budget."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numba.core import event

from markovail.errors import InputError
from markovail.model import Plant, Row
from markovail.model.features import features_of
from markovail.simulation.estimators.experiment import Experiment
from markovail.simulation.estimators.tally import Histories, Tally
from markovail.simulation.execution.blocks import Block, play_block
from markovail.simulation.execution.witness import witness
from markovail.simulation.execution.workers import (
    Workers,
    halt_flag,
    open_processes,
    open_workers,
    stop_if_halted,
    worker_count,
)
from markovail.simulation.jit import JIT_IS_OFF
from markovail.simulation.numba_engine.simulator import CompiledSimulator
from markovail.simulation.results import Effort, Estimate, Simulated
from markovail.simulation.settings import Progress, Settings, with_seed
from markovail.simulation.simpy_engine.simulator import SimpySimulator
from markovail.simulation.task import READER, Played, Simulator, Task

_WORTH_PROCESSES = 30_000  # events; starting processes takes as long as SimPy needs for these
LARGEST_PARCEL = 64  # blocks; a few seconds of work, so that progress shows and a worker's death costs little


@dataclass
class Collector:
    """Keeps the histories up to a horizon that a run plays anyway, so that their spread costs no second run."""

    plant: Plant
    horizon: float
    room: int  # for so many more
    parts: list[Histories] = field(default_factory=list)

    def take(self, experiment: Experiment, count: int) -> bool:
        """Whether a block plays such histories, and there is room for them."""
        task = experiment.task
        is_natural = task == Task(task.times) and task.times[-1:] == (self.horizon,)
        if not is_natural or experiment.plant is not self.plant or count > self.room:
            return False
        self.room -= count
        return True


class Session:
    """Hands out seeds in order, plays blocks with the chosen engine and workers, and counts the events spent."""

    def __init__(self, settings: Settings, workers: Workers, collector: Collector | None = None) -> None:
        assert settings.seed is not None
        self.settings, self.seed, self.workers = settings, settings.seed, workers
        self.collector = collector
        self.events = self.witnessed = self.expected = 0
        self._seeds = np.random.SeedSequence(settings.seed)
        self._simulators: dict[int, Simulator] = {}
        self._features: dict[Simulator, frozenset[str]] = {}
        self._confirmed: set[object] = set()

    @property
    def engine(self) -> str:
        return "simpy" if self.settings.engine == "simpy" else "compiled"

    @property
    def remaining(self) -> int:
        return self.settings.budget - self.events

    def simulator_for(self, plant: Plant) -> Simulator:
        """The chosen engine, set up once for each plant."""
        if id(plant) not in self._simulators:  # a simulator keeps its plant alive, so the id stays its own
            self._simulators[id(plant)] = simulator = self._set_up(plant)
            self._features[simulator] = frozenset(features_of(plant))
        return self._simulators[id(plant)]

    def _set_up(self, plant: Plant) -> Simulator:
        READER.check(plant)
        if self.engine == "simpy":
            return SimpySimulator(plant)
        simulator = CompiledSimulator(plant)
        # Compile here and not in a worker, where Ctrl-C could not reach it.
        with event.install_listener("numba:compile", _CompileNotice(self.settings)):
            simulator.play(Task(), np.random.default_rng(0), 0, 0)
        return simulator

    def block(
        self, experiment: Experiment, count: int, max_events: int, seed: np.random.SeedSequence | None = None
    ) -> Block:
        """Replications for an experiment, with the next seed unless one is given."""
        tasks = experiment.tasks
        if experiment.sampler:
            return Block(experiment.sampler, tasks, seed or self.next_seed(), count, max_events)
        if self.collector and self.collector.take(experiment, count):
            tasks = (replace(experiment.task, keeps_histories=True),)
        return Block(self.simulator_for(experiment.plant), tasks, seed or self.next_seed(), count, max_events)

    def next_seed(self) -> np.random.SeedSequence:
        return self._seeds.spawn(1)[0]

    def confirm(self, simulator: Simulator, task: Task, seed: np.random.SeedSequence) -> None:
        """Have SimPy witness the first replications of each kind, unless one engine was asked for."""
        # A task with other times runs the same code, and so does a plant with the same features.
        ways = task.to_stop, task.to_return, task.scattered, task.paired, task.gauges, bool(task.chances)
        if simulator not in self._features or (task.forcing and not task.forcing.rates.any()):
            return
        kind = bool(task.forcing) or self._features[simulator], *ways
        if self.settings.engine == "auto" and kind not in self._confirmed:
            self._confirmed.add(kind)
            self.witnessed += witness(simulator, task, seed)

    def play(self, blocks: Sequence[Block], expected: float = 0.0) -> Iterator[Tally]:
        """The blocks' tallies, in order. `expected` is the events that the run is thought to need from here on."""
        for block in blocks:
            for task in block.tasks:
                self.confirm(block.simulator, task, block.seed)
        self.expected = min(self.settings.budget, self.events + int(expected))
        with ExitStack() as stack:
            if self.engine == "compiled" and self.settings.scheduler:
                tallies = _play_in_parcels(self.workers, blocks)
            elif self.engine == "compiled" or self.settings.scheduler:
                tallies = self.workers.map(play_block, blocks)
            elif expected >= _WORTH_PROCESSES and worker_count(self.settings) > 1 and halt_flag() is None:
                tallies = stack.enter_context(open_processes(worker_count(self.settings))).map(play_block, blocks)
            else:
                tallies = map(play_block, blocks)
            for tally in tallies:
                self.spend(tally.events)
                if self.collector and tally.histories:
                    self.collector.parts.append(tally.histories)
                yield tally

    def play_whole(self, simulator: Simulator, task: Task, count: int) -> Played:
        """Replications as the engine gives them, on this machine."""
        seed = self.next_seed()
        self.confirm(simulator, task, seed)
        arguments = (task, np.random.default_rng(seed), count, self.remaining)
        if self.engine == "simpy":
            played = simulator.play(*arguments)
        else:
            with open_workers(Settings(workers=1)) as thread:  # Ctrl-C cannot reach compiled code in this thread
                (played,) = thread.map(lambda _: simulator.play(*arguments, halt_flag()), [None])
        self.spend(played.events)
        return played

    def pilot(self, experiment: Experiment, count: int, max_events: int) -> Tally:
        """A trial whose results choose a method, and are then thrown away so that the choice biases nothing."""
        simulator, most = self.simulator_for(experiment.plant), min(max_events, self.remaining // 10)
        (tally,) = self.play([Block(simulator, experiment.tasks, self.next_seed(), count, most)])
        return tally

    def result(
        self, estimates: Mapping[Row, Estimate], efforts: Sequence[Effort], shortfall: Mapping[Row, float], **kinds: Any
    ) -> Simulated:
        return Simulated(
            estimates=estimates,
            efforts=tuple(efforts),
            engine=self.engine,
            seed=self.seed,
            confidence=self.settings.confidence,
            replications=efforts[0].replications if efforts else 0,
            events=self.events,
            witnessed=self.witnessed,
            shortfall=shortfall,
            **kinds,
        )

    def spend(self, events: int) -> None:
        stop_if_halted()
        self.events += events
        if self.settings.progress:
            self.settings.progress(Progress("simulating", self.events, max(self.events, self.expected)))


@contextmanager
def open_session(settings: Settings, collector: Collector | None = None) -> Iterator[Session]:
    if JIT_IS_OFF:
        if settings.engine == "compiled":
            raise InputError("NUMBA_DISABLE_JIT turns the compiled engine off.", "Unset it, or give --engine simpy.")
        settings = replace(settings, engine="simpy")
    with open_workers(settings) as workers:
        yield Session(with_seed(settings), workers, collector)


def _play_in_parcels(workers: Workers, blocks: Sequence[Block]) -> Iterator[Tally]:
    """Dask spends as long on a task as the engine on a fifth of a block, so each task holds several."""
    size = min(LARGEST_PARCEL, 1 + len(blocks) // (2 * workers.count))
    for tallies in workers.map(_play_parcel, (blocks[start : start + size] for start in range(0, len(blocks), size))):
        yield from tallies


def _play_parcel(blocks: Sequence[Block]) -> list[Tally]:
    return [play_block(block) for block in blocks]


class _CompileNotice(event.Listener):
    """Tells the user once, and only if there is no cached build."""

    def __init__(self, settings: Settings) -> None:
        self.progress = settings.progress

    def on_start(self, event: object) -> None:
        if self.progress:
            self.progress(Progress("compiling", 0, 0))
            self.progress = None

    def on_end(self, event: object) -> None:
        pass
