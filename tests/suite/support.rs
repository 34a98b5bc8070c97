//! Short ways to run a sketch and to judge the run.

use fmu_cosim::System;
use fmu_packager::{End, LogKind, Model, Semantics, Settings, Simulation, Step};
use fmu_tests::sketch;
use proptest::test_runner::{Config, RngSeed};

#[track_caller]
pub fn model_with(sketch: &str, settings: Settings) -> Model {
    sketch::read(sketch, &settings).unwrap()
}

#[track_caller]
pub fn model(sketch: &str) -> Model {
    model_with(sketch, Settings::new())
}

pub fn must() -> Settings {
    Settings::new().semantics(Semantics::Must)
}

pub fn stochastic() -> Settings {
    Settings::new().semantics(Semantics::Stochastic)
}

#[track_caller]
pub fn start_with(sketch: &str, settings: Settings) -> Simulation {
    let mut run = Simulation::new(&model_with(sketch, settings));
    run.set_tracing(true);
    run
}

#[track_caller]
pub fn start(sketch: &str) -> Simulation {
    start_with(sketch, Settings::new())
}

/// The run of a sketch after one step.
#[track_caller]
pub fn after(sketch: &str, time: f64) -> Simulation {
    let mut run = start(sketch);
    run.go(time);
    run
}

/// A system of sketches, each with its name.
#[track_caller]
pub fn system(parts: &[(&str, &str)]) -> System {
    let mut system = System::new();
    parts.iter().for_each(|(name, sketch)| system.add_model(name, &model(sketch)).unwrap());
    system
}

/// A system of the models in a folder of `examples`.
#[track_caller]
pub fn example(folder: &str, stems: &[&str]) -> System {
    let mut system = System::new();
    for stem in stems {
        system
            .add_model(
                stem,
                &fmu_packager::load(format!("../examples/{folder}/{stem}.xml")).unwrap(),
            )
            .unwrap();
    }
    system
}

pub trait Run {
    /// Takes a step that must complete.
    fn go(&mut self, size: f64) -> &mut Self;
    fn value(&mut self, name: &str) -> f64;
    /// Takes a step that must end the run.
    fn end_within(&mut self, size: f64) -> End;
    /// The times and descriptions of the transitions logged so far.
    fn transitions(&mut self) -> Vec<(f64, String)>;
    fn times(&mut self) -> Vec<f64> {
        self.transitions().into_iter().map(|(time, _)| time).collect()
    }
    fn warnings(&mut self) -> Vec<String>;
}

impl Run for Simulation {
    #[track_caller]
    fn go(&mut self, size: f64) -> &mut Self {
        assert_eq!(self.step(size), Ok(Step::Completed));
        self
    }

    #[track_caller]
    fn value(&mut self, name: &str) -> f64 {
        self.get(name).unwrap().to_f64()
    }

    #[track_caller]
    fn end_within(&mut self, size: f64) -> End {
        match self.step(size) {
            Ok(Step::Ended(end)) => end,
            other => panic!("the run goes on: {other:?}"),
        }
    }

    fn transitions(&mut self) -> Vec<(f64, String)> {
        let traces = self.drain_log().filter(|entry| entry.kind() == LogKind::Trace);
        traces.map(|entry| (entry.time(), entry.message().into())).collect()
    }

    fn warnings(&mut self) -> Vec<String> {
        let warnings = self.drain_log().filter(|entry| entry.kind() == LogKind::Warning);
        warnings.map(|entry| entry.message().into()).collect()
    }
}

/// Within a relative tolerance, or an absolute one of zero.
#[track_caller]
pub fn assert_near(got: f64, wanted: f64, tolerance: f64) {
    let scale = if wanted == 0.0 { 1.0 } else { wanted.abs() };
    assert!((got - wanted).abs() <= tolerance * scale, "got {got:e}, wanted {wanted:e}");
}

#[track_caller]
pub fn assert_all_near(got: &[f64], wanted: &[f64], tolerance: f64) {
    assert_eq!(got.len(), wanted.len(), "got {got:?}, wanted {wanted:?}");
    got.iter().zip(wanted).for_each(|(&got, &wanted)| assert_near(got, wanted, tolerance));
}

#[track_caller]
pub fn assert_mentions(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    parts.iter().for_each(|part| assert!(text.contains(part), "{part:?} is not in: {text}"));
}

/// The sketch must be refused with `message`, at the text `marked`.
#[track_caller]
pub fn assert_refused(sketch: &str, message: &str, marked: &str) {
    let error = sketch::read(sketch, &Settings::new()).expect_err(sketch);
    assert_mentions(error.message(), &[message]);
    assert!(!error.hint().is_empty());
    let (path, line, column) = error.position().unwrap_or_else(|| panic!("no place: {error}"));
    let text = match (sketch.trim_start().starts_with("component"), path.ends_with(".cfg")) {
        (false, _) => sketch::uppaal_xml(sketch),
        (true, false) => sketch::spaceex_files(sketch).0,
        (true, true) => sketch::spaceex_files(sketch).1,
    };
    let there: String =
        text.lines().nth(line as usize - 1).unwrap().chars().skip(column as usize - 1).collect();
    assert!(there.starts_with(marked), "{error}\npoints at {there:?}, not at {marked:?}");
}

/// For a property that is tried on the same cases each time. `CASES` overrides their number.
pub fn seeded(cases: u32) -> Config {
    let cases = std::env::var("CASES").ok().and_then(|it| it.parse().ok()).unwrap_or(cases);
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 300,
        ..Config::default()
    }
}
