//! The warnings for what a protocol file has and verification leaves out.

use super::module;
use crate::code::Code;
use crate::db::{Db, File};
use crate::protocol::notation;
use crate::{Diagnostic, Severity};
use maty_syntax::UNDECODED;
use maty_syntax::scribble::Ignored;
use maty_types::protocol::listed;

/// At most one for the features of the file, and one for its bytes.
pub fn warnings(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    let Some(notation) = notation(db, file) else { return Vec::new() };
    let features = notation.is_module().then(|| features(db, file)).flatten();
    let found = undecoded(db, file).into_iter().chain(features);
    found.map(|it| Diagnostic { severity: Severity::Warning, ..it }).collect()
}

fn undecoded(db: &dyn Db, file: File) -> Option<Diagnostic> {
    let start = file.text(db).find(UNDECODED)?;
    let range = start..start + UNDECODED.len_utf8();
    let message = "this comment has bytes that are not UTF-8, which are ignored";
    let warning = Diagnostic::new(Code::ProtocolIgnored, file.path(db), range, message);
    Some(warning.with_help("save the file as UTF-8"))
}

fn features(db: &dyn Db, file: File) -> Option<Diagnostic> {
    let readable = module(db, file).protocols.iter().filter(|it| it.body.is_some());
    let mut firsts: Vec<_> = readable.flat_map(|it| it.ignored.iter().copied()).collect();
    firsts.sort_by_key(|(feature, range)| (*feature, range.start()));
    firsts.dedup_by_key(|(feature, _)| *feature);
    let names = listed(firsts.iter().map(|(feature, _)| feature.text().to_owned()), "and");
    let (path, message) = (file.path(db), format!("the {names} in this file are not checked"));
    let mut warning = Diagnostic::new(Code::ProtocolIgnored, path, firsts.first()?.1, message);
    for &(feature, range) in &firsts[1..] {
        warning = warning.with_label(path, range, format!("the first of its {}", feature.text()));
    }
    warning.notes.extend(firsts.iter().map(|(feature, _)| consequence(*feature).to_owned()));
    Some(warning)
}

fn consequence(feature: Ignored) -> &'static str {
    match feature {
        Ignored::Refinements => "a message may carry any value, and any branch may be chosen",
        Ignored::TimeConstraints => "a message may be sent and received at any time",
        Ignored::Crashes => "`crash` is taken for an ordinary message, and no role fails",
        Ignored::SessionPayloads => "any session may be sent where one is expected",
    }
}
