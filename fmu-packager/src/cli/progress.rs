//! Showing slow work: a bar on a terminal, a few lines in a log.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use fmu_packager::Progress;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::console::tell;

#[derive(Default)]
pub struct Reporter {
    bar: Option<ProgressBar>,
}

impl Reporter {
    pub fn show(&mut self, progress: Progress) {
        match progress {
            Progress::Waiting => {
                tell("Waiting for another export, which is building the FMU runtime")
            }
            Progress::BuildingRuntime { done: 0, total, .. } => {
                tell(
                    "Building the FMU runtime. This takes about a minute, and is needed only once.",
                );
                self.bar = std::io::stderr().is_terminal().then(|| bar(total));
            }
            Progress::BuildingRuntime { done, total, .. } => match &self.bar {
                Some(bar) => bar.set_position(done as u64),
                None if done % 8 == 0 => tell(&format!("  {done} of {total} crates")),
                None => {}
            },
            _ => self.bar = None,
        }
    }
}

fn bar(total: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("  {bar:30} {pos} of {len} crates, {elapsed}");
    let bar = ProgressBar::new(total as u64).with_finish(ProgressFinish::AndClear);
    bar.set_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    bar.enable_steady_tick(Duration::from_millis(500));
    bar
}

/// Counts `things`, up to their total if that is known. In a log it has a line every ten seconds.
pub fn of(things: &'static str) -> impl FnMut(u64, Option<u64>) + Send {
    let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear);
    let (mut shown, mut is_first) = (Instant::now(), true);
    move |done, total| {
        if std::mem::take(&mut is_first) {
            let template = match total {
                Some(_) => {
                    format!("  {{bar:30}} {{human_pos}} of {{human_len}} {things}, {{eta}} left")
                }
                None => format!("  {{spinner}} {{human_pos}} {things}, {{elapsed}}"),
            };
            bar.set_style(ProgressStyle::with_template(&template).unwrap_or_else(|_| bar.style()));
            total.into_iter().for_each(|total| bar.set_length(total));
        }
        bar.set_position(done);
        if bar.is_hidden() && shown.elapsed() > Duration::from_secs(10) {
            shown = Instant::now();
            tell(&format!(
                "  {done}{} {things}",
                total.map_or(String::new(), |total| format!(" of {total}"))
            ));
        }
    }
}
