//! Zero-time loops, time locks and Zeno points.

use std::f64::consts::PI;

use fmu_packager::{EndKind, Step};

use crate::support::*;

#[test]
fn a_time_lock_names_its_place_and_cause() {
    let mut run = start("clock x;\nprocess Door\nat open | inv x <= 4");
    let end = run.end_within(10.0);
    assert_eq!(
        (end.kind(), end.time(), run.time(), run.value("x")),
        (EndKind::TimeLock, 4.0, 4.0, 4.0)
    );
    assert_mentions(&end, &["t = 4", "Door.open", "sketch.xml:5:", "`x <= 4`"]);
    assert_eq!(run.step(1.0), Ok(Step::Ended(end)));
}

#[test]
fn a_step_that_ends_at_a_lock_succeeds_since_an_input_may_come() {
    let mut run = start(
        "clock x; chan close;\nprocess Door\nat open | inv x <= 4\nat shut\nopen -> shut | sync close?",
    );
    run.go(4.0).go(0.0).set("close", 1).unwrap();
    assert_eq!(run.go(1.0).value("Door.location"), 1.0);
}

#[test]
fn on_a_shared_boundary_the_run_stays_where_the_flow_leads() {
    let sketch = "
        component c: x, y
        at upper | inv y >= 0 | flow x' == -y & y' == x
        at lower | inv y <= 0 | flow x' == -y & y' == x
        upper -> lower | guard y <= 0
        lower -> upper | guard y >= 0
        initially x == 1 & y == 0";
    let mut run = start(sketch);
    for half_turn in 0..20 {
        run.go(if half_turn == 0 { PI / 2.0 } else { PI });
        assert_eq!(run.value("c.location"), f64::from(half_turn % 2));
    }
    assert_eq!(run.warnings(), [""; 0]);
}

#[test]
fn an_edge_that_stays_enabled_waits_until_it_is_disabled_or_forced() {
    let sketch = "
        clock x; broadcast chan ping;
        process P
        at a | inv x <= 9
        at b
        a -> a | guard x >= 1 && x <= 2 || x >= 5 | sync ping!
        a -> b | guard x >= 9";
    let mut run = start_with(sketch, must());
    assert_eq!(run.go(8.0).value("ping"), 2.0);
    assert_mentions(run.warnings().concat(), &["zero-time loop", "P: a -> a", "ignored until"]);
    assert_eq!(run.go(2.0).value("P.location"), 1.0);
}

#[test]
fn an_input_at_the_last_instant_of_its_guard_does_not_revive_an_ignored_edge() {
    let sketch = "int u;\nprocess P\nclock x;\nat a\na -> a | guard x <= 1 && u != 7";
    let mut run = start_with(sketch, must());
    run.go(1.0).set("u", 8).unwrap();
    assert_eq!(run.go(1.0).times(), [0.0]);
}

#[test]
fn a_loop_that_never_recurs_is_capped() {
    let mut run = start_with("int32_t n;\nprocess P\nat a\na -> a | do n++", must());
    assert!((10_000.0..20_000.0).contains(&run.go(1.0).value("n")));
    assert_mentions(run.warnings().concat(), &["zero-time loop"]);
}

#[test]
fn a_loop_in_which_time_cannot_pass_is_a_lock() {
    for settings in [must(), stochastic()] {
        let sketch = "process P\nat a | committed\nat b | urgent\na -> b\nb -> a";
        assert_mentions(
            start_with(sketch, settings).end_within(1.0),
            &["time lock at t = 0", "loop"],
        );
    }
    let sliding = "
        component c: x
        at up | inv x <= 0 | flow x' == 1
        at down | inv x >= 0 | flow x' == -1
        up -> down | guard x >= 0
        down -> up | guard x <= 0
        initially loc() == up & x == -3";
    assert_eq!(start(sliding).end_within(9.0).time(), 3.0);
}

#[test]
fn independent_loops_are_each_settled() {
    let sketch = "clock x;\nprocess P(const int[1,40] id)\nat a\nat b\na -> b | guard x >= 1\nb -> a | guard x >= 1";
    assert_eq!(start_with(sketch, must()).go(5.0).warnings().len(), 40);
}

#[test]
fn a_long_computation_in_zero_time_is_no_loop() {
    let sketch = "int32_t n;\nprocess P\nat a | committed\nat b\na -> a | guard n < 50000 | do n++\na -> b | guard n == 50000";
    for settings in [must(), stochastic()] {
        let mut run = start_with(sketch, settings);
        assert_eq!(run.go(1.0).value("n"), 50_000.0);
        assert_eq!(run.warnings(), [""; 0]);
    }
}

#[test]
fn a_bouncing_ball_ends_at_its_zeno_point_and_never_falls_through() {
    let guards = ["x <= floor & v < 0", "x == floor & v < 0", "x <= floor & v <= 0"];
    for (guard, floor, bounded) in guards.into_iter().flat_map(|guard| {
        [(guard, 0.0, true), (guard, 0.0, false), (guard, 3.0, true), (guard, 3.0, false)]
    }) {
        for restitution in [0.1, 0.5, 0.75, 0.99] {
            let invariant = if bounded { "x >= floor" } else { "true" };
            let sketch = format!(
                "component ball: x, v, const floor\nat air | inv {invariant} | flow x' == v & v' == -2\n\
                 air -> air | guard {guard} | do v := -{restitution} * v\n\
                 initially x == floor + 1 & v == 0 & floor == {floor}"
            );
            let mut run = start(&sketch);
            let Ok(Step::Ended(end)) = run.step(1000.0) else { panic!("no end for {sketch}") };
            assert_eq!(end.kind(), EndKind::Zeno, "{end} for {sketch}");
            assert_near(end.time(), (1.0 + restitution) / (1.0 - restitution), 1e-4);
            assert!(run.value("x") >= floor - 1e-9, "{sketch}");
        }
    }
}

#[test]
fn a_ball_that_does_not_bounce_does_not_fall_through_either() {
    let sketch = "
        component ball: x, v
        at air | flow x' == v & v' == -2
        air -> air | guard x <= 0 & v < 0 | do v := 0
        initially x == 1 & v == 0";
    assert_near(start(sketch).end_within(9.0).time(), 1.0, 1e-12);
}

#[test]
fn halving_delays_end_at_their_sum() {
    let sketch = "clock x; double d = 1.0;\nprocess P\nat a | inv x <= d\na -> a | guard x >= d | do x = 0, d = d / 2";
    for settings in [must(), stochastic()] {
        let end = start_with(sketch, settings).end_within(9.0);
        assert_eq!(end.kind(), EndKind::Zeno);
        assert_near(end.time(), 2.0, 1e-12);
    }
}

#[test]
fn a_flow_that_switches_without_end_is_explained() {
    let sketch = "hybrid clock x = 2.0;\nprocess P\nat a | inv x' == (x > 0 ? -1 : 1)";
    let end = start(sketch).end_within(9.0);
    assert_mentions(&end, &["Zeno point at t = 2", "switches back and forth"]);
}

#[test]
fn a_burst_after_a_long_wait_is_not_zeno() {
    let sketch = "
        clock x; int n;
        process P
        at idle | inv x <= 1000
        at burst | inv x <= 1e-6
        idle -> burst | guard x >= 1000 | do x = 0
        burst -> burst | guard x >= 1e-6 && n < 20000 | do x = 0, n++
        burst -> idle | guard n == 20000";
    assert_eq!(start_with(sketch, must()).go(1500.0).value("n"), 20_000.0);
}

#[test]
fn an_urgent_synchronisation_that_an_invariant_rules_out_locks_where_its_guard_begins() {
    for guard in ["x >= 1", "x > 1"] {
        let sketch = format!(
            "urgent chan c;\nprocess S\nclock x;\nat a\nat b | inv x <= 0.5\na -> b | guard {guard} | sync c!
            process R\nat a\nat b\na -> b | sync c?"
        );
        assert_eq!(start(&sketch).end_within(5.0).time(), 1.0);
    }
}
