"""Independent thermostats: an event among many, against one among few."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import models
import numpy as np
from flows import error
from host import CROWD, Values, Work, ours, side_by_side
from models import COLD, HIGH, HOT, LOW
from table import Row


@dataclass
class Law:
    """How T moves towards a goal, and the closed form of that for k = 1."""

    name: str
    rate: str
    #: The time from one temperature to another: of goal, start and end.
    duration: Callable[[float, float, float], float]
    #: The temperatures: of goal, start and times.
    course: Callable[[float, float, Values], Values]
    equation: str = ""

    def half_periods(self) -> tuple[float, float]:
        return self.duration(HOT, LOW, HIGH), self.duration(COLD, HIGH, LOW)

    def events(self, time: float) -> int:
        heating, cooling = self.half_periods()
        periods, rest = divmod(time, heating + cooling)
        return 2 * int(periods) + (rest >= heating)

    def temperatures(self, times: Values) -> Values:
        heating, cooling = self.half_periods()
        rest = times % (heating + cooling)
        return np.where(rest < heating, self.course(HOT, LOW, rest), self.course(COLD, HIGH, rest - heating))


def gap(goal: float, temperature: float) -> float:
    """What the nonlinear flow makes decay exponentially."""
    return (goal - temperature) / (goal + temperature)


AFFINE = Law(
    "affine",
    "k * ({goal} - T)",
    lambda goal, start, end: math.log((goal - start) / (goal - end)),
    lambda goal, start, times: goal + (start - goal) * np.exp(-times),
)
NONLINEAR = Law(
    "nonlinear",
    "k * ({goal}^2 - T^2) / 40",
    lambda goal, start, end: 20 / goal * math.log(gap(goal, start) / gap(goal, end)),
    lambda goal, start, times: 2 * goal / (1 + gap(goal, start) * np.exp(-goal / 20 * times)) - goal,
)
CONSTANT = Law(
    "constant",
    "k * ({goal} - 20)",
    lambda goal, start, end: (end - start) / (goal - 20),
    lambda goal, start, times: start + (goal - 20) * times,
)
DEFINED = replace(AFFINE, name="defined", rate="k * lack", equation="lack == {goal} - T")


def per_event(law: Law, rooms: int) -> tuple[float, float]:
    """The time, and the error of the last room's temperature. Fewer rooms run longer, for as many events."""
    work, paces = Work(0.1 * CROWD / rooms, 100), models.paces(rooms)
    fmu = ours(models.thermostats(law.name, rooms, law.rate, law.equation), f"T{rooms - 1}")
    [timing] = side_by_side(work, fmu)
    times = np.arange(1, work.steps + 1, dtype=np.float64) * work.size
    events = sum(law.events(pace * times[-1]) for pace in paces)
    return timing.seconds / events, error(timing, law.temperatures(paces[-1] * times))


def thermostats() -> Iterator[Row]:
    for title, law in [
        ("affine", AFFINE),
        ("nonlinear", NONLINEAR),
        ("constant rates", CONSTANT),
        ("with a variable that an equation defines", DEFINED),
    ]:
        (many, first), (few, second) = per_event(law, CROWD), per_event(law, 10)
        errors = f"{first:.0e}, {second:.0e}"
        yield Row(f"An event among {CROWD} thermostats, {title}", many, few, "10 of ours", 2, errors)
