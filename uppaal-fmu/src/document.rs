//! An UPPAAL document as a network, with its layout and its queries.

use automata_core::Settings;
use automata_core::ir::{Network, Query};
use automata_lang::{Checked, Checker};
use automata_source::Source;
use automata_source::xml::Element;

use crate::drawing::drawings;
use crate::system::system;
use crate::template::has_rates;

pub(crate) fn network(source: &Source, root: &Element, settings: &Settings) -> Checked<Network> {
    if !["nta", "project"].contains(&&*root.name) {
        let message = format!("expected an UPPAAL model, found `<{}>`", root.name);
        return Err(source.error(root.span, message, "its root element is `<nta>`"));
    }
    let mut checker = Checker::for_file(source, settings, has_rates(root));
    system(&mut checker, root)?;
    keep_queries(&mut checker, root);
    checker.network.drawings = drawings(root, &checker.network);
    checker.finish()
}

/// Queries are not parsed here, since they are often headings or prose.
fn keep_queries(checker: &mut Checker, root: &Element) {
    for query in root.all("queries").flat_map(|queries| queries.all("query")) {
        if let Some(formula) = query.child("formula").filter(|f| !f.text.trimmed().is_empty()) {
            let comment =
                query.child("comment").map_or("", |comment| comment.text.trimmed()).into();
            let site = checker.site(formula.text.span());
            checker.network.queries.push(Query {
                formula: formula.text.trimmed().into(),
                comment,
                site,
            });
        }
    }
}
