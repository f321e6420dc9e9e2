//! From a word to its declaration, and to its other uses.

use super::occurrences::{self, Occurrence, Target};
use super::text::{location, offset_in};
use super::{Location, origins};
use crate::db::{self, Database, Db, File, ItemId};
use crate::{Snapshot, report};
use maty_syntax::{TextRange, TextSize};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::Path;

impl Snapshot {
    /// Where the word at an offset is declared, or the file that an import names.
    ///
    /// The label of a send or of a handler branch leads to its place in the session type or the
    /// protocol. There may be several such places.
    pub fn definitions(&self, path: impl AsRef<Path>, offset: usize) -> Vec<Location> {
        let (db, file) = (&self.db, self.file(path));
        let offset = offset_in(db, file, offset);
        let places = match occurrences::at(db, file, offset) {
            Some(word) => declarations(db, &word),
            None => {
                Vec::from_iter(imported_at(db, file, offset).map(|it| (it, TextRange::default())))
            }
        };
        places.into_iter().map(|(file, range)| location(db, file, range, true)).collect()
    }

    /// Every place that means the same as the word at an offset, its declaration included.
    ///
    /// It looks in the word's own file, in the files `among`, and in all that these import. Fields,
    /// roles and labels go by their names alone, in all the files that imports connect.
    pub fn references(
        &self,
        path: impl AsRef<Path>,
        offset: usize,
        among: impl IntoIterator<Item: AsRef<Path>>,
    ) -> Vec<Location> {
        let (db, file) = (&self.db, self.file(path));
        let Some(word) = occurrences::at(db, file, offset_in(db, file, offset)) else {
            return Vec::new();
        };
        let files = self.files_that_see(&word, self.roots(among));
        let found = files.into_iter().flat_map(|file| occurrences::namesakes(db, file, &word));
        let found = found.filter(|it| it.means(&word) && word.target != Target::Unknown);
        found.map(|it| location(db, it.file, it.range, it.is_declaration)).collect()
    }

    /// The files in which a word may occur, its own first.
    pub(super) fn files_that_see(&self, word: &Occurrence, mut among: Vec<File>) -> Vec<File> {
        if matches!(word.target, Target::Local(..) | Target::Module(_) | Target::Loop(..)) {
            return vec![word.file];
        }
        among.insert(0, word.file);
        let mut files = self.reached(&among);
        if word.target.is_structural() {
            let connected = connected(&self.db, word.file, &files);
            files.retain(|file| connected.contains(file));
        }
        files
    }
}

/// The files that a chain of imports, in either direction, joins to `start`.
fn connected(db: &Database, start: File, files: &[File]) -> FxHashSet<File> {
    let mut neighbours = FxHashMap::<File, Vec<File>>::default();
    for &file in files {
        for source in report::dependencies(db, file) {
            neighbours.entry(file).or_default().push(source);
            neighbours.entry(source).or_default().push(file);
        }
    }
    let (mut seen, mut pending) = (FxHashSet::from_iter([start]), vec![start]);
    while let Some(file) = pending.pop() {
        pending
            .extend(neighbours.remove(&file).into_iter().flatten().filter(|it| seen.insert(*it)));
    }
    seen
}

/// The file whose path is at an offset.
fn imported_at(db: &dyn Db, file: File, offset: TextSize) -> Option<File> {
    let mut imports = db::outline(db, file).imports.iter();
    let import = imports.find(|it| it.path_at.contains_inclusive(offset))?;
    import.source.filter(|source| source.exists(db))
}

pub(super) fn declarations(db: &dyn Db, word: &Occurrence) -> Vec<(File, TextRange)> {
    let within = |file: File, whole: Option<TextRange>| {
        let words = occurrences::in_file(db, file, |range| Some(range) == whole).into_iter();
        let mut declared = words.filter(|it| it.is_declaration && it.target == word.target);
        // A second name leads to the first.
        let is_item = matches!(word.target, Target::Def(_) | Target::Member(_));
        Vec::from_iter(
            declared.find(|it| is_item || it.name == word.name).map(|it| (file, it.range)),
        )
    };
    let in_item = |item: ItemId| {
        let file = item.file(db);
        within(file, db::outline(db, file).places.get(&item).map(|place| place.range))
    };
    match word.target {
        Target::Local(item, _) => in_item(item),
        Target::Def(def) => in_item(ItemId::of(def)),
        Target::Member(ctor) => in_item(ItemId::of(ctor.def)),
        Target::Scribble(file) => within(file, None),
        Target::Loop(file, _) => {
            let words = occurrences::named(db, file, word.name).into_iter();
            let mut before = words.filter(|it| it.range.start() <= word.range.start());
            Vec::from_iter(
                before.rfind(|it| it.is_declaration && it.means(word)).map(|it| (file, it.range)),
            )
        }
        Target::Module(file) => {
            let mut imports = db::outline(db, file).imports.iter();
            let import = imports.find(|it| it.alias.is_some_and(|alias| alias.0 == word.name));
            let source = import.and_then(|it| it.source).filter(|it| it.exists(db));
            Vec::from_iter(source.map(|source| (source, TextRange::default())))
        }
        Target::Field | Target::Role | Target::Label if word.is_declaration => {
            vec![(word.file, word.range)]
        }
        Target::Field | Target::Role | Target::Label => {
            let found = origins::of(db, word);
            if found.is_empty() { declared_nearby(db, word) } else { found }
        }
        Target::BuiltIn(_) | Target::Unknown => Vec::new(),
    }
}

/// Inferred code names no protocol, so any declaration in its file or its imports may be meant.
fn declared_nearby(db: &dyn Db, word: &Occurrence) -> Vec<(File, TextRange)> {
    let files = std::iter::once(&word.file).chain(db::imported_files(db, word.file));
    let words = files.flat_map(|&file| occurrences::named(db, file, word.name));
    words.filter(|it| it.is_declaration && it.means(word)).map(|it| (it.file, it.range)).collect()
}
