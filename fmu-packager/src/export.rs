//! From a model to an FMU.

use std::fs;
use std::path::{Path, PathBuf};

use automata_core::Model;
use automata_core::program::Tables;
use automata_source::Diagnostic;

use crate::interface::Interface;
use crate::toolchain::{Crate, LICENCES, Target, Toolchain};
use crate::{
    ExportError, Fmi, Progress, archive, cache, codegen, description, page, settings_file,
};

const FMI2_HEADER: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/fmi2Extensions.h"));
const FMI3_HEADER: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/fmi3Extensions.h"));

/// Writes `model` as an FMI 2.0 co-simulation FMU for this machine. See [`Exporter`] for options.
pub fn export(model: &Model, path: impl AsRef<Path>) -> Result<(), ExportError> {
    Exporter::new().export(model, path)
}

/// Exports models. It needs cargo and rustc, and for the first export their registry.
#[must_use]
pub struct Exporter<'a> {
    fmi: Fmi,
    clocks: bool,
    announces_max_step: bool,
    targets: Vec<String>,
    cache: PathBuf,
    progress: Box<dyn FnMut(Progress) + 'a>,
}

impl Default for Exporter<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl std::fmt::Debug for Exporter<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Exporter").field("cache", &self.cache).finish_non_exhaustive()
    }
}

impl<'a> Exporter<'a> {
    /// An exporter for FMI 2 on this machine, which is silent and uses the user's cache folder, or
    /// `FMU_PACKAGER_CACHE`.
    pub fn new() -> Self {
        let (cache, progress) = (cache::default_folder(), Box::new(drop));
        Self {
            fmi: Fmi::V2,
            clocks: false,
            announces_max_step: false,
            targets: Vec::new(),
            cache,
            progress,
        }
    }

    /// An exporter with the options in `MODEL.fmu.json`, if that is beside the model's file.
    pub fn for_file(model: impl AsRef<Path>) -> Result<Self, Diagnostic> {
        let file = settings_file::read(model.as_ref())?;
        Ok(Self::new()
            .fmi(file.fmi())
            .clocks(file.clocks)
            .announce_max_step(file.announce_max_step)
            .targets(file.target))
    }

    /// The version of the standard.
    pub fn fmi(self, fmi: Fmi) -> Self {
        Self { fmi, ..self }
    }

    /// Whether labels are triggered clocks and not counts. It needs FMI 3, and a host with event mode.
    pub fn clocks(self, clocks: bool) -> Self {
        Self { clocks, ..self }
    }

    /// Whether an FMI 2 description announces `fmi2GetMaxStepSize` as Ptolemy II's actor wants it.
    /// The standard's schema does not allow that, so other hosts may refuse the FMU.
    pub fn announce_max_step(self, announces_max_step: bool) -> Self {
        Self { announces_max_step, ..self }
    }

    /// The platforms to build for, as Rust's target triples; none means this machine. `host` also
    /// stands for this machine, and `x86_64-unknown-linux-gnu.2.17` for glibc 2.17 and later.
    pub fn targets(self, targets: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { targets: targets.into_iter().map(Into::into).collect(), ..self }
    }

    /// Keeps the built runtime in another folder. Any number of exports can share one.
    pub fn cache(self, folder: impl Into<PathBuf>) -> Self {
        Self { cache: folder.into(), ..self }
    }

    /// Calls `report` as the export goes on.
    pub fn on_progress(self, report: impl FnMut(Progress) + 'a) -> Self {
        Self { progress: Box::new(report), ..self }
    }

    /// Writes the FMU, whole or not at all. The same model and toolchain give the same bytes.
    pub fn export(&mut self, model: &Model, path: impl AsRef<Path>) -> Result<(), ExportError> {
        if self.clocks && self.fmi == Fmi::V2 {
            return Err(ExportError::Version { option: "clocks", needed: 3 });
        }
        if self.announces_max_step && self.fmi != Fmi::V2 {
            return Err(ExportError::Version { option: "announce-max-step", needed: 2 });
        }
        archive::check_destination(path.as_ref())?;
        let resources = resources(model)?;
        let mut interface = Interface::new(model, self.fmi, self.clocks, &resources);
        interface.announces_max_step = self.announces_max_step;
        let tables =
            Tables { identity: interface.identity, ..Tables::clone(&model.program().tables) };
        let (source, tables) = (source(&interface), tables.to_bytes());

        let cache = cache::open(&self.cache)?;
        let toolchain = Toolchain::find(&cache)?;
        let targets = self.resolve_targets(&toolchain, !resources.is_empty())?;
        for target in targets.iter().filter(|target| !cache::is_built(&cache, &toolchain, target)) {
            toolchain.check_linker(target)?;
        }

        let mut entries = vec![("modelDescription.xml".into(), description::write(&interface))];
        let mut licences = Vec::new();
        for target in &targets {
            let runtime = cache::runtime(&cache, &toolchain, target, &mut self.progress)?;
            (self.progress)(Progress::CompilingModel);
            let generated = Crate { source: &source, tables: &tables, fmi: self.fmi };
            let file = format!("{}.{}", interface.identifier(), target.extension());
            let binary = toolchain.compile(&generated, target, &runtime)?;
            entries.push((format!("binaries/{}/{file}", target.folder(self.fmi)), binary));
            let notices = runtime.join(LICENCES);
            licences.push(fs::read(&notices).map_err(ExportError::reading(&notices))?);
        }
        let platforms: Vec<_> = targets.iter().map(|target| &*target.name).collect();
        entries
            .push(("documentation/index.html".into(), page::write(&interface, &platforms).into()));
        // Platforms differ only in what the loader of imported libraries adds.
        let licences = licences.into_iter().max_by_key(Vec::len).unwrap_or_default();
        entries.push((format!("documentation/licenses/{LICENCES}"), licences));
        let header = if self.fmi == Fmi::V2 { FMI2_HEADER } else { FMI3_HEADER };
        entries
            .push((format!("documentation/fmi{}Extensions.h", self.fmi.number()), header.into()));
        entries.extend(resources);
        archive::write(path.as_ref(), &entries)
    }

    fn resolve_targets(
        &self,
        toolchain: &Toolchain,
        has_libraries: bool,
    ) -> Result<Vec<Target>, ExportError> {
        let names =
            self.targets.iter().map(|name| if name == "host" { &toolchain.host } else { name });
        let mut targets = Vec::<Target>::new();
        for name in names.chain(self.targets.is_empty().then_some(&toolchain.host)) {
            let target = Target::parse(name)?;
            let folder = target.folder(self.fmi);
            let (problem, remedy) = match targets.iter().find(|it| it.folder(self.fmi) == folder) {
                Some(same) if same.name == *name => continue,
                Some(other) => (
                    format!("it shares the folder binaries/{folder} with {}", other.name),
                    "leave one out; --fmi 3 has a folder for each kind of processor",
                ),
                None if has_libraries && target.triple != toolchain.host => (
                    "the model's imported libraries are built for this machine".into(),
                    "export on that platform, with the libraries built there",
                ),
                None => {
                    targets.push(target);
                    continue;
                }
            };
            return Err(ExportError::Target {
                target: name.clone(),
                problem,
                remedy: remedy.into(),
            });
        }
        Ok(targets)
    }

    #[doc(hidden)]
    pub fn interface<'m>(&self, model: &'m Model) -> Interface<'m> {
        Interface::new(model, self.fmi, self.clocks, &[])
    }

    /// The Rust that an export of `model` compiles.
    #[doc(hidden)]
    pub fn generated_code(&self, model: &Model) -> String {
        source(&self.interface(model))
    }
}

fn source(interface: &Interface) -> String {
    codegen::generate(interface, &format!("fmi{}", interface.fmi.number()))
}

/// The model's imported libraries, by their place in the archive.
fn resources(model: &Model) -> Result<Vec<(String, Vec<u8>)>, ExportError> {
    let entry = |library: &PathBuf| {
        let name = library.file_name().unwrap_or_default().display();
        Ok((format!("resources/{name}"), fs::read(library).map_err(ExportError::reading(library))?))
    };
    model.network().libraries.iter().map(entry).collect()
}
