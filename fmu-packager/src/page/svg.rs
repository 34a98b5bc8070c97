//! An automaton as SVG. The page's style sheet gives the colours.

use automata_core::ir::{CaptionKind, Drawing, LocationKind, Outline};

use super::geometry::{Xy, extent};
use super::layout::{GLYPH, Layout, Line, Node};
use super::text::escaped;

const MARGIN: Xy = Xy(10.0, 10.0);
const ROUNDING: f64 = 16.0;

pub(super) fn draw(drawing: &Drawing) -> String {
    let Layout { nodes, routes, lines } = Layout::new(drawing);
    let far = |line: &Line| line.corner + Xy(GLYPH.0 * line.text.chars().count() as f64, GLYPH.1);
    let boxes = nodes.iter().map(|node| [node.centre - node.reach, node.centre + node.reach]);
    let boxes = boxes.chain(lines.iter().map(|line| [line.corner, far(line)]));
    let (corner, size) = extent(boxes.flatten().chain(routes.iter().flatten().copied()));
    let (corner, size) = (corner - MARGIN, size + MARGIN * 2.0);

    let is_branch = |source: usize| drawing.vertices[source].kind == LocationKind::Branchpoint;
    let arrows =
        routes.iter().zip(&drawing.arrows).map(|(way, it)| arrow(way, is_branch(it.source)));
    let parts = arrows.chain(nodes.iter().map(node)).chain(lines.iter().map(text));
    // It shrinks to fit the page, but not until its text is too small to read.
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" viewBox=\"{corner} {size}\" \
         style=\"max-width:{:.0}px;min-width:{:.0}px\"><title>{}</title>\n{}</svg>",
        size.0,
        0.7 * size.0,
        escaped(&drawing.title),
        parts.collect::<String>()
    )
}

fn arrow(way: &[Xy], is_branch: bool) -> String {
    let mut path = format!("M{}", way[0]);
    for turn in way.windows(3) {
        let near = |end: Xy| {
            let leg = end - turn[1];
            turn[1] + leg.unit() * ROUNDING.min(leg.length() / 2.0)
        };
        path += &format!("L{}Q{} {}", near(turn[0]), turn[1], near(turn[2]));
    }
    let tip = way[way.len() - 1];
    let back = (way[way.len() - 2] - tip).unit();
    let [left, right] = [4.0, -4.0].map(|side| tip + back * 11.0 + back.left() * side);
    format!(
        "<path class=\"edge{}\" d=\"{path}L{tip}\"/><path class=\"head\" d=\"M{tip}L{left}L{right}Z\"/>\n",
        if is_branch { " branch" } else { "" }
    )
}

fn node(&Node { vertex, centre, reach }: &Node) -> String {
    let outline = |inset: f64| {
        let reach = reach - Xy(inset, inset);
        let (Xy(x, y), Xy(width, height)) = (centre - reach, reach * 2.0);
        let radius = if matches!(vertex.outline, Outline::Circle) { reach.0 } else { 9.0 - inset };
        format!(
            "<rect class=\"node\" x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" \
             rx=\"{radius}\"/>\n"
        )
    };
    let letter = |letter: &str| {
        let corner = centre - GLYPH * 0.5;
        text(&Line { kind: CaptionKind::Name, text: letter.into(), corner, is_inside: true })
    };
    let mark = match vertex.kind {
        LocationKind::Urgent => letter("U"),
        LocationKind::Committed => letter("C"),
        _ => String::new(),
    };
    outline(0.0) + &if vertex.is_initial { outline(3.0) } else { String::new() } + &mark
}

fn text(Line { kind, text, corner, is_inside }: &Line) -> String {
    let class = format!("{kind:?}").to_lowercase() + if *is_inside { " inside" } else { "" };
    let Xy(x, y) = *corner + Xy(0.0, 0.78 * GLYPH.1);
    format!("<text class=\"{class}\" x=\"{x:.1}\" y=\"{y:.1}\">{}</text>\n", escaped(text))
}
