"""Systems with FMUs that we did not export. The one in C aborts at any call that the standard forbids."""

import subprocess
import sys
import zipfile

import pytest
from driver import EXAMPLES, ROOT, changes, explore, packager, refusal, simulate

ROOM = EXAMPLES / "room-heating"
REALS = ["u", "x", "y", "longest", "end", "failure"]
CAUSALITIES = ["input", "output", "output", "parameter", "parameter", "parameter"]
CLOCKED = """<Float64 name="sample" valueReference="6" causality="output" variability="discrete" clocks="13"/>
    <Int32 name="pokes" valueReference="15" causality="output"/>
    <Clock name="tick" valueReference="13" causality="output" intervalVariability="triggered"/>
    <Clock name="hon" valueReference="14" causality="input" intervalVariability="triggered"/>"""


def description(version, abilities, clocks):
    flags = " ".join(f'{ability}="true"' for ability in abilities)
    variables = ""
    for reference, (name, causality) in enumerate(zip(REALS, CAUSALITIES, strict=True)):
        head = f'name="{name}" valueReference="{reference}" causality="{causality}"'
        start = "" if causality == "output" else 'start="0"'
        variables += (
            f"<ScalarVariable {head}><Real {start}/></ScalarVariable>" if version == 2 else f"<Float64 {head} {start}/>"
        )
    structure = '<Outputs><Unknown index="2" dependencies=""/><Unknown index="3" dependencies="1"/></Outputs>'
    if version == 3:
        variables += """<Int32 name="ticks" valueReference="10" causality="output"/>
            <Float32 name="pair" valueReference="11" causality="input" start="1 2"><Dimension start="2"/></Float32>
            <Float32 name="swapped" valueReference="12" causality="output"><Dimension start="2"/></Float32>"""
        structure = '<Output valueReference="1" dependencies=""/><Output valueReference="2" dependencies="0"/>'
    return f"""<fmiModelDescription fmiVersion="{version}.0" modelName="strict" guid="g" instantiationToken="g">
        <CoSimulation modelIdentifier="strict" {flags}/><ModelVariables>{variables}{CLOCKED * clocks}</ModelVariables>
        <ModelStructure>{structure}</ModelStructure></fmiModelDescription>"""


@pytest.fixture
def strict(tmp_path):
    def build(version, saves=True, varies=True, events=False, clocks=False, serializes=False):
        binary, fmu = tmp_path / "strict.so", tmp_path / "strict.fmu"
        source = ROOT / "tests" / "c" / "strict_fmu.c"
        flags = [f"-DCAN_SAVE={int(saves)}", f"-DCAN_SERIALIZE={int(serializes)}"]
        subprocess.run(["cc", "-shared", "-fPIC", *flags, source, "-o", binary], check=True)
        wanted = {
            "canGetAndSetFMUstate" if version == 2 else "canGetAndSetFMUState": saves,
            "canSerializeFMUstate" if version == 2 else "canSerializeFMUState": serializes,
            "canHandleVariableCommunicationStepSize": varies,
            "hasEventMode": events or clocks,
        }
        with zipfile.ZipFile(fmu, "w") as archive:
            archive.writestr("modelDescription.xml", description(version, filter(wanted.get, wanted), clocks))
            archive.write(binary, f"binaries/{'linux64' if version == 2 else 'x86_64-linux'}/strict.so")
        return fmu

    return build


def heater(fmu):
    """The FMU integrates the ticker's location, which is 1 while it burns."""
    return [fmu, ROOM / "ticker.xml", "--connect", "ticker.Ticker.location=strict.u", "--stop", "1", "--step", "0.5"]


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("master", ["rollback", "predictable", "interleave"])
@pytest.mark.parametrize("saves", [True, False])
def test_it_is_stopped_at_our_events(strict, version, master, saves):
    run = simulate(*heater(strict(version, saves)), "--master", master)
    assert run["strict.x"][-1] == pytest.approx(1 / 4 + 1 / 12, 1e-14)


@pytest.mark.parametrize("version", [2, 3])
def test_a_step_that_it_discards_is_taken_again(strict, version):
    run = simulate(*heater(strict(version)), "--set", "strict.longest=0.2")
    assert run["time"][:3] == pytest.approx([0, 0.2, 1 / 3])
    assert run["strict.x"][-1] == pytest.approx(1 / 4 + 1 / 12, 1e-14)
    assert "takes no step back" in refusal(
        "simulate", *heater(strict(version)), "--set", "strict.longest=0.2", "--master", "fixed"
    )


def test_steps_of_one_size_get_the_fixed_master(strict):
    fmu = strict(2, varies=False)
    assert simulate(fmu, "--stop", "1", "--step", "0.4")["time"] == pytest.approx([0, 0.4, 0.8, 1.2])
    assert "needs steps of one size" in refusal("simulate", *heater(fmu), "--master", "rollback")


@pytest.mark.parametrize("version", [2, 3])
def test_its_end_ends_the_run(strict, version):
    result = packager("simulate", *heater(strict(version)), "--set", "strict.end=0.45")
    assert result.stdout.splitlines()[-1].startswith("0.45,")
    assert "strict: it ends the run at t = 0.45" in result.stderr
    assert simulate(strict(version), "--set=end=0.45", "--stop=1", "--step=1", "--master=fixed")["time"] == [0, 0.45]


def test_its_error_is_told_in_its_words_and_leaves_no_file(strict, tmp_path):
    message = refusal("simulate", *heater(strict(2)), "--set", "strict.failure=0.45", "--csv", tmp_path / "run.csv")
    assert "no way beyond 0.45" in message
    assert sorted(path.name for path in tmp_path.iterdir()) == ["strict.fmu", "strict.so"]


@pytest.mark.parametrize("version", [2, 3])
def test_an_event_is_located_on_its_output(strict, version):
    parts = [
        ROOM / "controller.xml",
        "--connect",
        "strict.x=controller.T",
        "--set",
        "strict.u=9",
        "--stop",
        "4",
        "--step",
        "1",
    ]
    assert changes(simulate(strict(version), *parts, "--locate-events"), "controller.hoff") == pytest.approx(
        [22 / 9], 1e-9
    )
    assert "cannot save its state" in refusal("simulate", strict(version, saves=False), *parts, "--locate-events")


@pytest.mark.parametrize("version", [2, 3])
def test_only_a_loop_of_direct_dependencies_is_refused(strict, version):
    parts = [f"a={strict(version)}", f"b={strict(version)}", "--stop", "1", "--connect", "a.y=b.u", "--connect"]
    assert "algebraic loop: b.y -> a.u -> a.y -> b.u -> b.y" in refusal("simulate", *parts, "b.y=a.u")
    assert simulate(*parts, "b.x=a.u")["time"][-1] == 1


@pytest.mark.parametrize("saves", [True, False])
def test_event_mode_clocks_and_arrays(strict, saves):
    run = simulate(*heater(strict(3, saves, clocks=True)), "--set", "strict.pair[2]=0.5")
    assert changes(run, "strict.tick") == changes(run, "strict.ticks") == pytest.approx([0.3, 0.6, 0.9])
    assert changes(run, "strict.pokes") == pytest.approx([1 / 3, 11 / 12])
    assert [run[name][-1] for name in ["strict.sample", "strict.swapped[1]", "strict.swapped[2]"]] == pytest.approx(
        [1 / 4, 0.5, 1]
    )
    assert simulate(*heater(strict(3, saves, clocks=True)), "--master", "fixed")["strict.pokes"] == [0, 0, 1]


def test_many_runs_on_several_threads(strict):
    query = "E[<=1; 40](max: strict.x)"
    result = packager("smc", *heater(strict(2)), "--query", query, "--threads", "3")
    assert "0.3333333333" in result.stdout, result.stderr


def test_an_fmu_written_in_python(tmp_path):
    (tmp_path / "meter.py").write_text("""
from pythonfmu import Fmi2Causality, Fmi2Slave, Real

class Meter(Fmi2Slave):
    def __init__(self, **keywords):
        super().__init__(**keywords)
        self.burning, self.energy = 0.0, 0.0
        self.register_variable(Real("burning", causality=Fmi2Causality.input))
        self.register_variable(Real("energy", causality=Fmi2Causality.output))

    def do_step(self, time, size):
        self.energy += 7 * self.burning * size
        return True
""")
    subprocess.run([sys.executable, "-m", "pythonfmu", "build", "-f", "meter.py"], cwd=tmp_path, check=True)
    parts = [
        tmp_path / "Meter.fmu",
        ROOM / "room.xml",
        ROOM / "ticker.xml",
        "--connect",
        "room.room.location=Meter.burning",
    ]
    assert simulate(*parts, "--stop", "1")["Meter.energy"][-1] == pytest.approx(7 / 3)
    result = packager("smc", *parts, "--query", "E[<=1; 6](max: energy)", "--step", "0.5")
    assert (result.returncode, "2.333333333" in result.stdout) == (0, True), result.stderr


def rewritten(fmu, change):
    with zipfile.ZipFile(fmu) as archive:
        entries = {name: archive.read(name) for name in archive.namelist()}
    change(entries)
    with zipfile.ZipFile(fmu, "w") as archive:
        for name, content in entries.items():
            archive.writestr(name, content)
    return fmu


BINARY = "binaries/linux64/strict.so"


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (lambda files: files.update({"binaries/win64/strict.dll": files.pop(BINARY)}), "its platforms are: win64"),
        (lambda files: files.update({BINARY: b"text"}), "its binary does not load"),
        (lambda files: files.pop("modelDescription.xml"), "holds no modelDescription.xml"),
        (lambda files: files.update({"modelDescription.xml": b"<a>\n<b>"}), "modelDescription.xml:2:1"),
        (lambda files: files.update({"../escaped": b""}), "leaves the archive"),
        (lambda files: files.update({"resources\\..\\..\\escaped": b""}), "leaves the archive"),
    ],
)
def test_a_bad_archive_is_refused(strict, tmp_path, change, problem):
    (tmp_path / "unpacked").mkdir()
    assert problem in refusal("simulate", rewritten(strict(2), change), "--stop", "1", TMPDIR=tmp_path / "unpacked")
    assert not list((tmp_path / "unpacked").iterdir())


def test_a_truncated_archive_is_refused(strict):
    fmu = strict(2)
    fmu.write_bytes(fmu.read_bytes()[:2000])
    assert "not a whole zip archive" in refusal("simulate", fmu, "--stop", "1")


def lit(fmu):
    """The FMU integrates the green light, which changes at 1, 2, ... 6."""
    return [fmu, EXAMPLES / "train" / "lights.pnml", "--period=1", "--connect=lights.green=strict.u", "--stop=6.5"]


@pytest.mark.parametrize(
    "kind",
    [
        {"version": 2},
        {"version": 2, "serializes": True},
        {"version": 2, "varies": False},
        {"version": 3, "events": True},
        {"version": 3, "events": True, "serializes": True},
    ],
    ids=str,
)
def test_it_forks_with_the_others(strict, kind, tmp_path):
    report, branches = explore(*lit(strict(**kind)), "--step=0.5", "--threads=3", folder=tmp_path)
    assert report["traces"] == len(branches) == 3 * 2**5
    for branch in branches:
        greens = [step.endswith("to green") for step in branch["transitions"].split("; ")]
        assert branch["rows"]["strict.x"][-1] == pytest.approx(sum(greens) - greens[-1] / 2, abs=1e-12)
        assert not kind.get("events") or branch["rows"]["strict.ticks"][-1] == 21


def test_it_cannot_fork_without_saving_its_state(strict):
    assert "strict cannot save its state" in refusal("explore", *lit(strict(2, saves=False)))
