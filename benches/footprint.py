"""Memory over a long run, the cost of a model ten times the size, and allocations in saving states."""

import ctypes as c
import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace

import models
from flows import heated_room
from host import Fmu, Run, Work, build_c, compile_c, ours, side_by_side
from table import duration


def heap() -> int:
    in_use = compile_c("host").heap_in_use
    in_use.restype = c.c_size_t
    return int(in_use())


def flow(equations: models.Equations) -> Fmu:
    return ours(equations.source(), f"y{equations.output}")


def subjects() -> Iterator[tuple[str, Fmu, Work]]:
    yield "Fischer", ours(models.fischer(10), "count"), Work(0.05, 1, reads_real=False)
    yield "The room", *heated_room()
    yield "Van der Pol", flow(models.OSCILLATOR), Work(0.01, 1)


def memory() -> Iterator[str]:
    yield "\n| Model | The heap's growth from step 1e6 to step 1e8 |\n|---|---|"
    for title, fmu, work in subjects():
        run = Run(fmu, work)
        seconds, before = run.drive(0, 10**6), heap()
        seconds += run.drive(10**6, 10**8)
        yield f"| {title}, in {duration(seconds)} | {heap() - before} bytes |"


def sizes() -> Iterator[str]:
    yield "\n| Model | A step | An instance | Ten times the size: a step | An instance |\n|---|---|---|---|---|"
    pairs = [
        (
            "1000 independent processes",
            Work(0.01, 2000, False),
            [ours(models.workers(n), "count") for n in (1000, 10_000)],
        ),
        ("Affine, 48 states", Work(0.01, 2000), [flow(models.building(n)) for n in (24, 240)]),
        ("Affine, 1000 states", Work(0.02, 2000), [flow(models.cube(n)) for n in (10, 100)]),
    ]
    for title, work, fmus in pairs:
        cells = []
        for fmu, timing in zip(fmus, side_by_side(work, *fmus), strict=True):
            before, run = heap(), Run(fmu, work)
            run.drive(0, work.steps)
            cells += [duration(timing.seconds / work.steps), f"{(heap() - before) / 1e6:.3g} MB"]
            del run
        yield f"| {title} | {' | '.join(cells)} |"


def saving() -> Iterator[str]:
    """Runs this file anew, with the allocator counted."""
    environment = os.environ | {"LD_PRELOAD": str(build_c("counter"))}
    yield subprocess.run(
        [sys.executable, __file__], env=environment, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def count_allocations() -> None:
    print("\n| Model | Save, step, restore, step | Allocations in the first save | In 20,000 more, and the restores |")
    print("|---|---|---|---|", end="")
    for title, fmu, work in [*subjects(), ("Affine, 1000 states", flow(models.cube()), Work(0.02, 1))]:
        run = Run(fmu, replace(work, rolls_back=True))
        run.drive(0, 1)
        first, seconds = run.wiring.allocations, run.drive(1, 20_001)
        print(f"\n| {title} | {duration(seconds / 20_000)} | {first} | {run.wiring.allocations - first} |", end="")


if __name__ == "__main__":
    del os.environ["LD_PRELOAD"]
    count_allocations()
