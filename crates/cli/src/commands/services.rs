//! What `monitor`, `generate` and `compat` share.

use super::reporter::Reporter;
use crate::inputs::Inputs;
use crate::output::{Failure, Stream};
use clap::builder::RangedU64ValueParser;
use clap::value_parser;
use maty_check::protocols::{Limits, NoProjection};
use maty_check::services::Protocol;
use std::path::Path;

#[derive(clap::Args)]
pub struct LimitArgs {
    /// The most messages that one queue may hold
    #[arg(long, value_name = "K", default_value_t = Limits::default().max_bound)]
    #[arg(value_parser = value_parser!(u32).range(1..))]
    max_bound: u32,
    /// The most configurations to visit; each million takes up to 256 MB
    #[arg(long, value_name = "N", default_value_t = Limits::default().max_states)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    max_states: usize,
}

impl LimitArgs {
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        (limits.max_bound, limits.max_states) = (self.max_bound, self.max_states);
        limits
    }
}

/// The protocol that is meant, or `None` if it has errors, which have been reported.
pub fn chosen(
    inputs: &Inputs,
    file: &Path,
    name: Option<&str>,
    reporter: &mut Reporter,
    errors_to: Stream,
) -> Result<Option<Protocol>, Failure> {
    reporter.report_once(inputs, inputs.project.ignored(file), Stream::Err)?;
    match inputs.project.protocol(file, name) {
        Ok(protocol) => Ok(Some(protocol)),
        Err(NoProjection::Unknown(sentence)) => {
            Err(Failure(format!("{}: {sentence}", inputs.name(file))))
        }
        Err(NoProjection::Errors(errors)) => {
            reporter.report_once(inputs, errors, errors_to).map(|()| None)
        }
    }
}
