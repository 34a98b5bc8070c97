//! Places in a source as a model keeps them, and the way from a model's errors back to the source.

use automata_core::ir::{Excerpt, Network};
use automata_core::{Model, ModelError, Remark, Settings};

use crate::{Diagnostic, Source, Span};

const LONGEST_EXCERPT: usize = 100;

impl Source {
    /// The position of a span, with the start of its text unescaped and on one line.
    pub fn excerpt(&self, span: Span) -> Excerpt {
        let start = self.boundary(span.start);
        let end = self.boundary(span.end.clamp(start, start + 4 * LONGEST_EXCERPT));
        let escapes =
            [("&lt;", "<"), ("&gt;", ">"), ("&apos;", "'"), ("&quot;", "\""), ("&amp;", "&")];
        let words = self.text()[start..end].split_whitespace().collect::<Vec<_>>().join(" ");
        let whole = escapes.iter().fold(words, |text, (from, to)| text.replace(from, to));
        let mut text: String = whole.chars().take(LONGEST_EXCERPT).collect();
        if text.len() < whole.len() || end < span.end {
            text.push_str("...");
        }
        let (line, column) = self.position(start);
        Excerpt { file: self.file_name(), line: line as u32 + 1, column, text }
    }

    pub fn remark(&self, span: Span, message: impl Into<String>) -> Remark {
        Remark::new(message, Some(self.excerpt(span)))
    }

    /// An error at a place that [`Self::excerpt`] gave.
    pub fn error_at(
        &self,
        place: &Excerpt,
        message: impl Into<String>,
        hint: impl Into<String>,
    ) -> Diagnostic {
        let line_start = self.line_start((place.line as usize).saturating_sub(1));
        let rest = &self.text()[line_start.unwrap_or(0)..];
        let column = rest.char_indices().nth((place.column as usize).saturating_sub(1));
        let start = self.text().len() - rest.len() + column.map_or(0, |(offset, _)| offset);
        self.error(Span { start, end: start + place.text.len() }, message, hint)
    }
}

/// Makes the model, and points any error into the source that it is about.
pub fn finish(
    mut network: Network,
    settings: &Settings,
    sources: &[&Source],
) -> Result<Model, Diagnostic> {
    sources.iter().for_each(|source| network.add_file(source.text()));
    Model::new(network, settings).map_err(|ModelError { message, hint, place }| {
        let is_its_file =
            |source: &&&Source| place.as_ref().is_some_and(|p| p.file == source.file_name());
        match (sources.iter().find(is_its_file), &place) {
            (Some(source), Some(place)) => source.error_at(place, message, hint),
            _ => Diagnostic::new(message, hint),
        }
    })
}
