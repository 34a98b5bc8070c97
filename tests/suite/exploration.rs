//! Exploring branches, against counts from combinatorics and against plain runs.

use std::collections::BTreeSet;

use fmu_cosim::{Branch, Exploration, Keep, Master, Options, Search, System};
use fmu_packager::Settings;
use fmu_tests::generate;
use proptest::prelude::*;

use crate::support::*;

/// Each firing moves the token to any of three places, its own too.
const LETTERS: &str = "net s=1 a b c
    sa: s -> a\nsb: s -> b\nsc: s -> c\naa: a -> a\nab: a -> b\nac: a -> c
    ba: b -> a\nbb: b -> b\nbc: b -> c\nca: c -> a\ncb: c -> b\ncc: c -> c";

const TICKER: &str = "process P\nclock x;\nat on | inv x <= 1\n";

fn alone(sketch: &str, settings: Settings) -> System {
    let mut system = System::new();
    system.add_model("part", &model_with(sketch, settings)).unwrap();
    system
}

fn letters() -> System {
    alone(LETTERS, Settings::new().period(1.0))
}

#[track_caller]
fn explore(system: &System, stop: f64, search: Search) -> Exploration {
    system.explore(stop, &search, &Options::new().step(0.5).threads(3), |_| {}).unwrap()
}

fn branches(found: &Exploration) -> Vec<Branch> {
    let mut all = Vec::new();
    found.for_each_branch(|branch| all.push(branch.clone())).unwrap();
    all
}

fn words(length: u32) -> impl Iterator<Item = String> {
    let letter = |number: u32, place| ['a', 'b', 'c'][(number / 3_u32.pow(place) % 3) as usize];
    (0..3_u32.pow(length))
        .map(move |number| (0..length).rev().map(|it| letter(number, it)).collect())
}

/// Each branch must be the run that its choices give without any fork.
#[track_caller]
fn assert_replays(system: &System, stop: f64, options: &Options) -> Exploration {
    let search = Search::new().keep(Keep::Rows);
    let found = system.explore(stop, &search, &options.clone().threads(3), |_| {}).unwrap();
    for branch in branches(&found) {
        match system.simulate(stop, &options.clone().choices(branch.choices().to_vec())) {
            Ok(run) => {
                assert_eq!(run.ending(), branch.ending());
                assert!(run.times().eq(branch.trajectory().times()));
                let kept = |name| branch.trajectory().values(name).unwrap();
                assert!(run.names().all(|name| run.values(name).unwrap().eq(kept(name))));
            }
            Err(error) => assert_eq!(Some(&*error.to_string()), branch.ending()),
        }
    }
    found
}

#[test]
fn constraints_keep_the_words_that_an_enumeration_keeps() {
    type Filter = fn(&str) -> bool;
    let search = Search::new;
    let cases: [(Search, Filter); 9] = [
        (search(), |_| true),
        (search().forbid("a a"), |word| !word.contains("aa")),
        (search().forbid("a a b").forbid("c, c"), |word| {
            !word.contains("aab") && !word.contains("cc")
        }),
        (search().forbid("a b* c"), |word| !word.replace('b', "").contains("ac")),
        (search().forbid("!a{3}"), |word| word.split('a').all(|run| run.len() < 3)),
        (search().prefix("a (b | c) .? a"), |word| {
            word.starts_with('a') && &word[1..2] != "a" && word[2..4].contains('a')
        }),
        (search().prefix("b{2,3} c").prefix("c"), |word| {
            ["bbc", "bbbc", "c"].iter().any(|it| word.starts_with(it))
        }),
        (search().prefix("a+ b"), |word| {
            word.starts_with('a') && !word.trim_start_matches('a').starts_with('c')
        }),
        (search().signal("late", "time > 3.5").forbid("late&b").prefix("!b & !c"), |word| {
            word.starts_with('a') && !word[3..].contains('b')
        }),
    ];
    for (search, is_kept) in cases {
        let found = explore(&letters(), 6.0, search.clone().keep(Keep::Choices));
        let word = |it: &Branch| {
            it.steps().iter().map(|step| &step.description()[1..]).collect::<String>()
        };
        let wanted: Vec<_> = words(6).filter(|word| is_kept(word)).collect();
        assert_eq!(Vec::from_iter(branches(&found).iter().map(word)), wanted, "{search:?}");
        assert_eq!(found.traces(), wanted.len() as u64);
    }
}

#[test]
fn queries_count_the_words_that_decide_them() {
    type Filter = fn(&str) -> bool;
    let cases: [(&str, bool, Filter); 7] = [
        ("A[] c == 0", false, |word| word.contains('c')),
        ("a + b + c + s == 1", true, |_| false),
        ("A<> c", false, |word| !word.contains('c')),
        ("E<> b && time > 3", true, |word| word[2..].contains('b')),
        ("E[] !a", true, |word| !word.contains('a')),
        ("E<> a && b", false, |_| false),
        ("a --> b", false, |word| word.rfind('a') > word.rfind('b')),
    ];
    let found =
        explore(&letters(), 4.0, cases.iter().fold(Search::new(), |all, case| all.query(case.0)));
    for (finding, (query, holds, decides)) in found.findings().iter().zip(cases) {
        let count = words(4).filter(|word| decides(word)).count() as u64;
        assert_eq!((finding.holds(), finding.branches()), (Some(holds), count), "{query}");
        assert_eq!(finding.examples().iter().map(Branch::count).sum::<u64>(), count);
    }
    let first = &found.findings()[0].examples()[0];
    assert_eq!((first.choices(), first.time(), first.count()), (&[2][..], Some(1.0), 27));
}

#[test]
fn a_net_has_a_letter_for_a_forced_firing_and_none_once_it_is_dead() {
    let net = alone("net s=1 a b c\nt: s -> a\nu: s -> c\nv: a -> b", Settings::new().period(1.0));
    assert_eq!(explore(&net, 9.0, Search::new().forbid("a b")).traces(), 1);
    assert_eq!(explore(&net, 9.0, Search::new().forbid("c c").forbid("b b")).traces(), 2);
}

#[test]
fn edges_bindings_receivers_and_branches_are_alternatives() {
    let tick = "on -> on | guard x >= 1 | do x = 0";
    let listener = "process R(const int[0,2] id)\nat a\na -> a | sync c? | do n += id\na -> a | sync c? | guard id > 0";
    let cases = [
        (format!("{TICKER}{tick}\n{tick}, n++"), 2),
        (format!("{TICKER}on -> on | select i : int[0,4] | guard x >= 1 && i != 2 | do x = 0, n += i"), 4),
        (format!("chan c;\n{TICKER}{tick} | sync c!\n{listener}"), 5),
        (format!("broadcast chan c;\n{TICKER}{tick} | sync c!\n{listener}"), 4),
        (
            format!(
                "{TICKER}branch f\nbranch g\nat never | inv n < 0\non -> f | guard x >= 1 | do x = 0
                f -> on | weight 9\nf -> on | weight 0\nf -> g\ng -> on | do n++\ng -> on\ng -> never"
            ),
            3,
        ),
        (format!("{}{tick}, n = id", TICKER.replace('P', "P(const int[0,2] id)")), 6),
    ];
    for (sketch, ways) in cases {
        for settings in [must(), stochastic()] {
            let found = assert_replays(
                &alone(&format!("int n;\n{sketch}"), settings),
                3.5,
                &Options::new().step(1.0),
            );
            assert_eq!((found.traces(), found.warnings()), (u64::pow(ways, 3), vec![]), "{sketch}");
        }
    }
}

#[test]
fn spaceex_transitions_that_are_due_together_are_alternatives() {
    let sketch = "component walk: t, x\nat on | flow t' == 1 & x' == -x
        on -> on | guard t >= 1 | do t := 0 & x := x + 1\non -> on | guard t >= 1 | do t := 0 & x := x - 1
        initially t == 0 & x == 0";
    let found = assert_replays(&alone(sketch, Settings::new()), 3.0, &Options::new());
    for (branch, number) in branches(&found).iter().zip(0..) {
        let kick = |age: i32| f64::from(1 - 2 * (number >> age & 1)) * libm::exp(-f64::from(age));
        assert_near(
            branch.trajectory().values("x").unwrap().last().unwrap(),
            (0..3).map(kick).sum(),
            1e-12,
        );
    }
    assert_eq!(found.traces(), 8);
}

#[test]
fn every_master_explores_and_interleave_adds_the_orders_of_the_parts() {
    let coin = format!(
        "int n;\n{TICKER}on -> on | select i : int[0,1] | guard x >= 1 | do x = 0, n = 2 * n + i"
    );
    let coins = system(&[("left", &coin), ("right", &coin)]);
    for (master, count) in [
        (Master::Fixed, 16),
        (Master::Rollback, 16),
        (Master::Predictable, 16),
        (Master::Interleave, 64),
    ] {
        let found = assert_replays(&coins, 2.5, &Options::new().master(master).step(0.7));
        let last = |it: &Branch| {
            ["left.n", "right.n"].map(|n| it.trajectory().values(n).unwrap().last().unwrap() as i32)
        };
        assert_eq!(
            (found.traces(), BTreeSet::from_iter(branches(&found).iter().map(last)).len()),
            (count, 16)
        );
    }
}

#[test]
fn locks_and_errors_end_only_their_own_branch() {
    let sketch = format!(
        "int[0,1] n;\n{TICKER}at stuck | inv x <= 1.5\non -> stuck | guard x >= 1
        on -> on | guard x >= 1 | do x = 0, n++\non -> on | guard x >= 1 | do x = 0"
    );
    let system = alone(&sketch, Settings::new());
    let found = assert_replays(&system, 2.9, &Options::new());
    assert_eq!([found.traces(), found.locked(), found.failed()], [3, 3, 1]);
    assert_mentions(found.unfinished()[2].ending().unwrap(), &["outside the range"]);
    let found = explore(&system, 2.9, Search::new().query("n < 2").query("!P.stuck"));
    assert_eq!(Vec::from_iter(found.findings().iter().map(|it| it.holds())), [None, Some(false)]);
}

#[test]
fn a_drawn_delay_is_said_not_to_be_explored() {
    let found =
        explore(&alone("process P\nat a | rate 1e-9\na -> a", Settings::new()), 1.0, Search::new());
    assert_mentions(&found.warnings()[0], &["part draws delays"]);
}

#[test]
fn choices_without_end_are_stopped() {
    let dice = alone("process P\nat a | urgent\na -> a\na -> a", Settings::new());
    let error = dice.explore(1.0, &Search::new().max_branches(300), &Options::new(), |_| {});
    assert_mentions(error.unwrap_err(), &["more than 300 branches"]);
}

#[test]
fn a_bad_search_is_refused() {
    let deep = "(".repeat(9999);
    let cases = [
        (Search::new().forbid("a (b"), "not complete"),
        (Search::new().forbid("a ) b"), "cannot go on"),
        (Search::new().prefix(""), "not complete"),
        (Search::new().forbid("a*"), "drops every trace"),
        (Search::new().forbid("a{3,2}"), "from 3 to 2"),
        (Search::new().forbid("(a{999}){99999999999}"), "too large"),
        (Search::new().forbid(deep), "too large"),
        (Search::new().forbid("d"), "`d` is no signal"),
        (Search::new().signal("x", "a").signal("x", "b"), "two signals"),
        (Search::new().query("Pr[<=1](<> a)"), "statistical"),
        (Search::new().query("A[] 1 / a > 0"), "division by zero"),
    ];
    for (search, message) in cases {
        assert_mentions(
            letters().explore(2.0, &search, &Options::new(), |_| {}).unwrap_err(),
            &[message],
        );
    }
}

#[test]
fn threads_and_shards_change_nothing() {
    let search = Search::new().forbid("a b a").query("A[] !c").query("b --> a");
    let run = |search: &Search, threads| {
        letters().explore(6.0, search, &Options::new().step(1.0).threads(threads), |_| {}).unwrap()
    };
    let whole = run(&search, 1).to_json();
    assert_eq!(run(&search, 7).to_json(), whole);
    for count in [2, 5, 50] {
        let shards = (1..=count).map(|index| run(&search.clone().shard(index, count), 2));
        assert_eq!(Exploration::merge(shards.collect()).unwrap().to_json(), whole);
    }
}

#[test]
fn under_must_an_output_hides_no_transition_that_ties_with_it() {
    let sketch = "component c: x, v, label OUT_ok
        at a | inv x <= 1 | flow x' == 1 & v' == 0\nat b\nat c
        a -> c | guard x >= 1 | do v := 1\na -> b | label OUT_ok | guard x >= 1
        initially x == 0 & v == 0 & loc(c) == a";
    let found = assert_replays(&alone(sketch, must()), 2.0, &Options::new().step(0.5));
    let last = |it: &Branch, name| it.trajectory().values(name).unwrap().last().unwrap();
    let ends = Vec::from_iter(branches(&found).iter().map(|it| [last(it, "ok"), last(it, "v")]));
    assert_eq!(ends, [[1.0, 0.0], [0.0, 1.0]]);
}

#[test]
fn a_place_is_a_signal_even_if_its_name_is_a_value() {
    for (name, spelling) in [("1", "_1"), ("true", "_true"), ("time", "model.time")] {
        let net = alone(
            &format!("net s=1 {name} b\nt: s -> {name}\nu: s -> b"),
            Settings::new().period(1.0),
        );
        let found =
            explore(&net, 2.0, Search::new().forbid(name).query(format!("A[] {spelling} == 0")));
        assert_eq!(
            (found.traces(), found.dropped(), found.findings()[0].holds()),
            (1, 1, Some(true))
        );
        assert!(
            letters().explore(1.0, &Search::new().forbid(name), &Options::new(), |_| {}).is_err()
        );
    }
}

#[test]
fn what_is_not_explored_is_pointed_out() {
    let warnings = |system: &System, master| {
        let search = Search::new().query("A[] true");
        system
            .explore(2.0, &search, &Options::new().master(master), |_| {})
            .unwrap()
            .warnings()
            .concat()
    };
    assert_mentions(warnings(&letters(), Master::Fixed), &["only the communication points"]);
    let range = "component c: v\nat a | flow v' == 0\ninitially 0 <= v & v <= 2";
    assert_mentions(warnings(&alone(range, must()), Master::Rollback), &["midpoint"]);
    let due = "process P\nclock x;\nat a | inv x <= 1\nat b\na -> b | guard x >= 1";
    let sender = format!("broadcast chan go;\n{due} | sync go!");
    let pair = system(&[
        ("one", &sender),
        ("two", &format!("broadcast chan go;\n{due}\na -> b | sync go?")),
    ]);
    assert_mentions(warnings(&pair, Master::Rollback), &["one always goes first"]);
    assert_eq!(warnings(&pair, Master::Interleave), "");
}

#[test]
fn the_limit_on_one_run_is_the_same_for_any_number_of_threads() {
    let comb = alone("net s=1 end\nstop: s -> end\non: s -> s", Settings::new().period(1.0));
    for threads in [1, 3] {
        let options = Options::new().step(1e5).threads(threads);
        let error = comb.explore(20_010.0, &Search::new(), &options, |_| {}).unwrap_err();
        assert_mentions(error, &["more than 20000 choices", "t = 20001"]);
    }
}

#[test]
fn the_branches_of_an_edge_are_told_apart() {
    let sketch =
        "process P\nat a | urgent\nat b\nbranch f\na -> f\nf -> b | weight 1\nf -> b | weight 3";
    let found = explore(&alone(sketch, stochastic()), 1.0, Search::new().keep(Keep::Choices));
    let texts =
        Vec::from_iter(branches(&found).iter().map(|it| it.steps()[0].description().to_owned()));
    assert_eq!(texts, ["P: a -> b, branch 1", "P: a -> b, branch 2"]);
}

proptest! {
    #![proptest_config(seeded(60))]

    /// Under `must`, the first alternative is always the one that a plain run takes.
    #[test]
    fn generated_models_replay(numbers in prop::collection::vec(any::<u16>(), 900), is_must: bool) {
        let system = alone(&generate::timed_sketch(&numbers), if is_must { must() } else { stochastic() });
        let options = Options::new().step(0.5);
        let fits = |&stop: &f64| system.explore(stop, &Search::new().max_branches(150), &options, |_| {}).is_ok();
        if let Some(stop) = [3.0, 1.5, 0.5].into_iter().find(fits) {
            let first = branches(&assert_replays(&system, stop, &options)).remove(0);
            if let (true, Ok(plain)) = (is_must, system.simulate(stop, &options)) {
                let kept = |name| first.trajectory().values(name).unwrap();
                for name in plain.names() {
                    assert_all_near(&Vec::from_iter(plain.values(name).unwrap()), &Vec::from_iter(kept(name)), 1e-12);
                }
            }
        }
    }
}
