//! From a [`Problem`], which points at nodes, to a [`Diagnostic`], which points at text.

use super::arms;
use crate::db::{self, Db, File, ItemId};
use crate::lower::lowered;
use crate::lower::source_map;
use crate::problem::{self, Problem, Site};
use crate::{Diagnostic, Label, Severity, typing};
use maty_syntax::{Damage, TextRange};

/// The diagnostic for a problem, unless it may be the consequence of a syntax error.
pub fn placed(db: &dyn Db, problem: Problem) -> Option<Diagnostic> {
    let (file, range) = place(db, problem.at);
    if follows_from_damage(db, &problem, range) {
        return None;
    }
    let blamed = problem.blame.as_ref().and_then(|blame| typing::blame_site(db, blame));
    let label = |(site, message)| {
        let (file, range) = place(db, site);
        Label { file: file.path(db).to_owned(), range: range.into(), message }
    };
    let diagnostic = Diagnostic {
        severity: if problem.is_error { Severity::Error } else { Severity::Warning },
        caption: problem.caption,
        labels: problem.labels.into_iter().chain(blamed).map(label).collect(),
        notes: problem.notes,
        help: problem.help,
        ..Diagnostic::new(problem.code, file.path(db), range, problem.message)
    };
    Some(match problem.fix {
        None => diagnostic,
        Some(problem::Fix::Replace(text)) => diagnostic.replacing(&text),
        Some(problem::Fix::AddArms(heads)) => {
            let item = db::outline(db, file).syntax(ItemId::of(problem.at.item));
            let fix = item.and_then(|item| arms::added(file.text(db), item, range, &heads));
            Diagnostic { fix, ..diagnostic }
        }
    })
}

fn place(db: &dyn Db, site: Site) -> (File, TextRange) {
    let item = ItemId::of(site.item);
    (item.file(db), source_map(db, item).range(site.node))
}

fn follows_from_damage(db: &dyn Db, problem: &Problem, range: TextRange) -> bool {
    let item = ItemId::of(problem.at.item);
    let file = item.file(db);
    match lowered(db, item).damage {
        Damage::None => return false,
        Damage::Local if problem.is_error => {}
        _ => return true,
    }
    let errors = &db::parse(db, file).errors;
    let has_error = |from, to| {
        let first = errors.partition_point(|error| error.range.start() < from);
        errors.get(first).is_some_and(|error| error.range.start() <= to)
    };
    match problem.code.family() {
        "name" | "syntax" => false,
        // The text that was lost may have held a use, an arm or a send.
        "quantity" | "match" | "session" => true,
        _ => has_error(range.start(), range.end()),
    }
}
