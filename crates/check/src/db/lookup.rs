//! What a name means at the top level of a file.

use super::item::{Declarations, Declared, Target};
use super::{Db, File, ItemId, Namespace, declarations, item_syntax, linked};
use crate::hir::Res;
use crate::host::Host;
use maty_syntax::ast::{self, Ast};
use maty_types::{Base, Ctor, Def, Name, Prim, deep};
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;
use std::sync::Arc;

/// The names of a file's own items and of its imports.
#[derive(Debug, PartialEq, Eq)]
pub struct Scope {
    pub own: Arc<Declarations>,
    pub imported: FxHashMap<(Name, Namespace), Imported>,
    pub modules: FxHashMap<Name, Module>,
    /// Whether an import failed that may have brought constructors.
    pub lacks_members: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Imported {
    pub res: Res,
    /// The name in the import that brought it.
    pub via: Name,
}

/// What an import leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Module {
    File(File),
    /// Its protocols are items of the importing file.
    Scribble,
    /// Reported already.
    Failed,
}

/// A top-level meaning of a name.
#[derive(Clone, Copy)]
pub struct Found {
    pub res: Res,
    /// Whether it comes from the prelude or is built in.
    pub is_standard: bool,
    pub via_import: Option<Name>,
}

impl Scope {
    pub(super) fn new(own: Arc<Declarations>) -> Scope {
        let (imported, modules) = Default::default();
        Scope { own, imported, modules, lacks_members: false }
    }

    /// Whether an unknown name may be the consequence of an error that is reported elsewhere.
    pub fn doubts(&self, name: Name) -> bool {
        self.own.doubtful.contains(&name)
            || self.lacks_members && name.starts_with(char::is_uppercase)
    }
}

impl Declarations {
    /// The declaration of a name in either namespace.
    pub fn any(&self, name: Name) -> Option<Declared> {
        let get = |namespace| self.names.get(&(name, namespace)).copied();
        get(Namespace::Type).or_else(|| get(Namespace::Value))
    }
}

impl Target {
    fn resolve(self, db: &dyn Db) -> Res {
        match self {
            Target::Res(res) => res,
            Target::SecondName(item) => deep(|| second_name(db, item).res),
        }
    }
}

#[salsa::tracked]
pub fn scope(db: &dyn Db, file: File) -> Arc<Scope> {
    Arc::clone(&linked(db, file).scope)
}

fn prelude(db: &dyn Db) -> &Declarations {
    declarations(db, db.files().prelude(db))
}

/// Looks among the file's items, its imports, the prelude and the built-in names, in that order.
pub fn top_level(db: &dyn Db, scope: &Scope, name: Name, namespace: Namespace) -> Option<Found> {
    let key = (name, namespace);
    if let Some(own) = scope.own.names.get(&key) {
        return Some(Found { res: own.target.resolve(db), is_standard: false, via_import: None });
    }
    if let Some(&Imported { res, via }) = scope.imported.get(&key) {
        return Some(Found { res, is_standard: false, via_import: Some(via) });
    }
    let standard = prelude(db).names.get(&key).filter(|it| it.is_pub);
    let res = standard.map(|it| it.target.resolve(db)).or_else(|| built_in(&name, namespace))?;
    let may_be_shadowed = matches!(res, Res::Value(_)) && scope.own.doubtful.contains(&name);
    let res = if may_be_shadowed { Res::Error } else { res };
    Some(Found { res, is_standard: true, via_import: None })
}

const BUILT_IN: [(&str, Namespace, Res); 4] = [
    ("Handler", Namespace::Type, Res::Handler),
    ("Eq", Namespace::Type, Res::Eq),
    ("Zero", Namespace::Value, Res::Zero),
    ("Succ", Namespace::Value, Res::Succ),
];

fn built_in(name: &str, namespace: Namespace) -> Option<Res> {
    let listed = match namespace {
        Namespace::Type => Base::from_text(name).map(Res::Base),
        Namespace::Value => Prim::from_text(name).map(Res::Prim),
    };
    listed.or_else(|| Some(BUILT_IN.iter().find(|it| (it.0, it.1) == (name, namespace))?.2))
}

/// What a `pub` name of a file means. The built-in names count as the prelude's.
pub fn exported(db: &dyn Db, file: File, name: Name, namespace: Namespace) -> Option<Res> {
    match declarations(db, file).names.get(&(name, namespace)) {
        Some(declared) => declared.is_pub.then(|| declared.target.resolve(db)),
        None => built_in(&name, namespace).filter(|_| file == db.files().prelude(db)),
    }
}

/// The name of the prelude as a module, which every file has unless it uses the name otherwise.
pub const PRELUDE: &str = "prelude";

/// What `alias.name` looks into.
pub fn module(db: &dyn Db, scope: &Scope, alias: Name) -> Option<Module> {
    let is_prelude = || alias == PRELUDE && top_level(db, scope, alias, Namespace::Value).is_none();
    let imported = scope.modules.get(&alias).copied();
    imported.or_else(|| is_prelude().then(|| Module::File(db.files().prelude(db))))
}

/// A `data` type of the prelude.
pub fn prelude_type(db: &dyn Db, name: &str) -> Def {
    match prelude(db).names.get(&(name.into(), Namespace::Type)).map(|it| it.target) {
        Some(Target::Res(Res::Nominal(def))) => def,
        _ => panic!("the prelude has no type `{name}`"),
    }
}

/// A function of the prelude.
pub fn prelude_value(db: &dyn Db, name: &str) -> Def {
    match prelude(db).names.get(&(name.into(), Namespace::Value)).map(|it| it.target) {
        Some(Target::Res(Res::Value(def))) => def,
        _ => panic!("the prelude has no function `{name}`"),
    }
}

/// Whether a back end supplies this item.
pub fn is_host(db: &dyn Db, def: Def) -> bool {
    Host::named(&def.name).is_some() && ItemId::of(def).file(db) == db.files().prelude(db)
}

/// How many type parameters a protocol has.
#[salsa::tracked(returns(copy))]
pub fn protocol_arity(db: &dyn Db, item: ItemId) -> usize {
    let arity = |syntax: ast::Item<'_>, _| {
        let header = ast::Protocol::cast(syntax.node()).and_then(ast::Protocol::roles);
        header.map_or(0, |it| it.params().count())
    };
    item_syntax(db, item).and_then(|origin| origin.read(arity)).unwrap_or(0)
}

/// A constructor or an exception of the prelude.
pub fn prelude_member(db: &dyn Db, name: &str) -> Ctor {
    match prelude(db).names.get(&(name.into(), Namespace::Value)).map(|it| it.target) {
        Some(Target::Res(Res::Member(ctor))) => ctor,
        _ => panic!("the prelude has no member `{name}`"),
    }
}

/// What `data T = U;` or `exception E = F;` comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SecondName {
    pub res: Res,
    /// Whether it is on a cycle of second names, and the one to report it.
    pub reports_cycle: bool,
}

#[salsa::tracked(returns(copy))]
pub fn second_name(db: &dyn Db, item: ItemId) -> SecondName {
    let known = second_names(db, item.file(db)).get(&item).copied();
    known.unwrap_or(SecondName { res: Res::Error, reports_cycle: false })
}

/// All those of a file together, so that a chain of them is followed once.
#[salsa::tracked]
fn second_names(db: &dyn Db, file: File) -> FxHashMap<ItemId, SecondName> {
    let mut known = FxHashMap::<ItemId, SecondName>::default();
    for declared in declarations(db, file).names.values() {
        let mut chain = Vec::new();
        let mut next = Some(declared.target);
        while let Some(Target::SecondName(item)) = next
            && let Entry::Vacant(unseen) = known.entry(item)
        {
            unseen.insert(SecondName { res: Res::Error, reports_cycle: false });
            chain.push(item);
            next = direct_target(db, item);
        }
        let (res, cycle) = match next {
            Some(Target::SecondName(end)) => {
                (known[&end].res, chain.iter().position(|it| *it == end))
            }
            Some(Target::Res(res @ Res::Nominal(_))) => (res, None),
            Some(Target::Res(res @ Res::Member(ctor)))
                if ItemId::of(ctor.def).namespace(db) == Namespace::Value =>
            {
                (res, None)
            }
            _ => (Res::Error, None),
        };
        let reporter = cycle.and_then(|start| chain[start..].iter().min_by_key(|it| it.name(db)));
        for item in &chain {
            known.insert(*item, SecondName { res, reports_cycle: reporter == Some(item) });
        }
    }
    known
}

/// What a second name is written to stand for. Only those of its own file are left unresolved.
fn direct_target(db: &dyn Db, item: ItemId) -> Option<Target> {
    let (module, name) = item_syntax(db, item)?.read(|syntax, _| {
        let path = ast::SecondName::cast(syntax.node())?.target()?;
        Some((path.module().map(|it| Name::from(it.text())), Name::from(path.name()?.text())))
    })??;
    let (scope, namespace) = (scope(db, item.file(db)), item.namespace(db));
    if let Some(module) = module {
        let Module::File(file) = scope.modules.get(&module)? else { return None };
        return exported(db, *file, name, namespace).map(Target::Res);
    }
    let own = scope.own.names.get(&(name, namespace)).map(|own| own.target);
    own.or_else(|| Some(Target::Res(top_level(db, scope, name, namespace)?.res)))
}

/// The names of a scope, sorted forwards and backwards. A slip leaves the start or the end of a
/// name as it was, so the name meant is among the neighbours in one of the two orders.
#[derive(PartialEq, Eq)]
pub struct Spellings {
    sorted: [Vec<(String, Name)>; 2],
}

fn sort_keys(name: &str) -> [String; 2] {
    let lower = name.to_lowercase();
    [lower.chars().rev().collect(), lower]
}

impl Spellings {
    /// A bounded number of names, among which to look for a near miss.
    pub fn near(&self, written: &str) -> impl Iterator<Item = Name> {
        const REACH: usize = 16;
        self.sorted.iter().zip(sort_keys(written)).flat_map(|(sorted, key)| {
            let place = sorted.partition_point(|(other, _)| *other < key);
            sorted[place.saturating_sub(REACH)..].iter().take(2 * REACH).map(|(_, name)| *name)
        })
    }

    pub fn all(&self) -> impl Iterator<Item = Name> {
        self.sorted[1].iter().map(|(_, name)| *name)
    }
}

/// The top-level names of a file; for the prelude, the built-in ones too.
#[salsa::tracked]
pub fn spellings(db: &dyn Db, file: File) -> Spellings {
    let scope = scope(db, file);
    let declared = scope.own.names.keys().chain(scope.imported.keys()).map(|(name, _)| *name);
    let mut names: Vec<Name> = declared.chain(scope.modules.keys().copied()).collect();
    if file == db.files().prelude(db) {
        names.extend(Base::ALL.iter().map(|base| Name::from(base.text())));
        names.extend(Prim::ALL.iter().map(|prim| Name::from(prim.text())));
        names.extend(BUILT_IN.iter().map(|(name, ..)| Name::from(name)));
    }
    let mut sorted = [Vec::new(), Vec::new()];
    for name in names {
        sorted.iter_mut().zip(sort_keys(&name)).for_each(|(list, key)| list.push((key, name)));
    }
    sorted.iter_mut().for_each(|list| list.sort_unstable());
    Spellings { sorted }
}

impl Res {
    /// The declaration that it names, or that it is a member of.
    pub fn def(self) -> Option<Def> {
        match self {
            Res::Value(def)
            | Res::State(def)
            | Res::Alias(def)
            | Res::Nominal(def)
            | Res::Protocol(def)
            | Res::Member(Ctor { def, .. }) => Some(def),
            _ => None,
        }
    }
}
