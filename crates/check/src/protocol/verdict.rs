//! Verification as a query, and its verdicts in words.

use crate::code::Code;
use crate::db::Db;
use maty_types::protocol::{self, Doubt, Limits, LongQueue, Reason, Report, System, Verdict};

/// The codes of [`Objection`]s.
const CODES: [&str; 5] = [
    Code::ProtocolMismatch.name(),
    Code::ProtocolOrphan.name(),
    Code::ProtocolDeadlock.name(),
    Code::ProtocolStarvation.name(),
    Code::ProtocolUndecided.name(),
];

/// Equal systems are one key, wherever they are written.
#[salsa::interned]
pub struct Question<'db> {
    #[returns(ref)]
    pub system: System,
}

#[salsa::tracked]
pub fn verified<'db>(db: &'db dyn Db, question: Question<'db>) -> Report {
    let mut poll = |_| db.unwind_if_revision_cancelled();
    protocol::verify(question.system(db), &Limits::default(), &mut poll)
}

/// Why a system is not accepted.
pub struct Objection {
    pub code: Code,
    pub message: String,
    pub note: Option<String>,
    pub help: Option<String>,
}

impl Objection {
    /// `None` if the system is safe.
    pub fn new(system: &System, verdict: &Verdict) -> Option<Objection> {
        match verdict {
            Verdict::Safe => None,
            Verdict::Unsafe(fault) => Some(Objection {
                code: Code::named(fault.code()),
                message: fault.headline(system),
                note: Some(fault.chart(system)),
                help: None,
            }),
            Verdict::Undecided(doubt) => Some(Objection::undecided(system, doubt)),
        }
    }

    fn undecided(system: &System, doubt: &Doubt) -> Objection {
        let (limit, flag) = match doubt.reason {
            Reason::Bound(limit) => {
                (format!("a queue grows beyond the limit of {limit}"), "--max-bound")
            }
            Reason::States(limit) => {
                let plural = if limit == 1 { "" } else { "s" };
                let needs =
                    format!("each search needs more than the limit of {limit} state{plural}");
                (needs, "--max-states")
            }
        };
        let note = doubt.long_queue.map(|LongQueue { from, to, .. }| {
            let (from, to) = (system.roles[from as usize], system.roles[to as usize]);
            format!(
                "the queue from `{from}` to `{to}` is one that grows long; \
                 queues stay short where each role waits for its answers"
            )
        });
        Objection {
            code: Code::ProtocolUndecided,
            message: format!("cannot decide whether the protocol is safe: {limit}"),
            note,
            help: Some(format!("`maty verify {flag}` raises the limit")),
        }
    }

    pub fn has_code(code: &str) -> bool {
        CODES.contains(&code)
    }
}
