"""The command `verify`, and its verdicts beside TChecker's."""

import json
import os
import random
from itertools import product
from xml.sax.saxutils import escape

import pytest
import tchecker
from driver import EXAMPLES, packager, refusal

FISCHER = EXAMPLES / "fischer" / "fischer.xml"
TANK = [EXAMPLES / "water-tank" / f"{stem}.xml" for stem in ("controller", "valve", "tank")]
PROCESSES, LOCATIONS = range(3), range(4)


def results(*arguments):
    result = packager("verify", *arguments, "--json")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)["results"]


def random_process(dice, number):
    """Locations as (kind, invariant), and edges as (source, target, guards, updates, sync)."""
    clocks = [f"x{number}", f"x{number}", f"y{number}", "shared"]

    def comparison(*relations):
        return f"{dice.choice(clocks)}{dice.choice(relations)}{dice.randint(1, 9)}"

    def edge(source):
        sync = dice.choice(["", "", "", "", "c!", "c?", "d!", "d?"])
        guards = [comparison("<", "<=", "==", ">=", ">") for _ in range(dice.randint(0, 2))]
        guards += [f"n=={dice.randrange(3)}"] * (dice.random() < 0.25)
        updates = [f"{clock}=0" for clock in dice.sample(clocks, dice.randint(0, 2))]
        # The tools order the updates of a handshake differently.
        updates += ["n=(n+1)%3"] * (dice.random() < 0.3 and "?" not in sync)
        return source, dice.choice(LOCATIONS), guards, updates, sync

    kinds = dice.choices(["", "urgent", "committed"], [14, 1, 1], k=len(LOCATIONS) - 1)
    locations = [(kind, comparison("<", "<=") if dice.random() < 0.4 else "") for kind in ["", *kinds]]
    return locations, [edge(source) for source in [*LOCATIONS] * 3]


def for_uppaal(network):
    def labels(**texts):
        return "".join(f'<label kind="{kind}">{escape(text)}</label>' for kind, text in texts.items())

    text = "<nta><declaration>clock x0, y0, x1, y1, x2, y2, shared; int[0,2] n; chan c, d;</declaration>"
    for number, (locations, edges) in enumerate(network):
        text += f"<template><name>P{number}</name>"
        for index, (kind, invariant) in enumerate(locations):
            text += f'<location id="l{index}"><name>l{index}</name>{labels(invariant=invariant)}'
            text += f"<{kind}/></location>" if kind else "</location>"
        text += '<init ref="l0"/>'
        for source, target, guards, updates, sync in edges:
            text += f'<transition><source ref="l{source}"/><target ref="l{target}"/>'
            text += labels(guard="&&".join(guards), synchronisation=sync, assignment=",".join(updates))
            text += "</transition>"
        text += "</template>"
    return text + "<system>system P0, P1, P2;</system></nta>"


def for_tchecker(network):
    def attributes(**values):
        return "{" + " : ".join(f"{name}: {value}" for name, value in values.items() if name and value) + "}"

    events = {"": "tau", "c!": "c_out", "c?": "c_in", "d!": "d_out", "d?": "d_in"}
    lines = ["system:random", "int:1:0:2:0:n", *(f"event:{name}" for name in events.values())]
    lines += [f"clock:1:{name}" for name in ("x0", "y0", "x1", "y1", "x2", "y2", "shared")]
    for number, (locations, edges) in enumerate(network):
        lines.append(f"process:P{number}")
        for index, (kind, invariant) in enumerate(locations):
            flags = {kind: " ", "initial": " " * (index == 0)}
            lines.append(
                f"location:P{number}:l{index}" + attributes(**flags, invariant=invariant, labels=f"P{number}l{index}")
            )
        for source, target, guards, updates, sync in edges:
            code = attributes(provided="&&".join(guards), do=";".join(updates))
            lines.append(f"edge:P{number}:l{source}:l{target}:{events[sync]}{code}")
    lines += [f"sync:P{a}@{c}_out:P{b}@{c}_in" for a, b, c in product(PROCESSES, PROCESSES, "cd") if a != b]
    return "\n".join(lines) + "\n"


def test_the_reachable_locations_of_random_automata_are_those_of_tchecker(tmp_path):
    everything, verdicts = list(product(LOCATIONS, repeat=len(PROCESSES))), []
    queries = ["--query=E<> " + " && ".join(f"P{n}.l{at}" for n, at in enumerate(it)) for it in everything]
    for seed in range(int(os.environ.get("CASES", "12"))):
        dice = random.Random(seed)
        network = [random_process(dice, number) for number in PROCESSES]
        (tmp_path / "random.xml").write_text(for_uppaal(network))
        ours = [it["holds"] for it in results(tmp_path / "random.xml", *queries)]
        _, graph = tchecker.reach(for_tchecker(network), "COVREACH")
        assert ours == [f'vloc="<{",".join(f"l{at}" for at in it)}>"' in graph for it in everything], seed
        verdicts += ours
    assert 0.2 < sum(verdicts) / len(verdicts) < 0.8


def test_a_model_is_asked_its_own_queries_and_a_failure_has_its_delays():
    assert [it["holds"] for it in results(FISCHER)] == [True] * 3
    broken = results(FISCHER, "--set=WAIT=1")[0]
    assert broken["holds"] is False
    assert list(broken["trace"]["locations"].values()).count("critical") == 2
    # Each of the two waits for more than 1.
    assert 2 < sum(step["delay"] for step in broken["trace"]["steps"]) < 3
    text = packager("verify", FISCHER, "--set=WAIT=1").stdout
    assert text.startswith("does not hold")
    assert "P(2): waiting -> critical" in text


def test_an_unknown_answer_is_null_and_fails_the_command():
    result = packager("verify", FISCHER, "--max-states=20", "--json")
    assert result.returncode == 1
    assert {it["holds"] for it in json.loads(result.stdout)["results"]} == {None}
    assert "--max-states" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([EXAMPLES / "room-heating" / "room.xml", "--query=A[] T > 0"], "`smc`"),
        ([TANK[0]], "--query"),
        ([*TANK, "--query=A[] true"], "no --query"),
        ([*TANK, "--emit", TANK[0]], "controller.xml"),
    ],
)
def test_what_cannot_be_verified_is_refused(arguments, words):
    before = TANK[0].read_bytes()
    assert words in refusal("verify", *arguments)
    assert TANK[0].read_bytes() == before


def test_the_network_of_a_system_is_read_back_with_the_same_verdicts(tmp_path):
    for wiring, holds in [([], True), (["--connect=tank.gauge=controller.measured"], False)]:
        answers = results(*TANK, *wiring, "--master=predictable", "--emit", tmp_path / "network.xml")
        assert [it["holds"] for it in answers] == [holds] * 3
        assert [it["holds"] for it in results(tmp_path / "network.xml")] == [holds] * 3
        assert ("algebraic loop" in str(answers[1]["explanation"])) != holds


def test_exported_fmus_pass_under_each_master(export):
    for master in ("fixed", "rollback", "predictable"):
        answers = results(export("room"), export("wide_fast"), f"--master={master}")
        assert [it["holds"] for it in answers] == [True] * 3


def test_nothing_that_is_given_is_dropped_in_silence(tmp_path):
    model = tmp_path / "m.xml"
    text = FISCHER.read_text().replace("int[0,N] lock;", "int[0,N] lock; int spare;")
    model.write_text(text.replace("A[] not deadlock", "sup: lock"))
    assert "`sup: lock` is skipped" in packager("verify", model).stderr
    assert "`Spare` is a port" in refusal("verify", model, "--rename=spare=Spare", "--set=Spare=2")
    assert results(model, "--rename=spare=Spare", "--set=spare=2", "--query=A[] spare == 2")[0]["holds"]
