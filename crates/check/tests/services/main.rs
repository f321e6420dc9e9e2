//! Monitoring and upgrading through the library.

mod logs;
mod machines;
mod pages;
mod payloads;
mod runs;
#[path = "../../../../tests/src/seeds.rs"]
mod seeds;
mod upgrades;

use maty_check::Project;
use maty_check::services::{Finding, Monitor, MonitorOptions, Protocol, Tally};
use seeds::seeds;

/// The only protocol of a file with this name and text.
fn protocol(file: &str, text: &str) -> Protocol {
    let mut project = Project::new();
    project.set_source(file, text);
    project.protocol(file, None).unwrap_or_else(|cause| panic!("{cause:?}\n{text}"))
}

fn monitor(
    protocol: &Protocol,
    options: MonitorOptions,
    log: impl AsRef<[u8]>,
) -> (Vec<Finding>, Tally) {
    let (mut monitor, mut found) = (Monitor::new(protocol, "log", options), Vec::new());
    monitor.read(log.as_ref(), |it| found.push(it));
    let tally = monitor.finish(|it| found.push(it));
    (found, tally)
}

fn unordered() -> MonitorOptions {
    let mut options = MonitorOptions::default();
    options.is_unordered = true;
    options
}
