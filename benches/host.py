"""Building FMUs and peers, and timing both through their C interface with the loop in `c/host.c`."""

import ctypes as c
import functools
import json
import math
import os
import subprocess
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import fmpy
import numpy as np
from models import Source
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples" / "room-heating"
PACKAGER = os.environ.get("PACKAGER", ROOT / "target" / "release" / "fmu-packager")
SCRATCH = tempfile.TemporaryDirectory()
FOLDER = Path(SCRATCH.name)
#: How many processes or thermostats are compared with 10.
CROWD = int(os.environ.get("CROWD", 1000))

Values = NDArray[np.float64]


def build_c(name: str, *libraries: str) -> Path:
    binary = FOLDER / f"{name}.so"
    source = ROOT / "benches" / "c" / f"{name}.c"
    subprocess.run(["cc", "-O2", "-shared", "-fPIC", "-o", binary, source, "-lm", *libraries], check=True)
    return binary


@functools.cache
def compile_c(name: str, *libraries: str) -> c.CDLL:
    return c.CDLL(str(build_c(name, *libraries)))


def write(source: Source) -> Path:
    path = FOLDER / f"{source.name}.xml"
    path.write_text(source.xml)
    if source.cfg:
        path.with_suffix(".cfg").write_text(source.cfg)
    return path


@functools.cache
def export(model: Path) -> Path:
    archive = FOLDER / f"{model.stem}.fmu"
    subprocess.run([PACKAGER, model, "-o", archive], check=True, stdout=subprocess.DEVNULL)
    return archive


def report(*arguments: object) -> tuple[float, Any]:
    """The time of the whole command, and its JSON."""
    began = time.perf_counter()
    done = subprocess.run([str(it) for it in (PACKAGER, *arguments, "--json")], check=True, capture_output=True)
    return time.perf_counter() - began, json.loads(done.stdout)


@dataclass
class Fmu:
    """A peer's inputs are numbered from 0, and it needs no initialization."""

    library: c.CDLL
    guid: str = ""
    output: int = 0
    inputs: Sequence[int] | None = None


def ours(model: Path | Source, output: str, inputs: Sequence[str] = ()) -> Fmu:
    archive = export(model if isinstance(model, Path) else write(model))
    folder = archive.with_suffix("")
    if not folder.exists():
        fmpy.extract(archive, folder)
    description = fmpy.read_model_description(archive, validate=False)
    references = {variable.name: variable.valueReference for variable in description.modelVariables}
    library = c.CDLL(str(next(folder.glob("binaries/*/*"))))
    return Fmu(library, description.guid, references[output], [references[name] for name in inputs])


@dataclass
class Work:
    """Steps of one size. Before each a row of `inputs` is set, and after each one output is read."""

    size: float
    steps: int
    reads_real: bool = True
    inputs: Values | NDArray[np.int32] = field(default_factory=lambda: np.zeros((0, 0)))
    #: Each step is also tried from a saved state, and taken back.
    rolls_back: bool = False


POINTERS = "instance step get_real get_integer set_real set_integer get_state set_state state inputs"


class Wiring(c.Structure):
    _fields_ = [
        *((name, c.c_void_p) for name in POINTERS.split()),
        ("input_count", c.c_size_t),
        ("reals", c.c_void_p),
        ("integers", c.c_void_p),
        ("output", c.c_uint),
        ("outputs", c.c_void_p),
        ("length", c.c_long),
        ("allocations", c.c_long),
    ]


class Run:
    """One instance at work. `outputs` keeps the latest values, up to as many as there are inputs."""

    def __init__(self, fmu: Fmu, work: Work) -> None:
        self.fmu, self.work, library = fmu, work, fmu.library
        library.fmi2Instantiate.restype = c.c_void_p
        self.instance = c.c_void_p(library.fmi2Instantiate(b"run", 1, fmu.guid.encode(), b"", None, 0, 0))
        if fmu.inputs is not None:
            library.fmi2EnterInitializationMode(self.instance)
            library.fmi2ExitInitializationMode(self.instance)
        rows, columns = work.inputs.shape
        self.references = np.array(fmu.inputs or range(columns), np.uint32)
        self.outputs = np.ones(rows or min(work.steps, 20_000))

        def address(name: str, is_used: bool) -> int | None:
            return c.cast(library[name], c.c_void_p).value if is_used else None

        self.wiring = Wiring(
            self.instance,
            address("fmi2DoStep", True),
            address("fmi2GetReal", work.reads_real),
            address("fmi2GetInteger", not work.reads_real),
            address("fmi2SetReal", rows > 0 and work.inputs.dtype == np.float64),
            address("fmi2SetInteger", rows > 0 and work.inputs.dtype == np.int32),
            address("fmi2GetFMUstate", work.rolls_back),
            address("fmi2SetFMUstate", work.rolls_back),
            None,
            self.references.ctypes.data,
            columns,
            work.inputs.ctypes.data,
            work.inputs.ctypes.data,
            fmu.output,
            self.outputs.ctypes.data,
            len(self.outputs),
        )

    def drive(self, first: int, last: int) -> float:
        """The time in seconds that these steps take; infinite if one fails."""
        drive = compile_c("host").drive
        drive.restype = c.c_double
        seconds = drive(c.byref(self.wiring), c.c_double(self.work.size), c.c_long(first), c.c_long(last))
        return float(seconds) if seconds >= 0 else math.inf

    def __del__(self) -> None:
        if self.wiring.state:
            self.fmu.library.fmi2FreeFMUstate(self.instance, c.byref(c.c_void_p(self.wiring.state)))
        self.fmu.library.fmi2FreeInstance(self.instance)


@dataclass
class Timing:
    seconds: float
    outputs: Values


def once(fmu: Fmu, work: Work) -> Timing:
    run = Run(fmu, work)
    return Timing(run.drive(0, work.steps), run.outputs)


def side_by_side(work: Work, *fmus: Fmu) -> list[Timing]:
    """The fastest of several runs of each, in new instances. They take turns, and so share the machine's noise."""
    rounds: list[list[Timing]] = []
    while len(rounds) < 3 or (len(rounds) < 200 and sum(it.seconds for turn in rounds for it in turn) < 1):
        rounds.append([once(fmu, work) for fmu in fmus])
    best = [min(timings, key=lambda timing: timing.seconds) for timings in zip(*rounds, strict=True)]
    if not all(math.isfinite(timing.seconds) for timing in best):
        raise RuntimeError("a step has failed")
    return best
