//! Flows with calls, conditions or defined variables get kernels, and are right with and without.

use automata_core::FastPath;
use fmu_packager::{Settings, Simulation};
use libm::{exp, sin};

use crate::support::*;

#[track_caller]
fn assert_solved(sketch: &str, time: f64, wanted: f64) {
    for (paths, has_kernels) in [(&[][..], true), (&[FastPath::Kernels], false)] {
        let model = model_with(sketch, Settings::new().without(paths));
        let location = &model.program().tables.template_of(0).locations[0];
        let kernels = location.smooth_flow.as_ref().and_then(|flow| flow.kernels);
        assert_eq!(kernels.is_some(), has_kernels, "{sketch}");
        assert_near(Simulation::new(&model).go(time).value("x"), wanted, 1e-6);
    }
}

fn uppaal(functions: &str, rate: &str) -> String {
    format!("clock t; hybrid clock x = 1;\n{functions}\nprocess P\nat a | inv x' == {rate}")
}

#[test]
fn a_flow_with_calls() {
    let square = "double square(double a) { return a * a; }";
    assert_solved(&uppaal(square, "-square(x)"), 3.0, 0.25);
    let cube = format!("{square} double cube(double a) {{ double s = square(a); return s * a; }}");
    assert_solved(&uppaal(&cube, "-cube(x)"), 4.0, 1.0 / 3.0);
}

#[test]
fn a_flow_with_conditions() {
    // It is 1 / (1 + t) until 1, and then decays from a half.
    let wanted = 0.5 * exp(-2.0);
    assert_solved(&uppaal("", "(x > 0.5 ? -x * x : -x)"), 3.0, wanted);
    assert_solved(&uppaal("", "(t < 1 ? -x * x : -x)"), 3.0, wanted);
    let loss = "double loss(double a) { if (a > 0.5) return a * a; else return a; }";
    assert_solved(&uppaal(loss, "-loss(x)"), 3.0, wanted);
}

#[test]
fn a_flow_with_defined_variables() {
    let sketch = "component c: x, y, z\nat a | inv z == y * x & y == x * x | flow x' == -z
        initially x == 1";
    assert_solved(sketch, 4.0, 1.0 / 3.0);
}

#[test]
fn stiff_flows_of_each_kind() {
    // The error from 1 + sin(t) starts at zero, and so stays there.
    let pull = "double pull(double e) { return -1e6 * (e + e * e * e); }";
    assert_solved(&uppaal(pull, "pull(x - 1 - sin(t)) + cos(t)"), 7.0, 1.0 + sin(7.0));
    let switched = "(t < 3 ? -1e6 : -1e5) * (x - 1 - sin(t)) + cos(t)";
    assert_solved(&uppaal("", switched), 7.0, 1.0 + sin(7.0));
    let defined = "component c: x, e, t
        at a | inv e == x - 1 - sin(t) | flow t' == 1 & x' == -1e6 * (e + e^3) + cos(t)
        initially x == 1 & t == 0";
    assert_solved(defined, 7.0, 1.0 + sin(7.0));
}
