//! `modelDescription.xml`, in the version of the standard that the interface has.

mod fmi2;
mod fmi3;
mod shared;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, Event};

pub(crate) use self::shared::{TOOL, printable};
use crate::Fmi;
use crate::interface::Interface;

pub(crate) fn write(interface: &Interface) -> Vec<u8> {
    let mut xml = Writer::new_with_indent(Vec::new(), b' ', 2);
    let declaration = Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None));
    let written = xml.write_event(declaration).and_then(|()| match interface.fmi {
        Fmi::V2 => fmi2::document(&mut xml, interface),
        Fmi::V3 => fmi3::document(&mut xml, interface),
    });
    written.expect("writing to memory cannot fail");
    xml.into_inner()
}
