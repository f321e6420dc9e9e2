//! From checked items to the typed core, on demand.
//!
//! Each item is checked again, and its typed tree is copied. Nothing is decided here.

mod builder;
mod code;
mod declaration;

use crate::code::Code;
use crate::core::Program;
use crate::db::{self, Database, File};
use crate::{Diagnostic, Snapshot, report};
use builder::Builder;
use rustc_hash::FxHashSet;
use std::path::Path;

impl Snapshot {
    /// The [typed core](crate::core) of a file and of all that it imports, or else their errors.
    ///
    /// ```
    /// let mut project = maty_check::Project::new();
    /// project.set_source("main.maty", "fn id(x) { x } let n: Int = id(1);");
    /// let text = project.core("main.maty").unwrap().to_text().unwrap();
    /// assert!(text.contains("forall[0 a: Type] fn(x: a)"));
    /// ```
    pub fn core(&self, path: impl AsRef<Path>) -> Result<Program, Vec<Diagnostic>> {
        let mut errors = self.check([&path]);
        errors.retain(Diagnostic::is_error);
        if !errors.is_empty() {
            return Err(errors);
        }
        let (db, root) = (&self.db, self.file(path));
        if root.is_scribble(db) {
            let message = "this file holds only protocols, and has no code to compile or run";
            let error = Diagnostic::new(Code::ProtocolUnsupported, root.path(db), 0..0, message);
            return Err(vec![error.with_help("import its protocols into a program")]);
        }
        let mut files = Vec::new();
        imports_first(db, root, &mut FxHashSet::default(), &mut files);
        let mut builder = Builder::new(db, &files);
        files.iter().flat_map(|&file| db::items(db, file)).for_each(|&item| builder.include(item));
        Ok(builder.finish(root))
    }
}

fn imports_first(db: &Database, file: File, seen: &mut FxHashSet<File>, order: &mut Vec<File>) {
    if !file.is_scribble(db) && seen.insert(file) {
        for import in report::dependencies(db, file) {
            maty_types::deep(|| imports_first(db, import, seen, order));
        }
        order.push(file);
    }
}
