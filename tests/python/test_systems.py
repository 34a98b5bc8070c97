"""The commands `simulate`, `smc` and `merge`, on models, our own FMUs and SSP files."""

import json
import math
import zipfile
from xml.etree import ElementTree

import pytest
from driver import EXAMPLES, FMPY, changes, packager, refusal, simulate
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimObserver import CosimObserver
from lxml import etree
from test_room import after

ROOM = EXAMPLES / "room-heating"
VERSIONS = [(), ("--fmi", "3"), ("--fmi", "3", "--clocks")]


def results(*arguments, **keywords):
    result = packager(*arguments, "--json", **keywords)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)["results"]


@pytest.mark.parametrize("flags", VERSIONS)
@pytest.mark.parametrize("master", ["rollback", "predictable", "interleave"])
def test_fmus_run_as_their_models_do(export, flags, master):
    options = ["--stop", "30", "--step", "1", "--locate-events", "--master", master, "--seed", "4"]
    models = simulate(ROOM / "room.xml", ROOM / "wide_fast.xml", *options)
    fmus = simulate(export("room", *flags), export("wide_fast", *flags), *options)
    assert fmus == models if master != "predictable" else fmus["room.T"][-1] == pytest.approx(models["room.T"][-1])
    assert len(changes(fmus, "wide_fast.hon")) > 2


@pytest.mark.parametrize("flags", VERSIONS)
def test_the_fixed_master_on_fmus(export, flags):
    run = simulate(
        export("room", *flags), export("ticker", *flags), "--stop", "0.95", "--step", "0.1", "--master", "fixed"
    )
    assert run["room.T"][-1] == pytest.approx(after(20, 0.4, 0.2, 0.35), 1e-12)


@pytest.mark.parametrize("flags", VERSIONS)
def test_the_chain_of_fmus(export, flags):
    chain = [export(f"chain{number}", *flags) for number in (4, 2, 3, 1)]
    run = simulate(*chain, "--stop", "2")
    assert [run[name][-1] for name in ("chain1.a", "chain2.b", "chain3.c", "chain4.d")] == [1, 0, 1, 0]
    (answer,) = results(
        "smc", *chain, "--master", "interleave", "--step", "1", "-q", "Pr[<=2; 8000](<> c > 0)", "--alpha", "0.001"
    )
    assert answer["low"] < 2 / 3 < answer["high"]


def test_a_check_gives_the_same_answer_from_models_and_from_fmus(export):
    question = ["--step", "0.05", "--query", "E[<=100; 20](time: room.T > 22)"]
    (answer,) = results("smc", ROOM / "room.xml", ROOM / "wide_fast.xml", *question)
    assert [answer] == results("smc", export("room"), export("wide_fast"), *question)
    assert (answer["runs"], answer["low"] < 32.69 < answer["high"]) == (20, True)


def test_settings_go_to_the_part_that_they_name():
    parts = [f"hall={ROOM / 'room.xml'}", ROOM / "ticker.xml", "--stop", "1"]
    run = simulate(*parts, "--set", "ticker.pause=0.5", "--set", "hall.T=25", "--rename", "hall.T=warmth")
    assert run["hall.warmth"][-1] == pytest.approx(after(25, 0.5, 0.25, 0.25))
    assert "did you mean `ticker.pause`" in refusal("simulate", *parts, "--set", "pause=1")
    assert "names no model" in refusal("simulate", *parts, "--input", "k")
    assert simulate(ROOM / "room.xml", "--stop", "0", "--set", "room.T=3") == simulate(
        ROOM / "room.xml", "--stop", "0", "--set", "T=3"
    )


def test_an_input_that_is_set_stays_so_in_a_model_as_in_its_fmu(export):
    flags = ["--stop", "4", "--step", "1", "--set", "controller.T=25", "--set", "room.hoff=0"]
    run = simulate(ROOM / "room.xml", ROOM / "controller.xml", *flags)
    assert run == simulate(export("room"), export("controller"), *flags)
    assert run["controller.hon"][-1] == 0


def test_a_model_is_asked_its_own_queries():
    heating, band = results("smc", ROOM / "single.xml")
    assert heating["estimate"] == pytest.approx(21 * 10 * math.log(62 / 58), 1e-12)
    assert (band["estimate"], band["runs"], band["low"]) == (1, 72, pytest.approx(0.025 ** (1 / 72)))


@pytest.mark.parametrize(
    "launcher", [("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE"), ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS")]
)
def test_a_launcher_makes_shards_that_merge_into_the_plain_answer(tmp_path, launcher):
    check = ["smc", EXAMPLES / "chain" / "chain.xml", "--query", "Pr[<=2](<> A4.Sent)"]
    for rank in range(3):
        assert packager(*check, cwd=tmp_path, **dict(zip(launcher, (rank, 3), strict=True))).returncode == 0
    assert results("merge", *tmp_path.iterdir()) == results(*check)
    packager(*check, "--shard", "1/3", "--seed", "9", cwd=tmp_path)
    assert "not of one check" in refusal("merge", *tmp_path.iterdir())


def test_plots_show_names_and_locations(tmp_path):
    def texts(*arguments):
        assert packager(*arguments, "--plot", tmp_path / "plot.svg", cwd=ROOM).returncode == 0
        return {text.strip() for text in ElementTree.parse(tmp_path / "plot.svg").getroot().itertext()}

    assert {"room.T, step 0.1", "T, single", "off"} <= texts(
        "simulate", "room.xml", "controller.xml", "--stop", "20", "--step", "1,0.1", "--beside", "single.xml"
    )
    queries = ["Pr[<=9](<> T > 21 && Room.on)", "E[<=9; 3](min: T)", "simulate [<=9] {T, Room.on}"]
    assert {*queries, "Room.on"} <= texts("smc", "single.xml", *(f"--query={query}" for query in queries))


@pytest.fixture(scope="module")
def ssp(tmp_path_factory):
    path = tmp_path_factory.mktemp("ssp") / "heating.ssp"
    parts = [ROOM / "room.xml", ROOM / "ticker.xml", "--set", "ticker.pause=0.5"]
    result = packager("simulate", *parts, "--stop", "2", "--step", "0.1", "--ssp", path)
    assert result.returncode == 0, result.stderr
    return path


def test_our_ssp_file_is_valid_and_runs_here_and_in_libcosim(ssp, tmp_path):
    zipfile.ZipFile(ssp).extractall(tmp_path)
    schema = etree.XMLSchema(file=str(FMPY / "ssp" / "schema" / "SystemStructureDescription.xsd"))
    schema.assertValid(etree.parse(tmp_path / "SystemStructure.ssd"))
    assert simulate(ssp)["room.T"][-1] == pytest.approx(after(20, 0.5, 0.25, 0.5, 0.25, 0.5), 1e-12)

    execution, observer = CosimExecution.from_ssp_file(str(ssp)), CosimObserver.create_last_value()
    assert execution.add_observer(observer)
    assert execution.step(10)
    (temperature,) = observer.last_real_values(execution.slave_index_from_instance_name("room"), [0])
    assert temperature == pytest.approx(after(20, 0.5, 0.3, 0.2), 1e-12)


NESTED = """<SystemStructureDescription version="1.0" name="s"><System name="top">
  <ParameterBindings><ParameterBinding source="resources/start%20values.ssv"/></ParameterBindings>
  <Elements>
    <System name="house">
      <Connectors><Connector name="out" kind="output"/><Connector name="cold"><Real unit="K"/></Connector></Connectors>
      <Elements><Component name="room" source="SOURCE">
        <Connectors>
          <Connector name="T"><Real unit="degC"/></Connector><Connector name="Tenv"><Real unit="degC"/></Connector>
        </Connectors>
        <ParameterBindings><ParameterBinding><ParameterValues><ParameterSet><Parameters>
          <Parameter name="T"><Real value="99"/></Parameter><Parameter name="k"><Real value="0.2"/></Parameter>
        </Parameters></ParameterSet></ParameterValues></ParameterBinding></ParameterBindings>
      </Component></Elements>
      <Connections><Connection startElement="room" startConnector="T" endConnector="out"/>
        <Connection startConnector="cold" endElement="room" endConnector="Tenv"/></Connections>
    </System>
    <Component name="controller" source="resources/controller.fmu">
      <Connectors><Connector name="T" kind="input"><Real unit="K"/></Connector></Connectors>
    </Component>
  </Elements>
  <Connections><Connection startElement="house" startConnector="out" endElement="controller" endConnector="T">
    <LinearTransformation offset="-270"/>
  </Connection></Connections></System>
  <Units><Unit name="K"><BaseUnit K="1"/></Unit><Unit name="degC"><BaseUnit K="1" offset="273.15"/></Unit></Units>
</SystemStructureDescription>"""
VALUES = """<ParameterSet><Parameters>
  <Parameter name="house.room.T"><Real value="298.15" unit="K"/></Parameter>
  <Parameter name="house.cold"><Real value="278.15"/></Parameter>
</Parameters></ParameterSet>"""


def test_an_ssp_file_with_nesting_units_and_parameters(export, tmp_path):
    def pack(source):
        with zipfile.ZipFile(tmp_path / "nested.ssp", "w") as archive:
            archive.writestr("SystemStructure.ssd", NESTED.replace("SOURCE", source))
            archive.writestr("resources/start values.ssv", VALUES)
            archive.write(export("room"), "resources/room.fmu")
            archive.write(export("controller"), "resources/controller.fmu")
        return [tmp_path / "nested.ssp", "--stop", "9", "--step", "1", "--locate-events"]

    run = simulate(*pack("resources/room.fmu"))
    assert changes(run, "controller.hon") == pytest.approx([5 * math.log(20 / (18 - 3.15 - 5))], 1e-9)
    assert changes(run, "house.room.room.location") == []
    assert "leaves the archive" in refusal("simulate", *pack("../room.fmu"))
    assert "leaves the archive" in refusal("simulate", *pack(export("room").as_uri()))
    assert "holds no `resources/gone.fmu`" in refusal("simulate", *pack("resources/gone.fmu"))


def test_the_larger_examples_keep_their_rooms_warm():
    run = simulate("rooms.xml", "supervisor.xml", "--step", "0.1", "--locate-events", cwd=EXAMPLES / "two-rooms")
    assert set(run["supervisor.heated"]) == {0, 1, 2}
    assert max(run["rooms.T1"] + run["rooms.T2"]) == pytest.approx(22, 1e-9)

    rooms = [f"{house}.T{number}" for house in "abc" for number in (1, 2)]
    wiring = [f"--connect={room}=dispatcher.T[{index}]" for index, room in enumerate(rooms)]
    parts = [
        "a=house.xml",
        "b=house.xml",
        "c=house.xml",
        "weather.xml",
        "dispatcher.xml",
        "--set=b.first=3",
        "--set=c.first=5",
    ]
    run = simulate(*parts, *wiring, "--step", "60", "--stop", "7200", cwd=EXAMPLES / "houses")
    # The heater runs from 60 s on, and the mean of the rooms does not depend on where.
    mean, decay = 17, math.exp(-60 * 27.2 / 2649600)
    for step in range(120):
        level = 12 - 8 * math.cos(2 * math.pi * step / 1440) + (step > 0) * 2000 / 6 / 27.2
        mean = level + (mean - level) * decay
    assert sum(run[room][-1] for room in rooms) / 6 == pytest.approx(mean, 1e-10)


def test_a_check_that_cannot_be_compiled_is_interpreted_unless_the_user_insists():
    question = ["smc", ROOM / "single.xml", "--query", "E[<=100](time: T < 18)", "--runs", "1500"]
    wanted = results(*question, "--compile", "never")
    assert results(*question, "--compile", "always") == wanted
    assert results(*question, RUSTC="no-such-rustc") == wanted
    assert "no-such-rustc" in refusal(*question, "--compile", "always", RUSTC="no-such-rustc")
