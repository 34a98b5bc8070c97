"""Flows, against a closed form in C and against CVODE."""

from collections.abc import Iterator

import models
import numpy as np
from host import EXAMPLES, Fmu, Timing, Values, Work, compile_c, once, ours, side_by_side
from models import Equations
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from table import Row

#: Where our error is smaller than this, CVODE need only get here.
FINEST = 1e-9
TOLERANCES = 10 ** -np.arange(5, 13.6, 0.25)
NOT_STIFF = ["adams fixed-point", "adams direct", "bdf direct"]


def heated_room(period: int = 154, heating: int = 24) -> tuple[Fmu, Work]:
    """By default in the rhythm that the controller of Table 1 gives it."""
    step = np.arange(20_000)
    counts = np.stack([step // period + 1, (step + period - heating) // period], axis=1).astype(np.int32)
    return ours(EXAMPLES / "room.xml", "T", ["hon", "hoff"]), Work(0.05, len(step), inputs=counts)


def room() -> Iterator[Row]:
    for title, (fmu, work), target in [
        ("every 77 steps", heated_room(), 2),
        ("at every step", heated_room(2, 1), 15),
    ]:
        own, other = side_by_side(work, fmu, Fmu(compile_c("room")))
        errors = f"{error(own, other.outputs):.0e} apart"
        title = f"The room, inputs set at each step, switched {title}"
        yield Row(title, own.seconds / work.steps, other.seconds / work.steps, "C", target, errors)


def error(timing: Timing, truth: Values) -> float:
    """The largest in any step, relative to the output's largest size."""
    return float(np.abs(timing.outputs - truth).max() / np.abs(truth).max())


def truth_of(equations: Equations, work: Work, method: str) -> Values:
    """The output after each step, from SciPy."""
    names = ", ".join(f"y{index}" for index in range(len(equations.rates)))
    rates = eval(f"lambda u, {names}: [{', '.join(equations.rates)}]")
    y = np.array([equations.start.get(index, 0.0) for index in range(len(equations.rates))], float)

    def solve(start: Values, u: float, steps: int) -> Values:
        times = work.size * np.arange(1, steps + 1)
        found = solve_ivp(lambda _, y: rates(u, *y), (0, times[-1]), start, method, times, rtol=1e-13, atol=1e-18)
        return np.asarray(found.y.T)

    if method == "expm":
        offset = np.array(rates(0, *np.zeros_like(y)), float)
        matrix = np.array(rates(0, *np.eye(len(y)))) - offset[:, None]
        propagator = expm(work.size * np.block([[matrix, offset[:, None]], [np.zeros(len(y) + 1)]]))[:-1]
        states = np.array([y := propagator @ np.append(y, 1) for _ in range(work.steps)])
    elif work.inputs.size:
        states = np.array([y := solve(y, u, 1)[0] for [u] in work.inputs])
    else:
        states = solve(y, 0, work.steps)
    return states[:, equations.output]


def best_cvode(equations: Equations, work: Work, truth: Values, goal: float, methods: list[str]) -> Fmu:
    """The fastest method, at the loosest tolerance at which its error is within `goal`."""
    library = compile_c("cvode", "-lsundials_cvode", "-lsundials_nvecserial")
    candidates: list[tuple[float, Fmu]] = []
    for method in methods:
        for tolerance in TOLERANCES:
            guid = f"{equations.name} {method} {tolerance:.1e} {tolerance * np.abs(truth).max():.1e}"
            fmu = Fmu(library, guid, equations.output)
            timing = once(fmu, work)
            if timing.seconds > 3 * min((seconds for seconds, _ in candidates), default=1e9):
                break
            if error(timing, truth) <= goal:
                candidates.append((min(once(fmu, work).seconds for _ in range(3)), fmu))
                break
    return min(candidates, key=lambda candidate: candidate[0])[1]


def against_cvode(
    title: str, equations: Equations, work: Work, truth: Values, methods: list[str], target: float
) -> Row:
    fmu = ours(equations.source(), f"y{equations.output}", ["u"] * work.inputs.shape[1])
    cvode = best_cvode(equations, work, truth, max(error(once(fmu, work), truth), FINEST), methods)
    own, peer = side_by_side(work, fmu, cvode)
    _, method, iteration, tolerance, _ = cvode.guid.split()
    errors = f"{error(own, truth):.0e}, {error(peer, truth):.0e}"
    name = f"CVODE {method} {iteration} {tolerance}"
    return Row(title, own.seconds / work.steps, peer.seconds / work.steps, name, target, errors)


def against_dormand_prince(work: Work, truth: Values) -> Row:
    """The peer has the loosest tolerance at which its error is within ours."""
    fmu, library = ours(models.OSCILLATOR.source(), "y0"), compile_c("dormand_prince")
    goal = error(once(fmu, work), truth)
    peers = (Fmu(library, f"{tolerance:.1e} {tolerance * np.abs(truth).max():.1e}") for tolerance in TOLERANCES)
    equal = next(peer for peer in peers if error(once(peer, work), truth) <= goal)
    own, peer = side_by_side(work, fmu, equal)
    errors = f"{error(own, truth):.0e}, {error(peer, truth):.0e}"
    name = f"Dormand-Prince in C {equal.guid.split()[0]}"
    return Row(
        "Van der Pol, against the limit", own.seconds / work.steps, peer.seconds / work.steps, name, None, errors
    )


def oscillator() -> Iterator[Row]:
    equations, work = models.OSCILLATOR, Work(0.01, 20_000)
    truth = truth_of(equations, work, "DOP853")
    yield against_cvode("Van der Pol", equations, work, truth, NOT_STIFF, 1 / 15)
    yield against_dormand_prince(work, truth)
    work = Work(0.01, 2000, inputs=0.5 * np.sin(0.013 * np.arange(1, 2001))[:, None])
    truth = truth_of(equations, work, "DOP853")
    yield against_cvode("Van der Pol, a new input at each step", equations, work, truth, NOT_STIFF, 1 / 10)


def calls() -> Iterator[Row]:
    work = Work(0.01, 20_000)
    truth = truth_of(models.OSCILLATOR, work, "DOP853")
    own, plain = side_by_side(work, *(ours(models.uppaal_oscillator(calls), "x") for calls in (True, False)))
    title, errors = "Van der Pol with a call and a condition", f"{error(own, truth):.0e}, {error(plain, truth):.0e}"
    yield Row(title, own.seconds / work.steps, plain.seconds / work.steps, "ours written out", None, errors)


def affine() -> Iterator[Row]:
    methods = ["adams fixed-point", "bdf gmres", "adams gmres", "bdf direct", "adams direct"]
    for equations, size in [(models.building(), 0.01), (models.rod(), 0.01), (models.cube(), 0.02)]:
        work, title = Work(size, 2000), f"Affine, {len(equations.rates)} states"
        yield against_cvode(title, equations, work, truth_of(equations, work, "expm"), methods, 1 / 5)


def stiff() -> Iterator[Row]:
    for title, equations, stop in [("Robertson", models.ROBERTSON, 40), ("HIRES", models.HIRES, 321.8122)]:
        work = Work(stop / 500, 500)
        yield against_cvode(title, equations, work, truth_of(equations, work, "Radau"), ["bdf direct"], 1)
