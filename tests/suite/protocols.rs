//! The calls between a master and its parts, against the results of Jiang et al. (2018).

use std::io::Write;

use automata_verify::{Verifier, own_queries};
use fmu_cosim::{Master, Options, Protocol, System};
use fmu_packager::Settings;

use crate::support::*;

const MASTERS: [Master; 3] = [Master::Fixed, Master::Rollback, Master::Predictable];

fn chain() -> System {
    example("water-tank", &["controller", "valve", "tank"])
}

fn protocol(system: &System, master: Master) -> Protocol {
    system.protocol(&Options::new().master(master)).unwrap()
}

/// No deadlock, a step can complete, each step does; and all that is said of those that fail.
fn check(protocol: &Protocol) -> (Vec<bool>, String) {
    let verdicts = protocol.verify(&Verifier::new(), |_| {}).unwrap();
    assert!(verdicts.iter().all(|it| it.verdict().remarks().is_empty()));
    let reasons = verdicts.iter().filter_map(|it| it.explanation()).collect();
    (verdicts.iter().map(|it| it.verdict().holds().unwrap()).collect(), reasons)
}

fn check_file(xml: &str) -> Vec<bool> {
    let model = uppaal_fmu::parse("emitted.xml", xml, &Settings::new()).unwrap();
    let holds = |query| Verifier::new().check(&model, query).unwrap().holds().unwrap();
    own_queries(&model).into_iter().map(holds).collect()
}

/// Adds an FMU without a binary. It has the input `u` and the output `y`.
fn describe(system: &mut System, name: &str, abilities: &str, dependencies: &str) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut archive = zip::ZipWriter::new(file.as_file());
    archive.start_file("modelDescription.xml", zip::write::SimpleFileOptions::default()).unwrap();
    write!(
        archive,
        "<fmiModelDescription fmiVersion='2.0' modelName='m' guid='g'>
        <CoSimulation modelIdentifier='m' {abilities}/><ModelVariables>
        <ScalarVariable name='u' valueReference='0' causality='input'><Real start='0'/></ScalarVariable>
        <ScalarVariable name='y' valueReference='1' causality='output'><Real/></ScalarVariable>
        </ModelVariables><ModelStructure><Outputs><Unknown index='2' {dependencies}/></Outputs>
        </ModelStructure></fmiModelDescription>"
    )
    .unwrap();
    archive.finish().unwrap();
    system.add_fmu(name, &file).unwrap();
}

const FLEXIBLE: &str = "canHandleVariableCommunicationStepSize='true' canGetAndSetFMUstate='true'";

/// `a` and `b` feed each other.
fn ring(abilities: &str, dependencies: &str) -> System {
    let mut system = System::described();
    describe(&mut system, "a", FLEXIBLE, "dependencies='1'");
    describe(&mut system, "b", abilities, dependencies);
    system.connect("a.y", "b.u").unwrap();
    system.connect("b.y", "a.u").unwrap();
    system
}

#[test]
fn a_chain_and_a_second_tank_pass_under_every_master() {
    let mut longer = chain();
    longer
        .add_model("second", &fmu_packager::load("../examples/water-tank/tank.xml").unwrap())
        .unwrap();
    longer.connect("tank.outflow", "second.inflow").unwrap();
    let mut through_a_state = chain();
    through_a_state.connect("tank.level", "controller.measured").unwrap();
    for system in [chain(), longer, through_a_state] {
        for protocol in MASTERS.map(|master| protocol(&system, master)) {
            assert_eq!(check(&protocol), (vec![true; 3], String::new()));
            assert_eq!(check_file(protocol.to_xml()), [true; 3]);
        }
    }
}

#[test]
fn with_feed_through_all_round_no_step_completes_and_the_loop_is_named() {
    let mut system = chain();
    system.connect("tank.gauge", "controller.measured").unwrap();
    for master in MASTERS {
        let (holds, reasons) = check(&protocol(&system, master));
        assert_eq!(holds, [false; 3]);
        let ports = "tank.gauge -> controller.measured -> controller.opening -> valve.opening -> valve.inflow -> tank.inflow";
        assert_mentions(reasons, &["algebraic loop", ports]);
    }
}

#[test]
fn an_output_follows_the_inputs_that_it_declares_or_else_all() {
    for (dependencies, passes) in
        [("dependencies=''", true), ("dependencies='1'", false), ("", false)]
    {
        let (holds, reasons) = check(&protocol(&ring(FLEXIBLE, dependencies), Master::Rollback));
        assert_eq!((holds, reasons.contains("a.y -> b.u -> b.y")), (vec![passes; 3], !passes));
    }
}

#[test]
fn a_part_that_cannot_follow_its_master_is_named() {
    for (abilities, words) in [
        (
            "canHandleVariableCommunicationStepSize='true'",
            "b can reject a step, but cannot save its state",
        ),
        ("canGetAndSetFMUstate='true'", "b needs steps of one size"),
    ] {
        let system = ring(abilities, "dependencies=''");
        assert_eq!(check(&protocol(&system, Master::Fixed)).0, [true; 3]);
        for master in [Master::Rollback, Master::Predictable] {
            let (holds, reasons) = check(&protocol(&system, master));
            assert_eq!(holds, [false, true, false]);
            assert_mentions(reasons, &[words]);
        }
    }
}

#[test]
fn a_broken_master_is_caught() {
    for (master, right, wrong, verdicts) in [
        // It restores what it has not saved.
        (Master::Rollback, ">save[turn]!", ">", [false, true, false]),
        // It takes back only the part that has rejected.
        (Master::Rollback, ">turn--", ">turn = 0", [false, true, false]),
        // It tries the rejected step again, which can go on for ever.
        (Master::Rollback, ">h = offer<", "><", [true, true, false]),
        // It asks for the longest step, and takes a full one.
        (Master::Predictable, ">h = offer, turn++", ">turn++", [false, true, false]),
        // It steps before the inputs are set.
        (Master::Fixed, ">all_passed()<", "><", [false, true, false]),
    ] {
        let xml = protocol(&chain(), master).to_xml().to_owned();
        assert_eq!(xml.matches(right).count(), 1, "{right}");
        assert_eq!(check_file(&xml.replace(right, wrong)), verdicts, "{right}");
    }
}

#[test]
fn any_name_gives_a_valid_network() {
    let mut system = System::described();
    for name in ["a-b", "a_b", "</nta> */ \\", "größe int", "Master"] {
        describe(&mut system, name, FLEXIBLE, "");
    }
    assert_eq!(check_file(protocol(&system, Master::Rollback).to_xml()), [true; 3]);
    assert_mentions(system.simulate(1.0, &Options::new()).unwrap_err(), &["only its description"]);
}
