//! Results go to standard output; progress and diagnostics to standard error.

mod answers;
mod arguments;
mod explore;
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

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};
use fmu_packager::Diagnostic;

use self::arguments::{Arguments, Command, Options};
use self::flags::Flags;

pub fn run() -> ExitCode {
    let Arguments { command, model, destination, options, flags } = Arguments::parse();
    let outcome = match command {
        Some(Command::Inspect { model: path, json, rust, options, flags }) => {
            checked(flags).load(&path).and_then(|model| {
                let exporter = options.exporter(&path)?;
                Ok(match (json, rust) {
                    (true, _) => inspect::json(&exporter.interface(&model)),
                    (_, true) => exporter.generated_code(&model),
                    _ => inspect::text(&exporter.interface(&model)),
                })
            })
        }
        Some(Command::Simulate(command)) => command.run(),
        Some(Command::Smc(command)) => command.run(),
        Some(Command::Explore(command)) => command.run(),
        Some(Command::Verify(command)) => command.run(),
        Some(Command::Merge(command)) => command.run(),
        None => export(&model.unwrap_or_default(), destination, options, checked(flags)),
    };
    match outcome.and_then(|result| print(&result)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(diagnostic) => {
            complain(&diagnostic);
            ExitCode::FAILURE
        }
    }
}

fn checked(flags: Flags) -> Flags {
    if let Some(name) = flags.contradiction() {
        misuse(&format!("`{name}` can be only one of --input, --output and --internal"));
    }
    flags
}

fn misuse(message: &str) -> ! {
    Arguments::command().error(ErrorKind::ArgumentConflict, message).exit()
}

/// Unlike `eprintln`, this survives a closed standard error.
fn tell(line: &str) {
    _ = writeln!(io::stderr(), "{line}");
}

fn complain(diagnostic: &Diagnostic) {
    tell(&diagnostic.render(io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none()));
}

fn print(result: &str) -> Result<(), Diagnostic> {
    match io::stdout().write_all(result.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Diagnostic::new(
            format!("cannot print the result: {error}"),
            "check where the output goes",
        )),
        _ => Ok(()),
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
