"""The rollback master for the room and a controller, written on FMPy: the peer for Table 1.

It makes the calls that ours does, and like any master on FMPy reads all outputs after each step.
"""

import ctypes as c
from pathlib import Path

import fmpy
from fmpy.fmi1 import FMICallException
from fmpy.fmi2 import FMU2Slave, fmi2FMUstate, fmi2LastSuccessfulTime

LABELS = ["hon", "hoff"]


class Part:
    def __init__(self, archive: Path) -> None:
        description = fmpy.read_model_description(archive)
        references = {variable.name: variable.valueReference for variable in description.modelVariables}
        self.temperature, self.seed, self.rejects = ([references[it]] for it in ("T", "fmu.seed", "fmu.reject_steps"))
        self.labels = [references[name] for name in LABELS]
        folder = fmpy.extract(archive, archive.with_suffix(".fmpy"))
        self.fmu = FMU2Slave(
            guid=description.guid, unzipDirectory=folder, modelIdentifier=description.coSimulation.modelIdentifier
        )
        self.fmu.instantiate()
        self.state, self.due, self.processes = fmi2FMUstate(), c.c_int(), c.c_int()

    def start(self, seed: int) -> None:
        self.fmu.reset()
        self.fmu.setInteger(self.seed, [seed])
        self.fmu.setBoolean(self.rejects, [True])
        self.fmu.setupExperiment()
        self.fmu.enterInitializationMode()
        self.fmu.exitInitializationMode()

    def save(self) -> None:
        self.fmu.fmi2GetFMUstate(self.fmu.component, c.byref(self.state))

    def step(self, time: float, end: float) -> float:
        """How far it gets."""
        try:
            self.fmu.doStep(time, end - time)
        except FMICallException:
            return float(self.fmu.getRealStatus(fmi2LastSuccessfulTime))
        return end

    def is_due(self) -> bool:
        self.fmu.dll.fmi2ReviewInputs(c.c_void_p(self.fmu.component), c.byref(self.due), c.byref(self.processes), None)
        return self.due.value != 0


def time_below(room: Part, controller: Part, seed: int, bound: float, size: float, stop: float) -> float:
    """For how long one run is colder than `bound`, with straight lines between its points."""
    room.start(seed)
    controller.start(seed)
    time, number, total, counts = 0.0, 1, 0.0, [0, 0]
    [temperature] = room.fmu.getReal(room.temperature)
    while True:
        controller.fmu.setReal(controller.temperature, [temperature])
        room.is_due()
        while controller.is_due():
            controller.fmu.doStep(time, 0.0)
            if counts != (counts := controller.fmu.getInteger(controller.labels)):
                room.fmu.setInteger(room.labels, counts)
            while room.is_due():
                room.fmu.doStep(time, 0.0)
        if time >= stop:
            return total
        number += number * size <= time
        room.save()
        controller.save()
        end = controller.step(time, number * size)
        reached = room.step(time, end)
        if reached < end:
            controller.fmu.setFMUstate(controller.state)
            end = controller.step(time, reached)
        earlier, [temperature] = temperature, room.fmu.getReal(room.temperature)
        counts = controller.fmu.getInteger(controller.labels)
        low, high = sorted((earlier, temperature))
        if low < bound:
            total += (end - time) * (1 if high <= bound else (bound - low) / (high - low))
        time = end
