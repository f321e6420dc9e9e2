//! Warnings for imported names that nothing uses.

use crate::code::Code;
use crate::db::{self, Db, File};
use crate::lower::lowered;
use crate::{Diagnostic, Severity};
use maty_types::Name;
use rustc_hash::FxHashSet;

/// For a file without syntax errors, since damaged text may hide a use.
pub fn warnings(db: &dyn Db, file: File) -> Vec<Diagnostic> {
    let outline = db::outline(db, file);
    // A use may be hidden behind a name that is taken twice.
    if outline.imports.is_empty() || !db::linked(db, file).errors.is_empty() {
        return Vec::new();
    }
    let mut used = FxHashSet::<Name>::default();
    for &item in &outline.items {
        used.extend(&lowered(db, item).imports_used);
    }
    // Payload names in a Scribble file resolve here.
    let sources = outline.imports.iter().filter_map(|import| import.source);
    let has_scribble = sources.into_iter().any(|source| source.is_scribble(db));
    let mut warnings = Vec::new();
    for import in &outline.imports {
        let Some(source) = import.source.filter(|it| it.fault(db).is_none()) else { continue };
        let may_be_payload = has_scribble && !source.is_scribble(db);
        let names = import.names.iter();
        let names =
            names.filter(|(name, _)| !(may_be_payload && name.starts_with(char::is_uppercase)));
        for (name, at) in import.alias.iter().chain(names) {
            if !used.contains(name) && !name.starts_with('_') {
                let message = format!("`{name}` is imported but never used");
                let warning = Diagnostic::new(Code::NameUnusedImport, file.path(db), *at, message);
                warnings.push(Diagnostic { severity: Severity::Warning, ..warning });
            }
        }
    }
    warnings
}
