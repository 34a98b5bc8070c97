//! The command: from its arguments to a result or a failure, and so to an exit status.

mod answers;
mod arguments;
mod console;
mod explore;
mod failure;
mod findings;
mod flags;
mod inspect;
mod output;
mod part;
mod parts;
mod progress;
mod shard;
mod simulate;
mod smc;
mod summary;
mod verify;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};
use fmu_packager::Diagnostic;

use self::arguments::{Arguments, Command, Options};
use self::console::{complain, print, tell};
use self::failure::Failure;
use self::flags::Flags;

pub fn run() -> ExitCode {
    match dispatch(Arguments::parse()).and_then(|result| Ok(print(&result)?)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(Failure::Misuse(message)) => {
            Arguments::command().error(ErrorKind::ArgumentConflict, message).exit()
        }
        Err(Failure::Error(diagnostic)) => {
            complain(&diagnostic);
            ExitCode::FAILURE
        }
    }
}

fn dispatch(arguments: Arguments) -> Result<String, Failure> {
    let Arguments { command, model, destination, options, flags } = arguments;
    match command {
        Some(Command::Inspect { model: path, json, rust, options, flags }) => {
            let model = flags.checked()?.load(&path)?;
            let exporter = options.exporter(&path)?;
            Ok(match (json, rust) {
                (true, _) => inspect::json(&exporter.interface(&model)),
                (_, true) => exporter.generated_code(&model),
                _ => inspect::text(&exporter.interface(&model)),
            })
        }
        Some(Command::Simulate(command)) => command.run(),
        Some(Command::Smc(command)) => command.run(),
        Some(Command::Explore(command)) => command.run(),
        Some(Command::Verify(command)) => command.run(),
        Some(Command::Merge(command)) => Ok(command.run()?),
        None => Ok(export(&model.unwrap_or_default(), destination, options, flags.checked()?)?),
    }
}

fn export(
    path: &Path,
    destination: Option<PathBuf>,
    options: Options,
    flags: Flags,
) -> Result<String, Diagnostic> {
    let model = flags.load(path)?;
    let destination = destination.unwrap_or_else(|| format!("{}.fmu", model.name()).into());
    let is_source = |extension: &str| {
        destination.extension().is_some_and(|it| it.eq_ignore_ascii_case(extension))
    };
    let is_model = destination
        .canonicalize()
        .is_ok_and(|it| path.canonicalize().is_ok_and(|model| model == it));
    if is_model || ["xml", "pnml", "cfg", "json"].into_iter().any(is_source) {
        let message =
            format!("{} is no name for an FMU, and could overwrite a model", destination.display());
        return Err(Diagnostic::new(message, "choose a name that ends in .fmu"));
    }
    summary::warnings(&model).for_each(|warning| tell(&warning));
    let mut reporter = progress::Reporter::default();
    let mut exporter = options.exporter(path)?.on_progress(move |progress| reporter.show(progress));
    let outcome = exporter.export(&model, &destination);
    outcome?;
    Ok(summary::exported(&exporter.interface(&model), &destination))
}
