//! Writing automata as UPPAAL's XML.

use std::fmt::Write;

use quick_xml::escape::partial_escape as escape;

/// `x` to the right and `y` down.
pub(super) type Point = [i32; 2];

const LINE_HEIGHT: i32 = 17;

#[derive(Default)]
pub(super) struct Template {
    pub name: String,
    pub declarations: String,
    /// The first is the initial one.
    locations: Vec<Location>,
    edges: Vec<Edge>,
}

struct Location {
    name: &'static str,
    centre: Point,
    /// `urgent`, `committed` or an invariant.
    restraint: &'static str,
    /// Where its name stands.
    corner: Point,
}

#[derive(Default)]
pub(super) struct Edge {
    ends: [&'static str; 2],
    nails: Vec<Point>,
    /// Where the first label stands; the others follow below.
    corner: Point,
    labels: Vec<(&'static str, String)>,
}

impl Template {
    /// The name stands at `offset` from the centre.
    pub fn location(
        &mut self,
        name: &'static str,
        centre: Point,
        offset: Point,
        restraint: &'static str,
    ) {
        self.locations.push(Location {
            name,
            centre,
            restraint,
            corner: [centre[0] + offset[0], centre[1] + offset[1]],
        });
    }

    pub fn edge(&mut self, ends: [&'static str; 2], nails: &[Point], corner: Point) -> &mut Edge {
        self.edges.push(Edge { ends, nails: nails.into(), corner, labels: Vec::new() });
        let last = self.edges.len() - 1;
        &mut self.edges[last]
    }

    /// Ids are unique in the file, and count on from `first_id`.
    fn write(&self, first_id: usize, xml: &mut String) -> std::fmt::Result {
        let id = |name| first_id + self.locations.iter().take_while(|it| it.name != name).count();
        writeln!(xml, "  <template>\n    <name>{}</name>", self.name)?;
        writeln!(xml, "    <declaration>{}</declaration>", escape(&self.declarations))?;
        for &Location { name, centre: [x, y], restraint, corner: [left, top] } in &self.locations {
            write!(
                xml,
                r#"    <location id="id{}" x="{x}" y="{y}"><name x="{left}" y="{top}">{name}</name>"#,
                id(name)
            )?;
            match restraint {
                "" => {}
                "urgent" | "committed" => write!(xml, "<{restraint}/>")?,
                _ => label(xml, "invariant", restraint, [left, top + LINE_HEIGHT])?,
            }
            writeln!(xml, "</location>")?;
        }
        writeln!(xml, r#"    <init ref="id{first_id}"/>"#)?;
        for Edge { ends, nails, corner: [left, top], labels } in &self.edges {
            let [source, target] = ends.map(id);
            write!(xml, r#"    <transition><source ref="id{source}"/><target ref="id{target}"/>"#)?;
            for ((kind, text), line) in labels.iter().zip(0..) {
                xml.push_str("\n      ");
                label(xml, kind, text, [*left, top + line * LINE_HEIGHT])?;
            }
            nails
                .iter()
                .try_for_each(|[x, y]| write!(xml, "\n      <nail x=\"{x}\" y=\"{y}\"/>"))?;
            writeln!(xml, "\n    </transition>")?;
        }
        writeln!(xml, "  </template>")
    }
}

fn label(xml: &mut String, kind: &str, text: &str, [x, y]: Point) -> std::fmt::Result {
    write!(xml, r#"<label kind="{kind}" x="{x}" y="{y}">{}</label>"#, escape(text))
}

/// Labels are to be added in the order of these methods.
impl Edge {
    fn with(&mut self, kind: &'static str, text: &str) -> &mut Self {
        self.labels.extend((!text.is_empty()).then(|| (kind, text.into())));
        self
    }

    pub fn select(&mut self, text: &str) -> &mut Self {
        self.with("select", text)
    }

    pub fn guard(&mut self, text: &str) -> &mut Self {
        self.with("guard", text)
    }

    pub fn sync(&mut self, text: &str) -> &mut Self {
        self.with("synchronisation", text)
    }

    pub fn update(&mut self, text: &str) -> &mut Self {
        self.with("assignment", text)
    }
}

/// Each template is one process, and each query comes with its comment.
pub(super) fn write(
    declarations: &str,
    templates: &[Template],
    queries: &[(&str, &str)],
) -> String {
    let mut xml = format!(
        "<?xml version=\"1.0\" encoding=\"utf-8\"?>\n<!DOCTYPE nta PUBLIC '-//Uppaal Team//DTD Flat System 1.1//EN' \
         'http://www.it.uu.se/research/group/darts/uppaal/flat-1_2.dtd'>\n<nta>\n  <declaration>{}</declaration>\n",
        escape(declarations)
    );
    let mut first_id = 0;
    for template in templates {
        template.write(first_id, &mut xml).expect("writing to a string cannot fail");
        first_id += template.locations.len();
    }
    let names = Vec::from_iter(templates.iter().map(|template| &*template.name));
    xml += &format!("  <system>system {};</system>\n  <queries>\n", names.join(", "));
    for (formula, comment) in queries {
        xml += &format!(
            "    <query><formula>{}</formula><comment>{comment}</comment></query>\n",
            escape(*formula)
        );
    }
    xml + "  </queries>\n</nta>\n"
}
