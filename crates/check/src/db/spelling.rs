//! How the code of one file spells what another declares.

use super::lookup::{PRELUDE, module};
use super::{Db, File, ItemId, Module, Namespace, exported, imported_files, scope, top_level};
use crate::hir::Res;
use indexmap::IndexSet;
use maty_syntax::Kind;
use maty_types::{Ctor, Def, Name, Spelt};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::path::Path;

/// How a file can name something.
pub enum Spelling {
    /// Just so.
    Visible(String),
    /// So, once it has this `import`.
    Importable { text: String, import: String },
    /// Not at all. The text tells it from others of its name.
    Private { text: String, home: File },
}

impl Spelling {
    pub fn text(self) -> String {
        match self {
            Spelling::Visible(text)
            | Spelling::Importable { text, .. }
            | Spelling::Private { text, .. } => text,
        }
    }

    pub fn visible(self) -> Option<String> {
        if let Spelling::Visible(text) = self { Some(text) } else { None }
    }
}

pub fn spelling(db: &dyn Db, file: File, spelt: Spelt) -> Spelling {
    let (name, home, namespace) = match spelt {
        Spelt::Def(def) | Spelt::Member(Ctor { def, .. }) if def.is_local() => {
            return Spelling::Visible(spelt.name().to_string());
        }
        Spelt::Def(def) => (def.name, home_of(db, def), ItemId::of(def).namespace(db)),
        Spelt::Member(ctor) => (ctor.name, home_of(db, ctor.def), Namespace::Value),
        Spelt::BuiltInType(name) => (name, db.files().prelude(db), Namespace::Type),
        Spelt::BuiltInValue(name) => (name, db.files().prelude(db), Namespace::Value),
    };
    let is_it = |res: Res| match spelt {
        Spelt::Def(def) => res.def() == Some(def),
        Spelt::Member(ctor) => res == Res::Member(ctor),
        Spelt::BuiltInType(_) | Spelt::BuiltInValue(_) => res.def().is_none(),
    };
    let scope = scope(db, file);
    if home == file || top_level(db, scope, name, namespace).is_some_and(|it| is_it(it.res)) {
        return Spelling::Visible(name.to_string());
    }
    let is_public = exported(db, home, name, namespace).is_some_and(is_it);
    let aliases = scope.modules.keys().copied().chain([PRELUDE.into()]);
    let alias = aliases.filter(|&it| module(db, scope, it) == Some(Module::File(home))).min();
    if let Some(alias) = alias.filter(|_| is_public) {
        return Spelling::Visible(format!("{alias}.{name}"));
    }
    let second_names =
        scope.imported.iter().filter(|(key, it)| key.1 == namespace && is_it(it.res));
    if let Some(second) = second_names.map(|(key, _)| key.0).min() {
        return Spelling::Visible(second.to_string());
    }
    let unused = unused_aliases(db, file).get(&home).copied();
    let text = format!("{}.{name}", alias.or(unused).unwrap_or_else(|| PRELUDE.into()));
    match unused.filter(|_| is_public) {
        Some(alias) => {
            let path = relative_path(db, file, home);
            Spelling::Importable { text, import: format!("import {path:?} as {alias};") }
        }
        None => Spelling::Private { text, home },
    }
}

fn home_of(db: &dyn Db, def: Def) -> File {
    ItemId::of(def).file(db)
}

/// The path of `other` as an import in `file` would give it.
pub fn relative_path(db: &dyn Db, file: File, other: File) -> String {
    let (folder, path) = (file.path(db).parent().unwrap_or(Path::new("")), other.path(db));
    let relative = pathdiff::diff_paths(path, folder).unwrap_or_else(|| path.to_owned());
    relative.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

/// For each file that this one reaches, a name under which it could import that one.
#[salsa::tracked]
fn unused_aliases(db: &dyn Db, file: File) -> FxHashMap<File, Name> {
    let (mut reached, mut done) = (IndexSet::<File, FxBuildHasher>::from_iter([file]), 0);
    while let Some(&importer) = reached.get_index(done) {
        reached.extend(imported_files(db, importer));
        done += 1;
    }
    let (scope, mut taken) = (scope(db, file), FxHashSet::default());
    let alias = |other: File| {
        let stem = other.path(db).file_stem().unwrap_or_default().to_string_lossy();
        let stem = stem.to_lowercase().replace(|it: char| !it.is_ascii_alphanumeric(), "_");
        let stem = if stem.starts_with(char::is_alphabetic) { stem } else { format!("m{stem}") };
        let numbered = (2..).map(|count| format!("{stem}{count}"));
        let mut names = std::iter::once(stem.clone()).chain(numbered).map(|it| Name::from(&it));
        let is_free = |name: &Name| {
            Kind::keyword(name).is_none()
                && module(db, scope, *name).is_none()
                && top_level(db, scope, *name, Namespace::Value).is_none()
                && taken.insert(*name)
        };
        Some((other, names.find(is_free)?))
    };
    reached.into_iter().skip(1).filter_map(alias).collect()
}
