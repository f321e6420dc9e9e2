//! What is wrong with a Scribble file.

use crate::Diagnostic;
use crate::db::{Db, File};

pub fn diagnostics(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    let errors = maty_syntax::scribble::parse(file.text(db)).errors.into_iter();
    errors.map(|it| Diagnostic::error(it.code, file.path(db), it.range, it.message)).collect()
}
