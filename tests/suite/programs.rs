//! A model's program as bytes: whole ones run as the model does, and damaged ones do no harm.

use std::panic::{AssertUnwindSafe, catch_unwind};

use automata_core::program::Program;
use automata_core::{ALL_SOLVERS, Executable};
use fmu_packager::{Causality, Model, Settings, Simulation};
use fmu_tests::generate::{spaceex_sketch, timed_sketch, uppaal_sketch};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::support::*;

fn draw<S: Strategy>(runner: &mut TestRunner, strategy: S) -> S::Value {
    strategy.new_tree(runner).unwrap().current()
}

/// Each rejects steps, so that one step is at most one transition.
fn generated(runner: &mut TestRunner, index: u32) -> Model {
    let language = [spaceex_sketch, uppaal_sketch, timed_sketch][index as usize % 3];
    let settings: Settings = if index.is_multiple_of(2) { must() } else { stochastic() };
    model_with(&language(&draw(runner, vec(any::<u16>(), 900))), settings.reject_steps(true))
}

fn simulation(Program { tables, bytecode }: Program) -> Simulation {
    Simulation::from_executable(Executable { tables, code: bytecode, solvers: Some(&ALL_SOLVERS) })
}

/// All that can be seen after each step. A float is written so that it gives its bits back.
fn play(mut run: Simulation, steps: i32) -> Vec<String> {
    run.set_tracing(true);
    let ports = 0..run.ports().len();
    let inputs =
        Vec::from_iter(ports.clone().filter(|&it| run.ports()[it].causality() == Causality::Input));
    let step = |turn: i32| {
        let set = Vec::from_iter(inputs.iter().map(|&port| run.set(port, turn / 7)));
        let outcome = run.step(if turn % 3 == 0 { 0.7 } else { 0.0 });
        let values = Vec::from_iter(ports.clone().map(|port| run.get(port)));
        let log = Vec::from_iter(run.drain_log());
        format!("{set:?} {outcome:?} {:?} {values:?} {log:?}", run.time())
    };
    (0..steps).map(step).collect()
}

#[test]
fn a_program_that_is_read_back_gives_the_same_run_to_the_bit() {
    let (mut runner, mut eventful) = (TestRunner::new(seeded(30)), 0);
    let cases = runner.config().cases;
    for index in 0..cases {
        let model = generated(&mut runner, index);
        let bytes = model.program().to_bytes();
        let program = Program::from_bytes(&bytes).unwrap();
        assert_eq!(program.to_bytes(), bytes);
        let seen = play(simulation(program), 60);
        assert_eq!(seen, play(Simulation::new(&model), 60));
        eventful += seen.iter().filter(|step| step.contains(" -> ")).count();
    }
    assert!(eventful >= 5 * cases as usize, "the runs are too short: {eventful}");
}

#[test]
fn a_program_that_is_cut_short_or_goes_on_is_refused() {
    let bytes =
        model("clock x;\nprocess P\nat a\na -> a | guard x >= 1 | do x = 0").program().to_bytes();
    for length in 0..bytes.len() {
        assert_mentions(Program::from_bytes(&bytes[..length]).unwrap_err(), &["damaged"]);
    }
    assert_mentions(Program::from_bytes(&[&bytes[..], &[0]].concat()).unwrap_err(), &["damaged"]);
}

/// Tries each change, of some bits at a position, by itself. One in the low bits mostly keeps the
/// encoding whole, and so gets as far as the validation.
fn assert_harmless(whole: &[u8], changes: impl IntoIterator<Item = (usize, u8)>) {
    let (mut invalid, mut valid, mut panics) = (0, 0, Vec::new());
    for (position, bits) in changes {
        let mut bytes = whole.to_vec();
        bytes[position] ^= bits;
        let attempt = || Program::from_bytes(&bytes).map(|it| play(simulation(it), 12));
        match catch_unwind(AssertUnwindSafe(attempt)) {
            Ok(Ok(_)) => valid += 1,
            Ok(Err(error)) => invalid += usize::from(!error.to_string().contains("encoding")),
            Err(_) => panics.push((position, bits)),
        }
    }
    assert_eq!(panics, []);
    assert!(invalid >= 10 && valid >= 10, "{invalid} fail the validation, and {valid} run");
}

#[test]
fn a_damaged_program_is_refused_or_runs_without_a_panic() {
    let mut runner = TestRunner::new(seeded(6));
    for index in 0..runner.config().cases {
        let whole = generated(&mut runner, index).program().to_bytes();
        assert_harmless(&whole, draw(&mut runner, vec((0..whole.len(), 1..8_u8), 300)));
    }
}

#[test]
fn no_byte_of_a_small_program_can_cause_a_panic() {
    for sketch in [
        "int n[2]; chan c[2]; int next(int k) { return (k + 1) % 2; }
        process P(const int[0,1] id)\nclock x;\nat a | inv x <= 1\nbranch f
        a -> f | guard x > 0.5 | sync c[n[id]]!\nf -> a | weight 2 | do x = 0, n[id] = next(n[id])
        a -> a | select e : int[0,1] | sync c[e]? | do x = random(0.5)",
        "component c: x, y, u\nat a | inv y == u * x | flow x' == -x * y
        at b | inv y == x | flow x' == u - x
        a -> b | guard x <= 0.9\nb -> a | guard x <= 0.5 | do x := 1
        initially loc() == a & x == 1 & u == 1",
    ] {
        let whole = model_with(sketch, Settings::new().reject_steps(true)).program().to_bytes();
        let changes = (0..whole.len()).flat_map(|position| [1, 2, 7].map(|it| (position, it)));
        assert_harmless(&whole, changes);
    }
}
