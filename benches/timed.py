"""Timed automata: idle steps, and transitions."""

from collections.abc import Iterator

import models
from host import Fmu, Timing, Work, compile_c, ours, side_by_side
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
        ("train-gate, 6 trains", models.train_gate(6), "train_gate", 6, 1000),
        ("Fischer, 10 processes", models.fischer(10), "fischer", 10, 100),
    ]
    for title, source, peer_name, processes, size in cases:
        work = Work(size, 2000, reads_real=False)
        own, peer = side_by_side(work, ours(source, "count"), Fmu(compile_c(peer_name), str(processes)))
        counts = f"{own.outputs[-1]:.0f}, {peer.outputs[-1]:.0f} transitions"
        yield Row(f"A transition of {title}", per_transition(own), per_transition(peer), "C", 3, counts)


def crowds() -> Iterator[Row]:
    for title, model, rate in [("independent", models.workers, 0.8), ("that tick together", models.tickers, 1)]:
        costs, errors = [], []
        for processes in (1000, 10):
            work = Work(1000 / processes, 200, reads_real=False)
            [timing] = side_by_side(work, ours(model(processes), "count"))
            costs.append(per_transition(timing))
            errors.append(f"{abs(timing.outputs[-1] / (rate * 200_000) - 1):.0e}")
        yield Row(f"A transition of 1000 processes, {title}", costs[0], costs[1], "10 of ours", 3, ", ".join(errors))
