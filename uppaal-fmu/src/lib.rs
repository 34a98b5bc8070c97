//! Reads [UPPAAL](https://uppaal.org) networks of timed automata, of versions 4.0 to 5.
//!
//! ```
//! use automata_core::{Settings, Simulation, Value};
//!
//! let xml = r#"<nta>
//!     <declaration>clock x; broadcast chan tick;</declaration>
//!     <template><name>Metronome</name>
//!         <location id="a"/><init ref="a"/>
//!         <transition><source ref="a"/><target ref="a"/>
//!             <label kind="guard">x == 2</label>
//!             <label kind="synchronisation">tick!</label>
//!             <label kind="assignment">x = 0</label>
//!         </transition>
//!     </template>
//!     <system>system Metronome;</system>
//! </nta>"#;
//! let mut run = Simulation::new(&uppaal_fmu::parse("metronome.xml", xml, &Settings::new())?);
//! run.step(7.0)?;
//! assert_eq!(run.get("tick")?, Value::Integer(3));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod document;
mod drawing;
mod system;
mod template;

use std::path::Path;

use automata_core::{Model, Settings};
pub use automata_source::Diagnostic;
use automata_source::{Source, xml};

/// Reads a model from a file.
pub fn read(path: impl AsRef<Path>, settings: &Settings) -> Result<Model, Diagnostic> {
    let source = Source::read(path.as_ref())?;
    from_xml(&source, &xml::parse(&source)?, settings)
}

/// Reads a model from text. `name` stands for the file in messages.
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
    automata_source::on_deep_stack(|| {
        automata_source::finish(document::network(source, root, settings)?, settings, &[source])
    })
}
