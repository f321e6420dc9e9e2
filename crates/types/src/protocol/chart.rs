//! Draws a run as a sequence chart in text.

use super::{Step, System};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// A long chart keeps this many rows at its start and at its end.
const FIRST_ROWS: usize = 8;
const LAST_ROWS: usize = 24;
/// It also keeps this many for each of the two roles in the fault.
const ROWS_OF_A_ROLE: usize = 2;
/// A chart that would be wider becomes a list.
const MOST_COLUMNS: usize = 100;
const LONGEST_MESSAGE: usize = 32;

#[derive(Clone, Copy, PartialEq)]
enum Passage {
    /// Sent, and received as the receiver's next action.
    Direct,
    Queued,
    /// Received, after a `Queued` row.
    Taken,
    Unreceived,
}

struct Row {
    from: u32,
    to: u32,
    text: String,
    passage: Passage,
}

/// The chart, each line ending in a newline. The fault is in the action `culprit`.
pub(super) fn draw(system: &System, trace: &[Step], culprit: Step) -> String {
    let passages = passages(trace);
    let kept = kept_rows(&passages, culprit);
    let row = |&place: &usize| Row::new(system, passages[place].0, passages[place].1);
    let rows: Vec<Row> = kept.iter().map(row).collect();
    let mut lines = lifelines(system, &rows)
        .unwrap_or_else(|| rows.iter().map(|row| row.as_line(system)).collect());
    let first_row = lines.len() - rows.len();
    for (row, pair) in kept.windows(2).enumerate().rev().filter(|(_, it)| it[1] > it[0] + 1) {
        let left_out = pair[1] - pair[0] - 1;
        lines.insert(first_row + row + 1, format!("... {left_out} more messages ..."));
    }
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}

/// The places of the first and the last rows, and of the last few of each role in the fault, up to
/// the message that is stuck if there is one.
fn kept_rows(passages: &[(Step, Passage)], culprit: Step) -> Vec<usize> {
    let mut is_kept: Vec<bool> =
        (0..passages.len()).map(|it| it < FIRST_ROWS || it + LAST_ROWS >= passages.len()).collect();
    let is_stuck = |(step, how): &(Step, Passage)| {
        culprit.sends
            && (step.role, step.peer, *how) == (culprit.role, culprit.peer, Passage::Unreceived)
    };
    let end = passages.iter().position(is_stuck).map_or(passages.len(), |stuck| stuck + 1);
    for role in [culprit.role, culprit.peer] {
        let own =
            (0..end).rev().filter(|&it| [passages[it].0.role, passages[it].0.peer].contains(&role));
        own.take(ROWS_OF_A_ROLE).for_each(|place| is_kept[place] = true);
    }
    // A line that stands for one row saves nothing.
    let is_shown = |&place: &usize| is_kept[place] || is_kept[place - 1] && is_kept[place + 1];
    (0..passages.len()).filter(is_shown).collect()
}

/// The sends of the trace, one entry for each row that shows them.
fn passages(trace: &[Step]) -> Vec<(Step, Passage)> {
    let mut rows: Vec<(Step, Passage)> = Vec::new();
    let mut in_transit: FxHashMap<(u32, u32), VecDeque<usize>> = FxHashMap::default();
    let mut last_row: FxHashMap<u32, usize> = FxHashMap::default();
    for &step in trace {
        let row = if step.sends {
            in_transit.entry((step.role, step.peer)).or_default().push_back(rows.len());
            rows.push((step, Passage::Unreceived));
            rows.len() - 1
        } else {
            let queue = in_transit.get_mut(&(step.peer, step.role));
            let Some(sent) = queue.and_then(VecDeque::pop_front) else { continue };
            if last_row.get(&step.role).is_none_or(|&last| last < sent) {
                rows[sent].1 = Passage::Direct;
                sent
            } else {
                rows[sent].1 = Passage::Queued;
                rows.push((rows[sent].0, Passage::Taken));
                rows.len() - 1
            }
        };
        last_row.insert(step.role, row);
    }
    rows
}

impl Row {
    fn new(system: &System, sent: Step, passage: Passage) -> Row {
        let mut text = system.message(sent.label, sent.payload);
        if width(&text) > LONGEST_MESSAGE {
            text = text.chars().take(LONGEST_MESSAGE - 3).chain("...".chars()).collect();
        }
        Row { from: sent.role, to: sent.peer, text, passage }
    }

    fn remark(&self) -> &'static str {
        match self.passage {
            Passage::Direct => "",
            Passage::Queued => "  queued",
            Passage::Taken => "  taken from the queue",
            Passage::Unreceived => "  still in the queue",
        }
    }

    fn as_line(&self, system: &System) -> String {
        let (from, to) = (system.roles[self.from as usize], system.roles[self.to as usize]);
        format!("{from} -> {to}: {}{}", self.text, self.remark())
    }

    /// What stands between the lifelines of the two roles, `room` characters apart.
    fn arrow(&self, room: usize) -> String {
        let (tail, head) = match self.passage {
            Passage::Direct => ("--", "->"),
            Passage::Queued | Passage::Unreceived => ("--", ">  "),
            Passage::Taken => ("  -", "->"),
        };
        let (left, right): (String, String) = if self.from < self.to {
            (tail.into(), head.into())
        } else {
            (head.replace('>', "<").chars().rev().collect(), tail.chars().rev().collect())
        };
        let middle = room - left.len() - right.len();
        format!("{left}{:-^middle$}{right}", format!(" {} ", self.text))
    }
}

/// One column for each role that takes part, unless that is too wide.
fn lifelines(system: &System, rows: &[Row]) -> Option<Vec<String>> {
    let mut roles: Vec<u32> = rows.iter().flat_map(|row| [row.from, row.to]).collect();
    roles.sort_unstable();
    roles.dedup();
    let name = |role: u32| system.roles[role as usize].as_str();
    let mut columns: FxHashMap<u32, usize> = FxHashMap::default();
    let mut header = String::new();
    for &role in &roles {
        let from_left = rows.iter().filter(|row| row.from.max(row.to) == role);
        let needed = from_left
            .map(|row| columns.get(&row.from.min(row.to)).map(|left| left + width(&row.text) + 9));
        let after_name = if header.is_empty() { 0 } else { width(&header) + 2 };
        let column = needed.collect::<Option<Vec<_>>>()?.into_iter().fold(after_name, usize::max);
        if column + width(name(role)) > MOST_COLUMNS {
            return None;
        }
        header = format!("{header:column$}{}", name(role));
        columns.insert(role, column);
    }
    let mut blank = vec![' '; columns.values().max()? + 1];
    columns.values().for_each(|&column| blank[column] = '|');
    let drawn = rows.iter().map(|row| {
        let between = columns[&row.from.min(row.to)] + 1..columns[&row.from.max(row.to)];
        let mut line = blank.clone();
        line.splice(between.clone(), row.arrow(between.len()).chars());
        line.into_iter().chain(row.remark().chars()).collect()
    });
    Some(std::iter::once(header).chain(drawn).collect())
}

fn width(text: &str) -> usize {
    text.chars().count()
}
