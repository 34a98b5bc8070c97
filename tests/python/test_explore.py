"""Petri nets as FMUs, the extension for choices, and the command `explore`."""

import ctypes
import json
from itertools import pairwise
from xml.etree import ElementTree

import fmpy
import pytest
from driver import ERROR, EXAMPLES, OK, Instance, explore, packager, refusal, simulate

LIGHTS, TRAIN = EXAMPLES / "train" / "lights.pnml", EXAMPLES / "train" / "train.xml"
COLOURS = ["green", "yellow", "red"]


def test_a_net_gives_one_seeded_trace_in_fmpy(export):
    def trace(seed):
        fmu = str(export("lights", "--period", "2"))
        run = fmpy.simulate_fmu(fmu, stop_time=20, output_interval=1, start_values={"fmu.seed": seed, "period": 1})
        return [[row[colour] for colour in COLOURS] for row in run[1:]]

    first = trace(1)
    assert first == trace(1) != trace(2)
    assert all(sum(marking) == 1 for marking in first)
    assert all(earlier != later for earlier, later in pairwise(first))


def test_a_host_counts_the_alternatives_and_picks_one(export):
    with Instance(export("lights")) as net:
        calls, component = net.fmu.dll, ctypes.c_void_p(net.fmu.component)

        def count():
            found, notes = ctypes.c_int(), ctypes.c_int()
            assert calls.fmi2CountAlternatives(component, ctypes.byref(found), ctypes.byref(notes)) == OK
            return found.value, notes.value

        def describe(index, size=99):
            text = ctypes.create_string_buffer(size)
            assert calls.fmi2DescribeAlternative(component, index, text, size) == OK
            return text.value.decode()

        assert count() == (0, 0)
        assert calls.fmi2ChooseAlternative(component, 0) == ERROR
        assert "no transition is due" in net.last_message()
        net["fire"] = 1
        assert count() == (3, 1)
        assert [describe(0), describe(2), describe(1, size=4)] == ["off to green", "off to red", "off"]
        assert [calls.fmi2ChooseAlternative(component, index) for index in (-1, 3)] == [ERROR, ERROR]
        assert calls.fmi2CountAlternatives(component, None, None) == ERROR
        assert calls.fmi2DescribeAlternative(component, 0, None, 9) == ERROR
        states = []
        for index in range(3):
            assert calls.fmi2ChooseAlternative(component, index) == OK
            states.append(net.fmu.serializeFMUstate(net.fmu.getFMUstate()))
        for colour, state in zip(COLOURS, states, strict=True):
            net.fmu.setFMUstate(net.fmu.deSerializeFMUstate(state))
            net.time = 0
            assert (net.step(1), net[colour], count()) == (OK, 1, (0, 0))
        net["fire"] = 2
        assert (net.step(1), count()) == (OK, (0, 2))


@pytest.mark.parametrize("flags", [[], ["--fmi", "3"], ["--fmi", "3", "--clocks"]], ids=str)
def test_fmus_have_the_branches_of_their_models(export, flags, tmp_path):
    search = ["--stop=110", "--step=5", "--threads=3", "--query=A[] speed < 25", "--forbid=red yellow"]
    report, branches = explore(LIGHTS, TRAIN, *search, folder=tmp_path)
    assert report["traces"] > 10
    for branch in branches if "--clocks" in flags else []:
        # An early return gets to an event by other sums than a step that is taken again.
        branch["rows"] = {name: pytest.approx(values, rel=1e-13) for name, values in branch["rows"].items()}
    assert explore(export("lights", *flags), export("train", *flags), *search, folder=tmp_path) == (report, branches)


def test_simulate_replays_the_choices_that_break_a_property():
    system = [LIGHTS, TRAIN, "--set=train.weight=80", "--stop=60", "--step=0.01"]
    text = packager("explore", *system, "--query=A[] fabs(lean) <= 0.6", "--prefix=red").stdout
    assert "does not hold" in text
    choices = next(word for word in text.split() if word.startswith("--choices="))
    assert choices == "--choices=2,0"
    assert min(simulate(*system, choices)["train.lean"]) < -0.6
    assert "has the alternatives 0 to 2, and no 3" in refusal("simulate", *system, "--choices=3")
    assert "has not come to the last 2" in packager("simulate", LIGHTS, TRAIN, "--stop=1", "--choices=0,0,0").stderr


def test_shards_merge_to_the_whole(tmp_path):
    search = ["explore", LIGHTS, "--period=1", "--stop=9", "--forbid=red yellow red", "-q", "A<> red"]
    for rank in range(3):
        result = packager(*search, "--list=list.csv", cwd=tmp_path, PMI_RANK=rank, PMI_SIZE=3)
        assert f"shard-{rank}-of-3.json" in result.stdout
    shards, whole = sorted(tmp_path.glob("shard-*")), json.loads(packager(*search, "--json").stdout)
    assert json.loads(packager("merge", *shards, "--json").stdout) == whole
    sizes = [len(path.read_text().splitlines()) - 1 for path in tmp_path.glob("list.*-of-3.csv")]
    assert sum(sizes) == whole["traces"]
    assert min(sizes) > whole["traces"] / 8
    assert "the shard 2 of 3 is missing" in refusal("merge", *shards[:2])
    packager(*search, "--forbid=green", "--shard=2/3", cwd=tmp_path)
    assert "not of one exploration" in refusal("merge", *shards)


def test_too_many_branches_stop_it_and_leave_no_file(tmp_path):
    message = refusal("explore", LIGHTS, "--period=1", "--stop=99", "--max-branches=500", "--csv", tmp_path / "a.csv")
    assert "more than 500 branches" in message
    assert "--forbid" in message
    assert list(tmp_path.iterdir()) == []


def test_the_plot_and_the_list_keep_names_as_text(tmp_path):
    net = tmp_path / "net.pnml"
    name = "<name><text>=1 &lt;b&gt; &amp; c</text></name>"
    net.write_text(LIGHTS.read_text().replace('<place id="red">', f'<place id="red">{name}').replace("off to", "=off"))
    _, branches = explore(net, "--period=1", "--stop=2", "-q", "!green", "--plot", tmp_path / "a.svg", folder=tmp_path)
    assert "'=1 <b> & c" in branches[0]["rows"]
    assert branches[0]["transitions"].startswith("'=off")
    texts = [text.strip() for text in ElementTree.parse(tmp_path / "a.svg").getroot().itertext()]
    assert {"=1 <b> & c", "6 branches; in red the 4 that break !green"} <= set(texts)


def test_the_period_is_for_nets_alone():
    assert "leave out --period" in refusal("inspect", TRAIN, "--period=1")
    assert "no part is a PNML model" in refusal("simulate", TRAIN, f"other={TRAIN}", "--period=1")
    assert "cannot read" in refusal("simulate", "missing.pnml", "--period=1")
    assert "give --period" in packager("simulate", LIGHTS, "--stop=1").stderr
