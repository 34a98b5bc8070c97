//! Text as HTML and SVG can hold it.

use crate::description::printable;

pub(super) fn escaped(text: &str) -> String {
    quick_xml::escape::escape(printable(text)).into()
}
