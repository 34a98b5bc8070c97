//! Where time cannot pass, only a process that can influence the holder goes ahead of its delay.
//! Bounds on counts are four standard deviations wide.

use automata_core::FastPath;
use fmu_cosim::Options;
use fmu_packager::{EndKind, Settings, Simulation};
use libm::exp;

use crate::support::*;

/// So slow that it never moves by itself.
const STRANGER: &str = "process Stranger\nat a | rate 1e-9\nat b\na -> b";

#[test]
fn a_lock_leaves_a_rare_event_its_odds_and_is_counted() {
    let sketch = "clock x;\nprocess Holder\nat a | inv x <= 4
        process Seal\nat tight | rate 0.05\nat leaking\ntight -> leaking";
    let query = "Pr[<=100; 2000](<> Seal.leaking)";
    let answer = system(&[("m", sketch)]).check(query, &Options::new()).unwrap();
    // Either count has a standard deviation of 17.2.
    assert_near(2000.0 * answer.estimate().unwrap(), 2000.0 * (1.0 - exp(-0.2)), 69.0 / 362.0);
    assert_near(answer.locked() as f64, 2000.0 * exp(-0.2), 69.0 / 1637.0);
    assert_eq!(answer.failed(), 0);
}

#[test]
fn a_lock_does_not_hurry_one_who_would_only_hear_a_broadcast() {
    let sketch = "clock x; int moves; broadcast chan tell;
        process Holder\nat a | urgent\na -> a | guard x >= 2 | sync tell!
        process Listener\nat a | rate 1\nat b\na -> b | do moves++\nb -> a | sync tell?";
    for settings in [Settings::new(), Settings::new().without(&FastPath::ALL)] {
        let mut run = Simulation::new(&model_with(sketch, settings));
        assert_eq!(run.end_within(1.0).kind(), EndKind::TimeLock);
        assert_eq!(run.value("moves"), 0.0);
    }
}

#[test]
fn a_lock_does_not_spin_the_loop_of_another_process() {
    let sketch = "clock x; int ticks;\nprocess Holder\nat a | inv x <= 4
        process Ticker\nat on | rate 0.25\non -> on | do ticks++";
    let (mut run, mut ticks) = (Simulation::new(&model(sketch)), 0.0);
    for seed in 0..900 {
        run.reset();
        run.set("fmu.seed", seed).unwrap();
        let end = run.end_within(100.0);
        assert_eq!((end.kind(), end.time()), (EndKind::TimeLock, 4.0));
        ticks += run.value("ticks");
    }
    // Poisson, with a standard deviation of 30.
    assert_near(ticks, 900.0, 120.0 / 900.0);
}

#[test]
fn a_process_that_cannot_influence_the_holder_stays() {
    for other in [
        "at a | inv x <= 1e9\nat b\na -> b",
        // Influence has a direction: this one only reads what the holder writes.
        "at a | rate 1e-9\nat b\na -> b | guard n == 1",
        "at a | rate 1e-9\nat b\na -> b | sync unheard! | do unread = 1",
    ] {
        let mut run = start(&format!(
            "clock x; int n, unread; broadcast chan unheard;
            process Holder\nat a | urgent\nat b | inv x <= 4\na -> b | do n = 1
            process Other\n{other}"
        ));
        assert_mentions(run.end_within(9.0), &["time lock at t = 4", "Holder.b"]);
        assert_eq!(run.value("Other.location"), 0.0, "{other}");
    }
}

#[test]
fn a_process_that_can_free_the_holder_goes_early_and_no_other() {
    for (exit, help) in [
        ("guard open", "do open = true"),
        ("guard is_open()", "do open = true"),
        ("sync hand?", "sync hand!"),
        ("sync tell?", "sync tell!"),
    ] {
        let mut run = start(&format!(
            "clock x; bool open; chan hand; broadcast chan tell; bool is_open() {{ return open; }}
            {STRANGER}
            process Holder\nat a | inv x <= 4\nat b\na -> b | {exit}
            process Helper\nat a | rate 1e-9\nat b\na -> b | {help}"
        ));
        let mut times = run.go(9.0).times();
        times.dedup();
        assert_eq!(times, [4.0], "{exit}");
        let places = ["Holder", "Helper", "Stranger"].map(|it| format!("{it}.location"));
        assert_eq!(places.map(|it| run.value(&it)), [1.0, 1.0, 0.0], "{exit}");
    }
}

#[test]
fn a_process_goes_early_to_move_the_bound_of_the_holder() {
    let mut run = start(&format!(
        "clock x; int bound = 4;\n{STRANGER}\nprocess Holder\nat a | inv x <= bound
        process Helper\nat a | rate 1e-9\nat b\na -> b | do bound = 6"
    ));
    assert_eq!(run.end_within(9.0).time(), 6.0);
    assert_eq!((run.times(), run.value("Stranger.location")), (vec![4.0], 0.0));
}

#[test]
fn influence_passes_through_a_third_process() {
    let mut run = start(&format!(
        "clock x; bool ready, open;\n{STRANGER}
        process Holder\nat a | inv x <= 4\nat b\na -> b | guard open
        process Near\nat a | rate 1e-9\nat b\na -> b | guard ready | do open = true
        process Far\nat a | rate 1e-9\nat b\na -> b | do ready = true"
    ));
    let wanted = ["Far", "Near", "Holder"].map(|it| (4.0, format!("{it}: a -> b")));
    assert_eq!(run.go(9.0).transitions(), wanted);
}

#[test]
fn what_an_update_of_the_holder_only_reads_or_writes_gives_no_influence() {
    // The guard never holds, and no invariant reads `n`.
    for (update, without) in [
        ("n = 2", &[][..]),
        ("n++", &[]),
        ("n = 2", &[FastPath::Preconditions]),
        ("n++, x = random(1)", &[]),
    ] {
        let sketch = format!(
            "int n;\nprocess Holder\nclock x;\nat a | inv x <= 4\nat b | inv x <= 9
            a -> b | guard x >= 5 | do {update}\n{STRANGER} | do n = 1"
        );
        let mut run = start_with(&sketch, stochastic().without(without));
        assert_eq!(run.end_within(9.0).time(), 4.0);
        assert_eq!(run.transitions(), [], "{update} without {without:?}");
    }
}
