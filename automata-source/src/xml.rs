//! An XML tree with positions. Namespace prefixes are dropped, and no DTD or entity is fetched.

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use crate::entities::Entities;
use crate::{Diagnostic, Source, Span, Text};

const DEEPEST: usize = 64;

#[derive(Debug, Default)]
pub struct Element {
    pub name: String,
    /// Its start tag.
    pub span: Span,
    /// Its own text, without that of its children.
    pub text: Text,
    pub children: Vec<Element>,
    attributes: Vec<(String, String)>,
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.trim())
    }

    pub fn required(&self, name: &str, source: &Source) -> Result<&str, Diagnostic> {
        self.attribute(name).filter(|value| !value.is_empty()).ok_or_else(|| {
            let message = format!("`<{}>` has no `{name}` attribute", self.name);
            source.error(self.span, message, format!("add {name}=\"...\""))
        })
    }

    /// Two attributes as coordinates, if they are numbers that an editor could have written.
    pub fn point(&self, x: &str, y: &str) -> Option<[f64; 2]> {
        let number =
            |key| self.attribute(key)?.parse().ok().filter(|value: &f64| value.abs() < 1e6);
        Some([number(x)?, number(y)?])
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl DoubleEndedIterator<Item = &'a Self> + Clone {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child<'a>(&'a self, name: &'a str) -> Option<&'a Self> {
        self.all(name).next()
    }
}

/// The root element.
pub fn parse(source: &Source) -> Result<Element, Diagnostic> {
    let mut reader = Reader::from_str(source.text());
    let malformed = |span, problem: &dyn std::fmt::Display| {
        let hint = "inside text, write `<` as `&lt;` and `&` as `&amp;`; close every element";
        source.error(span, format!("the XML is not well formed: {problem}"), hint)
    };
    let (mut open, mut root) = (Vec::<Element>::new(), None);
    let mut entities = Entities::default();
    loop {
        let start = reader.buffer_position() as usize;
        let event = reader.read_event().map_err(|error| {
            let start = reader.error_position() as usize;
            malformed(Span { start, end: start + 1 }, &error)
        })?;
        let span = Span { start, end: reader.buffer_position() as usize };
        let mut add_text = |content: &str, span| match open.last_mut() {
            Some(element) => {
                element.text.push(content, span);
                Ok(())
            }
            None if content.trim().is_empty() => Ok(()),
            None => Err(not_xml(source, span)),
        };
        let raw = &source.text()[span.start..span.end];
        let closes = matches!(event, Event::End(_) | Event::Empty(_));
        match event {
            Event::Start(tag) | Event::Empty(tag) => {
                if root.is_some() || open.len() == DEEPEST {
                    let problem =
                        if root.is_some() { "a second root" } else { "too deeply nested" };
                    return Err(malformed(span, &format!("this element is {problem}")));
                }
                open.push(
                    element(&tag, span, &mut entities).map_err(|error| malformed(span, &error))?,
                );
            }
            Event::Text(_) => add_text(raw, span)?,
            Event::CData(_) => {
                let inner =
                    Span { start: span.start + "<![CDATA[".len(), end: span.end - "]]>".len() };
                add_text(&source.text()[inner.start..inner.end], inner)?;
            }
            Event::GeneralRef(_) => {
                let hint = "write the text itself; entities are never looked up in another file";
                let text =
                    entities.expand(raw).map_err(|problem| source.error(span, problem, hint));
                add_text(&text?, span)?;
            }
            Event::DocType(_) => entities.declare(raw),
            Event::Eof => break,
            _ => {}
        }
        if closes && let Some(element) = open.pop() {
            match open.last_mut() {
                Some(parent) => parent.children.push(element),
                None => root = Some(element),
            }
        }
    }
    match open.last() {
        Some(element) => {
            let message = format!("the file ends before this `<{}>` is closed", element.name);
            Err(source.error(element.span, message, "check that the file was saved whole"))
        }
        None => root.ok_or_else(|| not_xml(source, Span::default())),
    }
}

fn not_xml(source: &Source, span: Span) -> Diagnostic {
    let message = format!("{} is not an XML file", source.file_name());
    source.error(
        span,
        message,
        "give the file that UPPAAL, SpaceEx or an editor of Petri nets saved",
    )
}

fn element(tag: &BytesStart, span: Span, entities: &mut Entities) -> Result<Element, String> {
    let mut element =
        Element { name: tag.local_name().as_ref().into(), span, ..Element::default() };
    element.text.push("", Span { start: span.end, end: span.end });
    for attribute in tag.attributes() {
        let attribute = attribute.map_err(|error| error.to_string())?;
        let value = entities.expand(&attribute.value.replace(['\t', '\n'], " "))?;
        element.attributes.push((attribute.key.local_name().as_ref().into(), value));
    }
    Ok(element)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_traced_through_entities_comments_and_cdata() {
        let xml = "<m:a>\n é &lt;= <!-- no --><![CDATA[x<y]]>&#38;z<b>other</b></m:a>";
        let source = Source::new("t.xml", xml.into());
        let root = parse(&source).unwrap();
        assert_eq!((&*root.name, root.text.trimmed()), ("a", "é <= x<y&z"));
        let origin = |part: &str| {
            let start = root.text.as_str().find(part).unwrap();
            let span = root.text.locate(start, start + part.len());
            (&xml[span.start..span.end], source.excerpt(span).line, source.excerpt(span).column)
        };
        assert_eq!(origin("<="), ("&lt;=", 2, 4));
        assert_eq!(origin("y"), ("y", 2, 32));
        assert_eq!(origin("&"), ("&#38;", 2, 36));
    }

    #[test]
    fn broken_xml_is_refused_at_its_place() {
        for (xml, problem, line) in [
            ("<a>\n<b>", "ends before this `<b>`", 2),
            ("<a>\n</b>", "not well formed", 2),
            ("<a/>\n<a/>", "second root", 2),
            ("<!DOCTYPE a [<!ENTITY e SYSTEM 'x'>]>\n<a>&e;</a>", "unknown entity `&e;`", 2),
            ("hello", "not an XML file", 1),
            ("", "not an XML file", 1),
        ] {
            let error = parse(&Source::new("t.xml", xml.into())).unwrap_err();
            assert!(error.to_string().contains(problem), "{error}");
            assert_eq!(error.position().unwrap().1, line, "{error}");
        }
    }
}
