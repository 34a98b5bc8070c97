"""Statistical checks, through the command."""

import math
import statistics
import time
from collections.abc import Iterator

import fmpy_master
import models
from host import EXAMPLES, export, report, write
from table import Row, sameness


def smc(*arguments: str, runs: int) -> tuple[float, dict[str, float]]:
    """The time of the whole command, and its answer."""
    seconds, answers = report("smc", *arguments, f"--runs={runs}")
    return seconds, answers["results"][0]


def table_1() -> Iterator[Row]:
    archives = [export(EXAMPLES / name) for name in ("room.xml", "wide_fast.xml")]
    room, controller = (fmpy_master.Part(archive) for archive in archives)
    question, runs, seeds = [*map(str, archives), "--step=0.05", "--query=E[<=100](time: T < 18)"], 8000, 20
    one, two, peer, values = math.inf, math.inf, math.inf, []
    for turn in range(4):
        began = time.perf_counter()
        values += [fmpy_master.time_below(room, controller, seeds * turn + it, 18, 0.05, 100) for it in range(seeds)]
        peer = min(peer, (time.perf_counter() - began) / seeds)
        seconds, alone = smc(*question, "--threads=1", runs=runs)
        one = min(one, seconds / runs)
        seconds, answer = smc(*question, "--threads=2", runs=runs)
        two = min(two, seconds / runs)
    spread = 2 * statistics.stdev(values) / math.sqrt(len(values))
    answers = f"{answer['estimate']:.2f} ± {answer['high'] - answer['estimate']:.2f}, "
    answers += f"{statistics.mean(values):.2f} ± {spread:.2f}"
    yield Row("A run of Table 1, from FMUs, on one core", one, peer, "FMPy", 1 / 100, answers)
    yield Row("The same on two cores", two, one, "one core", 1 / 1.8, sameness(answer, alone))


def compiling() -> Iterator[Row]:
    model = write(models.sorter())
    export(model)
    for title, runs in [("short", 4), ("long", 400)]:
        question = [str(model), "--query=E[<=100](max: swaps)"]
        (auto, answer), (never, other) = (smc(*question, f"--compile={it}", runs=runs) for it in ("auto", "never"))
        same = sameness(answer, other)
        yield Row(f"A {title} `smc` of a model that sorts, build included", auto, never, "interpreted", None, same)
