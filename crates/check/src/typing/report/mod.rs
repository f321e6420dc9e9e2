//! Words for what the rules and the solver refuse.

mod blame;
mod cases;
mod difference;
mod mismatch;
mod session;

pub use blame::blame_site;
pub use cases::branch_head;

use std::fmt::Display;

/// `1 field`, `2 fields`
pub(super) fn count(number: usize, noun: &str) -> String {
    match number {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{number} {noun}s"),
    }
}

/// `` `a`, `b` or `c` ``, cut to a readable length.
pub(super) fn listed(items: impl IntoIterator<Item: Display>, conjunction: &str) -> String {
    const SHOWN: usize = 8;
    let mut items = items.into_iter();
    let mut shown: Vec<String> = items.by_ref().take(SHOWN).map(|it| format!("`{it}`")).collect();
    let last = match items.count() {
        0 => shown.pop().unwrap_or_default(),
        more => format!("{more} more"),
    };
    if shown.is_empty() { last } else { format!("{} {conjunction} {last}", shown.join(", ")) }
}
