//! The fuzz targets on their seeds, and on what they once failed on.

use fmu_tests::fuzz;

use crate::support::*;

type Target = fn(&[u8]);

#[test]
fn every_real_state_is_accepted() {
    (0..48).for_each(|choice| fuzz::saved_state(&[choice]));
}

#[test]
fn no_edited_state_panics() {
    for edit in 0..30_000_u32 {
        let [choice, low, high, byte] = edit.wrapping_mul(2_654_435_761).to_le_bytes();
        fuzz::saved_state(&[choice, low, high, 2, byte]);
    }
}

#[test]
fn the_seeds_are_handled() {
    let targets: [(_, Target); 7] = [
        ("claim_text", fuzz::claim_text),
        ("model_file", fuzz::model_file),
        ("query_text", fuzz::query_text),
        ("system_file", fuzz::system_file),
        ("settings_file", fuzz::settings_file),
        ("spaceex_texts", fuzz::spaceex_texts),
        ("uppaal_texts", fuzz::uppaal_texts),
    ];
    for (name, target) in targets {
        let seeds = std::fs::read_dir(format!("../fuzz/seeds/{name}")).unwrap();
        let tried = seeds.map(|seed| target(&std::fs::read(seed.unwrap().path()).unwrap()));
        assert!(tried.count() > 0, "{name}");
    }
}

#[test]
fn an_enormous_coefficient_does_not_stall_the_exponential() {
    let mut run = start(
        "component c: x, y\nat a | flow x' == -1e150 * (x - y) & y' == 1\ninitially x == 0 & y == 1",
    );
    assert_mentions(run.step(1.0).unwrap_err(), &["grows beyond all bounds"]);
}

#[test]
fn the_sine_of_a_runaway_clock_does_not_stall_a_race() {
    for (start_value, rate) in [("1e30", "1"), ("0.0", "1e9")] {
        let mut run = start(&format!(
            "hybrid clock y = {start_value};\nprocess P\nclock x;\nat a | inv x <= 2 && y' == {rate}\nat b\n\
             a -> b | guard sin(y) > 0.9\na -> b"
        ));
        assert!(run.max_step().unwrap() <= 2.0);
    }
}

#[test]
fn a_flow_that_would_take_days_to_follow_is_an_error() {
    for flow in ["x' == 1e12 * v & v' == -1e12 * x", "x' == 1e12 * sin(v) & v' == -1e12 * x"] {
        let model = format!("component c: x, v\nat a | flow {flow}\ninitially x == 0 & v == 1");
        assert_mentions(start(&model).step(1.0).unwrap_err(), &["too fast", "shorter steps"]);
        start(&model).step(1e-9).unwrap();
    }
}
