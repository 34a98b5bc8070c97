//! Reading a model of any language, and its settings file.

use std::path::Path;

use automata_core::{Model, Settings};
use automata_source::{Diagnostic, Source, xml};

use crate::settings_file;

/// Reads an UPPAAL, SpaceEx or PNML model, with the settings in `MODEL.fmu.json` if that is beside it.
pub fn load(path: impl AsRef<Path>) -> Result<Model, Diagnostic> {
    load_with(&path, &settings_for(&path)?)
}

/// Reads an UPPAAL, SpaceEx or PNML model with exactly these settings. The content tells the language.
pub fn load_with(path: impl AsRef<Path>, settings: &Settings) -> Result<Model, Diagnostic> {
    let source = Source::read(path.as_ref())?;
    let root = xml::parse(&source)?;
    let misplaced = |what: &str, language: &str| {
        Err(Diagnostic::new(
            format!("{} is not {language} model", source.file_name()),
            format!("leave out {what}"),
        ))
    };
    match &*root.name {
        "sspaceex" | "pnml" if !settings.libraries().is_empty() => misplaced("--library", "an UPPAAL"),
        "nta" | "project" | "pnml" if settings.cfg_path().is_some() => misplaced("--cfg", "a SpaceEx"),
        "nta" | "project" | "sspaceex" if settings.firing_period().is_some() => misplaced("--period", "a PNML"),
        "pnml" => petri_fmu::from_xml(&source, &root, settings),
        "sspaceex" => spaceex_fmu::from_xml(&source, &root, settings),
        "nta" | "project" => uppaal_fmu::from_xml(&source, &root, settings),
        other => Err(source.error(
            root.span,
            format!("this is not a model: its root element is `<{other}>`"),
            "give an UPPAAL file (`<nta>`), a SpaceEx file (`<sspaceex>`) or a Petri net (`<pnml>`)",
        )),
    }
}

/// The settings in `MODEL.fmu.json` beside a model, or the defaults if there is no such file.
pub fn settings_for(model: impl AsRef<Path>) -> Result<Settings, Diagnostic> {
    Ok(settings_file::read(model.as_ref())?.into_settings(model.as_ref()))
}

/// Whether the file holds a Petri net.
#[doc(hidden)]
pub fn is_net(path: &Path) -> bool {
    Source::read(path).and_then(|source| xml::parse(&source)).is_ok_and(|root| root.name == "pnml")
}
