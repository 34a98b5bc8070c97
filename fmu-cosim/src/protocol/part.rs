//! A part's automaton. It has an edge for each call that its description and the standard allow,
//! so a master that makes any other call is stuck.

use std::collections::BTreeSet;

use super::declarations::remark;
use super::document::Template;
use super::outline::{Member, Outline};
use crate::Master;

const READY: &str = "Ready";
const ASKED: &str = "Asked";
const STEPPING: &str = "Stepping";
const STEPPED: &str = "Stepped";
const REJECTED: &str = "Rejected";

pub(super) fn templates(outline: &Outline) -> Vec<Template> {
    let mut taken = BTreeSet::new();
    let named = |(turn, member): (usize, &Member)| {
        let mut name =
            format!("fmu_{}", member.name.replace(|c: char| !c.is_ascii_alphanumeric(), "_"));
        while !taken.insert(name.clone()) {
            name += &format!("_{turn}");
        }
        let mut it = template(outline.master, turn, member);
        it.name = name;
        it
    };
    outline.members.iter().enumerate().map(named).collect()
}

fn template(master: Master, turn: usize, member: &Member) -> Template {
    let (mut it, &Member { abilities, is_asked, .. }) = (Template::default(), member);
    it.declarations = format!(
        "// {}\nconst int ID = {turn};\nbool is_saved;\nint[1,LONGEST] sure = 1;  // It accepts every step up to this.",
        remark(&member.name)
    );
    it.location(READY, [0, 0], [40, 4], "");
    it.location(STEPPING, [0, 260], [-28, 20], "committed");
    it.location(STEPPED, [420, 260], [-24, 20], "");
    it.edge([READY; 2], &[[-150, -80], [-100, -110]], [-290, -140])
        .guard("is_readable(wire)")
        .sync("get[ID]?");
    it.edge([READY; 2], &[[-28, -120], [28, -120]], [-30, -142]).sync("set[ID]?");
    let size = if abilities.varies_step { "" } else { " && h == LONGEST" };
    it.edge([READY, STEPPING], &[], [8, 170])
        .guard(&format!("has_inputs(ID){size}"))
        .sync("step[ID]?");
    it.edge([STEPPING, STEPPED], &[], [150, 266]).sync("accept[ID]!").update("reached[ID] = h");
    it.edge([STEPPED, READY], &[[420, 0]], [428, 100])
        .sync("finish?")
        .update("reached[ID] = 0, is_saved = false, sure = 1");

    // The fixed master needs a step that is never rejected, and a part with one size has no other.
    let rejects = master != Master::Fixed && abilities.varies_step;
    if rejects {
        it.location(REJECTED, [-420, 260], [-28, 20], "");
        it.edge([STEPPING, REJECTED], &[], [-320, 266])
            .select("size : int[1,LONGEST]")
            .guard("sure <= size && size < h")
            .sync("reject[ID]!")
            .update("offer = size");
    }
    if abilities.saves && master != Master::Fixed {
        it.edge([READY; 2], &[[100, -110], [150, -80]], [150, -140])
            .sync("save[ID]?")
            .update("is_saved = true");
        it.edge([STEPPED, READY], &[], [240, 80])
            .guard("is_saved")
            .sync("restore[ID]?")
            .update("reached[ID] = 0");
        if rejects {
            it.edge([REJECTED, READY], &[], [-180, 130]).guard("is_saved").sync("restore[ID]?");
        }
    }
    if is_asked {
        it.location(ASKED, [-420, 0], [-66, -8], "committed");
        it.edge([READY, ASKED], &[], [-300, -20]).sync("ask[ID]?");
        it.edge([ASKED, READY], &[[-390, 30], [-120, 30]], [-410, 36])
            .select("size : int[1,LONGEST]")
            .guard("size <= h")
            .sync("tell[ID]!")
            .update("offer = sure = size");
    }
    it
}
