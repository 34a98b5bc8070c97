//! Models within the documented limits that are wide or deep in one respect.

use std::thread;

use fmu_packager::{LogKind, Simulation};

use crate::support::*;

/// The 8192 ways in which 13 receivers can choose their edges each give another `total`.
fn broadcast(wanted: i32) -> String {
    format!(
        "broadcast chan all; int total;
        process Sender\nat a\nat b | inv total == {wanted}\na -> b | sync all!
        process Receiver(const int[0,12] id)\nat a\nat b
        a -> b | sync all?\na -> b | sync all? | do total += 1 << id"
    )
}

#[test]
fn a_broadcast_finds_the_one_combination_of_edges_that_fits() {
    for (wanted, settings) in [(8191, must()), (5461, must()), (8191, stochastic())] {
        let mut run = start_with(&broadcast(wanted), settings);
        assert_eq!(
            [run.go(1.0).value("Sender.location"), run.value("total")],
            [1.0, wanted.into()]
        );
    }
}

#[test]
fn a_broadcast_does_not_exist_if_no_combination_fits() {
    assert_eq!(start_with(&broadcast(8192), must()).go(1.0).transitions(), []);
}

#[test]
fn each_of_forty_receivers_finds_the_edge_that_its_own_invariant_allows() {
    let sketch = "broadcast chan all; int total;
        process Sender\nat a\nat b\na -> b | sync all!
        process Receiver(const int[0,39] id)\nint own;\nat a\nat b | inv own == 2
        a -> b | select e : int[0,2] | sync all? | do own = e, total += e";
    for settings in [must(), stochastic()] {
        assert_eq!(start_with(sketch, settings).go(1.0).value("total"), 80.0);
    }
}

#[test]
fn a_long_chain_of_conditions_in_a_flow_settles() {
    // Each variable starts to rise because the one before it does, all at one instant.
    let clocks: String = (1..=12).map(|n| format!(", x{n}")).collect();
    let flows: String =
        (1..=12).rev().map(|n| format!("x{n}' == (x{} > 0 ? {n} : 0) && ", n - 1)).collect();
    for wait in [0.0, 1.0] {
        let sketch = format!(
            "hybrid clock x0 = 0 - {wait:?}{clocks};\nprocess P\nat a | inv {flows}x0' == 1"
        );
        let mut run = after(&sketch, wait + 2.0);
        (1..=12).for_each(|n| assert_near(run.value(&format!("x{n}")), f64::from(2 * n), 1e-12));
        assert_eq!(run.warnings(), [""; 0]);
    }
}

#[test]
fn deeply_nested_calls_run_on_a_small_stack() {
    let conditions = "if (n >= 0) ".repeat(240);
    let function = |n: usize| format!("void f{}() {{ n++; {conditions} f{n}(); }}\n", n + 1);
    let functions: String = (0..62).map(function).collect();
    let model = model(&format!(
        "int n; void f0() {{ n++; }}\n{functions}process P\nat a\nat b\na -> b | do f62()"
    ));
    let calls = thread::scope(|scope| {
        let small = thread::Builder::new().stack_size(128 << 10);
        let run = small.spawn_scoped(scope, || Simulation::new(&model).go(1.0).value("n"));
        run.unwrap().join().unwrap()
    });
    assert_eq!(calls, 63.0);
}

#[test]
fn sixteen_automata_with_guardless_labels_settle_each_by_itself() {
    const DIALS: usize = 16;
    const POSITIONS: usize = 6;
    fn each(count: usize, text: impl Fn(usize) -> String) -> String {
        (0..count).map(text).collect()
    }
    let labels = |dial: &str| each(POSITIONS, |to| format!(", label to{to}{dial}"));
    let mut sketch = format!("component dial: local c{}\n", labels(""));
    sketch += &each(POSITIONS, |at| format!("at p{at} | flow c' == 1\n"));
    sketch +=
        &each(POSITIONS, |from| each(POSITIONS, |to| format!("p{from} -> p{to} | label to{to}\n")));
    sketch += &format!("component top: {}\n", each(DIALS, |dial| labels(&format!("_{dial}"))));
    for dial in 0..DIALS {
        let maps = each(POSITIONS, |to| format!(" | to{to} to{to}_{dial}"));
        sketch += &format!("bind dial as d{dial}{maps}\n");
    }
    sketch += "initially ";
    sketch += &each(DIALS, |dial| format!("d{dial}.c == 0 & loc(d{dial}) == p0 & "));
    let mut run = after(sketch.trim_end_matches(" & "), 1.0);

    (0..DIALS).for_each(|dial| assert_eq!(run.value(&format!("d{dial}.c")), 1.0));
    let (warnings, transitions): (Vec<_>, Vec<_>) =
        run.drain_log().partition(|entry| entry.kind() == LogKind::Warning);
    assert_eq!(warnings.len(), DIALS);
    assert!(transitions.iter().all(|entry| entry.time() == 0.0));
    // A dial closes a cycle within as many turns as it has positions, and each cycle costs an edge.
    // Their product has 6^16 configurations.
    let most = DIALS * POSITIONS * POSITIONS.pow(2);
    assert!((DIALS..=most).contains(&transitions.len()), "{}", transitions.len());
}

#[test]
fn loops_among_three_locations_are_not_searched_as_a_product() {
    let sketch = "process P(const int[1,6] id)\nat a\nat b\nat c
        a -> b\na -> c\nb -> a\nb -> c\nc -> a\nc -> b";
    let transitions = start_with(sketch, must()).go(1.0).transitions().len();
    // As for the dials: processes, times locations, times edges.
    assert!((6..=6 * 3 * 6).contains(&transitions), "{transitions}");
}
