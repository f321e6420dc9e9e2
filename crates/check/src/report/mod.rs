//! Gathers all that is wrong with a file, and gives it places in the text.

pub mod arms;
mod problems;
mod unused_imports;

pub use problems::placed;

use crate::code::Code;
use crate::db::{self, Database, Db, Fault, File, ItemId};
use crate::limits::MAX_FILE_BYTES;
use crate::lower::lowered;
use crate::problem::Problem;
use crate::protocol::{kmc, scribble};
use crate::{Diagnostic, parallel, typing};
use maty_syntax::SyntaxError;
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;

/// The errors and warnings of one file, in no order.
pub fn diagnostics(db: &Database, file: File) -> Vec<Diagnostic> {
    let mut fallbacks = Vec::new();
    let mut found = found_in(db, file, &mut fallbacks);
    if !fallbacks.is_empty()
        && !found.iter().any(Diagnostic::is_error)
        && !imports_an_error(db, file)
    {
        found.extend(fallbacks.into_iter().filter_map(|it| placed(db, it)));
    }
    found
}

fn found_in(db: &Database, file: File, fallbacks: &mut Vec<Problem>) -> Vec<Diagnostic> {
    match file.fault(db) {
        Some(fault) => vec![unreadable(db, file, fault)],
        None if file.is_scribble(db) => scribble::diagnostics(db, file),
        None if kmc::is_kmc(db, file) => vec![kmc::no_program(db, file)],
        None => program(db, file, fallbacks),
    }
}

fn imports_an_error(db: &Database, file: File) -> bool {
    let (mut pending, mut seen) = (dependencies(db, file), FxHashSet::from_iter([file]));
    while let Some(import) = pending.pop() {
        if seen.insert(import) {
            if found_in(db, import, &mut Vec::new()).iter().any(Diagnostic::is_error) {
                return true;
            }
            pending.extend(dependencies(db, import));
        }
    }
    false
}

pub fn syntax_errors(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    match file.fault(db) {
        Some(fault) => vec![unreadable(db, file, fault)],
        None => db::parse(db, file).errors.iter().map(|it| syntax(file.path(db), it)).collect(),
    }
}

/// Sorts by file, these first, and then by position. What was found twice is kept once.
pub fn in_order(db: &dyn Db, files: &[File], mut found: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let ranks: FxHashMap<_, _> =
        files.iter().map(|file| file.path(db).as_os_str()).zip(0..).collect();
    let rank = |it: &Diagnostic| ranks.get(it.file.as_os_str()).copied().unwrap_or(usize::MAX);
    found.sort_by(|a, b| match a.file.as_os_str() == b.file.as_os_str() {
        true => order(a).cmp(&order(b)),
        false => (rank(a), &a.file).cmp(&(rank(b), &b.file)),
    });
    found.dedup();
    found
}

/// The files that are checked together with this one.
pub fn dependencies(db: &Database, file: File) -> Vec<File> {
    match file.is_scribble(db) {
        true => scribble::names(db, file).imports.clone(),
        false => db::imported_files(db, file).to_vec(),
    }
}

fn order(it: &Diagnostic) -> impl Ord {
    (it.range.start, it.severity, it.range.end, it.code, &it.message)
}

fn program(db: &Database, file: File, fallbacks: &mut Vec<Problem>) -> Vec<Diagnostic> {
    let (outline, items) = (db::outline(db, file), db::items(db, file));
    let (mut problems, mut has_syntax_errors) = (Vec::new(), outline.has_errors);
    for lowered in faulty(db, items).into_iter().map(|item| lowered(db, item)) {
        problems.extend_from_slice(&lowered.problems);
        has_syntax_errors |= lowered.has_syntax_errors;
    }
    let mut faults = typing::problems(db, file);
    fallbacks.extend(faults.extract_if(.., |it| it.is_fallback));
    // A linear variable that is dropped has its error, which a `_` before its name would not mend.
    let dropped = faults.iter().filter(|it| it.code == Code::QuantityDropped);
    let places = dropped.flat_map(|it| it.labels.iter().map(|(site, _)| *site).chain([it.at]));
    let places: FxHashSet<_> = places.collect();
    problems.retain(|it| it.is_error || !places.contains(&it.at));
    problems.extend(faults);
    let mut found = match has_syntax_errors {
        true => syntax_errors(db, file),
        false => unused_imports::warnings(db, file),
    };
    found.extend_from_slice(&outline.duplicates);
    found.extend_from_slice(&db::linked(db, file).errors);
    found.extend(problems.into_iter().filter_map(|it| placed(db, it)));
    found
}

/// Lowers the items, and gives those in which that finds anything to report.
fn faulty(db: &Database, items: &[ItemId]) -> Vec<ItemId> {
    parallel::flat_map(
        db,
        items,
        |db, item| item.namespace(db),
        |db, item| {
            let lowered = lowered(db, item);
            (lowered.has_syntax_errors || !lowered.problems.is_empty()).then_some(item)
        },
    )
}

fn syntax(path: &Path, error: &SyntaxError) -> Diagnostic {
    let plain = Diagnostic::new(Code::named(error.code), path, error.range, &error.message);
    let plain = Diagnostic { help: error.help.clone(), ..plain };
    match &error.label {
        Some((range, text)) => plain.with_label(path, *range, text),
        None => plain,
    }
}

fn unreadable(db: &dyn Db, file: File, fault: &Fault) -> Diagnostic {
    let end = file.text(db).len();
    let error = |code, message: &str| Diagnostic::new(code, file.path(db), end..end, message);
    match fault {
        Fault::Missing => error(Code::NameMissingFile, "there is no such file"),
        Fault::Unreadable(why) => {
            error(Code::NameMissingFile, &format!("cannot read this file: {why}"))
        }
        Fault::NotText(why) => error(Code::SyntaxEncoding, why).with_help("save it as UTF-8"),
        Fault::TooLarge => {
            let message = format!("this file is larger than {} MiB", MAX_FILE_BYTES >> 20);
            error(Code::LimitFileSize, &message)
                .with_help("split it into files that import each other")
        }
    }
}
