//! `MODEL.fmu.json`, which holds the command's flags.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use automata_core::{Semantics, Settings};
use automata_source::{Diagnostic, Source, Span};
use serde::Deserialize;

use crate::Fmi;

const FORMAT_VERSION: u32 = 1;

/// It has no key for libraries: a file that comes with a model must not make us load native code.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub(crate) struct SettingsFile {
    #[serde(rename = "version")]
    _version: u32,
    cfg: Option<PathBuf>,
    set: BTreeMap<String, serde_json::Value>,
    input: Vec<String>,
    output: Vec<String>,
    internal: Vec<String>,
    rename: BTreeMap<String, String>,
    semantics: Option<Semantics>,
    #[serde(alias = "reject_steps")]
    reject_steps: bool,
    #[serde(alias = "time_unit")]
    time_unit: Option<f64>,
    #[serde(alias = "default_rate")]
    default_rate: Option<f64>,
    period: Option<f64>,
    fmi: Option<f64>,
    pub clocks: bool,
    pub announce_max_step: bool,
    pub target: Vec<String>,
}

#[derive(Deserialize)]
struct Versioned {
    version: Option<u32>,
}

/// The defaults, if there is no file beside the model.
pub(crate) fn read(model: &Path) -> Result<SettingsFile, Diagnostic> {
    match automata_source::beside(model, "fmu.json") {
        Some(path) => from_source(&Source::read(&path)?),
        None => Ok(SettingsFile::default()),
    }
}

fn from_source(source: &Source) -> Result<SettingsFile, Diagnostic> {
    let refuse = |message: String, hint| Err(source.error(Span::default(), message, hint));
    if !source.text().trim_start().starts_with('{') {
        return refuse(
            "the settings are not a JSON object".into(),
            r#"write them as {"version": 1, ...}"#,
        );
    }
    let version = parse::<Versioned>(source)?.version.unwrap_or(FORMAT_VERSION);
    if version != FORMAT_VERSION {
        let message =
            format!("these settings have version {version}, and only {FORMAT_VERSION} is known");
        return refuse(message, "use a newer fmu-packager");
    }
    let file: SettingsFile = parse(source)?;
    let mut named =
        [&file.input, &file.output, &file.internal].map(|names| names.iter().collect::<Vec<_>>());
    named.iter_mut().for_each(|names| names.dedup());
    let mut named = named.concat();
    named.sort();
    if let Some(pair) = named.windows(2).find(|pair| pair[0] == pair[1]) {
        return refuse(
            format!("`{}` is listed twice", pair[0]),
            "give it one of input, output and internal",
        );
    }

    if let Some(other) = file.fmi.filter(|version| ![2.0, 3.0].contains(version)) {
        return refuse(format!("there is no FMI version {other}"), "give 2 or 3");
    }
    Ok(file)
}

impl SettingsFile {
    pub fn fmi(&self) -> Fmi {
        if self.fmi == Some(3.0) { Fmi::V3 } else { Fmi::V2 }
    }

    pub fn into_settings(self, model: &Path) -> Settings {
        let mut settings = Settings::new().reject_steps(self.reject_steps);
        settings = self
            .cfg
            .into_iter()
            .fold(settings, |all, cfg| all.cfg(model.with_file_name("").join(cfg)));
        settings = self
            .set
            .iter()
            .fold(settings, |all, (name, value)| all.set(name, in_model_syntax(value)));
        settings = self.input.into_iter().fold(settings, Settings::input);
        settings = self.output.into_iter().fold(settings, Settings::output);
        settings = self.internal.into_iter().fold(settings, Settings::internal);
        settings = self.rename.into_iter().fold(settings, |all, (old, new)| all.rename(old, new));
        settings = self.semantics.into_iter().fold(settings, Settings::semantics);
        settings = self.time_unit.into_iter().fold(settings, Settings::time_unit);
        settings = self.period.into_iter().fold(settings, Settings::period);
        self.default_rate.into_iter().fold(settings, Settings::default_rate)
    }
}

fn parse<'a, T: Deserialize<'a>>(source: &'a Source) -> Result<T, Diagnostic> {
    serde_json::from_str(source.text()).map_err(|error| {
        let lines = source.text().split_inclusive('\n').take(error.line().saturating_sub(1));
        let start = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
        let text = error.to_string();
        let problem = text.rsplit_once(" at line ").map_or(&*text, |(problem, _)| problem);
        let hint = r#"the keys are the command's flags, as in {"version": 1, "input": ["T"], "set": {"k": 0.2}}"#;
        source.error(Span { start, end: start + 1 }, format!("bad settings: {problem}"), hint)
    })
}

fn in_model_syntax(value: &serde_json::Value) -> String {
    let items: Vec<_> = match value {
        serde_json::Value::String(text) => return text.clone(),
        serde_json::Value::Array(items) => items.iter().map(in_model_syntax).collect(),
        serde_json::Value::Object(fields) => fields
            .iter()
            .map(|(name, value)| format!("{name}: {}", in_model_syntax(value)))
            .collect(),
        other => return other.to_string(),
    };
    format!("{{{}}}", items.join(", "))
}
