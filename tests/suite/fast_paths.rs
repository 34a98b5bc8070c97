//! What the engine leaves out for speed must never be missed. Each case is one that a `FastPath`,
//! the event queue or compiled code would get wrong if it were trusted blindly.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fmu_cosim::{Answer, Options, System};
use fmu_packager::{Accelerator, Progress, Simulation};

use crate::support::*;

#[test]
fn preconditions_let_a_parameter_rule_out_an_edge_that_resets_its_clock() {
    let sketch = "const int K = 2;\nprocess P\nclock x;\nat a\nat b | inv x <= K\nat c
        a -> b | guard x >= 1 | do x = 0\nb -> c | guard x >= K";
    for (bound, times) in [(2, &[1.0, 3.0][..]), (0, &[1.0, 1.0]), (-1, &[])] {
        let mut run = start_with(sketch, must());
        run.set("K", bound).unwrap();
        assert_eq!(run.go(5.0).times(), times);
    }
}

#[test]
fn preconditions_hold_an_update_behind_a_branchpoint_against_the_invariants_of_others() {
    let sketch = "int n;\nprocess P\nclock x;\nat a\nbranch fork\nat b\na -> fork | guard x >= 1\nfork -> b | do n = 1
        process Q\nclock y;\nat calm | inv n == 0\nat free\ncalm -> free | guard y >= 3";
    assert_eq!(start_with(sketch, must()).go(5.0).times(), [3.0, 3.0]);
}

#[test]
fn dependencies_tell_a_sender_when_a_third_process_lets_its_receiver_listen() {
    let sketch = "chan c[20]; int[0,19] wanted;
        process S\nat a\nat b\na -> b | sync c[7]!
        process R\nat a\nat b\na -> b | sync c[wanted]?
        process T\nclock x;\nat a\nat b\na -> b | guard x >= 2 | do wanted = 7";
    assert_eq!(start_with(sketch, must()).go(5.0).times(), [2.0, 2.0]);
}

const TICKERS: &str =
    "int first = -1, count;\nprocess P(const int[0,149] id)\nclock x;\nat on | inv x <= 1
    on -> on | guard x >= 1 | do x = 0, first = count % 150 == 0 ? id : first, count++";

#[test]
fn the_queue_keeps_document_order_among_many_processes_that_are_due_at_once() {
    let fired = start_with(TICKERS, must()).go(2.5).transitions();
    let wanted =
        (0..300).map(|turn| (f64::from(1 + turn / 150), format!("P({}): on -> on", turn % 150)));
    assert_eq!(fired, wanted.collect::<Vec<_>>());
}

#[test]
fn the_queue_gives_each_process_of_a_large_tie_the_same_odds() {
    let mut run = Simulation::new(&model(TICKERS));
    let mut thirds = [0; 3];
    for _ in 0..210 {
        thirds[run.go(1.0).value("first") as usize / 50] += 1;
    }
    assert_eq!(run.value("count"), 210.0 * 150.0);
    // 70 each, with a standard deviation of 6.8.
    assert!(thirds.iter().all(|count| (43..98).contains(count)), "{thirds:?}");
}

#[test]
fn windows_that_only_rounding_parts_are_a_tie() {
    let sketch = "int winner;
        process P\nclock x;\nat a\nat b\na -> b | guard x >= 0.1 + 0.2 && winner == 0 | do winner = 1
        process Q\nclock x;\nat a\nat b\nat c\na -> b | guard x >= 0.1\nb -> c | guard x >= 0.3 && winner == 0 | do winner = 2";
    assert_eq!(start_with(sketch, must()).go(1.0).value("winner"), 1.0);
}

#[test]
fn thresholds_see_an_input_cross_and_meet_each_of_them() {
    let sketch = "double u = 5; const double low = 2; int zone;
        process P(const int[0,1] id)\nat a
        a -> a | guard u < low + id && zone != 1 + id && (id == 0 || u > low) | do zone = 1 + id
        a -> a | guard u == 4 && zone != 3 | do zone = 3";
    let mut run = start_with(sketch, must());
    for (input, zone) in
        [(4.5, 0), (3.5, 0), (3.0, 0), (2.5, 2), (2.0, 2), (1.0, 1), (-9.0, 1), (3.9, 1), (4.0, 3)]
    {
        run.set("u", input).unwrap();
        assert_eq!([run.go(1.0).value("zone"), run.value("u")], [zone.into(), input]);
    }
}

#[test]
fn thresholds_do_not_hold_back_an_input_that_is_also_read() {
    for (parameter, name) in [("", "u"), ("double &v", "v")] {
        let argument = &"u"[..usize::from(name == "v")];
        let sketch = format!(
            "double u, seen;\nprocess P({parameter})\nclock x;\nat a
            a -> a | guard x >= 1 && u < 10 | do x = 0, seen = {name}\nsystem: Q = P({argument}); system Q;"
        );
        let mut run = start_with(&sketch, must());
        for input in [1.0, 2.0, 3.0] {
            run.set("u", input).unwrap();
            assert_eq!(run.go(1.0).value("seen"), input);
        }
    }
}

#[test]
fn kernels_follow_the_parameters_of_each_run() {
    let sketch = "const int which = 0; const double rate = 1; hybrid clock h[2] = {1, 1};
        process P\nat a | inv h[which]' == -rate * h[which]";
    let mut run = Simulation::new(&model(sketch));
    for (which, rate) in [(0, 1.0), (1, 1.0), (1, 3.0)] {
        run.reset();
        run.set("which", which).and(run.set("rate", rate)).unwrap();
        assert_near(run.go(1.0).value(&format!("h[{which}]")), libm::exp(-rate), 1e-13);
        assert_eq!(run.value(&format!("h[{}]", 1 - which)), 2.0);
    }
}

#[test]
fn idle_steps_leave_a_state_whole_whatever_was_saved_in_it_before() {
    let sketch = "component c: x, u\nat a | flow x' == u - x\ninitially x == 0 & u == 1";
    let [mut one, mut other] = [start(sketch), start(sketch)];
    other.set("u", 2.0).unwrap();
    let mut saved = one.go(0.1).save();
    one.save_into(&mut saved);
    other.go(0.1).save_into(&mut saved);
    other.go(0.1).save_into(&mut saved);
    for run in [&mut one, &mut other] {
        run.go(0.1).restore(&saved).unwrap();
        assert_near(run.value("x"), 2.0 - 2.0 * libm::exp(-0.2), 1e-14);
        assert_near(run.go(0.8).value("x"), 2.0 - 2.0 * libm::exp(-1.0), 1e-14);
    }
}

/// The answers in the interpreter and with a compiler, and how often that was called.
fn both_ways(
    system: &System,
    query: &str,
    options: &Options,
    insists: bool,
) -> ([Answer; 2], usize) {
    let builds = AtomicUsize::new(0);
    let report =
        |progress| _ = builds.fetch_add(usize::from(progress == Progress::CompilingModel), Relaxed);
    let check = system.prepare(query, options).unwrap();
    let compiled =
        check.with_compiler(Box::new(Accelerator { insists, report: &report })).run(|_, _| {});
    ([system.check(query, options).unwrap(), compiled.unwrap()], builds.into_inner())
}

#[test]
fn compiled_code_gives_the_answers_of_the_interpreter() {
    let sketch = "const double gain = 1; int[0,6] n; hybrid clock h = 1;
        process P\nclock x;\nat a | inv h' == -gain * h * h | rate 2\nat b | inv x <= 1\nat stuck | urgent
        a -> b | do x = 0, n++\nb -> a | guard x > 0.2\nb -> stuck | guard n == 5 && x > 0.9";
    let mut system = system(&[("p", sketch)]);
    system.set("gain", "0.5").unwrap();
    for query in
        ["E[<=6](max: h)", "Pr[<=4](<> n > 2) >= Pr[<=2](<> n > 2)", "simulate [<=3; 2] {h, n}"]
    {
        let ([interpreted, compiled], builds) =
            both_ways(&system, query, &Options::new().runs(60), true);
        assert_eq!(format!("{compiled:?}"), format!("{interpreted:?}"));
        assert!(builds > 0);
    }
}

#[test]
fn a_short_check_compiles_nothing() {
    let system = system(&[("p", "process P\nat a | rate 1\nat b\na -> b")]);
    let ([interpreted, other], builds) =
        both_ways(&system, "Pr[<=1](<> P.b)", &Options::new().runs(5), false);
    assert_eq!((other.estimate(), builds), (interpreted.estimate(), 0));
}

#[test]
fn a_derivative_that_a_kernel_cannot_give_is_found_otherwise() {
    let closed_valve = "component c: x, t, const u
        at a | flow t' == 1 & x' == -1e7 * (x - 2 - sin(t)) + cos(t) - sqrt(u * x)\ninitially x == 2 & t == 0 & u == 0";
    assert_near(after(closed_valve, 100.0).value("x"), 2.0 + libm::sin(100.0), 1e-7);
    for (order, left) in [(0, 3.0), (1, 5.0 * libm::exp(-2.0)), (2, 5.0 / 11.0)] {
        let kinetics = format!(
            "component c: x, const n\nat a | flow x' == -x^n\ninitially x == 5 & n == {order}"
        );
        assert_near(after(&kinetics, 2.0).value("x"), left, 1e-7);
    }
}
