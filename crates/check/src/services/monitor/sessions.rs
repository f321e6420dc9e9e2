//! Gives each line of a log to its session.

use super::record::{DoubtfulLine, Record, Skip};
use super::wording::{Line, Wording};
use super::{Finding, Message, Progress, Rules, Tally, json};
use crate::limits::{LOG_HELD_BYTES, LOG_LINE_BYTES};
use crate::services::Place;
use crate::services::place::beginning;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::{FxBuildHasher, FxHashSet};
use std::borrow::Cow;
use std::hash::{BuildHasher, DefaultHasher, Hash, Hasher};
use std::ops::Range;

/// The bytes that a session keeps of its latest line, to show where it stands.
const KEPT_BYTES: usize = 160;

pub struct Sessions {
    rules: Rules,
    open: HashTable<Box<Session>>,
    held_bytes: usize,
    /// The fingerprints of the sessions that have ended well.
    finished: FxHashSet<u64>,
    /// Those of the sessions that have had their one error.
    failed: FxHashSet<u64>,
    wording: Wording,
    /// The first of the skipped lines that come nearest to being a message, and why it is none.
    near_miss: Option<(Place, Skip)>,
    line: u64,
    pub tally: Tally,
    pub has_stopped: bool,
}

struct Session {
    history: History,
    progress: Progress,
}

/// What a finding says of its session.
pub struct History {
    /// `None` for the messages that name no session.
    pub name: Option<Box<str>>,
    pub first_line: u64,
    pub latest: Latest,
}

/// The start of a session's latest line.
#[derive(Default)]
pub struct Latest {
    pub line: u64,
    pub text: String,
    /// The label, or all of `text` if the label is past it.
    pub marked: Range<usize>,
}

impl Sessions {
    pub fn new(rules: Rules) -> Sessions {
        let (open, finished, failed, wording, tally) = Default::default();
        Sessions {
            rules,
            open,
            held_bytes: 0,
            finished,
            failed,
            wording,
            near_miss: None,
            line: 0,
            tally,
            has_stopped: false,
        }
    }

    pub fn line(&mut self, bytes: &[u8], report: &mut impl FnMut(Finding)) {
        if self.has_stopped {
            return;
        }
        self.line += 1;
        // A log that is emptied under its writer starts with NULs, and logs that have been joined
        // have a byte order mark at the start of each.
        let unpadded = &bytes[bytes.iter().take_while(|&&byte| byte == 0).count()..];
        let unmarked = unpadded.strip_prefix(b"\xef\xbb\xbf").unwrap_or(unpadded);
        let text = str::from_utf8(unmarked)
            .map_or_else(|_| String::from_utf8_lossy(unmarked), Cow::Borrowed);
        let line = Line { number: self.line, text: &text };
        let finding = if bytes.len() > LOG_LINE_BYTES {
            self.tally.skipped += 1;
            Some(self.rules.long_line(line))
        } else {
            match self.rules.options.paths.read(&text) {
                Ok(record) => self.message(line, record),
                Err(skip) => return self.skip(line, skip),
            }
        };
        if let Some(finding) = finding {
            report(self.counted(finding));
        }
        if self.open.len() > self.rules.options.max_open_sessions
            || self.held_bytes > LOG_HELD_BYTES
        {
            self.has_stopped = true;
            report(self.counted(self.rules.flood(line, self.open.len())));
        }
    }

    fn skip(&mut self, line: Line<'_>, skip: Skip) {
        self.tally.skipped += 1;
        if let Some(doubtful) = DoubtfulLine::new(self.line, skip) {
            self.tally.first_doubtful_line.get_or_insert(doubtful);
            self.wording.last_doubtful_line = Some(doubtful);
        }
        if self.near_miss.as_ref().is_none_or(|(_, nearest)| *nearest < skip) {
            self.near_miss = Some((self.rules.place(line, 0..line.text.len()), skip));
        }
    }

    fn message(&mut self, line: Line<'_>, record: Record) -> Option<Finding> {
        self.tally.messages += 1;
        self.tally.with_session += u64::from(record.session.is_some());
        self.tally.with_payload += u64::from(record.payload.is_some());
        let rules = &self.rules;
        let raw = |range: &Range<usize>| &line.text[range.clone()];
        let raws = [
            record.session.as_ref().map_or("", raw),
            raw(&record.from),
            raw(&record.to),
            raw(&record.label),
        ];
        let unescaped;
        let [name, from, to, label] = match memchr::memchr(b'\\', line.text.as_bytes()) {
            None => raws.map(json::plain_word),
            Some(_) => {
                unescaped = raws.map(json::word);
                unescaped.each_ref().map(|word| &**word)
            }
        };
        let name = record.session.is_some().then_some(name);
        let hash = |name: Option<&str>| FxBuildHasher.hash_one(name);
        let entry = self.open.entry(
            hash(name),
            |it| it.history.name.as_deref() == name,
            |it| hash(it.history.name.as_deref()),
        );
        let mut entry = match entry {
            Entry::Occupied(entry) => {
                self.held_bytes -= entry.get().bytes();
                entry
            }
            Entry::Vacant(entry) => {
                let fingerprint = fingerprint(name);
                if self.failed.contains(&fingerprint) {
                    return None;
                }
                if self.finished.contains(&fingerprint) {
                    self.failed.insert(fingerprint);
                    return Some(self.wording.after_end(rules, name, line, &record));
                }
                self.tally.sessions += 1;
                let (name, latest) = (name.map(Box::from), Latest::default());
                let history = History { name, first_line: line.number, latest };
                entry.insert(Box::new(Session { history, progress: Progress::new(rules) }))
            }
        };
        let session = entry.get_mut();
        let finding = match (rules.automata.role(from), rules.automata.role(to)) {
            (None, _) => Some(self.wording.unknown_role(rules, name, line, record.from)),
            (_, None) => Some(self.wording.unknown_role(rules, name, line, record.to)),
            (Some(from), Some(to)) => {
                let (label, text) = (rules.automata.label(label), Cow::Borrowed(line.text));
                if record.payload.is_none()
                    && label.is_some_and(|it| rules.automata.carries_values(it))
                {
                    self.tally.absent_payloads += 1;
                }
                let message = Message { line: line.number, text, record, from, to, label };
                match session.progress.add(rules, &message) {
                    Err(fault) => Some(self.wording.fault(rules, &session.history, &fault)),
                    Ok(()) if session.progress.is_over(rules) => None,
                    Ok(()) => {
                        session.history.latest.set(&message);
                        self.held_bytes += session.bytes();
                        return None;
                    }
                }
            }
        };
        entry.remove();
        let closed = if finding.is_some() { &mut self.failed } else { &mut self.finished };
        closed.insert(fingerprint(name));
        finding
    }

    pub fn finish(mut self, report: &mut impl FnMut(Finding)) -> Tally {
        if self.has_stopped {
            return self.tally;
        }
        if self.tally.messages == 0 {
            report(self.counted(self.rules.no_messages(self.near_miss.as_ref())));
        }
        let mut open = Vec::from_iter(std::mem::take(&mut self.open));
        open.sort_unstable_by_key(|session| session.history.latest.line);
        for session in open {
            let Session { history, progress } = *session;
            let finding = match progress.finish(&self.rules) {
                Ok(run) if run.is_complete(&self.rules.automata) => continue,
                Ok(run) => self.wording.unfinished(&self.rules, &history, &run),
                Err(fault) => self.wording.fault(&self.rules, &history, &fault),
            };
            report(self.counted(finding));
        }
        self.tally
    }

    fn counted(&mut self, finding: Finding) -> Finding {
        *if finding.is_error() { &mut self.tally.errors } else { &mut self.tally.warnings } += 1;
        finding
    }
}

impl Session {
    fn bytes(&self) -> usize {
        let name = self.history.name.as_ref().map_or(0, |name| name.len());
        size_of::<Session>() + name + self.history.latest.text.capacity() + self.progress.bytes()
    }
}

impl Latest {
    fn set(&mut self, message: &Message<'_>) {
        (self.line, self.marked) = (message.line, message.record.label.clone());
        if message.text.len() <= KEPT_BYTES {
            return (*message.text).clone_into(&mut self.text);
        }
        self.text = beginning(&message.text, KEPT_BYTES);
        if self.marked.end > KEPT_BYTES {
            self.marked = 0..self.text.len();
        }
    }
}

/// Among ten million sessions, two share one in about one log of 400,000.
fn fingerprint(name: Option<&str>) -> u64 {
    let mut hasher = DefaultHasher::new();
    name.hash(&mut hasher);
    hasher.finish()
}
