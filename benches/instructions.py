"""Instructions for each transition, as callgrind counts them. Unlike times, they do not vary with the load."""

import os
import shlex
import subprocess
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from unittest import mock

import models
from host import FOLDER, ROOT, Fmu, compile_c, ours

TARGET = 1600
STEPS = 20
#: Where callgrind's files go.
PROFILES = Path(os.environ.get("PROFILES", FOLDER))


def with_symbols(source: models.Source) -> Fmu:
    """An export strips the names that a profile needs, and of two such options rustc takes the later."""
    wrapper = FOLDER / "rustc"
    wrapper.write_text(f'#!/bin/sh\nexec {shlex.quote(os.environ.get("RUSTC") or "rustc")} "$@" -Cstrip=none\n')
    wrapper.chmod(0o755)
    with mock.patch.dict(os.environ, RUSTC=str(wrapper)):
        return ours(replace(source, name=f"{source.name}_with_symbols"), "count")


def count(stepper: Path, name: str, fmu: Fmu, size: float) -> tuple[float, int]:
    """The instructions for each transition, and the number of transitions."""
    profile = PROFILES / f"{name}.callgrind"
    options = ["--quiet", "--tool=callgrind", "--toggle-collect=counted_steps", f"--callgrind-out-file={profile}"]
    command = ["valgrind", *options, stepper, fmu.library._name, fmu.guid, fmu.output, size, STEPS]
    transitions = int(subprocess.run([str(it) for it in command], check=True, stdout=subprocess.PIPE).stdout)
    [total] = (line.split()[1] for line in profile.read_text().splitlines() if line.startswith("totals:"))
    return int(total) / transitions, transitions


def instructions() -> Iterator[str]:
    stepper = FOLDER / "stepper"
    subprocess.run(["cc", "-O1", "-o", stepper, ROOT / "benches" / "c" / "stepper.c", "-ldl"], check=True)
    PROFILES.mkdir(parents=True, exist_ok=True)
    # Each size of step makes about 1000 transitions, so the steps' own cost is lost among them.
    cases = [
        ("Fischer, 10 processes", "fischer", models.fischer(10), 500, Fmu(compile_c("fischer"), "10")),
        ("Train-gate, 6 trains", "train_gate", models.train_gate(6), 3000, Fmu(compile_c("train_gate"), "6")),
        ("10 independent processes", "workers", models.workers(10), 125, None),
        ("10 processes that tick together", "tickers", models.tickers(10), 100, None),
        ("A sender, a medium and a receiver", "link", models.link(), 1500, None),
    ]
    yield "\n| Model | Instructions for a transition | In C | Target | Transitions |\n|---|---|---|---|---|"
    for title, name, source, size, peer in cases:
        own, transitions = count(stepper, name, with_symbols(source), size)
        theirs = f"{count(stepper, f'{name}_in_c', peer, size)[0]:.0f}" if peer else ""
        yield f"| {title} | {own:.0f} | {theirs} | {TARGET}{', **missed**' * (own > TARGET)} | {transitions} |"
