//! A border that two locations share is crossed once, although both guards hold on it.

use std::f64::consts::PI;

use crate::support::*;

/// `x` comes to the border at time 1, and `n` counts the crossings upwards.
fn border(up: &str, back: &str) -> String {
    format!(
        "component c: x, v, n, t
        at low | inv x <= 0 | flow x' == v & v' == 0 & n' == 0 & t' == 1
        at high | inv x >= 0 | flow x' == v & v' == 0 & n' == 0 & t' == 1
        low -> high | guard x >= 0 | do n := n + 1 {up}
        {back}
        initially loc() == low & x == -1 & v == 1 & n == 0 & t == 0"
    )
}

#[test]
fn a_crossing_is_counted_once_however_the_border_is_spelled() {
    for guard in ["x <= 0", "0 >= x", "2 * x <= 0", "x + 1 <= 1", "x == 0", "x <= 0 & n >= 0"] {
        let sketch = border("", &format!("high -> low | guard {guard}"));
        // With a bound on the stay, no law of a delay needs a search to the end of time.
        let sketch = sketch.replace("inv x >= 0", "inv x >= 0 & t <= 9");
        for settings in [must(), stochastic()] {
            let mut run = start_with(&sketch, settings);
            assert_eq!([run.go(3.0).value("n"), run.value("x")], [1.0, 2.0], "{guard}");
            assert_eq!(run.warnings(), [""; 0], "{guard}");
        }
    }
}

#[test]
fn a_reset_on_the_border_applies_once() {
    let mut run =
        after(&border("& v := 0.5 * v", "high -> low | guard x <= 0 | do v := 3 * v"), 3.0);
    assert_eq!([run.value("v"), run.value("x")], [0.5, 1.0]);
    assert_eq!(run.times(), [1.0]);
}

#[test]
fn an_oscillator_crosses_once_in_each_half_turn() {
    // On the unit circle the second flow is the first, but it needs a numerical solver.
    for speed in ["1", "(x^2 + y^2)"] {
        let flow = format!("x' == -y * {speed} & y' == x * {speed} & n' == 0");
        let sketch = format!(
            "component c: x, y, n
            at upper | inv y >= 0 | flow {flow}\nat lower | inv y <= 0 | flow {flow}
            upper -> lower | guard y <= 0 | do n := n + 1
            lower -> upper | guard y >= 0 | do n := n + 1
            initially loc() == upper & x == 0 & y == 1 & n == 0"
        );
        let mut run = after(&sketch, 10.0 * PI);
        let wanted = Vec::from_iter((0..10).map(|turn| (f64::from(turn) + 0.5) * PI));
        assert_all_near(&run.times(), &wanted, 1e-6);
        assert_eq!(run.value("n"), 10.0);
    }
}

#[test]
fn a_clock_crosses_a_border_once() {
    let sketch = "clock x; int n;\nprocess P\nat early | inv x <= 2\nat late
        early -> late | guard x >= 2 | do n++\nlate -> early | guard x <= 2";
    for settings in [must(), stochastic()] {
        assert_eq!(start_with(sketch, settings).go(5.0).times(), [2.0]);
    }
}

#[test]
fn a_self_loop_on_the_border_fires() {
    let back = "high -> low | guard x <= 0\nhigh -> high | guard x <= 0 & n <= 3 | do n := n + 1";
    let mut run = after(&border("", back), 3.0);
    assert_eq!((run.value("n"), run.times()), (4.0, vec![1.0; 4]));
}

#[test]
fn an_edge_that_synchronises_leads_back() {
    let sketch = "clock x; int n; chan back;
        process P\nat early | inv x <= 2\nat late
        early -> late | guard x >= 2 | do n++\nlate -> early | guard x <= 2 | sync back!
        process Twice\nat a\nat b\nat c\na -> b | sync back?\nb -> c | sync back?";
    for sketch in [sketch.into(), sketch.replace('!', "#").replace('?', "!").replace('#', "?")] {
        let mut run = start_with(&sketch, must());
        assert_eq!((run.go(5.0).value("n"), run.times()), (3.0, vec![2.0; 5]));
    }
}

#[test]
fn an_edge_with_a_shared_label_leads_back() {
    let sketch = "
        component plant: x, n, label back
        at low | inv x <= 0 | flow x' == 1 & n' == 0
        at high | inv x >= 0 | flow x' == 1 & n' == 0
        low -> high | guard x >= 0 | do n := n + 1
        high -> low | label back | guard x <= 0
        component once: label back
        at a\nat b\na -> b | label back
        component top: x, n, label back
        bind plant as p | x x | n n | back back
        bind once as q | back back
        initially loc(p) == low & loc(q) == a & x == -1 & n == 0";
    let mut run = after(sketch, 3.0);
    assert_eq!((run.value("n"), run.times()), (2.0, vec![1.0; 3]));
}

#[test]
fn an_edge_that_tests_another_surface_leads_back() {
    let mut run = after(&border("", "high -> low | guard t <= 1 & n <= 2"), 3.0);
    assert_eq!((run.value("n"), run.times()), (3.0, vec![1.0; 5]));
}

#[test]
fn an_edge_to_a_third_location_is_taken() {
    let aside =
        "at aside | flow x' == 0 & v' == 0 & n' == 0 & t' == 1\nhigh -> aside | guard x <= 0";
    let mut run = after(&border("", aside), 3.0);
    assert_eq!([run.value("c.location"), run.value("x")], [2.0, 0.0]);
}

#[test]
fn an_edge_leads_back_if_the_flow_does_not_leave_its_guard() {
    for (speed, back, end) in [("0", "| do v := -2", -4.0), ("-1", "", -2.0)] {
        let back = format!("high -> low | guard x <= 0 {back}");
        let mut run = after(&border(&format!("& v := {speed}"), &back), 3.0);
        assert_eq!((run.value("x"), run.times()), (end, vec![1.0; 2]), "{speed}");
    }
}
