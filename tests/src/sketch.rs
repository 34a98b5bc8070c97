//! Models in a few lines, turned into the XML that the tools would save.
//!
//! In both notations ` | ` separates a line's fields, and a field starts with its keyword:
//!
//! ```text
//! clock x;                            component ball: x, v, const g, label hop
//! process P(const int n)              at air | inv x >= 0 | flow x' == v & v' == -g
//! at a | inv x <= n | rate 2          air -> air | label hop | guard x <= 0 | do v := -v
//! at b | committed                    component top: x
//! a -> b | guard x > 1 | do x = 0     bind ball as b | x x | g 9.81
//! system P;                           initially x == 1
//! ```

use std::fmt::Write;

use fmu_packager::{Diagnostic, Model, Settings};
use quick_xml::escape::partial_escape as escape;

fn lines(sketch: &str) -> impl Iterator<Item = &str> {
    sketch.lines().map(str::trim).filter(|line| !line.is_empty())
}

/// The head of a line, and its fields as keyword and text.
fn fields(line: &str) -> (&str, Vec<(&str, &str)>) {
    let mut parts = line.split(" | ").map(str::trim);
    let head = parts.next().unwrap_or_default();
    (head, parts.map(|field| field.split_once(' ').unwrap_or((field, ""))).collect())
}

fn uppaal_labels(fields: &[(&str, &str)]) -> String {
    let label = |&(keyword, text): &(&str, &str)| {
        let kind = match keyword {
            "urgent" | "committed" => return format!("<{keyword}/>"),
            "inv" => "invariant",
            "rate" => "exponentialrate",
            "sync" => "synchronisation",
            "do" => "assignment",
            "weight" => "probability",
            other => other,
        };
        format!("<label kind=\"{kind}\">{}</label>", escape(text))
    };
    fields.iter().map(label).collect()
}

/// A process starts in its first location. Other lines are declarations, and from a line `system:`
/// or the system line on, the system definition. Without one, the system is all templates.
pub fn uppaal_xml(sketch: &str) -> String {
    // Each with its name, its parameters, its declarations and its other elements.
    let mut templates = Vec::<[String; 4]>::new();
    let (mut globals, mut system) = (String::new(), None::<String>);
    for line in lines(sketch) {
        let (head, fields) = fields(line);
        let labels = || uppaal_labels(&fields);
        if system.is_some() || line.starts_with("system") {
            _ = writeln!(
                system.get_or_insert_default(),
                "{}",
                line.strip_prefix("system:").unwrap_or(line)
            );
        } else if let Some(signature) = line.strip_prefix("process ") {
            let (name, parameters) = signature.split_once('(').unwrap_or((signature, ")"));
            templates.push([name, &parameters[..parameters.len() - 1], "", ""].map(String::from));
        } else if let Some([_, _, declarations, body]) = templates.last_mut() {
            _ = match head.split(' ').collect::<Vec<_>>()[..] {
                ["at", id] => {
                    let init = if body.is_empty() {
                        format!("<init ref=\"{id}\"/>")
                    } else {
                        String::new()
                    };
                    writeln!(
                        body,
                        "<location id=\"{id}\"><name>{id}</name>{}</location>{init}",
                        labels()
                    )
                }
                ["branch", id] => writeln!(body, "<branchpoint id=\"{id}\"/>"),
                [from, "->", to] => {
                    writeln!(
                        body,
                        "<transition><source ref=\"{from}\"/><target ref=\"{to}\"/>{}</transition>",
                        labels()
                    )
                }
                _ => writeln!(declarations, "{line}"),
            };
        } else {
            _ = writeln!(globals, "{line}");
        }
    }
    let names: Vec<_> = templates.iter().map(|[name, ..]| &**name).collect();
    let system = system.unwrap_or_else(|| format!("system {};", names.join(", ")));
    let template = |[name, parameters, declarations, body]: &[String; 4]| {
        let [parameters, declarations] = [parameters, declarations].map(escape);
        format!(
            "<template><name>{name}</name><parameter>{parameters}</parameter>\n\
             <declaration>{declarations}</declaration>\n{body}</template>\n"
        )
    };
    let templates: String = templates.iter().map(template).collect();
    let [globals, system] = [globals, system].map(|text| escape(text).into_owned());
    format!("<nta><declaration>{globals}</declaration>\n{templates}<system>{system}</system></nta>")
}

/// The XML and the `.cfg` file. The last component is the system.
pub fn spaceex_files(sketch: &str) -> (String, String) {
    let (mut body, mut system, mut initially) = (String::new(), "", "");
    for line in lines(sketch) {
        let (head, fields) = fields(line);
        let element = |&(keyword, text): &(&str, &str)| {
            let tag = match keyword {
                "inv" => "invariant",
                "do" => "assignment",
                other => other,
            };
            format!("<{tag}>{}</{tag}>", escape(text))
        };
        let children = || {
            fields.iter().filter(|(keyword, _)| *keyword != "asap").map(element).collect::<String>()
        };
        _ = match head.split(' ').collect::<Vec<_>>()[..] {
            ["initially", ..] => {
                initially = &line["initially".len()..];
                Ok(())
            }
            ["component", ..] => {
                let (id, parameters) =
                    line["component ".len()..].split_once(':').unwrap_or_default();
                let close =
                    if std::mem::replace(&mut system, id).is_empty() { "" } else { "</component>" };
                writeln!(
                    body,
                    "{close}<component id=\"{id}\">{}",
                    parameters.split(',').map(parameter).collect::<String>()
                )
            }
            ["at", id] => {
                writeln!(body, "<location id=\"{id}\" name=\"{id}\">{}</location>", children())
            }
            [from, "->", to] => {
                let asap = fields.contains(&("asap", ""));
                writeln!(
                    body,
                    "<transition source=\"{from}\" target=\"{to}\" asap=\"{asap}\">{}</transition>",
                    children()
                )
            }
            ["bind", component, "as", name] => {
                let maps: String = fields
                    .iter()
                    .map(|(key, to)| format!("<map key=\"{key}\">{to}</map>"))
                    .collect();
                writeln!(body, "<bind component=\"{component}\" as=\"{name}\">{maps}</bind>")
            }
            _ => panic!("cannot read the sketch's line {line:?}"),
        };
    }
    (
        format!("<sspaceex>{body}</component></sspaceex>"),
        format!("system = {system}\ninitially = \"{initially}\"\n"),
    )
}

fn parameter(words: &str) -> String {
    let words: Vec<_> = words.split_whitespace().collect();
    let Some((name, qualities)) = words.split_last() else { return String::new() };
    let quality = |&word: &&str| match word {
        "label" => " type=\"label\"".into(),
        "const" => " dynamics=\"const\"".into(),
        "local" => " local=\"true\"".into(),
        length => format!(" d1=\"{length}\""),
    };
    format!("<param name=\"{name}\"{}/>", qualities.iter().map(quality).collect::<String>())
}

/// A line `net a=2 b` has the places with their tokens, and each other a transition, as
/// `t: a*2 -> b`. An arc can have a type, as `a/inhibitor`.
pub fn pnml(sketch: &str) -> String {
    let label = |tag, text: &str| format!("<{tag}><text>{text}</text></{tag}>");
    let mut body = String::new();
    for line in lines(sketch) {
        let Some((name, arcs)) = line.split_once(':') else {
            for place in line.split(' ').skip(1) {
                let (id, tokens) = place.split_once('=').unwrap_or((place, "0"));
                _ = writeln!(
                    body,
                    "<place id=\"{id}\">{}</place>",
                    label("initialMarking", tokens)
                );
            }
            continue;
        };
        _ = writeln!(body, "<transition id=\"{name}\"/>");
        for (side, is_input) in arcs.split("->").zip([true, false]) {
            for arc in side.split_whitespace() {
                let (arc, kind) = arc.split_once('/').unwrap_or((arc, "normal"));
                let (place, weight) = arc.split_once('*').unwrap_or((arc, "1"));
                let [source, target] = if is_input { [place, name] } else { [name, place] };
                let labels = label("inscription", weight) + &label("type", kind);
                _ = writeln!(body, "<arc source=\"{source}\" target=\"{target}\">{labels}</arc>");
            }
        }
    }
    format!("<pnml><net id=\"net\"><page id=\"page\">\n{body}</page></net></pnml>")
}

/// Reads a sketch in whichever notation it is.
pub fn read(sketch: &str, settings: &Settings) -> Result<Model, Diagnostic> {
    if lines(sketch).next().is_some_and(|line| line.starts_with("component ")) {
        let (xml, cfg) = spaceex_files(sketch);
        spaceex_fmu::parse("sketch.xml", &xml, Some(&cfg), settings)
    } else if sketch.trim_start().starts_with("net ") {
        petri_fmu::parse("sketch.pnml", &pnml(sketch), settings)
    } else {
        uppaal_fmu::parse("sketch.xml", &uppaal_xml(sketch), settings)
    }
}
