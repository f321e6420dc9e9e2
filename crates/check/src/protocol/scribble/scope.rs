//! What the names of a Scribble module mean.

use super::{module, protocol_name};
use crate::Diagnostic;
use crate::code::Code;
use crate::db::{Db, Fault, File, file_at};
use maty_syntax::scribble::{Import, Local, Word};
use rustc_hash::{FxHashMap, FxHashSet};
use std::hash::Hash;
use std::path::{Path, PathBuf};

#[derive(Default, PartialEq, Eq)]
pub struct Names {
    /// The place of each global protocol in its module, and of the first local one of another name.
    pub protocols: FxHashMap<String, usize>,
    /// The places of the local protocols of each name. They describe different roles.
    pub locals: FxHashMap<String, Vec<usize>>,
    /// The names that have a local protocol which is left out, as unread or as a duplicate.
    pub incomplete: FxHashSet<String>,
    /// The place of each `data`, `type` and `sig`.
    pub declarations: FxHashMap<String, usize>,
    /// Whether it has a `sig`. A message with no parentheses must then be declared.
    pub declares_signatures: bool,
    /// The modules that a dotted name may start with; `None` for an import that failed.
    pub modules: FxHashMap<String, Option<File>>,
    pub imports: Vec<File>,
    pub errors: Vec<Diagnostic>,
}

#[salsa::tracked]
pub fn names(db: &dyn Db, file: File) -> Names {
    let (module, path) = (module(db, file), file.path(db));
    let mut names = Names::default();
    names.number_protocols(db, file);
    let declarations = module.declarations.iter().map(|it| (it.name.text.clone(), &it.name));
    names.declarations =
        numbered(declarations, |name| format!("`{name}`"), path, &mut names.errors);
    names.declares_signatures = module.declarations.iter().any(|it| it.is_signature);

    let own_name = module.name.as_ref().map(|name| name.text.as_str());
    let mut root = path.parent().unwrap_or(Path::new("")).to_owned();
    root.extend(own_name.unwrap_or_default().matches('.').map(|_| ".."));
    for import in &module.imports {
        let source = source(db, file, &root, &import.module).map_err(|e| names.errors.push(*e));
        names.import(path, import, source.ok());
    }
    for name in own_name.into_iter().chain(own_name.and_then(|name| name.rsplit('.').next())) {
        names.modules.entry(name.to_owned()).or_insert(Some(file));
    }
    names
}

impl Names {
    fn number_protocols(&mut self, db: &dyn Db, file: File) {
        let keys = module(db, file).protocols.iter().enumerate().map(|(index, protocol)| {
            // One that could not be read may describe any role.
            let own = |local: &Local| {
                protocol.body.as_ref().map(|_| &protocol.roles[local.role].text).ok_or(index)
            };
            ((protocol_name(db, file, index), protocol.local.as_ref().map(own)), &protocol.name)
        });
        let subject = |(name, own): &(String, Option<Result<&String, usize>>)| match own {
            Some(Ok(role)) => format!("the role `{role}` of `{name}`"),
            Some(Err(_)) | None => format!("`{name}`"),
        };
        for ((name, own), index) in numbered(keys, subject, file.path(db), &mut self.errors) {
            match own {
                Some(_) => self.locals.entry(name).or_default().push(index),
                None => _ = self.protocols.insert(name, index),
            }
        }
        for (name, indices) in &mut self.locals {
            indices.sort_unstable();
            self.protocols.entry(name.clone()).or_insert(indices[0]);
        }
        for (index, protocol) in module(db, file).protocols.iter().enumerate() {
            let namesakes = self.locals.get(&protocol.name.text);
            let is_listed = namesakes.is_some_and(|it| it.binary_search(&index).is_ok());
            if protocol.local.is_some() && !(is_listed && protocol.body.is_some()) {
                self.incomplete.insert(protocol.name.text.clone());
            }
        }
    }

    fn import(&mut self, path: &Path, import: &Import, source: Option<File>) {
        self.imports.extend(source);
        let name = import.alias.as_ref().unwrap_or(&import.module);
        let meaning = self.modules.entry(name.text.clone()).or_insert(source);
        if meaning.is_some() && source.is_some() && *meaning != source {
            *meaning = None;
            let message = format!("two modules are imported as `{}`", name.text);
            self.errors.push(Diagnostic::new(Code::NameDuplicate, path, name.range, message));
        }
    }
}

/// The place of the first of each key. The others are errors.
fn numbered<'a, Key: Hash + Eq>(
    keys: impl Iterator<Item = (Key, &'a Word)>,
    subject: impl Fn(&Key) -> String,
    path: &Path,
    errors: &mut Vec<Diagnostic>,
) -> FxHashMap<Key, usize> {
    let (keys, words): (Vec<_>, Vec<_>) = keys.unzip();
    let mut numbers = FxHashMap::<Key, usize>::default();
    for (index, (key, word)) in keys.into_iter().zip(&words).enumerate() {
        if let Some(&first) = numbers.get(&key) {
            let message = format!("{} is declared twice", subject(&key));
            let error = Diagnostic::new(Code::NameDuplicate, path, word.range, message)
                .with_caption("declared again here")
                .with_label(path, words[first].range, "first declared here");
            errors.push(error);
        } else {
            numbers.insert(key, index);
        }
    }
    numbers
}

/// The file of the module `a.b.C`, which is `a/b/C.scr` below `root`.
fn source(db: &dyn Db, importer: File, root: &Path, name: &Word) -> Result<File, Box<Diagnostic>> {
    let relative: PathBuf = name.text.split('.').collect();
    let with_ending = |ending| file_at(db, &root.join(&relative).with_extension(ending));
    let exists = |file: &File| file.fault(db) != Some(&Fault::Missing);
    let usual = with_ending("scr");
    let file = Some(usual).filter(exists).or_else(|| Some(with_ending("nuscr")).filter(exists));
    let error = |why: &str| {
        let message = format!("cannot import `{}`: {why}", name.text);
        Box::new(Diagnostic::new(Code::NameMissingFile, importer.path(db), name.range, message))
    };
    let Some(file) = file else {
        let why = format!("there is no file `{}`", relative.with_extension("scr").display());
        let help = "the path starts where this file's own module name does: \
                    for `module a.b.C;`, in the folder that holds `a`";
        return Err(Box::new(error(&why).with_help(help)));
    };
    match file.fault(db) {
        Some(Fault::Unreadable(why) | Fault::NotText(why)) => Err(error(why)),
        Some(_) => Err(error("the file is too large")),
        None => Ok(file),
    }
}
