//! Holding real services to a protocol: their logs, their Rust code and their upgrades.
//!
//! ```
//! use maty_check::Project;
//! use maty_check::protocols::Limits;
//! use maty_check::services::{Monitor, MonitorOptions};
//!
//! let mut project = Project::new();
//! project.set_source("old.scr", "global protocol Ping(role A, role B) { hi(nat) from A to B; }");
//! project.set_source("new.scr", "global protocol Ping(role A, role B) { hi(int) from A to B; }");
//! let old = project.protocol("old.scr", None).unwrap();
//! let new = project.protocol("new.scr", None).unwrap();
//!
//! let mut found = Vec::new();
//! let mut monitor = Monitor::new(&old, "log.jsonl", MonitorOptions::default());
//! let log = br#"{"from": "A", "to": "B", "label": "hi", "payload": [-1]}"#;
//! monitor.read(log, |it| found.push(it));
//! monitor.finish(|it| found.push(it));
//! assert_eq!(found[0].code, "protocol/payload");
//!
//! assert!(old.rust(Limits::default(), |_| {}).unwrap().contains("pub async fn send_hi"));
//! assert_eq!(old.upgrade_to(&new, Limits::default(), |_| {}).order.unwrap(), ["B", "A"]);
//! ```

mod compat;
mod generate;
mod monitor;
mod place;
mod protocol;
mod shape;
mod sites;
mod translate;
mod verdict;

pub use compat::{Change, Obstacle, RoleUpgrade, Upgrade};
pub use monitor::{DoubtfulLine, Field, Finding, Monitor, MonitorOptions, Tally};
pub use place::Place;
pub use protocol::Protocol;

use crate::printable;

fn one_line(text: &str) -> String {
    printable(text).replace('\n', "␊")
}

/// A line of JSON, with escapes for the characters that JSON allows but a terminal would obey.
fn json_line(record: &impl serde::Serialize) -> String {
    let json = serde_json::to_string(record).expect("a record has only strings and numbers");
    let shown = printable(&json);
    let escape = |(c, shown): (char, char)| match c == shown {
        true => c.to_string(),
        false => format!("\\u{:04x}", c as u32),
    };
    if shown == json {
        json + "\n"
    } else {
        json.chars().zip(shown.chars()).map(escape).collect::<String>() + "\n"
    }
}
