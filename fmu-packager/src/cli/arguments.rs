//! The command line.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};
use fmu_packager::{Diagnostic, Exporter, Fmi};

use super::explore::Explore;
use super::flags::Flags;
use super::shard::Merge;
use super::simulate::Simulate;
use super::smc::Smc;
use super::verify::Verify;

/// Compiles an UPPAAL model, a SpaceEx model or a Petri net into a native co-simulation FMU.
#[derive(Parser)]
#[command(
    version,
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    arg_required_else_help = true
)]
#[command(
    after_help = "The same settings can stand in MODEL.fmu.json beside the model; flags override it."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Option<Command>,
    /// The model's XML file
    #[arg(required = true)]
    pub model: Option<PathBuf>,
    /// Where to write the FMU [default: STEM.fmu in the current folder]
    #[arg(short = 'o', long = "out", value_name = "OUT.fmu")]
    pub destination: Option<PathBuf>,
    #[command(flatten)]
    pub options: Options,
    #[command(flatten)]
    pub flags: Flags,
}

#[derive(Subcommand)]
pub enum Command {
    /// Shows a model's ports, its semantics, and each choice made for you
    Inspect {
        /// The model's XML file
        model: PathBuf,
        /// Print JSON
        #[arg(long)]
        json: bool,
        /// Print the Rust that an export compiles
        #[arg(long, conflicts_with = "json")]
        rust: bool,
        #[command(flatten)]
        options: Options,
        #[command(flatten)]
        flags: Flags,
    },
    /// Runs models and FMUs together, and writes a CSV file or a plot
    Simulate(Simulate),
    /// Estimates probabilities and means from many runs
    Smc(Smc),
    /// Runs every branch of the parts' choices, and checks properties on them
    Explore(Explore),
    /// Proves or refutes queries about a timed automaton, or checks a system's wiring
    Verify(Verify),
    /// Gives the answers from the shards that `smc` or `explore` has written
    Merge(Merge),
}

#[derive(Args)]
#[command(next_help_heading = "The FMU")]
pub struct Options {
    /// The version of the FMI standard [default: 2]
    #[arg(long, value_name = "VERSION", value_parser = PossibleValuesParser::new(["2", "3"]).map(fmi))]
    fmi: Option<Fmi>,
    /// With --fmi 3: make labels triggered clocks, not counts
    #[arg(long)]
    clocks: bool,
    /// For Ptolemy II's actor only: announce fmi2GetMaxStepSize, against the standard's schema
    #[arg(long)]
    announce_max_step: bool,
    /// Build for this platform, as x86_64-pc-windows-gnu; repeat for several [default: host]
    #[arg(long, value_name = "TRIPLE")]
    target: Vec<String>,
}

fn fmi(version: String) -> Fmi {
    if version == "2" { Fmi::V2 } else { Fmi::V3 }
}

impl Options {
    pub fn exporter<'a>(self, model: &Path) -> Result<Exporter<'a>, Diagnostic> {
        let mut exporter = self.fmi.into_iter().fold(Exporter::for_file(model)?, Exporter::fmi);
        if self.clocks {
            exporter = exporter.clocks(true);
        }
        if self.announce_max_step {
            exporter = exporter.announce_max_step(true);
        }
        Ok(if self.target.is_empty() { exporter } else { exporter.targets(self.target) })
    }
}
