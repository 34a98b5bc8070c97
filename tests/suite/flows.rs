//! Each way to let time pass, against closed forms.

use std::f64::consts::PI;

use libm::{cos, exp, sin};

use crate::support::*;

fn ode(variables: &str, flow: &str, initially: &str) -> String {
    format!("component c: {variables}\nat only | flow {flow}\ninitially {initially}")
}

#[test]
fn constant_rates_are_exact_and_need_no_solver() {
    let sketch = ode("x, y, const k", "x' == 0.25 & y' == -2 * k", "x == 1 & y == 0 & k == 3");
    assert_eq!(model(&sketch).initial_method(), "closed form");
    let mut run = after(&sketch, 1e9);
    assert_eq!((run.value("x"), run.value("y")), (250_000_001.0, -6e9));
}

#[test]
fn an_affine_flow_is_exact_to_rounding() {
    let sketch = ode("x, v", "x' == v & v' == -4 * x + 2", "x == 1.5 & v == 0");
    assert_eq!(model(&sketch).initial_method(), "matrix exponential");
    let mut run = after(&sketch, 1000.0);
    assert_near(run.value("x"), 0.5 + cos(2000.0), 1e-10);
    assert_near(run.value("v"), -2.0 * sin(2000.0), 1e-10);
}

#[test]
fn an_affine_flow_can_be_driven_by_a_clock() {
    let mut run = after(&ode("x, t", "x' == t - x & t' == 1", "x == 0 & t == 0"), 30.0);
    assert_near(run.value("x"), 29.0 + exp(-30.0), 1e-13);
}

#[test]
fn a_stiff_affine_flow_takes_long_steps() {
    let flow = "x' == -1e9 * (x - y) & y' == -0.001 * y & t' == 1 & z' == t - 1e6 * z";
    let mut run = after(&ode("x, y, z, t", flow, "x == 0 & y == 1 & z == 0 & t == 0"), 1000.0);
    assert_near(run.value("x"), exp(-1.0), 1e-9);
    assert_near(run.value("y"), exp(-1.0), 1e-9);
    assert_near(run.value("z"), 1e-3 - 1e-12, 1e-9);
}

/// A rod of `n` cells with cold ends, started in its slowest mode.
pub fn rod(n: usize) -> String {
    let cell = |i: usize| if i == 0 || i > n { "0".into() } else { format!("x{i}") };
    let all = |each: &dyn Fn(usize) -> String, between| {
        (1..=n).map(each).collect::<Vec<_>>().join(between)
    };
    let flow =
        all(&|i| format!("x{i}' == k * ({} - 2 * x{i} + {})", cell(i - 1), cell(i + 1)), " & ");
    let start = all(&|i| format!("x{i} == {}", sin(PI * i as f64 / (n + 1) as f64)), " & ");
    let (names, sum) = (all(&cell, ", "), all(&cell, " + "));
    format!(
        "component rod: {names}, heat, const k\nat only | inv heat == {sum} | flow {flow}\ninitially {start} & k == 10"
    )
}

#[test]
fn a_large_sparse_system_follows_its_eigenvalue() {
    let n = 2000;
    let mut run = after(&rod(n), 5.0);
    let angle = PI / (n + 1) as f64;
    let decay = exp(-20.0 * (1.0 - cos(angle)) * 5.0);
    assert_near(run.value("x700"), decay * sin(700.0 * angle), 1e-12);
    assert_near(run.value("heat"), decay * cos(angle / 2.0) / sin(angle / 2.0), 1e-12);
}

#[test]
fn a_nonlinear_flow_honours_the_tolerance() {
    let logistic = ode("x", "x' == x * (1 - x)", "x == 0.01");
    let error = |tolerance: Option<f64>| {
        let mut run = start(&logistic);
        tolerance.into_iter().for_each(|tolerance| run.set_tolerance(tolerance).unwrap());
        (run.go(5.0).value("x") * (1.0 + 99.0 * exp(-5.0)) - 1.0).abs()
    };
    assert!(error(None) < 1e-7);
    assert!(error(Some(1e-12)) < 1e-11);
    assert!((1e-7..1e-2).contains(&error(Some(1e-3))));
}

#[test]
fn tiny_variables_stay_accurate_beside_large_ones() {
    let flow = "q' == -1e15 * q^2 & big' == -1e-3 * big & grown' == 1e-20 * cos(t) & t' == 1";
    let mut run =
        after(&ode("q, big, grown, t", flow, "q == 1e-15 & big == 1e9 & grown == 0 & t == 0"), 9.0);
    assert_near(run.value("q"), 1e-16, 1e-7);
    assert_near(run.value("grown"), 1e-20 * sin(9.0), 1e-6);
    assert_near(after(&ode("x", "x' == -x", "x == 1"), 200.0).value("x"), exp(-200.0), 1e-12);
}

/// Prothero and Robinson's problem. An explicit method would need 1e10 steps.
#[test]
fn a_stiff_nonlinear_flow_changes_method_by_itself() {
    let flow = "x' == -1e9 * (x^3 - (2 + sin(t))^3) + cos(t) & t' == 1";
    let mut run = start(&ode("x, t", flow, "x == 3 & t == 0"));
    for step in 1..=37 {
        assert_near(run.go(0.1).value("x"), 2.0 + sin(0.1 * f64::from(step)), 1e-6);
    }
}

/// The values at t = 40 are those of Hairer and Wanner's test set.
#[test]
fn robertsons_reaction_matches_the_literature() {
    let flow = "a' == -0.04*a + 1e4*b*c & b' == 0.04*a - 1e4*b*c - 3e7*b^2 & c' == 3e7*b^2";
    let mut run = after(&ode("a, b, c", flow, "a == 1 & b == 0 & c == 0"), 40.0);
    let got = ["a", "b", "c"].map(|name| run.value(name));
    assert_all_near(&got, &[0.715_827_068_7, 9.185_534_765e-6, 0.284_163_745_7], 1e-6);
    run.go(1e8);
    assert_near(run.value("a") + run.value("b") + run.value("c"), 1.0, 1e-9);
}

#[test]
fn a_narrow_pulse_is_not_stepped_over() {
    let sketch = ode("x, t", "x' == exp(-((t - 50) / 0.01)^2) & t' == 1", "x == 1 & t == 0");
    assert_near(after(&sketch, 100.0).value("x") - 1.0, 0.01 * PI.sqrt(), 1e-5);
}

#[test]
fn a_condition_inside_a_flow_is_an_event() {
    let sketch = "
        clock t; hybrid clock x, y, z;
        process P
        at a | inv x' == (t > 5 && t < 5.001 ? 1000 : 0) && y' == fmin(1, 3 - y) && z' == floor(t)";
    let mut run = after(sketch, 10.5);
    assert_near(run.value("x"), 1.0, 1e-9);
    assert_near(run.value("y"), 3.0 - exp(-8.5), 1e-11);
    assert_near(run.value("z"), 50.0, 1e-12);
}

#[test]
fn an_input_drives_the_flow_from_the_next_step_on() {
    let mut run = start(&ode("x, u", "x' == u - x", "x == 0 & u == 1"));
    run.go(1.0).set("u", -2.0).unwrap();
    assert_near(run.go(2.0).value("x"), -2.0 + (3.0 - exp(-1.0)) * exp(-2.0), 1e-13);
}

#[test]
fn a_blow_up_is_an_error_only_when_the_run_gets_there() {
    let mut run = start(&ode("x", "x' == x^2", "x == 1"));
    assert_near(run.go(0.99).value("x"), 100.0, 1e-5);
    assert_mentions(run.step(1.0).unwrap_err(), &["sketch.xml:2:", "x' == x^2", "blows up"]);
    assert_mentions(
        start(&ode("x", "x' == x", "x == 1")).step(1e4).unwrap_err(),
        &["beyond all bounds"],
    );
    let root = ode("x, y", "x' == -1 & y' == sqrt(x)", "x == 1 & y == 0");
    assert_mentions(start(&root).step(2.0).unwrap_err(), &["undefined"]);
}

#[test]
fn two_rates_for_one_variable_are_an_error() {
    let sketch = "clock x;\nprocess P\nat a | inv x' == 1\nprocess Q\nat a | inv x' == 2";
    assert_mentions(start(sketch).step(1.0).unwrap_err(), &["Q.a", "two rates, 1 and 2"]);
}

/// `dv/dx` is the bump itself, so the speed falls by its area.
#[test]
fn a_force_in_a_narrow_place_is_not_stepped_over() {
    let sketch = ode("x, v", "x' == v & v' == -0.5 * exp(-(x - 100)^2) * v", "x == 0 & v == 1");
    assert_near(after(&sketch, 300.0).value("v"), 1.0 - 0.5 * PI.sqrt(), 1e-6);
}

#[test]
fn two_tanks_come_level_under_a_square_root() {
    let sketch = ode("h, g", "h' == -sqrt(h - g) & g' == (h - g)^0.5", "h == 1 & g == 0");
    assert_near(after(&sketch, 5.0).value("h"), 0.5, 1e-6);
    let leaking = ode("h, g", "h' == -sqrt(h - g) - 1e-4 & g' == sqrt(h - g)", "h == 1 & g == 0");
    assert_mentions(start(&leaking).step(50.0).unwrap_err(), &["undefined"]);
}

#[test]
fn nonlinear_flows_of_every_size_follow_a_clock_whether_stiff_or_not() {
    for (size, rate) in
        [1, 2, 3, 4, 5, 8, 9].into_iter().flat_map(|size| [(size, 1.0), (size, 1e6)])
    {
        // Each variable is drawn to its own multiple of cos t, and starts there.
        let each = |phrase: &dyn Fn(u32) -> String, joint| {
            (1..=size).map(phrase).collect::<Vec<_>>().join(joint)
        };
        let flow = each(
            &|i| format!("x{i}' == -{rate} * (x{i} - {i} * cos(t)) * (1 + x1^2) - {i} * sin(t)"),
            " & ",
        );
        let (names, start) =
            (each(&|i| format!("x{i}"), ", "), each(&|i| format!("x{i} == {i}"), " & "));
        let mut run = after(
            &format!(
                "component c: t, {names}\nat a | flow t' == 1 & {flow}\ninitially t == 0 & {start}"
            ),
            1.0,
        );
        assert_near(run.value(&format!("x{size}")), f64::from(size) * libm::cos(1.0), 2e-7);
    }
}

#[test]
fn a_table_follows_its_inputs_and_clocks() {
    // x' = -g x + s t from zero, and from t = 1 on with another g.
    let solution = |x: f64, g: f64, s: f64, [from, to]: [f64; 2]| {
        let steady = |t: f64| s * (t - 1.0 / g) / g;
        steady(to) + (x - steady(from)) * libm::exp(-g * (to - from))
    };
    for size in [20, 33] {
        let each = |phrase: &dyn Fn(u32) -> String, joint| {
            (1..=size).map(phrase).collect::<Vec<_>>().join(joint)
        };
        let flow = each(&|i| format!("x{i}' == -g * x{i} + {i} * t"), " & ");
        let (names, start) =
            (each(&|i| format!("x{i}"), ", "), each(&|i| format!("x{i} == 0"), " & "));
        let mut run = after(
            &format!(
                "component c: t, g, {names}\nat a | flow t' == 1 & {flow}\ninitially t == 0 & g == 2 & {start}"
            ),
            1.0,
        );
        run.set("g", 5.0).unwrap();
        let wanted =
            solution(solution(0.0, 2.0, size.into(), [0.0, 1.0]), 5.0, size.into(), [1.0, 3.0]);
        assert_near(run.go(2.0).value(&format!("x{size}")), wanted, 1e-12);
    }
}
