//! A transition with a random update exists if some outcome fits the invariants, however unlikely.
//! Bounds on counts are four standard deviations wide.

use fmu_packager::{Model, Simulation, SimulationError, Step};

use crate::support::*;

/// For each seed, the run after one step, or its error.
fn runs(model: &Model, count: i32) -> impl Iterator<Item = Result<Simulation, SimulationError>> {
    (0..count).map(|seed| {
        let mut run = Simulation::new(model);
        run.set("fmu.seed", seed).unwrap();
        assert_eq!(run.step(1.0)?, Step::Completed);
        Ok(run)
    })
}

fn reset_into(invariant: &str) -> String {
    format!(
        "component c: x, y\nat a | flow x' == 0 & y' == 0
        at b | inv {invariant} | flow x' == 0 & y' == 0
        a -> b | do x := [0, 10] & y := [0, 10]\ninitially loc() == a & x == 0 & y == 0"
    )
}

fn draw_into(update: &str, invariant: &str) -> String {
    format!("double d; int n;\nprocess P\nat a\nat b | inv {invariant}\na -> b | do {update}")
}

#[test]
fn spaceex_draws_uniformly_from_the_outcomes_that_fit() {
    let model = model_with(&reset_into("x * x >= 81"), stochastic());
    let values = Vec::from_iter(runs(&model, 400).map(|run| run.unwrap().value("x")));
    assert!(values.iter().all(|x| (9.0..=10.0).contains(x)), "{values:?}");
    let deviation = (1.0_f64 / 12.0 / 400.0).sqrt();
    assert_near(values.iter().sum::<f64>() / 400.0, 9.5, 4.0 * deviation / 9.5);
}

#[test]
fn spaceex_finds_a_target_that_sampling_would_miss() {
    // The disc holds three outcomes in a million.
    let sketch = reset_into("(x - 8) * (x - 8) + (y - 1) * (y - 1) <= 0.0001");
    for run in runs(&model_with(&sketch, stochastic()), 20) {
        let mut run = run.unwrap();
        assert_eq!(run.value("c.location"), 1.0);
        assert!(libm::hypot(run.value("x") - 8.0, run.value("y") - 1.0) <= 0.01 + 1e-12);
    }
}

#[test]
fn a_reset_of_which_no_outcome_fits_is_no_transition() {
    // In the last, each half can hold, but not both: x * y is at most 25 where x + y <= 10.
    for invariant in ["x * x >= 101", "x * y <= -1", "x * y >= 30 & x + y <= 10"] {
        for run in runs(&model_with(&reset_into(invariant), stochastic()), 5) {
            let mut run = run.unwrap_or_else(|error| panic!("{invariant}: {error}"));
            assert_eq!([run.value("c.location"), run.value("x")], [0.0, 0.0], "{invariant}");
        }
    }
}

#[test]
fn uppaal_fails_the_runs_that_draw_an_outcome_that_does_not_fit() {
    for (update, invariant, odds) in [
        ("d = random(10)", "d >= 9", 0.1),
        ("d = random(10)", "d <= 7", 0.7),
        ("d = random(10)", "d >= 1 && d <= 1.000001", 1e-7),
        ("n = fint(random(4))", "n == 3", 0.25),
        ("d = random(1) + random(1)", "d >= 1.5", 0.125),
        ("d = random_normal(0, 1)", "d >= 1", libm::erfc(0.5_f64.sqrt()) / 2.0),
    ] {
        let mut arrivals = 0.0;
        for run in runs(&model(&draw_into(update, invariant)), 400) {
            match run {
                Ok(mut run) => {
                    assert_eq!(run.value("P.location"), 1.0, "{update} into {invariant}");
                    arrivals += 1.0;
                }
                Err(error) => assert_mentions(error, &["P: a -> b", "invariant"]),
            }
        }
        let bound = 4.0 * (400.0 * odds * (1.0 - odds)).sqrt();
        assert!((arrivals - 400.0 * odds).abs() <= bound, "{arrivals} arrive in {invariant}");
    }
}

#[test]
fn a_draw_of_which_no_outcome_fits_is_no_transition_and_no_error() {
    for (update, invariant) in [
        ("d = random(10)", "d >= 11"),
        ("d = random(10)", "d * (10 - d) >= 26"),
        ("n = fint(random(4))", "n == 5"),
        ("d = random(1) + random(1)", "d >= 2.5"),
    ] {
        for run in runs(&model(&draw_into(update, invariant)), 5) {
            let mut run = run.unwrap_or_else(|error| panic!("{invariant}: {error}"));
            assert_eq!([run.value("P.location"), run.value("d"), run.value("n")], [0.0; 3]);
        }
    }
}

#[test]
fn an_unlikely_outcome_does_not_make_its_edge_less_likely() {
    let sketch = draw_into("d = random(10)", "d >= 9") + "\nat c\na -> c";
    let is_elsewhere = |run: Result<Simulation, _>| run.is_ok_and(|mut it| it.value("d") == 0.0);
    let elsewhere = runs(&model(&sketch), 400).map(is_elsewhere).filter(|&it| it).count();
    assert!((160..=240).contains(&elsewhere), "{elsewhere}");
}

#[test]
fn the_invariant_of_another_process_counts_too() {
    let sketch =
        |bound| draw_into("d = random(10) + 1", "true") + "\nprocess Q\nat a | inv " + bound;
    let failures = runs(&model(&sketch("d <= 2")), 400).filter(Result::is_err).count();
    assert!((336..=384).contains(&failures), "{failures}");
    assert_eq!(after(&sketch("d <= 0.5"), 1.0).value("P.location"), 0.0);
}
