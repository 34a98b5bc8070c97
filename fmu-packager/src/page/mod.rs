//! The documentation page inside an FMU.

mod geometry;
mod layout;
mod svg;
mod text;

use automata_core::ir::Drawing;
use automata_core::{Port, Remark};

use self::text::escaped;
use crate::description::TOOL;
use crate::interface::{Interface, counted};
use crate::template;

/// Beyond these a page is of no use to a reader, and only makes the FMU larger.
const MOST_ROWS: usize = 500;
const MOST_DRAWINGS: usize = 200;
const LARGEST_DRAWING: usize = 1000;
const SHOWN_PROCESSES: usize = 12;

pub(crate) fn write(interface: &Interface, platforms: &[&str]) -> String {
    let (model, version) = (interface.model, interface.fmi.number());
    let summary = format!(
        "{}. FMI {version}.0 co-simulation, for {}.",
        interface.headline(),
        platforms.join(", ")
    );
    let fact = |[title, text]: [String; 2]| format!("<tr><th>{title}<td>{}\n", escaped(&text));
    let ports = interface.groups().map(|(title, ports)| port_table(interface, title, &ports));
    let remarks = [("Choices made at export", model.choices()), ("Warnings", model.warnings())];
    let drawings = &model.network().drawings;
    let automata: String = drawings.iter().take(MOST_DRAWINGS).map(automaton).collect();
    template::fill(
        fmu_templates::PAGE,
        &[
            ("name", &escaped(model.name())),
            ("summary", &escaped(&summary)),
            ("ports", &ports.concat()),
            ("facts", &interface.facts().into_iter().map(fact).collect::<String>()),
            ("remarks", &remarks.map(|(title, remarks)| remark_list(title, remarks)).concat()),
            ("automata", &(automata + &omitted(drawings.len(), MOST_DRAWINGS))),
            ("tool", TOOL),
        ],
    )
}

fn omitted(count: usize, shown: usize) -> String {
    match count.saturating_sub(shown) {
        0 => String::new(),
        more => format!("<p class=\"quiet\">{more} more are not shown.</p>\n"),
    }
}

fn port_table(interface: &Interface, title: &str, ports: &[&Port]) -> String {
    if ports.is_empty() {
        return String::new();
    }
    let row = |port: &&Port| {
        let (name, about) = (escaped(port.name()), escaped(&interface.description(port)));
        let range = port.range().map(|range| format!(" {}..{}", range.start(), range.end()));
        let start = interface.start(port).map(|start| start.to_string()).unwrap_or_default();
        let kind = interface.type_name(port).to_string() + &range.unwrap_or_default();
        format!("<tr><td><code>{name}</code><td>{kind}<td>{start}<td>{about}\n")
    };
    let rows: String = ports.iter().take(MOST_ROWS).map(row).collect();
    format!(
        "<h3>{title}</h3>\n<table>\n<thead><tr><th>Name<th>Type<th>Start<th>Meaning</thead>\n\
         {rows}</table>\n{}",
        omitted(ports.len(), MOST_ROWS)
    )
}

fn remark_list(title: &str, remarks: &[Remark]) -> String {
    if remarks.is_empty() {
        return String::new();
    }
    let item = |remark: &Remark| format!("<li>{}\n", escaped(&remark.to_string()));
    let items: String = remarks.iter().take(MOST_ROWS).map(item).collect();
    format!("<h3>{title}</h3>\n<ul>\n{items}</ul>\n{}", omitted(remarks.len(), MOST_ROWS))
}

fn automaton(drawing: &Drawing) -> String {
    let Drawing { title, processes, vertices, arrows } = drawing;
    let mut names = processes[..processes.len().min(SHOWN_PROCESSES)].join(", ");
    if processes.len() > SHOWN_PROCESSES {
        names += &format!(" and {} more", processes.len() - SHOWN_PROCESSES);
    }
    let picture = match vertices.len() + arrows.len() {
        ..=LARGEST_DRAWING => format!("<figure>{}</figure>", svg::draw(drawing)),
        _ => format!(
            "<p>With {} and {}, it is too large to draw.</p>",
            counted(vertices.len(), "location", "locations"),
            counted(arrows.len(), "edge", "edges")
        ),
    };
    let (title, names) = (escaped(title), escaped(&names));
    format!("<h3>{title}</h3>\n<p class=\"quiet\">Runs as {names}.</p>\n{picture}\n")
}
