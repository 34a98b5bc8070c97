//! The labels of places, transitions and arcs.

use automata_source::xml::Element;
use automata_source::{Diagnostic, Source};

/// The standard has a label's content in `<text>`. Older editors write `<value>`, as an element or
/// an attribute, or nothing around it.
pub(crate) fn content(label: &Element) -> &str {
    let inner = label.child("text").or(label.child("value")).map(|it| it.text.trimmed());
    inner.or(label.attribute("value")).unwrap_or(label.text.trimmed())
}

pub(crate) fn text<'a>(owner: &'a Element, tag: &'a str) -> Option<&'a str> {
    owner.child(tag).map(content).filter(|text| !text.is_empty())
}

pub(crate) fn kind_of_arc(arc: &Element) -> Option<&str> {
    arc.attribute("type").or(["type", "arctype", "arcType"].iter().find_map(|tag| text(arc, tag)))
}

/// On one line, and without what XML or a terminal cannot show.
pub(crate) fn tidy(text: &str) -> String {
    let is_gap =
        |c: char| c.is_whitespace() || c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    text.split(is_gap).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

pub(crate) fn name(owner: &Element) -> Option<String> {
    text(owner, "name").map(tidy).filter(|name| !name.is_empty())
}

/// The name, or else the id.
pub(crate) fn title(owner: &Element) -> String {
    name(owner).unwrap_or_else(|| tidy(owner.attribute("id").unwrap_or_default()))
}

/// PIPE writes the class of the tokens in front of their number, as in `Default,2`.
pub(crate) fn classes(text: &str) -> Option<Vec<(&str, &str)>> {
    let fields: Vec<_> = text.split(',').map(str::trim).collect();
    let (pairs, rest) = fields.as_chunks::<2>();
    let is_named = |[class, _]: &[&str; 2]| class.starts_with(char::is_alphabetic);
    (rest.is_empty() && pairs.iter().all(is_named))
        .then(|| pairs.iter().map(|&[class, count]| (class, count)).collect())
}

/// A number of tokens, if the label is there.
pub(crate) fn count(
    source: &Source,
    owner: &Element,
    tag: &str,
) -> Result<Option<i32>, Diagnostic> {
    let (Some(label), Some(text)) = (owner.child(tag), text(owner, tag)) else { return Ok(None) };
    let used = |all: Vec<_>| all.into_iter().map(|(_, count)| count).find(|&it| it != "0");
    let digits = classes(text).map_or(text, |all| used(all).unwrap_or("0"));
    match digits.strip_suffix(".0").unwrap_or(digits).parse() {
        Ok(count @ 0..) => Ok(Some(count)),
        _ => Err(source.error(
            label.span,
            format!("`{}` is not a number of tokens", tidy(text)),
            format!("write a whole number from 0 to {}", i32::MAX),
        )),
    }
}
