//! Imports: which file each one means, which of them form cycles, and what they bring into scope.

use super::item::{Declared, item_syntax};
use super::lookup::{Imported, Module, Scope, exported, spellings};
use super::sketch::distinct_members;
use super::{Db, Fault, File, ItemId, Namespace, declarations, file_at, outline};
use crate::Diagnostic;
use crate::code::Code;
use crate::hir::Res;
use crate::problem::near_miss;
use maty_syntax::ast::{self, Ast};
use maty_syntax::{Damage, TextRange, Token};
use maty_types::{Ctor, Def, Name, deep};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;

/// An `import` as it is written.
pub struct Import {
    /// Absent if the import is damaged.
    pub source: Option<File>,
    pub written: String,
    pub path_at: TextRange,
    pub alias: Option<(Name, TextRange)>,
    pub names: Vec<(Name, TextRange)>,
}

impl Import {
    pub(super) fn scribble_source(&self, db: &dyn Db) -> Option<File> {
        self.source.filter(|source| source.is_scribble(db) && source.fault(db).is_none())
    }
}

pub(super) fn read(db: &dyn Db, file: File, syntax: ast::Import<'_>, damage: Damage) -> Import {
    let word = |token: Token<'_>| (Name::from(token.text()), token.range());
    let literal = syntax.path().map_or("", Token::text);
    // A backslash that escapes nothing is part of the path.
    let written = maty_syntax::unquote(literal).unwrap_or_else(|_| literal.replace('"', ""));
    let folder = file.path(db).parent().unwrap_or(Path::new(""));
    Import {
        source: (damage == Damage::None).then(|| file_at(db, &folder.join(&written))),
        written,
        path_at: syntax.path().map_or(syntax.node().range(), Token::range),
        alias: syntax.alias().map(word),
        names: syntax.list().into_iter().flat_map(ast::Braces::names).map(word).collect(),
    }
}

/// The files that a file's imports name, in order, whether or not they exist.
#[salsa::tracked(returns(deref))]
pub fn imported_files(db: &dyn Db, file: File) -> Vec<File> {
    let mut seen = rustc_hash::FxHashSet::default();
    let sources = outline(db, file).imports.iter().filter_map(|import| import.source);
    sources.filter(|source| seen.insert(*source)).collect()
}

/// Spares files without cycles the search for one, which would be quadratic over a project.
#[salsa::tracked(returns(copy), cycle_initial = |_, _, _, _| true)]
fn reaches_cycle(db: &dyn Db, file: File) -> bool {
    deep(|| imported_files(db, file).iter().any(|&next| reaches_cycle(db, next)))
}

/// The shortest chain of imports that leads from `source` back to `file`, which imports it.
pub fn import_cycle(db: &dyn Db, file: File, source: File) -> Option<Vec<File>> {
    if !reaches_cycle(db, source) {
        return None;
    }
    let mut importer = FxHashMap::from_iter([(source, None)]);
    let mut queue = VecDeque::from([source]);
    while let Some(current) = queue.pop_front().filter(|_| !importer.contains_key(&file)) {
        for &next in imported_files(db, current) {
            importer.entry(next).or_insert_with(|| {
                queue.push_back(next);
                Some(current)
            });
        }
    }
    importer.get(&file)?;
    let mut chain: Vec<_> = std::iter::successors(Some(file), |at| importer[at]).collect();
    chain.reverse();
    Some(chain)
}

/// A file's scope, with what is wrong with its imports.
pub struct Linked {
    pub(super) scope: Arc<Scope>,
    pub errors: Vec<Diagnostic>,
}

#[salsa::tracked(no_eq)]
pub fn linked(db: &dyn Db, file: File) -> Linked {
    let scope = Scope::new(Arc::clone(declarations(db, file)));
    let mut linker = Linker {
        db,
        file,
        scope,
        errors: Vec::new(),
        has_cycle: false,
        seen: FxHashMap::default(),
    };
    let mut types = Vec::new();
    for import in &outline(db, file).imports {
        let module = linker.module(import);
        if let Some((alias, at)) = import.alias
            && linker.is_free(alias, None, at)
        {
            linker.scope.modules.insert(alias, module);
        }
        for &(name, at) in &import.names {
            types.extend(linker.name(import, module, name, at).map(|def| (name, def)));
        }
    }
    for (via, def) in types {
        for &ctor in members_of(db, ItemId::of(def)) {
            let member = Imported { res: Res::Member(ctor), via };
            linker.scope.imported.entry((ctor.name, Namespace::Value)).or_insert(member);
        }
    }
    Linked { scope: Arc::new(linker.scope), errors: linker.errors }
}

#[salsa::tracked(returns(deref))]
fn members_of(db: &dyn Db, item: ItemId) -> Vec<Ctor> {
    let members = |syntax: ast::Item<'_>, damage| {
        let members = (0..).zip(distinct_members(syntax, damage != Damage::None));
        let def = item.def(db);
        members.map(|(index, (name, _))| Ctor { def, index, name: name.text().into() }).collect()
    };
    item_syntax(db, item).and_then(|origin| origin.read(members)).unwrap_or_default()
}

struct Linker<'a> {
    db: &'a dyn Db,
    file: File,
    scope: Scope,
    errors: Vec<Diagnostic>,
    /// Whether a cycle has been reported; one is enough for a file.
    has_cycle: bool,
    /// Where each name was imported; an alias has no namespace.
    seen: FxHashMap<(Name, Option<Namespace>), TextRange>,
}

impl Linker<'_> {
    fn error(&self, code: Code, at: TextRange, message: String) -> Diagnostic {
        Diagnostic::new(code, self.file.path(self.db), at, message)
    }

    fn module(&mut self, import: &Import) -> Module {
        let (db, written, at) = (self.db, &import.written, import.path_at);
        let Some(source) = import.source else { return Module::Failed };
        let error = match source.fault(db) {
            Some(Fault::Missing) => {
                let help = match Path::new(written).extension() {
                    Some(_) => "the path is relative to the folder of this file".to_owned(),
                    None => format!("the path needs its ending, as in \"{written}.maty\""),
                };
                self.error(Code::NameMissingFile, at, format!("there is no file `{written}`"))
                    .with_help(help)
            }
            Some(Fault::Unreadable(why)) => {
                self.error(Code::NameMissingFile, at, format!("cannot read `{written}`: {why}"))
            }
            // The file itself has the error.
            Some(Fault::NotText(_) | Fault::TooLarge) => return Module::Failed,
            None if source.is_scribble(db) => return Module::Scribble,
            None => match import_cycle(db, self.file, source) {
                None => return Module::File(source),
                Some(_) if std::mem::replace(&mut self.has_cycle, true) => return Module::Failed,
                Some(chain) => self.cycle(at, &chain),
            },
        };
        self.errors.push(error);
        Module::Failed
    }

    fn cycle(&self, at: TextRange, chain: &[File]) -> Diagnostic {
        let name = |file: &File| {
            format!("`{}`", file.path(self.db).file_name().unwrap_or_default().display())
        };
        if chain.len() == 1 {
            return self.error(Code::NameImportCycle, at, "this file imports itself".into());
        }
        let chain: Vec<_> = chain.iter().map(name).collect();
        self.error(Code::NameImportCycle, at, "this import is part of a cycle".into())
            .with_note(format!("{} imports {}", name(&self.file), chain.join(", which imports ")))
            .with_help("move what the files share into a file of its own")
    }

    /// Claims a name for an import, or reports that it is taken.
    fn is_free(&mut self, name: Name, namespace: Option<Namespace>, at: TextRange) -> bool {
        let own = namespace.and_then(|namespace| {
            let item = self.scope.own.names.get(&(name, namespace))?.item;
            Some(outline(self.db, self.file).name_range(item, (name, namespace)))
        });
        let first = *self.seen.entry((name, namespace)).or_insert(at);
        let (other, message, label) = match own {
            Some(own) => (own, "is both imported and declared", "declared here"),
            None if first != at => (first, "is imported twice", "first imported here"),
            None => return true,
        };
        if self.errors.last().is_none_or(|last| last.range != std::ops::Range::from(at)) {
            let error = self.error(Code::NameDuplicate, at, format!("`{name}` {message}"));
            self.errors.push(error.with_label(self.file.path(self.db), other, label));
        }
        false
    }

    /// Imports one name. Returns the type whose members come with it.
    fn name(&mut self, import: &Import, module: Module, name: Name, at: TextRange) -> Option<Def> {
        let source = match module {
            Module::File(source) => source,
            // The outline made it an item.
            Module::Scribble => return None,
            Module::Failed => return self.fail(name),
        };
        let [as_type, as_value] =
            [Namespace::Type, Namespace::Value].map(|it| exported(self.db, source, name, it));
        if as_type.is_none() && as_value.is_none() {
            self.report_unexported(import, source, name, at);
            return self.fail(name);
        }
        let nominal = if let Some(Res::Nominal(def)) = as_type { Some(def) } else { None };
        let as_value =
            as_value.filter(|res| !matches!(res, Res::Member(c) if Some(c.def) == nominal));
        for (namespace, res) in [(Namespace::Type, as_type), (Namespace::Value, as_value)] {
            if let Some(res) = res
                && self.is_free(name, Some(namespace), at)
            {
                self.scope.imported.insert((name, namespace), Imported { res, via: name });
            }
        }
        let has_damage = !declarations(self.db, source).doubtful.is_empty();
        self.scope.lacks_members |= as_type.is_some() && has_damage;
        nominal
    }

    fn fail(&mut self, name: Name) -> Option<Def> {
        self.scope.lacks_members |= name.starts_with(char::is_uppercase);
        for namespace in [Namespace::Type, Namespace::Value] {
            let failed = Imported { res: Res::Error, via: name };
            self.scope.imported.entry((name, namespace)).or_insert(failed);
        }
        None
    }

    fn report_unexported(&mut self, import: &Import, source: File, name: Name, at: TextRange) {
        let (db, written) = (self.db, &import.written);
        let declared = declarations(db, source);
        if declared.doubtful.contains(&name) {
            return;
        }
        self.errors.push(if declared.any(name).is_some() {
            self.error(Code::NamePrivate, at, format!("`{name}` is private to `{written}`"))
                .with_help("put `pub` before its declaration")
        } else {
            let error = self.error(Code::NameUnknown, at, format!("`{written}` has no `{name}`"));
            let is_pub = |it: &Name| declared.any(*it).is_some_and(|it: Declared| it.is_pub);
            let near = spellings(db, source).near(&name).filter(is_pub).map(|it| it.as_str());
            match near_miss(&name, near) {
                Some(near) => error.with_help(format!("did you mean `{near}`?")).replacing(near),
                None => error,
            }
        });
    }
}
