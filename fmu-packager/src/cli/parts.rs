//! From the command line to a system.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use fmu_cosim::{Master, Options, System};
use fmu_packager::{Diagnostic, Model};

use super::console::tell;
use super::failure::Failure;
use super::flags::{Flags, pair, positive};
use super::part::{Format, Part, load, load_alone, stem};
use super::summary;

const MASTERS: [Master; 4] =
    [Master::Fixed, Master::Rollback, Master::Predictable, Master::Interleave];

#[derive(Args)]
pub struct Parts {
    /// A model, an FMU or an SSP file, as FILE or NAME=FILE
    #[arg(required = true, value_name = "PART")]
    parts: Vec<PathBuf>,
    /// How the parts are kept in step [default: rollback, if they allow it]
    #[arg(long, help_heading = "The system", value_parser = PossibleValuesParser::new(["fixed", "rollback", "predictable", "interleave"]).map(master))]
    master: Option<Master>,
    /// Find the instant at which a continuous input changes a guard
    #[arg(long, help_heading = "The system")]
    locate_events: bool,
    /// Connect an output to an input, or as A=B the ports of equal name in two parts
    #[arg(long, help_heading = "The system", value_name = "A.OUT=B.IN", value_parser = pair)]
    connect: Vec<(String, String)>,
    /// Feed inputs from the columns of this file, one of which is `time`
    #[arg(long, help_heading = "The system", value_name = "FILE.csv")]
    signals: Vec<PathBuf>,
    /// Run in spite of an algebraic loop, without waiting for its values to settle
    #[arg(long, help_heading = "The system")]
    allow_loops: bool,
    /// The relative tolerance of the parts' solvers
    #[arg(long, help_heading = "The system", value_parser = positive)]
    tolerance: Option<f64>,
    /// The seed of all random choices [default: 0]
    #[arg(long, help_heading = "The system", value_name = "N")]
    seed: Option<u32>,
    #[command(flatten)]
    flags: Flags,
}

fn master(name: String) -> Master {
    MASTERS.into_iter().find(|master| master.to_string() == name).unwrap_or(Master::Rollback)
}

impl Parts {
    pub fn options(&self) -> Options {
        let options =
            Options::new().locate_events(self.locate_events).allow_loops(self.allow_loops);
        let options = self.master.into_iter().fold(options, Options::master);
        let options = self.tolerance.into_iter().fold(options, Options::tolerance);
        self.seed.into_iter().fold(options, Options::seed)
    }

    /// Reads another model with the flags that concern all.
    pub fn load_other(&self, path: &Path) -> Result<Model, Diagnostic> {
        self.flags.shared().load(path)
    }

    /// The file of the part with this name.
    pub fn path_of(&self, name: &str) -> PathBuf {
        self.parts
            .iter()
            .map(|part| Part::new(part))
            .find(|part| part.name == name)
            .map(|part| part.path)
            .unwrap_or_default()
    }

    pub fn sets_a_seed(&self) -> bool {
        !self.flags.clone().take_values(|name| name.ends_with("fmu.seed")).is_empty()
    }

    /// Refuses files for results that would overwrite each other, or a part.
    pub fn check_results(&self, paths: &[&Option<PathBuf>]) -> Result<(), Failure> {
        let paths: Vec<_> = paths.iter().copied().flatten().collect();
        if (0..paths.len()).any(|index| paths[..index].contains(&paths[index])) {
            return Err(Failure::Misuse("each result needs a file of its own".into()));
        }
        match paths.into_iter().find(|path| self.reads(path)) {
            Some(path) => Err(Diagnostic::new(
                format!("{} is one of the system's own files", path.display()),
                "choose another name",
            )
            .into()),
            None => Ok(()),
        }
    }

    fn reads(&self, path: &Path) -> bool {
        let files =
            self.parts.iter().map(|part| Part::new(part).path).chain(self.signals.iter().cloned());
        path.canonicalize().is_ok_and(|path| {
            files.filter_map(|file| file.canonicalize().ok()).any(|file| file == path)
        })
    }

    /// The only part, if it is a model and no flag speaks of a system.
    pub fn lone_model(&self) -> Result<Option<Model>, Failure> {
        let [part] = &self.parts[..] else { return Ok(None) };
        let Part { name, path, format, .. } = Part::new(part);
        if format != Format::Model
            || self.master.is_some()
            || !self.signals.is_empty()
            || !self.connect.is_empty()
        {
            return Ok(None);
        }
        let (model, inputs) = load_alone(self.flags.clone().checked()?, &name, &path)?;
        let is_start = |(name, value): &&(String, String)| {
            let port = model.ports().iter().find(|port| port.name() == name);
            port.and_then(|it| it.start()).is_some_and(|start| start.to_string() == *value)
        };
        if let Some((name, _)) = inputs.iter().find(|it| !is_start(it)) {
            let message = format!("`{name}` is a port, and a model is verified without its ports");
            return Err(Diagnostic::new(message, "set a variable by its name in the model").into());
        }
        summary::warnings(&model).for_each(|warning| tell(&warning));
        Ok(Some(model))
    }

    pub fn system(&self) -> Result<System, Failure> {
        self.add_to(System::new())
    }

    pub fn add_to(&self, mut system: System) -> Result<System, Failure> {
        let parts: Vec<_> = self.parts.iter().map(|part| Part::new(part)).collect();
        let mut flags = self.flags.clone().checked()?;
        if flags.is_about_models() && parts.iter().all(|part| part.format != Format::Model) {
            return Err(Diagnostic::new(
                "an FMU's semantics and time unit are fixed at its export",
                "give these flags there",
            )
            .into());
        }
        let has_period = flags.has_period();
        // The FMU's own parameters are no names in a model.
        let mut values = flags
            .take_values(|name| name.ends_with("fmu.seed") || name.ends_with("fmu.reject_steps"));
        for Part { name, is_named, path, format } in &parts {
            match format {
                Format::Fmu => system.add_fmu(name, path)?,
                Format::Ssp if *is_named => {
                    return Err(Diagnostic::new(
                        "an SSP file names its own parts",
                        format!("leave out `{name}=`"),
                    )
                    .into());
                }
                Format::Ssp => system.add_ssp(path)?,
                Format::Model => {
                    let (model, inputs) = match parts.len() {
                        1 => load_alone(std::mem::take(&mut flags), name, path)?,
                        _ => load(flags.take_for(name).suited_to(path), path)?,
                    };
                    values.extend(
                        inputs.into_iter().map(|(input, value)| (format!("{name}.{input}"), value)),
                    );
                    summary::warnings(&model).for_each(|warning| tell(&warning));
                    system.add_model(name, &model)?;
                }
            }
        }
        let is_net = |part: &Part| part.format == Format::Model && fmu_packager::is_net(&part.path);
        if has_period && !parts.iter().any(is_net) {
            let hint =
                "leave out --period; an FMU has the parameter `period` if its export had one";
            return Err(Diagnostic::new("no part is a PNML model", hint).into());
        }
        if let Some(flag) = flags.leftover() {
            let hint =
                "write PART.NAME for a name and PART=FILE for a file, with a part that is a model";
            return Err(Diagnostic::new(format!("`{flag}` names no model"), hint).into());
        }
        for path in &self.signals {
            let is_taken = parts.iter().any(|part| part.name == stem(path));
            system.add_signals(&(stem(path) + if is_taken { "_signals" } else { "" }), path)?;
        }
        self.connect.iter().try_for_each(|(from, to)| system.connect(from, to))?;
        values.extend(flags.take_values(|_| true));
        values.iter().try_for_each(|(name, value)| system.set(name, value))?;
        summary::abridged_warnings(system.warnings()).for_each(|warning| tell(&warning));
        Ok(system)
    }
}
