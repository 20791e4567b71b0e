"""Work is counted and never timed, so that the choice of method is the same on any machine."""

from dataclasses import dataclass

from markovail.analytic.solvers import OutOfReach

MOST_VISITS = 4e10  # of a transition, by one solver: about a minute
STEP_OVERHEAD = 10_000  # visits in the time of one call to NumPy
DENSE_ADVANTAGE = 20  # multiplications of a dense product in the time of one visit
BATCH = 2_000_000  # numbers in hand at once


@dataclass(eq=False)
class Budget:
    """The seconds left to a fit for work that its states do not foretell. Six digits will do for its chains."""

    seconds: float

    @property
    def visits(self) -> float:
        return self.seconds / 60 * MOST_VISITS

    def spend(self, visits: float) -> None:
        """Before the work is done."""
        if visits > self.visits:
            raise OutOfReach("the chain is too large for the work that a fit may take")
        self.seconds -= 60 * visits / MOST_VISITS
