//! Seeded properties of generated models.

use std::cell::Cell;

use automata_core::{Due, FastPath};
use fmu_packager::{
    Causality, LogEntry, LogKind, Model, Semantics, Settings, Simulation, Step, Value, ValueType,
};
use fmu_tests::generate::{spaceex_sketch, timed_sketch, uppaal_sketch};
use fmu_tests::host::Fmu;
use fmu_tests::lockstep::{Action, compare};
use fmu_tests::sketch;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use crate::support::seeded;

#[derive(Debug)]
struct Case {
    sketch: String,
    semantics: Semantics,
    seed: i32,
    /// Step sizes, each with a number that decides which input changes before it.
    script: Vec<(f64, u8)>,
}

type Language = fn(&[u16]) -> String;

const ALL: &[Language] = &[spaceex_sketch, uppaal_sketch, uppaal_sketch, timed_sketch];

fn cases(languages: &'static [Language]) -> impl Strategy<Value = Case> {
    let size = prop_oneof![Just(0.0), Just(0.5), Just(1.0), 0.0..1.5];
    (
        vec(any::<u16>(), 900),
        0..languages.len(),
        any::<bool>(),
        any::<i32>(),
        vec((size, any::<u8>()), 10..30),
    )
        .prop_map(|(numbers, language, must, seed, script)| Case {
            sketch: languages[language](&numbers),
            semantics: if must { Semantics::Must } else { Semantics::Stochastic },
            seed,
            script,
        })
}

/// `property` returns how much it got to check, which must average `at_least`.
fn check(
    languages: &'static [Language],
    count: u32,
    at_least: f64,
    property: impl Fn(&Case, &Model) -> Result<f64, TestCaseError>,
) {
    let config = seeded(count);
    let count = config.cases;
    let total = Cell::new(0.0);
    let outcome = TestRunner::new(config).run(&cases(languages), |case| {
        let model = sketch::read(&case.sketch, &Settings::new().semantics(case.semantics))?;
        property(&case, &model).map(|checked| total.set(total.get() + checked))
    });
    outcome.unwrap_or_else(|failure| panic!("{}", failure.to_string().replace("\\n", "\n")));
    assert!(total.get() >= at_least * f64::from(count), "the runs are too short: {}", total.get());
}

impl Case {
    fn start(&self, model: &Model, rejects: bool) -> Simulation {
        let mut run = Simulation::new(model);
        run.set("fmu.seed", self.seed).and(run.set("fmu.reject_steps", rejects)).unwrap();
        run.set_tracing(true);
        run
    }

    fn actions(&self, model: &Model) -> Vec<Action> {
        let inputs: Vec<_> = model
            .ports()
            .iter()
            .enumerate()
            .filter(|(_, port)| port.causality() == Causality::Input)
            .collect();
        let mut actions = Vec::new();
        for (&(size, choice), count) in self.script.iter().zip(1..) {
            if let Some(&(index, port)) = inputs.get(usize::from(choice) % (2 * inputs.len())) {
                let value = match port.value_type() {
                    _ if port.is_label() => Value::Integer(count / 3),
                    ValueType::Real => Value::Real(f64::from(choice) / 128.0 - 1.0),
                    ValueType::Integer => Value::Integer(i32::from(choice % 4)),
                    _ => Value::Boolean(choice > 127),
                };
                actions.push(Action::Set(index, value));
            }
            actions.push(Action::Step(size));
        }
        actions
    }
}

/// All that can be seen of a run: its log, and the bits of its ports.
fn observe(run: &mut Simulation) -> (Vec<LogEntry>, Vec<u64>) {
    let bits =
        (0..run.ports().len()).map(|port| run.get(port).unwrap().to_f64().to_bits()).collect();
    (run.drain_log().collect(), bits)
}

fn play(run: &mut Simulation, actions: &[Action]) -> Vec<String> {
    let act = |action: &Action| match *action {
        Action::Set(port, value) => format!("{:?}", run.set(port, value)),
        Action::Step(size) => format!("{:?} {:?} {:?}", run.step(size), run.time(), observe(run)),
        Action::Move => String::new(),
    };
    actions.iter().map(act).collect()
}

#[test]
fn the_interpreter_and_the_compiled_fmu_agree_to_the_bit() {
    check(ALL, 24, 5.0, |case, model| {
        let (fmu, mut actions) = (Fmu::export(model).unwrap(), case.actions(model));
        actions.insert(actions.len() / 2, Action::Move);
        let run = |rejects: bool| {
            let start = [("fmu.seed", case.seed.into()), ("fmu.reject_steps", rejects.into())];
            compare(model, &fmu, &start, &actions).map_err(TestCaseError::fail)
        };
        run(true).and(run(false))
    });
}

#[test]
fn cutting_time_differently_changes_nothing() {
    check(ALL, 200, 10.0, |case, model| {
        let (mut whole, mut cut, mut rejecting) =
            (case.start(model, false), case.start(model, false), case.start(model, true));
        // An odd end, so that no transition lies within rounding of it.
        let sizes: Vec<_> = case.script.iter().map(|&(size, _)| size).chain([0.012_345]).collect();
        let last = sizes
            .iter()
            .map(|&size| cut.max_step().and_then(|_| cut.step(size)))
            .find(|step| *step != Ok(Step::Completed));
        let end = if last.is_none() { cut.time() } else { sizes.iter().sum() };
        prop_assert_eq!(whole.step(end), last.clone().unwrap_or(Ok(Step::Completed)));
        let (log, bits) = observe(&mut whole);
        prop_assert_eq!(observe(&mut cut), (log.clone(), bits));

        while last.is_none()
            && rejecting.step_from(rejecting.time(), end - rejecting.time()) != Ok(Step::Completed)
        {
            prop_assert_eq!(rejecting.step(0.0), Ok(Step::Completed));
        }
        prop_assert!(last.is_some() || observe(&mut rejecting).0 == log);
        Ok(log.len() as f64)
    });
}

#[test]
fn a_restored_state_replays_exactly() {
    check(ALL, 200, 2.0, |case, model| {
        let actions = case.actions(model);
        let (before, after) = actions.split_at(actions.len() / 2);
        let mut run = case.start(model, case.seed % 3 == 0);
        play(&mut run, before);
        let (saved, time) = (run.save(), run.time());
        let first = play(&mut run, after);
        run.restore(&saved).unwrap();
        prop_assert_eq!(&play(&mut run, after), &first);

        let mut other = Simulation::new(model);
        other.set_tracing(true);
        other.restore(&other.snapshot_from_bytes(&saved.to_bytes()).unwrap()).unwrap();
        prop_assert_eq!(&play(&mut other, after), &first);
        Ok(other.time() - time)
    });
}

#[test]
fn after_a_rejection_every_shorter_step_is_accepted() {
    check(ALL, 200, 4.0, |case, model| {
        let (mut run, mut rejections) = (case.start(model, true), 0.0);
        for action in case.actions(model) {
            let Action::Step(size) = action else {
                play(&mut run, &[action]);
                continue;
            };
            let (saved, from, longest) = (run.save(), run.time(), run.max_step().unwrap());
            match run.step(size) {
                Ok(Step::Rejected) => rejections += 1.0,
                Ok(Step::Completed) => continue,
                _ => break,
            }
            let reached = run.time() - from;
            prop_assert!(longest <= reached + 1e-9 && reached < size);
            for shorter in [reached / 3.0, longest, 0.999 * reached, reached]
                .into_iter()
                .filter(|&size| size > 0.0)
            {
                run.restore(&saved).unwrap();
                prop_assert_eq!(run.step(shorter), Ok(Step::Completed));
            }
            if (0..20).any(|_| run.step(0.0).is_err()) {
                break;
            }
        }
        Ok(rejections)
    });
}

/// Takes a step one transition at a time. Tells whether it got through, unless the model fails.
fn step_within_reason(run: &mut Simulation, size: f64) -> Option<bool> {
    let end = run.time() + size;
    for _ in 0..400 {
        let size = if run.review().ok()? == Due::Nothing { end - run.time() } else { 0.0 };
        match run.step(size.max(0.0)).ok()? {
            Step::Ended(_) => break,
            _ if run.time() >= end && !run.is_due().ok()? => return Some(true),
            _ => {}
        }
    }
    Some(false)
}

/// Plays a case as it is and without some fast paths, up to `horizon`. Returns how many entries were logged.
fn fast_paths_agree(
    case: &Case,
    model: &Model,
    horizon: f64,
    error: f64,
) -> Result<f64, TestCaseError> {
    // Each is switched off alone in some cases, and all together in the others.
    let alone = FastPath::ALL.get(case.script.len() % (2 * FastPath::ALL.len()));
    let paths = alone.map_or(&FastPath::ALL[..], std::slice::from_ref);
    let plain =
        sketch::read(&case.sketch, &Settings::new().semantics(case.semantics).without(paths))?;
    let mut runs = [model, &plain].map(|model| case.start(model, true));
    let is_near = |a: f64, b: f64| (a - b).abs() <= error * (1.0 + b.abs());
    let mut entries = 0;
    for action in case.actions(model) {
        let [quick, plain] = runs.each_mut().map(|run| match action {
            Action::Step(size) if run.time() < horizon => step_within_reason(run, size),
            Action::Set(port, value) => run.set(port, value).ok().map(|()| true),
            _ => Some(false),
        });
        let [(log, bits), (wanted_log, wanted_bits)] = runs.each_mut().map(observe);
        for (got, wanted) in log.iter().zip(&wanted_log) {
            let is_same = got.kind() == wanted.kind()
                && (got.kind() != LogKind::Trace || got.message() == wanted.message());
            prop_assert!(
                is_same && is_near(got.time(), wanted.time()),
                "{got} instead of {wanted}"
            );
        }
        prop_assert_eq!(
            (quick, log.len()),
            (plain, wanted_log.len()),
            "{:?} {:?}",
            log.last(),
            wanted_log.last()
        );
        entries += log.len().min(100);
        if quick != Some(true) {
            break;
        }
        for (port, (got, wanted)) in model.ports().iter().zip(bits.into_iter().zip(wanted_bits)) {
            let [got, wanted] = [got, wanted].map(f64::from_bits);
            prop_assert!(is_near(got, wanted), "{} is {got} instead of {wanted}", port.name());
        }
    }
    Ok(entries as f64)
}

#[test]
fn timed_automata_run_the_same_without_the_fast_paths() {
    check(&[timed_sketch], 400, 30.0, |case, model| fast_paths_agree(case, model, 30.0, 1e-9));
}

#[test]
fn flows_run_the_same_without_the_fast_paths() {
    check(&[spaceex_sketch, uppaal_sketch], 100, 3.0, |case, model| {
        fast_paths_agree(case, model, 4.0, 1e-5)
    });
}
