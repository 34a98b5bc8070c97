"""Timed automata: idle steps, and transitions."""

import math
import subprocess
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import models
from host import CROWD, PACKAGER, Fmu, Timing, Work, compile_c, export, ours, side_by_side, write
from table import Row


def idle() -> Iterator[Row]:
    work, empty = Work(1e-3, 2_000_000, reads_real=False), Fmu(compile_c("empty"))
    for processes in (1, 1000):
        fmu = ours(models.workers(processes, period=1e9), "Worker(1).location")
        own, peer = (timing.seconds / work.steps for timing in side_by_side(work, fmu, empty))
        yield Row(
            f"Step and get with nothing due, {processes} process{'es' * (processes > 1)}",
            own,
            peer,
            "an empty C FMU",
            2,
        )


def per_transition(timing: Timing) -> float:
    return float(timing.seconds / timing.outputs[-1])


def races() -> Iterator[Row]:
    cases = [
        ("train-gate, 6 trains", models.train_gate(6), "train_gate", 6, 1000, 5),
        ("Fischer, 10 processes", models.fischer(10), "fischer", 10, 100, 4),
    ]
    for title, source, peer_name, processes, size, target in cases:
        work = Work(size, 2000, reads_real=False)
        own, peer = side_by_side(work, ours(source, "count"), Fmu(compile_c(peer_name), str(processes)))
        counts = f"{own.outputs[-1]:.0f}, {peer.outputs[-1]:.0f} transitions"
        yield Row(f"A transition of {title}", per_transition(own), per_transition(peer), "C", target, counts)


def simulate(part: Path, stop: float) -> tuple[float, int]:
    """The time of the whole command, which takes four steps, and the number of transitions."""
    options = ["--master=fixed", f"--stop={stop}", f"--step={stop / 4}", "--show=count"]
    began = time.perf_counter()
    done = subprocess.run([PACKAGER, "simulate", part, *options], check=True, capture_output=True, text=True)
    return time.perf_counter() - began, int(done.stdout.rsplit(",", 1)[1])


def bytecode() -> Iterator[Row]:
    for title, source, stop in [
        ("train-gate", models.train_gate(6), 3_000_000),
        ("Fischer", models.fischer(10), 500_000),
    ]:
        parts = [write(source), export(write(source))]
        # The short run measures the start-up, which is subtracted.
        best = {(part, end): (math.inf, 0) for end in (1, stop) for part in parts}
        for run in [*best] * 3:
            best[run] = min(best[run], simulate(*run))
        own, peer = ((best[it, stop][0] - best[it, 1][0]) / (best[it, stop][1] - best[it, 1][1]) for it in parts)
        first, second = (best[part, stop][1] for part in parts)
        counts = f"{first}, {second} transitions" + ", **not the same**" * (first != second)
        yield Row(f"A transition of {title}, in bytecode", own, peer, "compiled", 1.5, counts)


def crowd(title: str, model: Callable[[int], models.Source], rate: float, target: float | None) -> Row:
    """Each process makes `rate` transitions in a unit of time. Fewer run longer, for as many transitions."""
    costs, errors = [], []
    for processes in (CROWD, 10):
        work = Work(CROWD / processes, 200, reads_real=False)
        [timing] = side_by_side(work, ours(model(processes), "count"))
        costs.append(per_transition(timing))
        errors.append(f"{abs(timing.outputs[-1] / (rate * work.steps * CROWD) - 1):.0e}")
    return Row(
        f"A transition of {CROWD} processes, {title}", costs[0], costs[1], "10 of ours", target, ", ".join(errors)
    )


def crowds() -> Iterator[Row]:
    yield crowd("independent", models.workers, 0.8, 3)
    yield crowd("that tick together", models.tickers, 1, 3)


def features() -> Iterator[Row]:
    yield crowd("with priorities", models.ranked_workers, 0.8, 2)
    yield crowd("with hooks", models.hooked_workers, 0.8, 2)
    yield crowd("that tick together at strict guards", partial(models.tickers, is_strict=True), 1, 2)
    yield crowd("with a shared counter in an update that is tried", models.random_timers, 0.8, None)
