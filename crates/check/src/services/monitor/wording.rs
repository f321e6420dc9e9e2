//! Says what is wrong with a session.

use super::allowed::Step;
use super::payload::{Cause, Misfit};
use super::record::{DoubtfulLine, Field, Record};
use super::run::{Refusal, Run};
use super::sessions::History;
use super::{Fault, Finding, Message, Rules, json};
use crate::Severity;
use crate::code::Code;
use crate::limits::LOG_PAYLOAD_DEPTH;
use crate::problem::near_miss;
use crate::services::Place;
use crate::services::place::beginning;
use crate::services::sites::Site;
use maty_types::protocol::{self, listed};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::ops::Range;

/// The bytes of a name from the log that a sentence quotes.
const LONGEST_NAME: usize = 80;
/// How many of the messages that were allowed are shown in the protocol.
const MOST_SHOWN: usize = 3;

const TRY_UNORDERED: &str = "if the log is merged from several clocks, check it with `--unordered`";

#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub number: u64,
    pub text: &'a str,
}

#[derive(Default)]
pub struct Wording {
    /// It may have been the message that a session lacks.
    pub last_doubtful_line: Option<DoubtfulLine>,
    /// Where a message is written, if in just one place, and for `None` the protocol's name.
    places: FxHashMap<Option<Step>, Option<Place>>,
}

impl Wording {
    pub fn fault(&mut self, rules: &Rules, session: &History, fault: &Fault) -> Finding {
        let Fault { run, message, refusal, is_certain } = fault;
        let mut finding = match refusal {
            Refusal::NotAllowed => self.not_allowed(rules, run, message),
            Refusal::Payload(payload, misfit) => self.misfit(rules, message, *payload, misfit),
            Refusal::TooManyPositions(role) => rules.too_many_positions(message, *role),
        };
        let latest = &session.latest;
        if matches!(refusal, Refusal::NotAllowed) && !rules.options.is_unordered && latest.line > 0
        {
            let place = rules
                .place(Line { number: latest.line, text: &latest.text }, latest.marked.clone());
            finding.labels.insert(0, (place, "the session's previous message".into()));
        }
        if !is_certain && finding.code != Code::LimitLog.name() {
            let found = std::mem::replace(
                &mut finding.message,
                "the messages have too many orders to try".into(),
            );
            finding.notes.insert(0, format!("in the best order that was tried, {found}"));
            finding.code = Code::LimitLog.name();
        }
        self.in_session(session, finding)
    }

    fn not_allowed(&mut self, rules: &Rules, run: &Run, message: &Message<'_>) -> Finding {
        let (line, from) = (message.as_line(), rules.role(message.from));
        let label = line.word(&message.record.label);
        let (sends, receives) = (rules.sends(run, message.from), rules.receives(run, message.from));
        let (why, caption, remark) = match (sends.is_empty(), receives.is_empty()) {
            (false, _) => {
                let allowed = rules.either(&sends, |it| format!("to `{}`", rules.role(it.to)));
                (
                    format!("where the protocol allows {allowed}"),
                    "not allowed here",
                    "this is allowed",
                )
            }
            (true, false) => {
                let awaited =
                    rules.either(&receives, |it| format!("from `{}`", rules.role(it.from)));
                (
                    format!("but must first receive {awaited}"),
                    "out of turn",
                    "this could come first",
                )
            }
            (true, true) => ("after its part has ended".into(), "after the end", ""),
        };
        let text = format!("`{from}` sends `{label}` to `{}` {why}", rules.role(message.to));
        let mut finding = Finding::error(
            Code::ProtocolViolation,
            rules.place(line, message.record.label.clone()),
            text,
        );
        finding.caption = Some(caption.into());
        // A peer that has chosen its branch sends only some of what this role could receive.
        let coming = &receives & &rules.all_sends(run);
        let shown = [&sends, &coming].into_iter().find(|it| !it.is_empty()).unwrap_or(&receives);
        finding.labels = self.in_protocol(rules, shown, remark);
        if sends.is_empty() {
            finding.notes.extend(rules.next_messages(run));
        } else if !receives.is_empty() {
            let awaited = rules.either(&receives, |it| format!("from `{}`", rules.role(it.from)));
            finding.notes.push(format!("`{from}` may also wait for {awaited}"));
        }
        let labels = sends.iter().map(|it| rules.automata.label_name(it.label).as_str());
        finding.help = match near_miss(&label, labels).filter(|_| message.label.is_none()) {
            Some(near) => Some(format!("did you mean `{near}`?")),
            None if !rules.options.is_unordered
                && run.might_send_later(&rules.automata, message) =>
            {
                Some(TRY_UNORDERED.into())
            }
            None => None,
        };
        finding
    }

    fn misfit(
        &mut self,
        rules: &Rules,
        message: &Message<'_>,
        payload: u32,
        misfit: &Misfit,
    ) -> Finding {
        let step = Step {
            from: message.from,
            to: message.to,
            label: message.label.unwrap_or_default(),
            payload,
        };
        let (place, expected) =
            (rules.place(message.as_line(), misfit.range.clone()), rules.message(&step));
        let Cause::Wrong(why) = &misfit.cause else {
            let text = format!(
                "the payload of `{expected}` is nested more than {LOG_PAYLOAD_DEPTH} levels deep"
            );
            return Finding::error(Code::LimitLog, place, text);
        };
        let text =
            format!("`{}` sends a wrong payload for `{expected}`: {why}", rules.role(message.from));
        let is_list = message
            .record
            .payload
            .as_ref()
            .is_some_and(|it| message.text[it.start..].starts_with('['));
        Finding {
            labels: self.in_protocol(rules, &BTreeSet::from([step]), "its types are given here"),
            help: (!is_list)
                .then(|| "a payload is a list, with one value for each of its types".into()),
            ..Finding::error(Code::ProtocolPayload, place, text)
        }
    }

    pub fn unknown_role(
        &mut self,
        rules: &Rules,
        session: Option<&str>,
        line: Line<'_>,
        at: Range<usize>,
    ) -> Finding {
        let (role, roles) = (line.word(&at), &rules.protocol.system.roles);
        let text = format!("`{}` has no role `{role}`", rules.protocol.name());
        let help = match near_miss(&role, roles.iter().map(|it| it.as_str())) {
            Some(near) => format!("did you mean `{near}`?"),
            None => {
                format!("its roles are {}", listed(roles.iter().map(|it| format!("`{it}`")), "and"))
            }
        };
        let finding = Finding::error(Code::ProtocolViolation, rules.place(line, at), text);
        let labels = self.in_protocol(rules, &BTreeSet::new(), "");
        named(session, Finding { labels, help: Some(help), ..finding })
    }

    pub fn after_end(
        &mut self,
        rules: &Rules,
        session: Option<&str>,
        line: Line<'_>,
        record: &Record,
    ) -> Finding {
        let [from, to, label] = [&record.from, &record.to, &record.label].map(|it| line.word(it));
        let text = format!("`{from}` sends `{label}` to `{to}` after the session has ended");
        let help = match session {
            Some(_) => "each session needs a name of its own".to_owned(),
            None => format!(
                "to tell sessions apart, give each message a field `{}`, \
                 or name one with `--field session=...`",
                rules.options.paths.get(Field::Session)
            ),
        };
        let finding = Finding {
            caption: Some("after the end".into()),
            labels: self.in_protocol(rules, &BTreeSet::new(), ""),
            help: Some(help),
            ..Finding::error(Code::ProtocolViolation, rules.place(line, record.label.clone()), text)
        };
        named(session, finding)
    }

    pub fn unfinished(&mut self, rules: &Rules, session: &History, run: &Run) -> Finding {
        let latest = &session.latest;
        let place =
            rules.place(Line { number: latest.line, text: &latest.text }, latest.marked.clone());
        let roles = 0..rules.automata.roles.len() as u32;
        let busy: Vec<_> = roles.filter(|&role| !run.has_ended(&rules.automata, role)).collect();
        let verb = if busy.len() == 1 { "has" } else { "have" };
        let busy = listed(busy.iter().map(|&role| format!("`{}`", rules.role(role))), "and");
        let stuck =
            || "no role can send, so the protocol is unsafe; `maty verify` shows why".to_owned();
        let finding = Finding {
            severity: if rules.options.must_complete { Severity::Error } else { Severity::Warning },
            caption: Some("the session's last message".into()),
            labels: self.in_protocol(rules, &rules.all_sends(run), "this could come next"),
            notes: vec![rules.next_messages(run).unwrap_or_else(stuck)],
            ..Finding::error(
                Code::ProtocolUnfinished,
                place,
                format!("the log ends before {busy} {verb} finished"),
            )
        };
        self.in_session(session, finding)
    }

    fn in_session(&self, session: &History, mut finding: Finding) -> Finding {
        let has_begun = session.latest.line > 0;
        if let Some(doubtful) = self.last_doubtful_line
            && (doubtful.line > session.first_line || !has_begun)
            && finding.code != Code::ProtocolPayload.name()
        {
            let (line, flaw) = (doubtful.line, doubtful.flaw());
            finding.notes.push(format!("line {line} was skipped, since it {flaw}"));
            finding.help.take_if(|help| help == TRY_UNORDERED);
        }
        named(session.name.as_deref(), finding)
    }

    /// Labels for the first few of these messages, or else for the protocol as a whole.
    fn in_protocol(
        &mut self,
        rules: &Rules,
        steps: &BTreeSet<Step>,
        remark: &str,
    ) -> Vec<(Place, String)> {
        let mut place = |step: Option<Step>| {
            let site = || match step {
                Some(Step { from, to, label, payload }) => {
                    let label = rules.automata.label_name(label);
                    rules.protocol.site_of(protocol::Step {
                        role: from,
                        peer: to,
                        sends: true,
                        label,
                        payload,
                    })
                }
                None => Some(&rules.protocol.site),
            };
            self.places.entry(step).or_insert_with(|| site().map(Site::place)).clone()
        };
        let mut places: Vec<_> =
            steps.iter().take(MOST_SHOWN).filter_map(|&it| place(Some(it))).collect();
        places.sort_by_key(|it| (it.line, it.column));
        places.dedup();
        match places.is_empty() {
            true => Vec::from_iter(place(None).map(|it| (it, "in this protocol".to_owned()))),
            false => places.into_iter().map(|it| (it, remark.to_owned())).collect(),
        }
    }
}

fn named(session: Option<&str>, finding: Finding) -> Finding {
    let Some(name) = session else { return finding };
    let message = format!("in session `{}`, {}", beginning(name, LONGEST_NAME), finding.message);
    Finding { session: Some(name.to_owned()), message, ..finding }
}

impl Rules {
    pub(super) fn place(&self, line: Line<'_>, range: Range<usize>) -> Place {
        Place::new(self.log.clone(), line.number, line.text, range)
    }
}

impl Line<'_> {
    fn word(self, range: &Range<usize>) -> String {
        beginning(&json::word(&self.text[range.clone()]), LONGEST_NAME)
    }
}

impl Message<'_> {
    pub(super) fn as_line(&self) -> Line<'_> {
        Line { number: self.line, text: &self.text }
    }
}
