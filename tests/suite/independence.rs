//! What one part of a model does is not changed, even in its last bit, by an unrelated part.

use fmu_packager::Simulation;

use crate::support::*;

/// An oscillator that counts its turns, beside a thermostat whose pace is `k`.
fn beside_a_thermostat(flow: &str, k: f64) -> String {
    format!(
        "component swing: x, v, n
        at a | flow x' == v & v' == {flow} & n' == 0
        at b | flow x' == v & v' == {flow} & n' == 0
        a -> b | guard x <= -0.5\nb -> a | guard x >= 0.5 | do n := n + 1
        component room: T, const k
        at on | inv T <= 22 | flow T' == k * (30 - T)
        at off | inv T >= 18 | flow T' == -k * T * T / 40
        on -> off | guard T >= 22\noff -> on | guard T <= 18
        component top: x, v, n, T
        bind room as r | T T | k {k}
        bind swing as s | x x | v v | n n
        initially loc(s) == a & loc(r) == on & x == 1 & v == 0 & n == 0 & T == 18"
    )
}

/// The times of the transitions of a process, and the number of all others.
fn times_of(process: &str, run: &mut Simulation) -> (Vec<f64>, usize) {
    let (own, others): (Vec<_>, Vec<_>) =
        run.transitions().into_iter().partition(|(_, text)| text.starts_with(process));
    (own.into_iter().map(|(time, _)| time).collect(), others.len())
}

#[test]
fn a_trajectory_has_the_same_bits_however_often_another_subsystem_switches() {
    for flow in ["-x", "(1 - x^2) * v - x", "-1000 * (v + x^3) - 2000 * (2 * n - 1)"] {
        let [calm, busy] = [0.001, 30.0].map(|k| {
            let mut run = start(&beside_a_thermostat(flow, k));
            let bits = |_| [run.go(0.5).value("x"), run.value("v")].map(f64::to_bits);
            (Vec::from_iter((0..20).map(bits)), times_of("s:", &mut run))
        });
        assert_eq!((&busy.0, &busy.1.0), (&calm.0, &calm.1.0), "{flow}");
        assert!(calm.1.1 == 0 && busy.1.1 > 500, "{} and {} switches", calm.1.1, busy.1.1);
    }
}

/// The times of the transitions of `P` and the sum of its draws; and the number of other transitions.
fn draws_beside(others: &str, seed: i32) -> ((Vec<f64>, f64), usize) {
    let mut run = start(&format!(
        "process P\nclock x; double total;\nat a | rate 2\nat b | inv x <= 1\nbranch fork
        a -> b | do x = 0, total += random(1)\na -> a\nb -> fork | guard x >= 0.25
        fork -> a | weight 3\nfork -> b | weight 1 | do x = 0\n{others}"
    ));
    run.set("fmu.seed", seed).unwrap();
    let (times, others) = times_of("P:", run.go(20.0));
    assert!(times.len() > 15);
    ((times, run.value("P.total")), others)
}

const IDLE: &str = "process Q\nat a";

#[test]
fn the_draws_of_a_process_are_the_same_when_another_is_added_after_it() {
    for seed in 0..5 {
        assert_eq!(draws_beside(IDLE, seed), draws_beside("", seed));
    }
}

#[test]
fn the_draws_of_a_process_are_the_same_whatever_an_unrelated_one_does() {
    for other in [
        "at a | rate 20\na -> a",
        "clock y; double d;\nat a | inv y <= 0.1\na -> a | do y = 0, d = random(1)",
        "hybrid clock h = 1;\nat a | inv h' == -h * h | rate 20\na -> a | do h = 1",
    ] {
        for seed in 0..5 {
            let (draws, others) = draws_beside(&format!("process Q\n{other}"), seed);
            assert_eq!(draws, draws_beside(IDLE, seed).0, "{other}");
            assert!(others > 200, "{other}");
        }
    }
}
