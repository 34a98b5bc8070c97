//! Saved states outlive the engine that wrote them. The READMEs in `snapshots` state each future.

use std::fs;

use fmu_packager::{EndKind, Settings, Simulation, SimulationError, Step};
use libm::{exp, log};

use crate::support::*;

const NAMES: [&str; 9] =
    ["unstarted", "timed", "drawn", "affine", "nonlinear", "pending", "beside", "locked", "muted"];

/// By format, the end of the delay that `drawn.bin` holds.
const DRAWN: [f64; 2] = [8.492897271055078, 3.939712655294991];

fn sketch(name: &str) -> String {
    fs::read_to_string(format!("snapshots/format-1/{name}.sketch")).unwrap()
}

fn stored(format: usize, name: &str) -> Vec<u8> {
    let bytes = fs::read(format!("snapshots/format-{format}/{name}.bin")).unwrap();
    assert_eq!(usize::from(bytes[8]), format);
    bytes
}

fn restored(mut run: Simulation, bytes: &[u8]) -> Result<Simulation, SimulationError> {
    run.restore(&run.snapshot_from_bytes(bytes)?)?;
    Ok(run)
}

/// As if another engine had written them, so that only the model's own terms can be read.
fn of_another_engine(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes[28..44].iter_mut().for_each(|byte| *byte ^= 0x5a);
    let (body, checksum) = bytes.split_last_chunk_mut().unwrap();
    *checksum = crc32fast::hash(body).to_le_bytes();
    bytes
}

/// A run after the calls that the README of format 1 lists.
fn about_to_be_saved(name: &str) -> Simulation {
    let mut run = start(&sketch(name));
    match name {
        "unstarted" => run.set("period", 3).and(run.set("fmu.seed", 7)).unwrap(),
        "timed" => {
            run.set_start_time(10.0).and(run.set("level", 4)).unwrap();
            run.go(3.5).set("level", 6).unwrap();
            run.go(2.0);
        }
        "drawn" => {
            run.set("fmu.seed", 1).unwrap();
            run.go(3.0);
        }
        "affine" | "nonlinear" => {
            run.set("u", 3.0).unwrap();
            run.go(0.5).go(0.002).go(0.002).go(0.002).go(0.002).go(0.002);
        }
        "pending" => {
            run.set("fmu.reject_steps", true).unwrap();
            assert_eq!(run.step(2.0), Ok(Step::Rejected));
            run.set("go", 1).unwrap();
        }
        "beside" => {
            run.set("fmu.reject_steps", true).unwrap();
            assert_eq!(run.step(3.0), Ok(Step::Rejected));
            run.go(0.0);
        }
        "locked" => _ = run.end_within(5.0),
        "muted" => _ = run.go(0.5),
        _ => unreachable!("no sketch {name}"),
    }
    run
}

fn values<const N: usize>(run: &mut Simulation, names: [&str; N]) -> [f64; N] {
    names.map(|name| run.value(name))
}

fn assert_future(name: &str, run: &mut Simulation, end_of_delay: f64) {
    match name {
        "unstarted" => {
            assert_eq!(run.go(10.0).times(), [3.0, 6.0, 9.0]);
            assert_eq!(values(run, ["ticks", "fmu.seed"]), [3.0, 7.0]);
        }
        "timed" => {
            let names = ["P.x", "busy", "rounds", "done", "total", "seen[0]", "seen[1]", "seen[2]"];
            assert_eq!((run.time(), run.value("P.location")), (15.5, 1.0));
            assert_eq!(values(run, names), [0.5, 4.0, 2.0, 2.0, 3.0, 4.0, 6.0, 0.0]);
            assert_eq!(run.go(7.0).times(), [16.0, 18.0, 19.0, 21.0, 22.0]);
            assert_eq!(values(run, names), [0.5, 8.5, 4.0, 4.0, 6.0, 6.0, 6.0, 6.0]);
        }
        "drawn" => {
            assert_eq!((run.time(), run.value("P.location")), (3.0, 0.0));
            assert_all_near(&run.go(8.0).times(), &[end_of_delay], 1e-14);
            assert_near(run.value("fired"), end_of_delay, 1e-14);
        }
        "affine" => {
            for (size, time) in [(0.0, 0.51), (0.49, 1.0)] {
                let x = 3.0 * (1.0 - exp(-time));
                assert_all_near(&values(run.go(size), ["x", "y"]), &[x, 2.0 * x + 1.0], 1e-12);
            }
            assert_all_near(&run.go(1.0).times(), &[log(3.0)], 1e-12);
            assert_all_near(&values(run, ["x", "y"]), &[2.0, 5.0], 1e-12);
        }
        "nonlinear" => {
            for (size, time) in [(0.0, 0.51), (1.49, 2.0)] {
                let x = 1.0 / (1.0 + time);
                assert_all_near(&values(run.go(size), ["x", "y"]), &[x, 3.0 * x], 1e-7);
            }
            assert_all_near(&run.go(2.0).times(), &[3.0], 1e-6);
            assert_all_near(&values(run, ["x", "y"]), &[0.25, 0.75], 1e-7);
        }
        "pending" => {
            assert_eq!((run.time(), run.value("order")), (1.0, 0.0));
            assert_eq!([run.go(0.0).value("order"), run.go(0.0).value("order")], [2.0, 21.0]);
            assert_eq!((run.step(5.0), run.time()), (Ok(Step::Rejected), 2.0));
        }
        "beside" => {
            assert_eq!((run.step(1.0), run.time()), (Ok(Step::Rejected), 2.0));
            assert_eq!(run.go(0.0).transitions(), [(2.0, "P: between -> beyond".into())]);
        }
        "locked" => {
            for size in [1.0, 0.5] {
                let end = run.end_within(size);
                assert_eq!((end.kind(), end.time()), (EndKind::TimeLock, 3.0));
                assert_mentions(end, &["P.stuck", "`x <= 3`"]);
            }
            assert_eq!(run.value("moves"), 1.0);
        }
        "muted" => {
            for (size, x, hops) in [(0.25, 0.75, 1.0), (1.0, 1.75, 1.0), (2.75, 0.5, 3.0)] {
                assert_eq!(values(run.go(size), ["x", "hop"]), [x, hops]);
            }
        }
        _ => unreachable!("no sketch {name}"),
    }
}

#[test]
fn format_1_goes_on_with_a_warning_that_the_model_is_unconfirmed() {
    for name in NAMES {
        let mut run = restored(start(&sketch(name)), &stored(1, name)).expect(name);
        let warnings = run.warnings();
        assert_eq!(warnings.len(), 1, "{name}");
        assert_mentions(&warnings[0], &["format 1", "cannot confirm its model"]);
        assert_future(name, &mut run, DRAWN[0]);
    }
}

#[test]
fn a_state_of_format_1_can_be_saved_again_in_format_2() {
    for name in NAMES {
        let bytes = restored(start(&sketch(name)), &stored(1, name)).unwrap().save().to_bytes();
        let mut run = restored(start(&sketch(name)), &of_another_engine(bytes)).expect(name);
        assert_future(name, &mut run, DRAWN[0]);
    }
}

#[test]
fn format_1_is_refused_by_a_model_of_another_shape() {
    let timed = sketch("timed");
    for other in [
        sketch("drawn"),
        sketch("affine"),
        timed.replace("int rounds;", "int rounds, more;"),
        timed.replace("seen[3]", "seen[4]"),
        timed.replace("int rounds;", "int rounds; clock more;"),
        timed.clone() + "process Q\nat a",
    ] {
        let error = restored(start(&other), &stored(1, "timed")).expect_err(&other);
        assert_mentions(error, &["another model"]);
    }
}

#[test]
fn format_1_is_refused_where_a_value_is_out_of_range_or_breaks_an_invariant() {
    for (text, just_enough, too_little) in [
        ("int rounds", "int[0,2] rounds", "int[0,1] rounds"),
        ("int seen", "int[0,6] seen", "int[0,5] seen"),
        ("int level", "int[0,6] level", "int[0,5] level"),
        ("inv x <= 1", "inv x <= 0.5", "inv x <= 0.25"),
    ] {
        let with =
            |other| restored(start(&sketch("timed").replace(text, other)), &stored(1, "timed"));
        assert_eq!(with(just_enough).expect(just_enough).time(), 15.5);
        assert_mentions(with(too_little).expect_err(too_little), &["another model"]);
    }
    let without_its_location = "int moves;\nprocess P\nclock x;\nat free | inv x <= 3";
    let error = restored(start(without_its_location), &stored(1, "locked")).unwrap_err();
    assert_mentions(error, &["another model"]);
}

#[test]
fn stored_states_of_format_2_go_on_without_a_warning() {
    for name in NAMES {
        for bytes in [stored(2, name), of_another_engine(stored(2, name))] {
            let mut run = restored(start(&sketch(name)), &bytes).expect(name);
            assert_eq!(run.warnings(), [""; 0], "{name}");
            assert_future(name, &mut run, DRAWN[1]);
        }
    }
}

#[test]
fn what_this_engine_saves_goes_on_from_the_models_own_terms() {
    let end_of_delay = about_to_be_saved("drawn").go(8.0).value("fired");
    for name in NAMES {
        let bytes = of_another_engine(about_to_be_saved(name).save().to_bytes());
        let mut run = restored(start(&sketch(name)), &bytes).expect(name);
        assert_eq!(run.warnings(), [""; 0], "{name}");
        assert_future(name, &mut run, end_of_delay);
    }
}

#[test]
fn the_models_own_terms_hold_the_random_streams() {
    let sketch =
        "double sum;\nprocess P(const int[0,2] id)\nclock x;\nat a | rate 2\nat b | inv x <= 1
        a -> b | do x = 0, sum += random(1)\nb -> a";
    let mut run = after(sketch, 5.0);
    let mut other = restored(start(sketch), &of_another_engine(run.save().to_bytes())).unwrap();
    assert!(run.times().len() > 10);
    assert_all_near(&other.go(10.0).times(), &run.go(10.0).times(), 1e-14);
    assert_eq!(other.value("sum"), run.value("sum"));
}

#[test]
fn a_border_that_was_just_crossed_stays_crossed() {
    let sketch = "clock x; int n;\nprocess P\nat early | inv x <= 2\nat late
        early -> late | guard x >= 2 | do n++\nlate -> early | guard x <= 2";
    let bytes = of_another_engine(start_with(sketch, must()).go(2.0).save().to_bytes());
    let mut run = restored(start_with(sketch, must()), &bytes).unwrap();
    assert_eq!((run.go(1.0).value("n"), run.times()), (1.0, vec![]));
}

#[test]
fn format_2_is_refused_by_another_model_and_under_other_settings() {
    let timed = sketch("timed");
    for (sketch, settings) in [
        (timed.replace("0.25 * level", "0.5 * level"), Settings::new()),
        (timed.clone(), must()),
        (timed.clone(), Settings::new().set("total", 1)),
        (timed.clone(), Settings::new().time_unit(2.0)),
        (timed.clone(), Settings::new().default_rate(2.0)),
        (timed.clone(), Settings::new().internal("level")),
    ] {
        for bytes in [stored(2, "timed"), of_another_engine(stored(2, "timed"))] {
            let error = restored(start_with(&sketch, settings.clone()), &bytes).unwrap_err();
            assert_mentions(error, &["another model"]);
        }
    }
}

#[test]
fn settings_that_change_no_run_do_not_change_the_model() {
    let plain = Settings::new().without(&automata_core::FastPath::ALL);
    for name in NAMES {
        for settings in [plain.clone(), Settings::new().time_unit(1.0).default_rate(1.0)] {
            let run = restored(start_with(&sketch(name), settings), &stored(2, name));
            assert_future(name, &mut run.expect(name), DRAWN[1]);
        }
    }
}
