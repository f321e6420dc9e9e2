//! The verdict on a protocol, as one line.

use super::json::{self, Place};
use super::{Format, Renderer, printable, sentences};
use crate::protocols::{Action, Outcome};
use maty_types::protocol::listed;
use serde::Serialize;

#[derive(Serialize)]
struct Record<'a> {
    #[serde(flatten)]
    place: Place,
    protocol: &'a str,
    verdict: &'a str,
    ignored: &'a [&'a str],
    bound: u32,
    states: usize,
    trace: &'a [Action],
}

impl Renderer<'_> {
    /// The diagnostic of an outcome if it has one, and then a line with its verdict.
    pub fn render_outcome(&mut self, outcome: &Outcome) -> String {
        let Outcome { file, range, protocol, ignored, bound, states, trace, .. } = outcome;
        let (verdict, bound, states) = (outcome.verdict.text(), *bound, *states);
        let reason = outcome.diagnostic.as_ref().map(|it| self.render(it)).unwrap_or_default();
        if self.format == Format::Json {
            let place = self.place(file, range);
            return reason
                + &json::line(&Record { place, protocol, verdict, ignored, bound, states, trace });
        }
        let file = self.file(file);
        let (line, column) = file.lines.position(file.lines.clamp(range).start);
        let (name, protocol) = (&file.name, sentences(protocol));
        let plural = if states == 1 { "" } else { "s" };
        let verdict = match ignored.is_empty() {
            true => verdict.to_owned(),
            false => format!(
                "{verdict}, ignoring {}",
                listed(ignored.iter().map(|&it| it.to_owned()), "and")
            ),
        };
        let text = format!(
            "{name}:{line}:{column}: {verdict}: {protocol} \
             ({states} state{plural}, longest queue {bound})"
        );
        reason + &printable(&text).replace('\n', " ") + "\n"
    }
}
