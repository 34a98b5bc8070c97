//! The verifier on random automata, against their region graphs and against simulated runs.

use std::collections::BTreeSet;

use automata_verify::{Trace, Verifier};
use fmu_packager::{Simulation, Step};
use fmu_tests::regions::{Case, State, UNIT};
use proptest::prelude::*;

use crate::support::*;

fn cases() -> impl Strategy<Value = Vec<u16>> {
    proptest::collection::vec(any::<u16>(), 400)
}

/// Whether some run has the trace's delays, and ends in its last state.
fn is_run(case: &Case, trace: &Trace) -> bool {
    let ticks = |time: f64| (time * UNIT as f64).round() as i64;
    let mut states = BTreeSet::from([case.start()]);
    for step in trace.steps() {
        let later = states.iter().filter_map(|it| case.wait(it, ticks(step.delay())));
        states = match step.transition() {
            Some(_) => later.flat_map(|it| case.moves(&it)).collect(),
            None => later.collect(),
        };
    }
    let value = |name| trace.values().iter().find(|it| it.0 == name).unwrap().1;
    states.contains(&State {
        locations: trace.locations().iter().map(|(_, at)| at[1..].parse().unwrap()).collect(),
        counter: value("n") as usize,
        ticks: ["x", "y", "z"].map(|clock| ticks(value(clock))),
    })
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn verdicts_are_those_of_the_region_graph_and_traces_are_runs(numbers in cases()) {
        let case = Case::new(&numbers);
        let (sketch, model) = (case.sketch(), model(&case.sketch()));
        for (query, holds) in case.regions().verdicts() {
            let verdict = Verifier::new().check(&model, &query);
            let verdict = verdict.unwrap_or_else(|error| panic!("{sketch}{query}\n{error}"));
            let is_about_cycles = !query.starts_with("E<>") && !query.starts_with("A[]");
            if verdict.holds().is_some() || !(case.is_tangled && is_about_cycles) {
                prop_assert_eq!(verdict.holds(), Some(holds), "\n{}{}", sketch, query);
            }
            if let Some(trace) = verdict.trace() {
                prop_assert!(is_run(&case, trace), "\n{sketch}{query}\n{trace}");
            }
        }
    }

    #[test]
    fn no_simulated_run_reaches_what_is_unreachable(numbers in cases()) {
        let case = Case::new(&numbers);
        let model = model_with(&case.sketch(), stochastic().reject_steps(true));
        let mut seen = BTreeSet::new();
        for seed in 0..8 {
            let mut run = Simulation::new(&model);
            run.set("fmu.seed", seed).unwrap();
            for size in [0.0, 50.0].repeat(20) {
                if !matches!(run.step(size), Ok(Step::Completed | Step::Rejected)) {
                    break;
                }
                let processes = 0..case.start().locations.len();
                let at = |it| format!("P{it}.l{} && ", run.value(&format!("P{it}.location")));
                let places: String = processes.map(at).collect();
                seen.insert(format!("E<> {places}n == {}", run.value("n")));
            }
        }
        for query in seen {
            let verdict = Verifier::new().check(&model, &query).unwrap();
            prop_assert_eq!(verdict.holds(), Some(true), "\n{}{}", case.sketch(), query);
        }
    }
}
