//! The command `simulate`.

use std::io;
use std::path::PathBuf;

use clap::Args;
use fmu_cosim::{CosimError, Options, System, Trajectory};
use fmu_packager::{Diagnostic, Exporter, Model};

use super::console::tell;
use super::failure::Failure;
use super::flags::positive;
use super::output::Output;
use super::part::stem;
use super::parts::Parts;
use super::progress::Reporter;

#[derive(Args)]
pub struct Simulate {
    /// When the run ends [default: what the parts suggest]
    #[arg(long, value_name = "T")]
    stop: Option<f64>,
    /// The longest time between communication points; several, as 1,0.1, for a plot of each
    #[arg(long, value_name = "H", value_delimiter = ',', value_parser = positive)]
    step: Vec<f64>,
    /// Take these alternatives at the first choices, as `explore` prints them
    #[arg(long, value_name = "N,N,...", value_parser = choices, conflicts_with = "ssp")]
    choices: Option<Choices>,
    /// Record this variable [default: all outputs]
    #[arg(long, value_name = "NAME")]
    show: Vec<String>,
    /// Write the rows here [default: to standard output, if no other file is asked for]
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Draw the run
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Draw the run of this single model too, for comparison
    #[arg(long, value_name = "MODEL", requires = "plot")]
    beside: Vec<PathBuf>,
    /// Pack the system for other hosts, with its models exported
    #[arg(long, value_name = "FILE.ssp")]
    ssp: Option<PathBuf>,
    #[command(flatten)]
    parts: Parts,
}

#[derive(Clone)]
struct Choices(Vec<u32>);

fn choices(text: &str) -> Result<Choices, &'static str> {
    let numbers = text.split([',', ' ']).filter(|it| !it.is_empty()).map(str::parse);
    numbers.collect::<Result<_, _>>().map(Choices).map_err(|_| "expected numbers, as 1,0,2")
}

fn report(run: &Trajectory) {
    run.warnings().iter().for_each(|warning| tell(&format!("warning: {warning}")));
    run.ending()
        .into_iter()
        .for_each(|reason| tell(&format!("warning: the run ends early. {reason}")));
}

impl Simulate {
    pub fn run(self) -> Result<String, Failure> {
        if self.step.len() > 1 && (self.plot.is_none() || self.csv.is_some() || self.ssp.is_some())
        {
            return Err(Failure::Misuse("several steps can only be compared in a --plot".into()));
        }
        let paths = [&self.csv, &self.plot, &self.ssp];
        self.parts.check_results(&paths)?;
        let system = self.parts.system()?;
        let Some(stop) = self.stop.or(system.stop_time()) else {
            return Err(Failure::Misuse("no part suggests a stop time; give --stop".into()));
        };
        let [csv, plot, ssp] = paths.map(|path| path.as_deref().map(Output::new).transpose());
        let (csv, plot, mut ssp) = (csv?, plot?, ssp?);
        let options = self.show.iter().fold(self.parts.options(), Options::show);
        let options = self.step.first().into_iter().copied().fold(options, Options::step);
        let options = self.choices.iter().map(|it| it.0.clone()).fold(options, Options::choices);

        if let Some(ssp) = &mut ssp {
            system.write_ssp(ssp.file(), stop, &options, |name, model| self.export(name, model))?;
        }
        match (csv, plot) {
            (csv, Some(plot)) => self.draw(&system, stop, &options, csv, plot)?,
            (Some(mut csv), None) => {
                report(&system.simulate_to_csv(stop, &options, csv.file())?);
                csv.finish()?;
            }
            (None, None) if self.ssp.is_some() => {}
            (None, None) => match system.simulate_to_csv(stop, &options, io::stdout().lock()) {
                Err(CosimError::Write(error)) if error.kind() == io::ErrorKind::BrokenPipe => {}
                run => report(&run?),
            },
        }
        ssp.map_or(Ok(()), Output::finish)?;
        Ok(paths.into_iter().flatten().map(|path| format!("Wrote {}\n", path.display())).collect())
    }

    fn draw(
        &self,
        system: &System,
        stop: f64,
        options: &Options,
        csv: Option<Output>,
        plot: Output,
    ) -> Result<(), Diagnostic> {
        let title = |step| {
            if self.step.len() + self.beside.len() > 1 {
                format!("step {step}")
            } else {
                String::new()
            }
        };
        let mut runs =
            vec![(self.step.first().map_or(String::new(), title), system.simulate(stop, options)?)];
        for step in self.step.iter().skip(1) {
            runs.push((title(step), system.simulate(stop, &options.clone().step(*step))?));
        }
        for path in &self.beside {
            let mut single = System::new();
            single.add_model(&stem(path), &self.parts.load_other(path)?)?;
            runs.push((
                stem(path),
                single.simulate(stop, &self.parts.options().locate_events(false))?,
            ));
        }
        runs.iter().for_each(|(_, run)| report(run));
        if let Some(mut csv) = csv {
            runs[0].1.write_csv(csv.file()).map_err(CosimError::from)?;
            csv.finish()?;
        }
        plot.write(&Trajectory::plot(&Vec::from_iter(
            runs.iter().map(|(title, run)| (&**title, run)),
        )))
    }

    fn export(&self, name: &str, model: &Model) -> Result<Vec<u8>, Diagnostic> {
        let (folder, mut reporter) =
            (tempfile::tempdir().map_err(CosimError::from)?, Reporter::default());
        let (fmu, exporter) =
            (folder.path().join("part.fmu"), Exporter::for_file(self.parts.path_of(name))?);
        exporter.on_progress(move |progress| reporter.show(progress)).export(model, &fmu)?;
        Ok(std::fs::read(fmu).map_err(CosimError::from)?)
    }
}
