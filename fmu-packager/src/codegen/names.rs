//! Rust names for the model's names, which can be anything.

use std::collections::{BTreeMap, BTreeSet};

/// Rust's keywords, and the names that generated code uses itself.
const RESERVED: &str = "abstract as async await become box break const continue crate do dyn else \
    enum extern false final fn for gen if impl in let loop macro macro_rules match mod move mut \
    override priv pub raw ref return safe self static struct super trait true try type typeof union \
    unsafe unsized use virtual where while yield at m real link sum cell old new by drop \
    operands results values";

const LONGEST: usize = 60;

/// Hands out distinct identifiers.
#[derive(Default)]
pub(super) struct Names {
    taken: BTreeSet<String>,
    /// The next suffix to try, so that a thousand equal names take no million tries.
    suffixes: BTreeMap<String, usize>,
}

impl Names {
    /// A name in snake case, distinct from the earlier ones and from those of `outer`.
    pub fn fresh(&mut self, wish: &str, outer: &Self) -> String {
        let stem = snake_case(wish);
        let suffix = self.suffixes.entry(stem.clone()).or_insert(1);
        loop {
            let name = if *suffix == 1 { stem.clone() } else { format!("{stem}_{suffix}") };
            *suffix += 1;
            let reserved = RESERVED.split_whitespace().any(|word| word == name);
            if !reserved && !outer.taken.contains(&name) && self.taken.insert(name.clone()) {
                return name;
            }
        }
    }
}

fn snake_case(text: &str) -> String {
    let (mut name, mut after_lowercase) = (String::new(), false);
    for character in text.chars().take(LONGEST) {
        let is_break =
            !character.is_ascii_alphanumeric() || after_lowercase && character.is_ascii_uppercase();
        if is_break && !name.is_empty() && !name.ends_with('_') {
            name.push('_');
        }
        name.extend(character.is_ascii_alphanumeric().then(|| character.to_ascii_lowercase()));
        after_lowercase = character.is_ascii_lowercase();
    }
    let name = name.trim_end_matches('_');
    if name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        name.into()
    } else {
        format!("x{name}")
    }
}

/// Text that stays within a line comment.
pub(super) fn comment(text: &str) -> String {
    let harmless = |c: char| if c.is_alphanumeric() || c.is_ascii_graphic() { c } else { ' ' };
    text.chars().take(200).map(harmless).collect()
}

#[cfg(test)]
mod tests {
    use super::Names;

    #[test]
    fn any_names_become_distinct_identifiers() {
        let (mut names, outer) = (Names::default(), Names::default());
        let wishes = ["fn", "fn_2", "Train(1).goNow", "温度", "湿度", "9", "_", "m"];
        let given = wishes.map(|wish| names.fresh(wish, &outer));
        assert_eq!(given, ["fn_2", "fn_2_2", "train_1_go_now", "x", "x_2", "x9", "x_3", "m_2"]);
    }
}
