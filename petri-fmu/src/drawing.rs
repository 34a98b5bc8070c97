//! A net's pages as their author drew them.

use std::collections::BTreeMap;

use automata_core::ir::{Arrow, Caption, CaptionKind, Drawing, LocationKind, Outline, Vertex};
use automata_source::xml::Element;

use crate::label;

pub(crate) fn drawings(pages: &[&Element]) -> Vec<Drawing> {
    pages.iter().map(|page| drawing(page)).filter(|it| !it.vertices.is_empty()).collect()
}

fn drawing(page: &Element) -> Drawing {
    let (mut vertices, mut indices) = (Vec::new(), BTreeMap::new());
    for node in &page.children {
        let outline = match &*node.name {
            "place" | "referencePlace" => Outline::Circle,
            "transition" | "referenceTransition" => Outline::Box(None),
            _ => continue,
        };
        let title = label::name(node).or(node.attribute("ref").map(label::tidy));
        let captions = [
            Caption::new(CaptionKind::Name, &title.unwrap_or_else(|| label::title(node)), None),
            number(node, "initialMarking", "0", "● "),
        ];
        indices.insert(node.attribute("id"), vertices.len());
        vertices.push(Vertex {
            kind: LocationKind::Normal,
            is_initial: false,
            centre: positions(node).next(),
            outline,
            captions: captions.into_iter().flatten().collect(),
        });
    }
    let arrow = |arc: &Element| {
        let kind = label::kind_of_arc(arc)
            .filter(|&kind| kind != "normal")
            .and_then(|it| Caption::new(CaptionKind::Guard, it, None));
        Some(Arrow {
            source: *indices.get(&arc.attribute("source"))?,
            target: *indices.get(&arc.attribute("target"))?,
            bends: positions(arc).collect(),
            caption_offset: None,
            captions: number(arc, "inscription", "1", "").into_iter().chain(kind).collect(),
        })
    };
    let arrows = page.all("arc").filter_map(arrow).collect();
    Drawing { title: label::title(page), processes: vec!["net".into()], vertices, arrows }
}

fn positions(element: &Element) -> impl Iterator<Item = [f64; 2]> {
    element.all("graphics").flat_map(|it| it.all("position")).filter_map(|it| it.point("x", "y"))
}

fn number(owner: &Element, tag: &str, usual: &str, sign: &str) -> Option<Caption> {
    let digits = label::text(owner, tag)?.rsplit(',').next().filter(|&it| it != usual)?;
    Caption::new(CaptionKind::Update, &format!("{sign}{digits}"), None)
}
