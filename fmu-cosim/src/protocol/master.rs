//! The master's automaton. Only a completed step takes time.

use super::document::Template;
use super::outline::Outline;
use crate::Master;

const BEGUN: &str = "Begun";
const EXCHANGING: &str = "Exchanging";
const PASSING: &str = "Passing";
const ASKING: &str = "Asking";
const LISTENING: &str = "Listening";
const SAVING: &str = "Saving";
pub(super) const STEPPING: &str = "Stepping";
const WAITING: &str = "Waiting";
pub(super) const RESTORING: &str = "Restoring";
const COMPLETED: &str = "Completed";

/// The phases stand below each other, this far apart, and their calls to the right.
const ROW: i32 = 170;
const CALLS: i32 = 400;

pub(super) fn template(outline: &Outline) -> Template {
    let mut it = Template::default();
    (it.name, it.declarations) = ("Master".into(), "clock x;".into());
    it.location(BEGUN, [0, 0], [18, -26], "urgent");
    it.edge([BEGUN, EXCHANGING], &[], [8, 60]).update("wire = next_wire()");

    let mut y = ROW;
    phase(&mut it, [EXCHANGING, PASSING], y, ["wire < WIRES", "get[SOURCE[wire]]!"]);
    answer(
        &mut it,
        [PASSING, EXCHANGING],
        y,
        ["set[TARGET[wire]]!", "passed[wire] = true, wire = next_wire()"],
    );
    let (mut latest, mut is_done) = (EXCHANGING, "all_passed()");
    let mut go_on = |it: &mut Template, next, turn: &str, next_is_done| {
        it.edge([latest, next], &[], [8, y + 95]).guard(is_done).update(&format!("turn = {turn}"));
        (latest, is_done, y) = (next, next_is_done, y + ROW);
        y
    };
    if outline.master == Master::Predictable {
        let y = go_on(&mut it, ASKING, "SAVED", "turn == ASKED");
        phase(&mut it, [ASKING, LISTENING], y, ["turn < ASKED", "ask[turn]!"]);
        answer(&mut it, [LISTENING, ASKING], y, ["tell[turn]?", "h = offer, turn++"]);
    }
    if outline.master != Master::Fixed {
        let y = go_on(&mut it, SAVING, "0", "turn == SAVED");
        it.location(SAVING, [0, y], [-70, -8], "urgent");
        it.edge([SAVING; 2], &[[110, y - 30], [110, y + 30]], [120, y - 26])
            .guard("turn < SAVED")
            .sync("save[turn]!")
            .update("turn++");
    }
    let y = go_on(&mut it, STEPPING, "0", "");
    phase(&mut it, [STEPPING, WAITING], y, ["turn < PARTS", "step[turn]!"]);
    answer(&mut it, [WAITING, STEPPING], y, ["accept[turn]?", "turn++"]);
    if outline.master != Master::Fixed {
        let low = y + ROW;
        it.location(RESTORING, [CALLS, low], [-30, 18], "urgent");
        it.edge([WAITING, RESTORING], &[], [CALLS + 8, y + 65])
            .sync("reject[turn]?")
            .update("h = offer");
        it.edge(
            [RESTORING; 2],
            &[[CALLS + 110, low - 30], [CALLS + 110, low + 30]],
            [CALLS + 120, low - 26],
        )
        .guard("turn > 0")
        .sync("restore[turn]!")
        .update("turn--");
        it.edge([RESTORING, STEPPING], &[[70, low]], [170, low - 40])
            .guard("turn == 0")
            .sync("restore[turn]!");
    }

    let low = y + ROW + 110;
    it.location(COMPLETED, [0, low], [20, -8], "x <= h");
    it.edge([STEPPING, COMPLETED], &[], [8, low - 75])
        .guard("turn == PARTS && all_in_step()")
        .update("x = 0");
    it.edge([COMPLETED, BEGUN], &[[-170, low], [-170, 0]], [-162, low - 60])
        .guard("x >= h")
        .sync("finish!")
        .update("begin_step()");
    it
}

/// A location from which the master makes calls, and the one in which it waits for each to return.
fn phase(
    it: &mut Template,
    [calling, waiting]: [&'static str; 2],
    y: i32,
    [guard, call]: [&str; 2],
) {
    it.location(calling, [0, y], [-100, -8], "urgent");
    it.location(waiting, [CALLS, y], [20, -8], "urgent");
    it.edge([calling, waiting], &[], [130, y - 40]).guard(guard).sync(call);
}

fn answer(it: &mut Template, ends: [&'static str; 2], y: i32, [sync, update]: [&str; 2]) {
    it.edge(ends, &[[CALLS - 40, y + 40], [60, y + 40]], [90, y + 44]).sync(sync).update(update);
}
