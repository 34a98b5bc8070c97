//! The network's global declarations: the wiring as tables, and the calls as channels.

use super::outline::Outline;

pub(super) const CALLS: [&str; 9] =
    ["get", "set", "ask", "tell", "save", "restore", "step", "accept", "reject"];

/// Text that stays within a comment to the end of the line.
pub(super) fn remark(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\\' | '\u{fffe}' | '\u{ffff}'), " ")
}

/// With a spare last entry, since an array cannot be empty.
fn table(name: &str, entries: impl Iterator<Item = usize>) -> String {
    let entries = Vec::from_iter(entries.chain([0]).map(|entry| entry.to_string()));
    let rows = Vec::from_iter(entries.chunks(20).map(|row| row.join(", ")));
    format!("const int {name}[{}] = {{{}}};", entries.len(), rows.join(",\n    "))
}

pub(super) fn write(Outline { master, members, lines, longest }: &Outline) -> String {
    let parts: String = members
        .iter()
        .enumerate()
        .map(|(turn, it)| format!("//   {turn}: {}\n", remark(&it.name)))
        .collect();
    let wires = lines
        .iter()
        .enumerate()
        .map(|(index, it)| format!("//   {index}: {}\n", remark(&it.names.join(" -> "))));
    let wires: String = wires.collect();
    let saved = members.iter().filter(|it| it.is_saved).count();
    let asked = saved + members.iter().filter(|it| it.is_asked).count();
    let [sources, targets] = [("SOURCE", 0), ("TARGET", 1)]
        .map(|(name, end)| table(name, lines.iter().map(|it| it.members[end])));
    let ends = lines.iter().scan(0, |sum, line| {
        *sum += line.needs.len();
        Some(*sum)
    });
    let firsts = table("FIRST", [0].into_iter().chain(ends));
    let needs = table("NEEDS", lines.iter().flat_map(|line| line.needs.iter().copied()));
    let calls = CALLS.map(|name| format!("{name}[PARTS]")).join(",\n    ");
    let (part_count, wire_count) = (members.len(), lines.len());
    format!(
        "// The calls between the {master} master and its parts. They step in this order:
{parts}const int PARTS = {part_count};
// The parts before SAVED can be taken back. Those from there up to ASKED tell their longest step.
const int SAVED = {saved}, ASKED = {asked};
// A full step, in units of the shortest. Every part accepts the shortest.
const int LONGEST = {longest};

// The wires, and the parts at their ends:
{wires}const int WIRES = {wire_count};
{sources}
{targets}
// The output of wire w follows the inputs of the wires NEEDS[FIRST[w]] up to NEEDS[FIRST[w + 1] - 1].
{firsts}
{needs}

chan {calls};
broadcast chan finish;

int[0,PARTS] turn;               // The part that the master is calling.
int[0,WIRES] wire;               // The wire that it is passing on.
int[1,LONGEST] h = LONGEST;      // The step that it is trying.
int[1,LONGEST] offer = LONGEST;  // The step that a part would accept.
bool passed[WIRES + 1];          // By wire: its input has the value of this instant.
int[0,LONGEST] reached[PARTS];   // By part: how far it has got in this step.

bool is_readable(int w) {{
    int32_t need;
    for (need = FIRST[w]; need < FIRST[w + 1]; need++)
        if (!passed[NEEDS[need]]) return false;
    return true;
}}

// WIRES if there is none.
int next_wire() {{
    int w = 0;
    while (w < WIRES && (passed[w] || !is_readable(w))) w++;
    return w;
}}

bool has_inputs(int part) {{
    return forall (w : int[0,WIRES]) (w == WIRES || TARGET[w] != part || passed[w]);
}}

bool all_passed() {{
    return forall (w : int[0,WIRES]) (w == WIRES || passed[w]);
}}

bool all_in_step() {{
    return forall (part : int[0,PARTS - 1]) reached[part] == h;
}}

void begin_step() {{
    for (w : int[0,WIRES]) passed[w] = false;
    turn = 0;
    h = offer = LONGEST;
}}
"
    )
}
