//! The flags that change how a model is read.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use fmu_packager::{Diagnostic, Model, Semantics, Settings};

use super::failure::Failure;

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Settings")]
pub struct Flags {
    /// SpaceEx configuration [default: MODEL.cfg]
    #[arg(long, value_name = "FILE")]
    cfg: Vec<PathBuf>,
    /// Change a constant or an initial value
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    set: Vec<(String, String)>,
    /// Make a variable, constant, channel, label or place an input
    #[arg(long, value_name = "NAME")]
    input: Vec<String>,
    /// Make a variable, channel or label an output
    #[arg(long, value_name = "NAME")]
    output: Vec<String>,
    /// Make it neither an input nor an output
    #[arg(long, value_name = "NAME")]
    internal: Vec<String>,
    /// Give a port another name
    #[arg(long, value_name = "OLD=NEW", value_parser = pair)]
    rename: Vec<(String, String)>,
    /// When transitions fire [default: must for SpaceEx, else stochastic]
    #[arg(long, value_parser = PossibleValuesParser::new(["must", "stochastic"]).map(semantics))]
    semantics: Option<Semantics>,
    /// Reject steps that would pass over a transition, unless the host says otherwise
    #[arg(long)]
    reject_steps: bool,
    /// How long one unit of the model's time lasts [default: 1]
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    time_unit: Option<f64>,
    /// Exponential rate for locations that would loop in zero time [default: 1]
    #[arg(long, value_name = "RATE", value_parser = positive)]
    default_rate: Option<f64>,
    /// Have a Petri net fire after each such time, and not at the input `fire`
    #[arg(long, value_name = "TIME", value_parser = positive)]
    period: Option<f64>,
    /// Load this shared library for the model's imports, and ship it in the FMU
    #[arg(long, value_name = "FILE")]
    library: Vec<PathBuf>,
}

pub fn pair(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected a name, `=` and a value")?;
    Ok((name.trim().into(), value.trim().into()))
}

fn semantics(name: String) -> Semantics {
    if name == "must" { Semantics::Must } else { Semantics::Stochastic }
}

pub fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&x: &f64| x > 0.0 && x.is_normal())
        .ok_or("expected a positive number")
}

impl Flags {
    pub fn checked(self) -> Result<Self, Failure> {
        match self.contradiction() {
            Some(name) => Err(Failure::Misuse(format!(
                "`{name}` can be only one of --input, --output and --internal"
            ))),
            None => Ok(self),
        }
    }

    /// A name that is given two roles.
    fn contradiction(&self) -> Option<&String> {
        let inputs = self
            .input
            .iter()
            .find(|name| self.output.contains(name) || self.internal.contains(name));
        inputs.or(self.output.iter().find(|name| self.internal.contains(name)))
    }

    pub fn load(self, model: &Path) -> Result<Model, Diagnostic> {
        if let Some(name) = self.output.iter().find(|name| name.ends_with(".fmu")) {
            return Err(Diagnostic::new(
                "--output names a port, not a file",
                format!("write -o {name}"),
            ));
        }
        let mut settings = fmu_packager::settings_for(model)?;
        settings = self.cfg.into_iter().fold(settings, Settings::cfg);
        settings = self.set.into_iter().fold(settings, |all, (name, value)| all.set(name, value));
        settings = self.input.into_iter().fold(settings, Settings::input);
        settings = self.output.into_iter().fold(settings, Settings::output);
        settings = self.internal.into_iter().fold(settings, Settings::internal);
        settings = self.rename.into_iter().fold(settings, |all, (old, new)| all.rename(old, new));
        settings = self.semantics.into_iter().fold(settings, Settings::semantics);
        settings = self.time_unit.into_iter().fold(settings, Settings::time_unit);
        settings = self.default_rate.into_iter().fold(settings, Settings::default_rate);
        settings = self.period.into_iter().fold(settings, Settings::period);
        settings = self.library.into_iter().fold(settings, Settings::library);
        fmu_packager::load_with(
            model,
            &if self.reject_steps { settings.reject_steps(true) } else { settings },
        )
    }

    /// Takes out the flags that name something of the part, as `PART.NAME`, and its files, given as
    /// `PART=FILE`.
    pub fn take_for(&mut self, part: &str) -> Self {
        let own = |name: &str, sign| {
            Some(name.strip_prefix(part)?.strip_prefix::<char>(sign)?.to_string())
        };
        let name = |name: &String| own(name, '.');
        let pair = |(key, value): &(String, String)| Some((own(key, '.')?, value.clone()));
        let file = |path: &PathBuf| own(path.to_str()?, '=').map(PathBuf::from);
        Self {
            cfg: take(&mut self.cfg, file),
            set: take(&mut self.set, pair),
            input: take(&mut self.input, name),
            output: take(&mut self.output, name),
            internal: take(&mut self.internal, name),
            rename: take(&mut self.rename, pair),
            library: take(&mut self.library, file),
            ..*self
        }
    }

    /// Among several parts, the period concerns only the nets.
    pub fn suited_to(self, model: &Path) -> Self {
        Self { period: self.period.filter(|_| fmu_packager::is_net(model)), ..self }
    }

    pub fn has_period(&self) -> bool {
        self.period.is_some()
    }

    /// Takes out the values that `wanted` picks by their name.
    pub fn take_values(&mut self, wanted: impl Fn(&str) -> bool) -> Vec<(String, String)> {
        take(&mut self.set, |pair| wanted(&pair.0).then(|| pair.clone()))
    }

    /// A flag that names something, with that name.
    pub fn leftover(&self) -> Option<String> {
        let files = [("cfg", &self.cfg), ("library", &self.library)];
        let files = files
            .into_iter()
            .filter_map(|(flag, all)| Some((flag, all.first()?.display().to_string())));
        let names =
            [("input", &self.input), ("output", &self.output), ("internal", &self.internal)];
        let names = names.into_iter().filter_map(|(flag, all)| Some((flag, all.first()?.clone())));
        let renamed = self.rename.first().map(|(old, _)| ("rename", old.clone()));
        files.chain(names).chain(renamed).next().map(|(flag, name)| format!("--{flag} {name}"))
    }

    /// Only the flags that concern all models.
    pub fn shared(&self) -> Self {
        let Self { semantics, time_unit, default_rate, .. } = *self;
        Self { semantics, time_unit, default_rate, ..Self::default() }
    }

    /// Whether a flag is given that concerns all models.
    pub fn is_about_models(&self) -> bool {
        self.semantics.is_some() || self.time_unit.is_some() || self.default_rate.is_some()
    }
}

fn take<T>(all: &mut Vec<T>, own: impl Fn(&T) -> Option<T>) -> Vec<T> {
    let taken = all.iter().filter_map(&own).collect();
    all.retain(|item| own(item).is_none());
    taken
}
