"""Runs the built command, and drives an FMI 2 FMU by the names of its variables."""

import csv
import ctypes
import json
import os
import subprocess
import tempfile
from pathlib import Path

import fmpy
from fmpy import fmi2
from fmpy.fmi1 import FMICallException

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ROOT / "examples"
MODELS = ROOT / "tests" / "models"
BUILT = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve() / "debug"
FMPY = Path(fmpy.__file__).parent
OK, WARNING, DISCARD, ERROR = range(4)
EXTENSIONS = ["ReviewInputs", "CountAlternatives", "DescribeAlternative", "ChooseAlternative"]
REJECT = {"fmu.reject_steps": True}


def packager(*arguments, cwd=None, **environment):
    return subprocess.run(
        [BUILT / "fmu-packager", *arguments],
        cwd=cwd,
        env=os.environ | {name: str(value) for name, value in environment.items()},
        capture_output=True,
        encoding="utf-8",
        timeout=600,
        check=False,
    )


def status(call, *arguments):
    """The status of a call, which FMPy would turn into an exception."""
    try:
        call(*arguments)
    except FMICallException as failure:
        return failure.status
    return OK


class Instance:
    """An instance that is initialized unless `start` is None. `log` holds what it has said."""

    def __init__(self, path, start=(), verbose=False, **experiment):
        description = fmpy.read_model_description(path)
        self.variables = {variable.name: variable for variable in description.modelVariables}
        self.folder = tempfile.TemporaryDirectory()
        self.log = []
        self.time = experiment.get("startTime", 0.0)
        self.fmu = fmi2.FMU2Slave(
            guid=description.guid,
            unzipDirectory=fmpy.extract(path, self.folder.name),
            modelIdentifier=description.coSimulation.modelIdentifier,
        )
        self.callbacks = fmi2.fmi2CallbackFunctions()
        self.callbacks.logger = fmi2.fmi2CallbackLoggerTYPE(self._note)
        self.fmu.instantiate(callbacks=self.callbacks, loggingOn=verbose)
        if start is not None:
            self.initialize(start, **experiment)

    def _note(self, _environment, _instance, level, category, message):
        self.log.append((level, category.decode(), message.decode()))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.fmu.freeInstance()
        self.folder.cleanup()

    def __getitem__(self, name):
        variable = self.variables[name]
        return getattr(self.fmu, f"get{variable.type}")([variable.valueReference])[0]

    def __setitem__(self, name, value):
        variable = self.variables[name]
        getattr(self.fmu, f"set{variable.type}")([variable.valueReference], [value])

    def initialize(self, start=(), **experiment):
        self.fmu.setupExperiment(**experiment)
        for name, value in dict(start).items():
            self[name] = value
        self.fmu.enterInitializationMode()
        self.fmu.exitInitializationMode()

    def step(self, size):
        outcome = status(self.fmu.doStep, self.time, size)
        if outcome != ERROR:
            self.time = self.fmu.getRealStatus(fmi2.fmi2LastSuccessfulTime)
        return outcome

    def max_step(self):
        size = ctypes.c_double()
        component = ctypes.c_void_p(self.fmu.component)
        assert self.fmu.dll.fmi2GetMaxStepSize(component, ctypes.byref(size)) == OK
        return size.value

    def terminated(self):
        return bool(self.fmu.getBooleanStatus(fmi2.fmi2Terminated))

    def last_message(self):
        return self.log[-1][2]


def simulate(*arguments, **keywords):
    """The columns of the CSV that the command prints, by name."""
    result = packager("simulate", *arguments, **keywords)
    assert result.returncode == 0, result.stderr
    header, *rows = csv.reader(result.stdout.splitlines())
    return {name: [float(row[index]) for row in rows] for index, name in enumerate(header)}


def explore(*arguments, folder):
    """The report, and each branch's row of the list with its columns as `rows`."""
    result = packager("explore", *arguments, "--json", "--csv", folder / "rows.csv", "--list", folder / "list.csv")
    assert result.returncode == 0, result.stderr
    branches = list(csv.DictReader((folder / "list.csv").read_text().splitlines()))
    for row in csv.DictReader((folder / "rows.csv").read_text().splitlines()):
        rows = branches[int(row.pop("branch")) - 1].setdefault("rows", {})
        for name, value in row.items():
            rows.setdefault(name, []).append(float(value))
    return json.loads(result.stdout), branches


def changes(run, name):
    """The times at which a column changes."""
    return [time for time, old, new in zip(run["time"][1:], run[name], run[name][1:], strict=False) if old != new]


def refusal(*arguments, **keywords):
    """What the command says when it must fail."""
    result = packager(*arguments, **keywords)
    assert result.returncode == 1, result.stderr
    return result.stderr
