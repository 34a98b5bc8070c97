//! Reads place/transition nets in [PNML](https://www.pnml.org).
//!
//! Markings are outputs. One enabled transition fires at each occurrence of the input label `fire`,
//! or after each [`Settings::period`].
//!
//! ```
//! use automata_core::{Settings, Simulation, Value};
//!
//! let xml = r#"<pnml><net id="n"><page id="g">
//!     <place id="full"><initialMarking><text>5</text></initialMarking></place>
//!     <transition id="take"/>
//!     <arc id="a" source="full" target="take"><inscription><text>2</text></inscription></arc>
//! </page></net></pnml>"#;
//! let mut run = Simulation::new(&petri_fmu::parse("box.pnml", xml, &Settings::new().period(1.0))?);
//! run.step(10.0)?;
//! assert_eq!(run.get("full")?, Value::Integer(1));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod build;
mod dialect;
mod drawing;
mod label;
mod net;

use std::path::Path;

use automata_core::{Model, Settings};
pub use automata_source::Diagnostic;
use automata_source::{Source, xml};

/// Reads a net from a file.
pub fn read(path: impl AsRef<Path>, settings: &Settings) -> Result<Model, Diagnostic> {
    let source = Source::read(path.as_ref())?;
    from_xml(&source, &xml::parse(&source)?, settings)
}

/// Reads a net from text. `name` stands for the file in messages.
pub fn parse(name: &str, xml: &str, settings: &Settings) -> Result<Model, Diagnostic> {
    let source = Source::new(name, xml.into());
    from_xml(&source, &xml::parse(&source)?, settings)
}

#[doc(hidden)]
pub fn from_xml(
    source: &Source,
    root: &xml::Element,
    settings: &Settings,
) -> Result<Model, Diagnostic> {
    let net = net::Net::read(source, root)?;
    let mut network = build::network(source, &net, settings)?;
    network.drawings = drawing::drawings(&net.pages);
    automata_source::finish(network, settings, &[source])
}
