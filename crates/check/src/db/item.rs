//! A file's items: their identities, their syntax and the names that they declare.

use super::ahead::all_ahead;
use super::imports::{self, Import};
use super::sketch::{self, ItemSketch, Sketch, Sketches};
use super::{Db, File};
use crate::Diagnostic;
use crate::code::Code;
use crate::hir::Res;
use indexmap::map::Entry;
use maty_syntax::ast::{self, Ast};
use maty_syntax::{Damage, Kind, Parse, TextRange, Tree};
use maty_types::{Ctor, Def, Name};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use salsa::plumbing::{AsId, FromId};
use std::sync::{Arc, OnceLock};

type IndexMap<K, V> = indexmap::IndexMap<K, V, FxBuildHasher>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Namespace {
    /// Types, sessions and protocols.
    Type,
    /// Variables, functions, constructors, destructors and exceptions.
    Value,
}

/// A top-level item. It is never reclaimed, so a [`Def`] can stand for it.
#[salsa::interned(unsafe(no_lifetime), revisions = usize::MAX, debug)]
pub struct ItemId {
    #[returns(copy)]
    pub file: File,
    #[returns(copy)]
    pub name: Name,
    #[returns(copy)]
    pub namespace: Namespace,
    /// How many declarations before it have the same name.
    #[returns(copy)]
    pub duplicate: u32,
}

impl ItemId {
    pub fn def(self, db: &dyn Db) -> Def {
        self.def_named(self.name(db))
    }

    fn def_named(self, name: Name) -> Def {
        // An id that is never reused has no generation in its upper half.
        Def { name, item: self.as_id().as_bits() as u32, local: 0 }
    }

    /// The top-level item that is or holds `def`.
    pub fn of(def: Def) -> ItemId {
        ItemId::from_id(salsa::Id::from_bits(def.item.into()))
    }
}

/// What an item is made from, without offsets.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Origin {
    /// Its text, which parses by itself. A tree is many times larger, so none is kept.
    Text(Arc<str>),
    /// Its tree, where only the rest of the file shows how to read it.
    Tree(Tree, Damage),
    /// A protocol of a Scribble file.
    Imported(File, Name),
}

impl Origin {
    /// What `read` makes of the item's syntax, whose offsets mean nothing.
    pub(super) fn read<R>(&self, read: impl FnOnce(ast::Item<'_>, Damage) -> R) -> Option<R> {
        match self {
            Origin::Text(text) => {
                let parse = maty_syntax::parse_unplaced(text);
                let node = parse.tree.root().nodes().next()?;
                Some(read(ast::Item::cast(node)?, parse.damage(node)))
            }
            Origin::Tree(tree, damage) => Some(read(ast::Item::cast(tree.root())?, *damage)),
            Origin::Imported(..) => None,
        }
    }
}

/// What a declared name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Res(Res),
    SecondName(ItemId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Declared {
    pub target: Target,
    pub is_pub: bool,
    pub item: ItemId,
}

/// The names that a file declares itself.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Declarations {
    /// It keeps the names of neighbouring items in neighbouring memory. Equality ignores the order,
    /// so no query may depend on that.
    pub names: IndexMap<(Name, Namespace), Declared>,
    /// Words in damaged text, which may have been meant as declarations.
    pub doubtful: FxHashSet<Name>,
}

/// All that one pass over the top level of a file finds.
#[derive(Default)]
pub struct Outline {
    pub items: Vec<ItemId>,
    pub places: IndexMap<ItemId, Place>,
    pub imports: Vec<Import>,
    pub duplicates: Vec<Diagnostic>,
    declarations: Arc<Declarations>,
    /// Whether there is a syntax error. One in a function may have gone unseen.
    pub has_errors: bool,
    member_ranges: IndexMap<(ItemId, Name), TextRange>,
    text: Arc<String>,
}

/// Where an item is in its file.
pub struct Place {
    /// That of its text, or of its name if it is imported.
    pub range: TextRange,
    pub(super) name: TextRange,
    pub(super) source: Source,
}

/// An [`Origin`], without a copy of the text.
pub(super) enum Source {
    Tree(Tree, Damage),
    Imported(File, Name),
    /// Its part of the text, with its tree if that has been asked for.
    Text(OnceLock<Box<Tree>>),
}

impl Outline {
    /// The tree of a written item, at its place in the file.
    pub fn syntax(&self, item: ItemId) -> Option<ast::Item<'_>> {
        let Place { range, source, .. } = self.places.get(&item)?;
        match source {
            Source::Tree(tree, _) => ast::Item::cast(tree.root_at(range.start())),
            Source::Imported(..) => None,
            Source::Text(tree) => {
                let tree = tree.get_or_init(|| maty_syntax::parse(&self.text[*range]).tree.into());
                tree.root_at(range.start()).nodes().find_map(ast::Item::cast)
            }
        }
    }

    /// What an item is made from, if it still exists.
    pub fn origin(&self, item: ItemId) -> Option<Origin> {
        let Place { range, source, .. } = self.places.get(&item)?;
        Some(match source {
            Source::Tree(tree, damage) => Origin::Tree(tree.clone(), *damage),
            Source::Imported(file, name) => Origin::Imported(*file, *name),
            Source::Text(_) => Origin::Text(self.text[*range].into()),
        })
    }

    /// Where `item` declares this name: its own, or that of a member.
    pub fn name_range(&self, item: ItemId, (name, namespace): (Name, Namespace)) -> TextRange {
        let member =
            self.member_ranges.get(&(item, name)).filter(|_| namespace == Namespace::Value);
        member.copied().or_else(|| Some(self.places.get(&item)?.name)).unwrap_or_default()
    }
}

fn program_text(db: &dyn Db, file: File) -> &str {
    if file.fault(db).is_none() && !file.is_scribble(db) { file.text(db) } else { "" }
}

/// The whole tree of a file. Checking a file without syntax errors does not need it.
#[salsa::tracked(no_eq)]
pub fn parse(db: &dyn Db, file: File) -> Parse {
    maty_syntax::parse(program_text(db, file))
}

#[salsa::tracked(no_eq)]
pub fn outline(db: &dyn Db, file: File) -> Outline {
    let (text, mut collector) = (program_text(db, file), Collector::new(db, file));
    let stretches = maty_syntax::skim(text).map(|stretch| sketch::of_stretch(text, stretch));
    if !all_ahead(stretches, file.is_large(db), |it| it.map(|it| collector.collect(it)).is_some()) {
        let whole = parse(db, file);
        collector = Collector::new(db, file);
        collector.outline.has_errors = !whole.errors.is_empty();
        collector.collect(sketch::of_parse(whole, 0.into()));
    }
    collector.qualified_protocols();
    let Collector { mut outline, declarations, .. } = collector;
    if !outline.imports.is_empty() {
        outline.items.sort_by_cached_key(|item| outline.places[item].range.start());
    }
    Outline { declarations: Arc::new(declarations), ..outline }
}

/// The items of a file in source order, duplicates included.
#[salsa::tracked(returns(deref))]
pub fn items(db: &dyn Db, file: File) -> Vec<ItemId> {
    outline(db, file).items.clone()
}

#[salsa::tracked]
pub fn declarations(db: &dyn Db, file: File) -> Arc<Declarations> {
    Arc::clone(&outline(db, file).declarations)
}

/// What an item is made from, if it still exists.
///
/// Only a buffer changes often enough to be worth a copy of each item. Any other file is resolved
/// again when it changes, and the items whose bodies stay equal are not checked again.
pub fn item_syntax(db: &dyn Db, item: ItemId) -> Option<Origin> {
    let file = item.file(db);
    if file.is_buffer(db) { kept_syntax(db, item).clone() } else { outline(db, file).origin(item) }
}

#[salsa::tracked]
fn kept_syntax(db: &dyn Db, item: ItemId) -> Option<Origin> {
    outline(db, item.file(db)).origin(item)
}

/// A few lines. Few files declare names more densely.
const BYTES_PER_NAME: usize = 100;

struct Collector<'a> {
    db: &'a dyn Db,
    file: File,
    outline: Outline,
    declarations: Declarations,
    repeats: FxHashMap<(Name, Namespace), u32>,
}

impl<'a> Collector<'a> {
    fn new(db: &'a dyn Db, file: File) -> Collector<'a> {
        let mut outline = Outline { text: Arc::clone(file.source(db)), ..Outline::default() };
        let mut declarations = Declarations::default();
        if file.is_large(db) {
            // All other threads wait while these grow.
            let likely = outline.text.len() / BYTES_PER_NAME;
            outline.places.reserve(likely);
            declarations.names.reserve(likely);
        }
        Collector { db, file, outline, declarations, repeats: FxHashMap::default() }
    }

    fn collect(&mut self, sketches: Sketches) {
        for sketch in sketches {
            match sketch {
                Sketch::Item(item) => self.item(item),
                Sketch::Import(tree, start, damage) => {
                    let import = ast::Import::cast(tree.root_at(start));
                    import.into_iter().for_each(|import| self.import(import, damage));
                }
                Sketch::Doubtful(words) => self.declarations.doubtful.extend(words),
            }
        }
    }

    fn add(&mut self, name: Name, namespace: Namespace, place: Place) -> ItemId {
        let mut duplicate = 0;
        if self.declarations.names.contains_key(&(name, namespace)) {
            let repeats = self.repeats.entry((name, namespace)).or_default();
            *repeats += 1;
            duplicate = *repeats;
        }
        let item = ItemId::new(self.db, self.file, name, namespace, duplicate);
        self.outline.items.push(item);
        self.outline.places.insert(item, place);
        item
    }

    fn item(&mut self, sketch: ItemSketch) {
        let ItemSketch { name, namespace, place, is_pub, meaning, members, suspect_members } =
            sketch;
        let (at, item) = (place.name, self.add(name, namespace, place));
        let def = item.def_named(name);
        let target = meaning.map_or(Target::SecondName(item), |meaning| Target::Res(meaning(def)));
        let declared = Declared { target, is_pub: is_pub && !self.is_internal(name), item };
        let is_first = self.declare((name, namespace), declared, at);
        self.members(members, declared, def, is_first);
        for name in suspect_members {
            let suspect = Declared { target: Target::Res(Res::Error), ..declared };
            self.declarations.names.entry((name, Namespace::Value)).or_insert(suspect);
        }
    }

    /// A name of the prelude that ends in `_` is public in the core, but no program can write it.
    fn is_internal(&self, name: Name) -> bool {
        name.ends_with('_') && self.file == self.db.files().prelude(self.db)
    }

    /// The members of a type that is itself a duplicate are not reported as well.
    fn members(
        &mut self,
        members: Vec<(Name, TextRange)>,
        declared: Declared,
        def: Def,
        is_first: bool,
    ) {
        for (index, (name, at)) in (0..).zip(members) {
            self.outline.member_ranges.insert((declared.item, name), at);
            let target = Target::Res(Res::Member(Ctor { def, index, name }));
            let is_pub = declared.is_pub && !self.is_internal(name);
            let (key, declared) =
                ((name, Namespace::Value), Declared { target, is_pub, ..declared });
            if !is_first {
                self.declarations.names.entry(key).or_insert(declared);
            } else if !self.declare(key, declared, at) {
                // Either may be meant, so no use of it is an error.
                let first = self.declarations.names.entry(key);
                first.and_modify(|first| first.target = Target::Res(Res::Error));
            }
        }
    }

    /// Declares a name, or reports that it is taken. Says whether it was free.
    fn declare(&mut self, key: (Name, Namespace), declared: Declared, at: TextRange) -> bool {
        let first = match self.declarations.names.entry(key) {
            Entry::Occupied(first) => first.get().item,
            Entry::Vacant(free) => {
                free.insert(declared);
                return true;
            }
        };
        let (name, path) = (key.0, self.file.path(self.db));
        let message = format!("`{name}` is declared twice");
        let error = Diagnostic::new(Code::NameDuplicate, path, at, message)
            .with_caption("declared again here")
            .with_label(path, self.outline.name_range(first, key), "first declared here");
        self.outline.duplicates.push(error);
        false
    }

    fn import(&mut self, syntax: ast::Import<'_>, damage: Damage) {
        let import = imports::read(self.db, self.file, syntax, damage);
        if let Some(source) = import.scribble_source(self.db) {
            for &(name, at) in &import.names {
                self.protocol(name, Source::Imported(source, name), at);
            }
        }
        self.outline.imports.push(import);
    }

    fn protocol(&mut self, name: Name, source: Source, at: TextRange) {
        let item = self.add(name, Namespace::Type, Place { range: at, name: at, source });
        let target = Target::Res(Res::Protocol(item.def_named(name)));
        self.declare((name, Namespace::Type), Declared { target, is_pub: false, item }, at);
    }

    /// Makes an item named `m.Name` for each protocol that is mentioned through an alias `m`.
    fn qualified_protocols(&mut self) {
        let aliased = |import: &Import| Some((import.alias?.0, import.scribble_source(self.db)?));
        let modules: FxHashMap<_, _> =
            self.outline.imports.iter().rev().filter_map(aliased).collect();
        if modules.is_empty() {
            return;
        }
        let root = parse(self.db, self.file).tree.root();
        let tokens: Vec<_> = root.all_tokens().filter(|token| !token.kind().is_trivia()).collect();
        for window in tokens.windows(3) {
            let [module, dot, protocol] = *window else { continue };
            if (module.kind(), dot.kind(), protocol.kind()) == (Kind::Lower, Kind::Dot, Kind::Upper)
                && let Some(&source) = modules.get(&Name::from(module.text()))
            {
                let name = Name::from(&format!("{}.{}", module.text(), protocol.text()));
                if !self.declarations.names.contains_key(&(name, Namespace::Type)) {
                    let source = Source::Imported(source, protocol.text().into());
                    self.protocol(name, source, protocol.range());
                }
            }
        }
    }
}
