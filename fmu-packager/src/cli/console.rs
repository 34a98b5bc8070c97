//! Results go to standard output; progress and diagnostics to standard error.

use std::io::{self, IsTerminal, Write};

use fmu_packager::Diagnostic;

/// Unlike `eprintln`, this survives a closed standard error.
pub fn tell(line: &str) {
    _ = writeln!(io::stderr(), "{line}");
}

pub fn complain(diagnostic: &Diagnostic) {
    tell(&diagnostic.render(io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none()));
}

pub fn print(result: &str) -> Result<(), Diagnostic> {
    match io::stdout().write_all(result.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Diagnostic::new(
            format!("cannot print the result: {error}"),
            "check where the output goes",
        )),
        _ => Ok(()),
    }
}
