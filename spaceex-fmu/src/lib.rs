//! Reads [SpaceEx](http://spaceex.imag.fr) networks of hybrid automata.
//!
//! ```
//! use automata_core::{Settings, Simulation};
//!
//! let xml = r#"<sspaceex><component id="decay">
//!     <param name="x" type="real"/>
//!     <location id="1" name="only"><flow>x' == -x</flow></location>
//! </component></sspaceex>"#;
//! let model = spaceex_fmu::parse("decay.xml", xml, Some("initially = x == 1"), &Settings::new())?;
//! let mut run = Simulation::new(&model);
//! run.step(1.0)?;
//! assert!((run.get("x")?.to_f64() - 1.0 / std::f64::consts::E).abs() < 1e-14);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod automaton;
mod build;
mod cfg;
mod definitions;
mod drawing;
mod emit;
mod feasible;
mod flatten;
mod grammar;
mod initial;
mod instance;
mod resolve;
mod system;
mod term;

use std::path::Path;

use automata_core::{Model, Settings};
pub use automata_source::Diagnostic;
use automata_source::{Source, xml};

/// Reads a model, with the `.cfg` file that the settings name or else the one beside it.
pub fn read(path: impl AsRef<Path>, settings: &Settings) -> Result<Model, Diagnostic> {
    let source = Source::read(path.as_ref())?;
    from_xml(&source, &xml::parse(&source)?, settings)
}

/// Reads a model and its configuration from text. `name` stands for the file in messages.
pub fn parse(
    name: &str,
    xml: &str,
    cfg: Option<&str>,
    settings: &Settings,
) -> Result<Model, Diagnostic> {
    let source = Source::new(name, xml.into());
    let cfg = cfg.map(|text| Source::new(Path::new(name).with_extension("cfg"), text.into()));
    translate(&source, &xml::parse(&source)?, cfg.as_ref(), settings)
}

#[doc(hidden)]
pub fn from_xml(
    source: &Source,
    root: &xml::Element,
    settings: &Settings,
) -> Result<Model, Diagnostic> {
    let named = settings.cfg_path().map(Path::to_path_buf);
    let cfg = named.or_else(|| automata_source::beside(source.path(), "cfg"));
    let cfg = cfg.map(|path| Source::read(&path)).transpose()?;
    translate(source, root, cfg.as_ref(), settings)
}

fn translate(
    source: &Source,
    root: &xml::Element,
    cfg: Option<&Source>,
    settings: &Settings,
) -> Result<Model, Diagnostic> {
    automata_source::on_deep_stack(|| {
        let config = cfg.map(cfg::Config::read).transpose()?;
        let system = flatten::flatten(source, root, config.as_ref())?;
        let components: Vec<_> = system.automata.iter().map(|it| it.component.clone()).collect();
        let mut network = build::build(source, system, config.as_ref(), settings)?;
        network.drawings = drawing::drawings(root, &network, &components);
        let sources: Vec<_> = [source].into_iter().chain(cfg).collect();
        automata_source::finish(network, settings, &sources)
    })
}
