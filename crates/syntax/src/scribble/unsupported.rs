//! The features of other dialects that are named and refused.

use super::{COMMENTS, Parser, ReadError};
use crate::comments::is_word_char;
use crate::cursor::{Read, range};
use rowan::TextRange;

pub const CODE: &str = "protocol/unsupported";

/// The pragmas of nuScr and its forks. Each only allows a feature, which is judged where it is used.
const PRAGMAS: [&str; 10] = [
    "CheckDirectedChoiceDisabled",
    CRASH_PRAGMA,
    "NestedProtocols",
    "PrintUsage",
    "ReceiverValidateRefinements",
    "RefinementTypes",
    "SenderValidateRefinements",
    "ShowPragmas",
    "ValidateRefinementProgress",
    "ValidateRefinementSatisfiability",
];
pub const CRASH_PRAGMA: &str = "ErrorHandlingCrashBranch";

#[derive(Clone, Copy)]
pub enum Feature {
    Annotations,
    Arrows,
    CrashStop,
    DynamicRoles,
    IndexedRoles,
    Interruptible,
    MemberImports,
    MixedChoice,
    Nesting,
    Parallel,
    Repetition,
    Try,
    Wrap,
}

impl Feature {
    /// The one that a statement uses, if it starts with these two tokens.
    pub fn of_statement(first: &str, second: &str) -> Option<Feature> {
        Some(match (first, second) {
            ("nested", _) | (_, "calls" | "initiates") => Feature::Nesting,
            ("par" | "parallel" | "unordered", _) => Feature::Parallel,
            ("interruptible", _) => Feature::Interruptible,
            ("mixed", _) => Feature::MixedChoice,
            ("try", _) => Feature::Try,
            ("repeat", _) => Feature::Repetition,
            ("wrap", _) => Feature::Wrap,
            ("new" | "spawn", _) | (_, "introduces" | "invites" | "creates") => {
                Feature::DynamicRoles
            }
            ("foreach" | "allreduce", _) | (_, "[" | "pipe" | "pair" | "dot") => {
                Feature::IndexedRoles
            }
            _ => return None,
        })
    }

    /// The error for using it at the next token.
    pub fn refuse<T>(self, parser: &Parser) -> Read<T> {
        let subject = match self {
            Feature::Annotations => "annotations with a name are",
            Feature::Arrows => "arrow notation (`A -> B: m();` for `m() from A to B;`) is",
            Feature::CrashStop => "crash-stop roles (`reliable role`) are",
            Feature::DynamicRoles => "roles that join a running protocol are",
            Feature::IndexedRoles => "indexed roles are",
            Feature::Interruptible => "`interruptible` blocks are",
            Feature::MemberImports => "imports of single members are",
            Feature::MixedChoice => "`mixed` choices are",
            Feature::Nesting => "nested protocols are",
            Feature::Parallel => "parallel blocks (`par`) are",
            Feature::Repetition => "`repeat` blocks are",
            Feature::Try => "`try` blocks are",
            Feature::Wrap => "`wrap` is",
        };
        Err(ReadError::unsupported(subject, parser.range()))
    }
}

impl ReadError {
    /// `subject` ends in "is" or "are".
    pub fn unsupported(subject: &str, range: TextRange) -> ReadError {
        ReadError { code: CODE, message: format!("{subject} not supported"), range }
    }
}

/// The name and the place of each pragma in `(*# Name, Name: value #*)`.
pub fn pragmas(text: &str) -> Vec<(&str, TextRange)> {
    let mut found = Vec::new();
    for comment in COMMENTS.all_in(text) {
        let marked =
            text[comment.clone()].strip_prefix("(*#").and_then(|it| it.strip_suffix("#*)"));
        // A row of `#`s around some words is a heading.
        let Some(list) = marked.filter(|list| !list.contains('#')) else { continue };
        let mut offset = comment.start + "(*#".len();
        for item in list.split(',') {
            let name = item.trim_start().split(|c| !is_word_char(c)).next().unwrap_or_default();
            let start = offset + item.len() - item.trim_start().len();
            // Several words with no colon are prose.
            let rest = item.trim_start()[name.len()..].trim_start();
            let is_pragma = !rest.starts_with(is_word_char) || PRAGMAS.contains(&name);
            found.extend(
                (is_pragma && !name.is_empty()).then(|| (name, range(start, start + name.len()))),
            );
            offset += item.len() + ",".len();
        }
    }
    found
}

pub fn unknown_pragma(pragmas: &[(&str, TextRange)]) -> Option<ReadError> {
    let (name, range) = pragmas.iter().find(|(name, _)| !PRAGMAS.contains(name))?;
    Some(ReadError::unsupported(&format!("the pragma `{name}` is"), *range))
}
