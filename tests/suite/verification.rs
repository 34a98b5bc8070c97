//! The verifier on small models whose answers follow from UPPAAL's manual.

use automata_verify::{Ending, Verdict, Verifier, VerifyError, own_queries};
use fmu_packager::Settings;

use crate::support::*;

#[track_caller]
fn verdict(sketch: &str, query: &str) -> Verdict {
    Verifier::new().check(&model(sketch), query).unwrap()
}

#[track_caller]
fn assert_verdicts(sketch: &str, wanted: &[(&str, bool)]) {
    for &(query, holds) in wanted {
        assert_eq!(verdict(sketch, query).holds(), Some(holds), "{query}");
    }
}

#[track_caller]
fn failure(sketch: &str, query: &str) -> VerifyError {
    Verifier::new().check(&model(sketch), query).unwrap_err()
}

#[test]
fn fischer_is_correct_just_if_the_wait_outlasts_the_write() {
    for (write, wait) in [(2, 2), (2, 1), (10, 11), (11, 10)] {
        let settings = Settings::new().set("WRITE", write).set("WAIT", wait);
        let model = fmu_packager::load_with("../examples/fischer/fischer.xml", &settings).unwrap();
        let holds = |query| Verifier::new().check(&model, query).unwrap().holds().unwrap();
        assert_eq!(
            Vec::from_iter(own_queries(&model).into_iter().map(holds)),
            [wait >= write, true, true]
        );
    }
}

#[test]
fn a_trace_has_the_earliest_delays_that_fit_all_later_guards() {
    let sketch = "clock x, y; int n;\nprocess P\nat a\nat b | inv y <= 2\nat c
        a -> b | do y = 0, n = 4\nb -> c | guard x >= 7";
    let found = verdict(sketch, "E<> P.c && y > 3");
    let trace = found.trace().unwrap();
    let times = Vec::from_iter(trace.steps().iter().map(|it| it.time()));
    assert_eq!(times[..2], [5.0, 7.0]);
    assert!(times[2] > 8.0 && times[2] < 9.0 && trace.steps()[2].transition().is_none());
    assert_eq!(trace.steps()[0].changes(), [("n".into(), 4.0)]);
    assert_mentions(trace, &["P: a -> b  {n = 4}", "It ends in: P.c"]);
}

#[test]
fn a_maximal_run_waits_for_ever_or_is_stuck_or_repeats() {
    let ending = |lines: &str| {
        let found = verdict(&format!("process P\nclock x;\n{lines}\nat goal"), "A<> P.goal");
        (found.trace().map(|it| it.ending()), found.remarks().len())
    };
    assert_eq!(ending("at a\na -> goal"), (Some(Ending::Waits), 0));
    assert_eq!(ending("at a | inv x <= 2\na -> goal"), (None, 0));
    assert_eq!(ending("at a | inv x <= 2\na -> goal | guard x < 2"), (Some(Ending::Deadlock), 0));
    let looping = "at a | inv x <= 2\na -> goal\na -> a | guard x >= 1 | do x = 0";
    assert!(matches!(ending(looping), (Some(Ending::Repeats { .. }), 0)));
    assert!(matches!(
        ending("at a | inv x <= 2\na -> goal\na -> a"),
        (Some(Ending::Repeats { .. }), 1)
    ));
}

#[test]
fn a_cycle_that_a_clock_ends_is_no_infinite_run() {
    let sketch = "process P\nclock x, total;\nat a | inv x <= 1 && total <= 40\nat goal
        a -> a | guard x == 1 | do x = 0\na -> goal | guard total >= 40";
    assert_verdicts(sketch, &[("A<> P.goal", true), ("E[] P.total <= 40", false)]);
}

#[test]
fn a_repeating_trace_is_short() {
    let sketch = "int[0,200] n;\nprocess P\nat a | urgent\na -> a | do n = (n + 1) % 200\na -> a | guard n == 2 | do n = 0";
    assert_eq!(verdict(sketch, "E[] true").trace().unwrap().steps().len(), 3);
}

#[test]
fn priorities_hold_only_while_the_higher_transition_is_possible() {
    let processes = "clock x, then;\nprocess Low\nat a\nat b\na -> b | do then = 0
        process High\nat a\na -> a | guard x >= 2 && x < 5\nsystem Low < High;";
    let at = |time| format!("E<> Low.b && then == 0 && x == {time}");
    assert_verdicts(processes, &[(&at(1), true), (&at(2), false), (&at(4), false), (&at(5), true)]);
    let channels = "broadcast chan low, high; chan priority low < high;
        process P\nat a\nat b\nat c\na -> b | sync low!\na -> c | sync high!";
    assert_verdicts(channels, &[("E<> P.b", false), ("E<> P.c", true)]);
}

#[test]
fn clocks_and_bounds_can_be_computed() {
    let sketch = "clock timers[2]; int[0,60] limit = 1; int[0,1] turn;
        void restart(clock &timer) { timer = 0; }
        process P\nclock all;\nat a | inv timers[turn] <= limit\nat done
        a -> a | guard timers[turn] == limit && limit < 60 | do turn = 1 - turn, restart(timers[turn]), limit++
        a -> done | guard timers[turn] == 60";
    // The sum of 1 to 60.
    assert_verdicts(
        sketch,
        &[("E<> P.done && P.all < 1830", false), ("E<> P.done && P.all == 1830", true)],
    );
    assert_verdicts(sketch, &[("A[] P.a imply time <= 1830", true)]);
}

#[test]
fn every_binding_and_every_branch_with_a_weight_is_taken() {
    let sketch = "int n;\nprocess P\nat a\nbranch fork\nat rare\nat never\nat often
        a -> fork | select i : int[3,5] | do n = i
        fork -> rare | weight 1\nfork -> never | weight 0\nfork -> often | weight 1000000";
    assert_verdicts(
        sketch,
        &[("E<> P.rare && n == 5", true), ("E<> P.never", false), ("E<> n == 6", false)],
    );
}

#[test]
fn doubles_and_costs_that_decide_nothing_are_left_out() {
    let sketch = "double sum; hybrid clock cost;
        process P\nclock x;\nat a | inv x <= 1 && cost' == 2.5\na -> a | guard x == 1 | do x = 0, sum += 0.1";
    assert_verdicts(sketch, &[("A[] not deadlock", true)]);
}

#[test]
fn a_model_is_closed() {
    let found = verdict("chan go;\nprocess P\nat a\nat b\na -> b | sync go?", "E<> P.b");
    assert_eq!(found.holds(), Some(false));
    assert_mentions(&found.remarks()[0], &["closed", "go"]);
}

#[test]
fn an_output_that_waits_for_a_receiver_is_pointed_out() {
    let found = verdict("chan OUT_a;\nprocess P\nat a\nat b\na -> b | sync OUT_a!", "E<> P.b");
    assert_eq!(found.holds(), Some(false));
    assert_mentions(&found.remarks()[0], &["unlike in its FMU", "OUT_a"]);
}

#[test]
fn where_an_export_picks_from_a_set_only_a_run_that_is_found_decides() {
    let sketch = "component c: x, n\nat a | flow x' == 1 & n' == 0\na -> a | do n := [0, 4]\ninitially x == 0 & n == 0";
    assert_eq!(verdict(sketch, "A[] n <= 2").holds(), None);
    assert_verdicts(sketch, &[("A[] n <= 1", false), ("E<> n == 2", true)]);
}

#[test]
fn a_faulty_invariant_at_the_start_is_an_error() {
    let error = failure("int i; clock x;\nprocess P\nat a | inv x <= 5 / i", "A[] true");
    assert_mentions(error, &["sketch.xml:", "zero"]);
}

#[test]
fn a_stopwatch_behind_a_hybrid_parameter_is_refused() {
    let sketch =
        "clock x;\nprocess P(hybrid clock &h)\nat a | inv h' == 0\nsystem: Z = P(x);\nsystem Z;";
    assert_mentions(failure(sketch, "A[] true"), &["the stopwatch `h`"]);
    assert_verdicts(&format!("hybrid {sketch}"), &[("A[] true", true)]);
}

#[test]
fn a_long_trace_is_displayed_without_its_middle() {
    let found = verdict("int n;\nprocess P\nat a\na -> a | do n++", "E<> n == 1000");
    assert_eq!(found.trace().unwrap().steps().len(), 1000);
    assert_mentions(
        found.trace().unwrap(),
        &["{n = 100}\n  ... and 800 more steps\n", "{n = 901}"],
    );
}

#[test]
fn successors_that_wait_count_towards_the_memory() {
    let wide =
        model("int32_t n;\nprocess P\nat a | urgent\na -> a | select i : int[1,1000] | do n++");
    let found = Verifier::new().max_megabytes(1).check(&wide, "A<> n < 0").unwrap();
    // Each state has 1000 of them, and each of those has more than 16 bytes.
    assert!(found.holds().is_none() && found.states() < (1 << 20) / 16_000);
}

#[test]
fn timed_models_of_spaceex_and_nets_are_verified_too() {
    let lamp = "component lamp: x, n
        at off | inv x <= 3 | flow x' == 1 & n' == 0\nat on | inv x <= 1 | flow x' == 1
        off -> on | guard x >= 2 & n <= 2 | do x := 0 & n := n + 1\non -> off | guard x >= 1 | do x := 0
        initially x == 0 & n == 0 & loc(lamp) == off";
    assert_verdicts(
        lamp,
        &[
            ("E<> n == 3 && time < 8", false),
            ("E<> n == 3 && time == 8", true),
            ("A[] n <= 3", true),
        ],
    );
    let forks = "net left=1 right=1 a b
        t: left -> a\nu: right -> b\nv: a right -> left right\nw: b left -> left right";
    assert_verdicts(
        forks,
        &[
            ("A[] deadlock imply a + b == 2", true),
            ("E<> deadlock", true),
            ("A[] left + a == 1", true),
        ],
    );
}

#[test]
fn what_zones_cannot_decide_is_refused_by_name() {
    for (lines, name) in [
        ("at a | inv x' == -x", "the ODE of `x`"),
        ("at a | inv x' == 0", "the stopwatch `x`"),
        ("at a\na -> a | guard d > 1 | do d += 1", "the double `d`"),
        ("at a\na -> a | guard x > 1.5", "the double 1.5"),
        ("at a\na -> a | do n = fint(random(3))", "a random function"),
        ("at a\na -> a | guard x * x > 2", "the clock `x` in arithmetic"),
        ("at a\na -> a | guard x + y > 2 | do y = 0", "a sum of clocks"),
        ("at a\na -> a | guard x > 2000000000", "the bound"),
    ] {
        let error =
            failure(&format!("clock x, y; double d; int n;\nprocess P\n{lines}"), "A[] true");
        assert_mentions(&error, &["zones cannot decide", name, "sketch.xml:"]);
        assert_mentions(error.hint(), &["`smc`"]);
    }
}

#[test]
fn a_faulty_query_is_refused() {
    for (query, words) in [
        ("Pr[<=1](<> P.a)", "no query that can be verified"),
        ("P.a", "no query that can be verified"),
        ("A[]", "a condition is missing"),
        ("E<> P.b", "has no `b`"),
        ("A<> deadlock", "`deadlock`"),
        ("A[] P.a under Safe", "strategies"),
    ] {
        assert_mentions(failure("process P\nat a", query), &[words]);
    }
}

#[test]
fn an_error_of_the_model_comes_with_its_run_unless_no_run_has_it() {
    let sketch = |limit| {
        format!(
            "int[0,2] n; clock x, all;\nprocess P\nat a | inv all <= {limit}\na -> a | guard x >= 5 | do x = 0, n++"
        )
    };
    let VerifyError::Fault { problem, trace, .. } = failure(&sketch(15), "A[] true") else {
        panic!()
    };
    assert_mentions(problem, &["sketch.xml:", "3"]);
    assert_eq!(
        Vec::from_iter(trace.unwrap().steps().iter().map(|it| it.time())),
        [5.0, 10.0, 15.0]
    );
    assert_verdicts(&sketch(14), &[("A[] true", true)]);
}

#[test]
fn past_a_limit_the_answer_is_unknown() {
    let counter = model("int32_t n;\nprocess P\nat a | urgent\na -> a | do n++");
    for (verifier, limit) in [
        (Verifier::new().max_states(999), "999 states"),
        (Verifier::new().max_megabytes(1), "1 MB"),
    ] {
        for query in ["A[] n >= 0", "E<> n < 0", "A<> n < 0", "E[] n >= 0", "n == 0 --> n < 0"] {
            let mut most = 0;
            let found =
                verifier.check_with_progress(&counter, query, |states| most = states).unwrap();
            assert!(found.holds().is_none() && found.trace().is_none() && most > 500);
            assert_mentions(found.remarks().last().unwrap(), &[limit]);
        }
    }
}
