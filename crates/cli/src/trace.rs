//! The events of a run, as lines of text, of JSON or of a Mermaid sequence diagram.

use maty_check::printable;
use maty_check::run::{Event, Part, SessionId};
use std::fmt::Write;

/// Bytes of a payload's part that a trace shows.
const PART_WIDTH: usize = 120;
/// A longer payload is left out of a JSON trace, whose lines `maty monitor` must be able to read.
const JSON_PAYLOAD_BYTES: usize = 8 << 20;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Trace {
    /// One line for each message, among what the program prints
    Text,
    /// A Mermaid sequence diagram, with what the program prints as comments
    Mermaid,
    /// The log that `maty monitor` reads; what the program prints goes to standard error
    Json,
}

impl Trace {
    pub fn heading(self) -> &'static str {
        if self == Trace::Mermaid { "sequenceDiagram\n" } else { "" }
    }

    /// Whole lines, or nothing.
    pub fn lines(self, event: &Event<'_>) -> String {
        match self {
            Trace::Text => text(event),
            Trace::Mermaid => mermaid(event),
            Trace::Json => json(event),
        }
    }
}

fn text(event: &Event<'_>) -> String {
    match event {
        Event::Printed(line) => format!("{line}\n"),
        Event::Started { session, players, .. } => {
            let players: Vec<_> =
                players.iter().map(|(role, actor)| format!("actor {actor} as {role}")).collect();
            format!("[session {session}] starts with {}\n", players.join(", "))
        }
        Event::Sent { session, from, to, label, payload, .. } => {
            format!("[session {session}] {from} -> {to}: {}\n", message(label, payload))
        }
        Event::Cancelled { session, role, .. } => {
            format!("[session {session}] {role} is cancelled\n")
        }
        _ => String::new(),
    }
}

fn json(event: &Event<'_>) -> String {
    let Event::Sent { session, from, to, label, payload, .. } = event else { return String::new() };
    let [from, to, label] = [from, to, label].map(|text| serde_json::Value::from(*text));
    let payload = written(payload);
    let parts = payload.iter().map(|part| part.json(JSON_PAYLOAD_BYTES / payload.len()));
    let payload =
        parts.collect::<Option<Vec<_>>>().map(|it| format!(r#","payload":[{}]"#, it.join(",")));
    let payload = payload.unwrap_or_default();
    format!(r#"{{"session":{session},"from":{from},"to":{to},"label":{label}{payload}}}"#) + "\n"
}

fn mermaid(event: &Event<'_>) -> String {
    let lane = |session: &SessionId, role: &str| {
        let name: String =
            role.chars()
                .map(|it| {
                    if it.is_ascii_alphanumeric() {
                        it.into()
                    } else {
                        format!("_{:x}_", it as u32)
                    }
                })
                .collect();
        format!("s{session}_{name}")
    };
    match event {
        Event::Printed(text) => text
            .split('\n')
            .map(|line| format!("  %% {}\n", printable(line).replace("%%{", "%% {")))
            .collect(),
        Event::Started { session, players, .. } => {
            let participant = |(role, actor): &(&str, _)| {
                format!(
                    "    participant {} as {} (actor {actor})\n",
                    lane(session, role),
                    escaped(role)
                )
            };
            let participants: String = players.iter().map(participant).collect();
            format!("  box Session {session}\n{participants}  end\n")
        }
        Event::Sent { session, from, to, label, payload, .. } => {
            let message = escaped(&message(label, payload));
            format!("  {}-){}: {message}\n", lane(session, from), lane(session, to))
        }
        Event::Cancelled { session, role, .. } => {
            format!("  Note over {}: cancelled\n", lane(session, role))
        }
        _ => String::new(),
    }
}

/// The parts of a payload, but for a lone `()`.
fn written<'a, 'p>(payload: &'a [Part<'p>]) -> &'a [Part<'p>] {
    if matches!(payload, [only] if only.is_unit()) { &[] } else { payload }
}

fn message(label: &str, payload: &[Part<'_>]) -> String {
    let parts: Vec<String> = written(payload).iter().map(|part| part.show(PART_WIDTH)).collect();
    format!("{}({})", printable(label), parts.join(", "))
}

/// With Mermaid's entity codes for whatever it might take for markup.
fn escaped(text: &str) -> String {
    text.chars().fold(String::new(), |mut out, char| {
        match char.is_alphanumeric() || " ()[],._=-!?'".contains(char) {
            true => out.push(char),
            false => _ = write!(out, "#{};", char as u32),
        }
        out
    })
}
