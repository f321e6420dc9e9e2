//! Local scopes, and the resolution of one name.

use super::{Lowerer, habits};
use crate::code::Code;
use crate::db::{self, Found, Module, Namespace};
use crate::hir::{BinderId, Expr, Node, Res, TypeOrValue};
use crate::problem::{Fix, Problem, Site, may_be_near};
use crate::source_map::HOLE;
use maty_syntax::ast;
use maty_syntax::{Kind, Token};
use maty_types::Name;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::ops::Range;

/// Bounds the search for advice, which is made for every unknown name.
const MODULES_TRIED: usize = 200;

type Key = (Name, Namespace);

struct Local {
    key: Key,
    res: Res,
    /// Whether it hides the same name in the other namespace: true of variables and functions.
    hides_both: bool,
    shadowed: Option<u32>,
}

/// Adjacent local functions, while their bodies are lowered.
pub(super) struct Group {
    pub binders: Range<u32>,
    /// The places of those that the current body names.
    pub uses: Vec<u32>,
}

pub(super) struct Locals {
    stack: Vec<Local>,
    innermost: FxHashMap<Key, u32>,
    pub groups: Vec<Group>,
}

/// The start of a scope.
#[derive(Clone, Copy)]
pub(super) struct Depth(usize);

impl Locals {
    pub fn new() -> Locals {
        const USUAL_COUNT: usize = 14;
        let innermost = FxHashMap::with_capacity_and_hasher(USUAL_COUNT, FxBuildHasher);
        Locals { stack: Vec::with_capacity(USUAL_COUNT), innermost, groups: Vec::new() }
    }

    pub fn depth(&self) -> Depth {
        Depth(self.stack.len())
    }

    pub fn push(&mut self, key: Key, res: Res, hides_both: bool) {
        let shadowed = self.innermost.insert(key, self.stack.len() as u32);
        self.stack.push(Local { key, res, hides_both, shadowed });
    }

    /// Makes uses of a name silent, since its binder is damaged.
    pub fn poison(&mut self, name: Name) {
        self.push((name, Namespace::Value), Res::Error, true);
    }

    #[inline]
    pub fn leave(&mut self, depth: Depth) {
        while self.stack.len() > depth.0
            && let Some(local) = self.stack.pop()
        {
            match local.shadowed {
                Some(outer) => self.innermost.insert(local.key, outer),
                None => self.innermost.remove(&local.key),
            };
        }
    }

    /// The names bound since `depth`.
    pub fn since(&self, depth: Depth) -> impl Iterator<Item = (Name, Res)> {
        self.stack[depth.0..].iter().map(|local| (local.key.0, local.res))
    }

    /// The variable of this name that was bound since `depth`.
    pub fn bound_since(&self, depth: Depth, name: Name) -> Option<BinderId> {
        let index = *self.innermost.get(&(name, Namespace::Value))? as usize;
        match self.stack[index].res {
            Res::Local(binder) if index >= depth.0 => Some(binder),
            _ => None,
        }
    }
}

/// How to tell a user that a binder is not used.
#[derive(Clone, Copy)]
pub(super) enum Unused {
    Variable,
    /// The `name` of a pattern `{name}`.
    Field,
    Function,
}

/// One meaning of a name.
#[derive(Clone, Copy)]
pub(super) struct Meaning {
    res: Res,
    /// Greater for what is declared further in.
    nearness: u32,
    hides_both: bool,
    via_import: Option<Name>,
}

/// Types and constructors of the prelude that programs may have used as names of their own before
/// the prelude had them. Where a name could mean either, it means the program's.
const GIVING_WAY: [&str; 5] = ["Ordering", "AssertionFailed", "Inbox", "Map", "Set"];

impl Meaning {
    fn gives_way(self) -> bool {
        self.nearness == 0 && self.res.def().is_some_and(|def| GIVING_WAY.contains(&&*def.name))
    }
}

impl From<Found> for Meaning {
    fn from(Found { res, is_standard, via_import }: Found) -> Meaning {
        let hides_both = matches!(res, Res::Value(_));
        Meaning { res, nearness: u32::from(!is_standard), hides_both, via_import }
    }
}

/// What may stand at the place of a name.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Anything,
    Type,
    Protocol,
    Constructor,
    Destructor,
    Exception,
}

impl Wanted {
    fn namespaces(self) -> &'static [Namespace] {
        match self {
            Wanted::Anything => &[Namespace::Type, Namespace::Value],
            Wanted::Type | Wanted::Protocol => &[Namespace::Type],
            _ => &[Namespace::Value],
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Wanted::Anything => "name",
            Wanted::Type => "type",
            Wanted::Protocol => "protocol",
            Wanted::Constructor => "constructor",
            Wanted::Destructor => "destructor",
            Wanted::Exception => "exception",
        }
    }

    fn accepts(self, res: Res) -> bool {
        match self {
            Wanted::Anything | Wanted::Type => true,
            Wanted::Protocol => matches!(res, Res::Protocol(_) | Res::Error),
            _ => matches!(res, Res::Member(_) | Res::Zero | Res::Succ | Res::Error),
        }
    }
}

impl Lowerer<'_> {
    /// Introduces a variable, unless one of its name was bound since `list` began.
    pub(super) fn bind(&mut self, token: Token<'_>, list: Depth) -> BinderId {
        let name = Name::from(token.text());
        let binder = self.add_binder(name, token.range());
        if token.kind() == Kind::Underscore {
            return binder;
        }
        if let Some(first) = self.locals.bound_since(list, name) {
            self.duplicate(token, first, "is bound twice");
            self.binders[first.0 as usize].used = true;
            self.binders[binder.0 as usize].used = true;
            self.locals.poison(name);
        } else {
            self.locals.push((name, Namespace::Value), Res::Local(binder), true);
        }
        binder
    }

    #[inline]
    pub(super) fn meaning(&self, name: Name, namespace: Namespace) -> Option<Meaning> {
        let Some(&index) = self.locals.innermost.get(&(name, namespace)) else {
            return db::top_level(self.db, self.scope, name, namespace).map(Meaning::from);
        };
        let Local { res, hides_both, .. } = self.locals.stack[index as usize];
        Some(Meaning { res, nearness: index + 2, hides_both, via_import: None })
    }

    /// Whether the name means anything here in that namespace.
    pub(super) fn is_taken(&self, name: Name, namespace: Namespace) -> bool {
        self.meaning(name, namespace).is_some_and(|it| !it.gives_way())
    }

    /// Counts a variable in scope as used, and says whether there is one of that name.
    pub(super) fn use_variable(&mut self, name: Name) -> bool {
        let is_variable = |it: &Meaning| {
            it.nearness > 0 && matches!(it.res, Res::Local(_) | Res::State(_) | Res::Value(_))
        };
        let variable = self.meaning(name, Namespace::Value).filter(is_variable);
        if let Some(Res::Local(binder)) = variable.map(|it| it.res) {
            self.binders[binder.0 as usize].used = true;
        }
        variable.is_some()
    }

    /// Notes that the item uses this meaning.
    #[inline]
    fn used(&mut self, meaning: Meaning) -> Res {
        self.imports_used.extend(meaning.via_import);
        if let Res::Local(binder) = meaning.res {
            self.binders[binder.0 as usize].used = true;
            let mut groups = self.locals.groups.iter_mut();
            if let Some(group) = groups.find(|group| group.binders.contains(&binder.0)) {
                group.uses.push(binder.0 - group.binders.start);
            }
        } else if let Some(def) = meaning.res.def().filter(|def| !def.is_local()) {
            self.uses.push(def);
            if let Res::Protocol(_) = meaning.res {
                // One from a Scribble file is an item here, under its imported name.
                self.imports_used.push(def.name);
            }
        }
        meaning.res
    }

    fn choose(&mut self, as_type: Option<Meaning>, as_value: Option<Meaning>) -> Option<Expr> {
        let hides = |one: Meaning, other: Meaning| one.hides_both && one.nearness > other.nearness;
        let only = match (as_type, as_value) {
            (Some(ty), Some(value)) if hides(ty, value) || ty.res == value.res => ty,
            (Some(ty), Some(value)) if hides(value, ty) => value,
            (Some(ty), Some(value)) if ty.nearness > 0 && value.gives_way() => ty,
            (Some(ty), Some(value)) => {
                let (as_type, as_value) = (self.used(ty), self.used(value));
                return Some(Expr::Either(Box::new(TypeOrValue { as_type, as_value })));
            }
            (one, other) => one.or(other)?,
        };
        Some(Expr::Name(self.used(only)))
    }

    pub(super) fn name(&mut self, token: Token<'_>) -> Expr {
        let name = Name::from(token.text());
        let may_be_type = token.kind() != Kind::Lower;
        let as_type = if may_be_type { self.meaning(name, Namespace::Type) } else { None };
        let as_value = self.meaning(name, Namespace::Value);
        self.choose(as_type, as_value).unwrap_or_else(|| self.unknown(token, Wanted::Anything))
    }

    /// The import that `token` names, unless a variable hides it.
    pub(super) fn module(&self, token: Token<'_>) -> Option<Module> {
        if self.scope.modules.is_empty() && token.text() != db::PRELUDE {
            return None;
        }
        let name = Name::from(token.text());
        let is_hidden = self.locals.innermost.contains_key(&(name, Namespace::Value));
        db::module(self.db, self.scope, name).filter(|_| !is_hidden)
    }

    fn member_of(&self, alias: Token<'_>, name: Name, namespace: Namespace) -> Option<Meaning> {
        let res = match self.module(alias)? {
            Module::File(file) => db::exported(self.db, file, name, namespace)?,
            Module::Scribble => {
                let name = Name::from(&format!("{}.{name}", alias.text()));
                db::top_level(self.db, self.scope, name, namespace)?.res
            }
            Module::Failed => Res::Error,
        };
        Some(Meaning { res, nearness: 0, hides_both: false, via_import: None })
    }

    /// `alias.token`, where `alias` is a module.
    pub(super) fn qualified(&mut self, alias: Token<'_>, token: Token<'_>) -> Expr {
        self.imports_used.push(alias.text().into());
        let [as_type, as_value] = [Namespace::Type, Namespace::Value]
            .map(|namespace| self.member_of(alias, token.text().into(), namespace));
        self.choose(as_type, as_value)
            .unwrap_or_else(|| self.unexported(alias, token, Wanted::Anything))
    }

    /// A name, perhaps from a module, at a place that takes only one sort of thing.
    pub(super) fn path(&mut self, path: ast::Path<'_>, wanted: Wanted) -> Res {
        let Some(token) = path.name() else { return Res::Error };
        let (name, namespace) = (Name::from(token.text()), wanted.namespaces()[0]);
        let meaning = match path.module() {
            Some(alias) if self.module(alias).is_none() => {
                if !self.doubts(alias.text().into()) {
                    let message = format!("there is no module `{}` here", alias.text());
                    let aliases =
                        self.scope.modules.keys().take(MODULES_TRIED).map(|alias| alias.as_str());
                    self.error(Code::NameUnknown, alias.range(), message)
                        .suggest(alias.text(), aliases);
                }
                return Res::Error;
            }
            Some(alias) => {
                self.imports_used.push(alias.text().into());
                self.member_of(alias, name, namespace)
            }
            None => self.meaning(name, namespace),
        };
        match (meaning.filter(|meaning| wanted.accepts(meaning.res)), path.module()) {
            (Some(meaning), _) => return self.used(meaning),
            (None, Some(alias)) => self.unexported(alias, token, wanted),
            (None, None) => self.unknown(token, wanted),
        };
        Res::Error
    }

    pub(super) fn doubts(&self, name: Name) -> bool {
        self.doubtful.contains(&name) || self.scope.doubts(name)
    }

    fn unknown(&mut self, token: Token<'_>, wanted: Wanted) -> Expr {
        let name = Name::from(token.text());
        if let Some(map) = self.map.as_mut().filter(|_| name == HOLE) {
            map.locals_at_hole = self.locals.since(Depth(0)).collect();
        }
        if self.doubts(name) {
            return Expr::Name(Res::Error);
        }
        let mut others = Wanted::Anything.namespaces().iter();
        let is_other = others.any(|&namespace| self.meaning(name, namespace).is_some());
        let (message, help) = if is_other {
            (format!("`{name}` is no {}", wanted.noun()), None)
        } else if db::module(self.db, self.scope, name).is_some() {
            self.imports_used.push(name);
            (format!("`{name}` is a module"), Some(format!("name one of its items: `{name}.item`")))
        } else {
            (
                format!("unknown {} `{name}`", wanted.noun()),
                self.exporter(name, wanted).or_else(|| habits::for_name(&name).map(str::to_owned)),
            )
        };
        let near = if help.is_none() { self.near_names(name, wanted) } else { Vec::new() };
        let problem = self.error(Code::NameUnknown, token.range(), message);
        problem.help = help;
        problem.suggest(&name, near);
        if let Some(Fix::Replace(meant)) = problem.fix.clone() {
            // What was meant is not also reported as unused.
            let meant = self.meaning(meant.as_str().into(), Namespace::Value);
            if let Some(Meaning { res: Res::Local(binder), .. }) = meant {
                self.binders[binder.0 as usize].used = true;
            }
        }
        Expr::Name(Res::Error)
    }

    /// Advice for a name that an imported module has.
    fn exporter(&mut self, name: Name, wanted: Wanted) -> Option<String> {
        let has_it = |module: &Module| {
            let mut namespaces = wanted.namespaces().iter();
            matches!(*module, Module::File(file)
                if namespaces.any(|&it| db::exported(self.db, file, name, it).is_some()))
        };
        let aliases = self.scope.modules.iter().take(MODULES_TRIED).filter(|(_, it)| has_it(it));
        let alias = aliases.map(|(alias, _)| *alias).min()?;
        self.imports_used.push(alias);
        Some(format!("did you mean `{alias}.{name}`?"))
    }

    fn near_names(&self, name: Name, wanted: Wanted) -> Vec<&'static str> {
        const LOCALS_TRIED: usize = 60;
        let locals = self.locals.stack.iter().rev().take(LOCALS_TRIED).map(|local| local.key.0);
        let files = [self.file, self.db.files().prelude(self.db)];
        let items = files.into_iter().flat_map(|file| db::spellings(self.db, file).near(&name));
        let fits = |other: &Name| {
            let mut meanings =
                wanted.namespaces().iter().filter_map(|&it| self.meaning(*other, it));
            meanings.any(|meaning| wanted.accepts(meaning.res))
                || wanted == Wanted::Anything && self.scope.modules.contains_key(other)
        };
        locals
            .chain(items)
            .filter(|other| may_be_near(&name, other))
            .filter(fits)
            .map(|other| other.as_str())
            .collect()
    }

    fn unexported(&mut self, alias: Token<'_>, token: Token<'_>, wanted: Wanted) -> Expr {
        let (db, name, module) = (self.db, Name::from(token.text()), alias.text());
        let unknown = format!("module `{module}` has no {} `{name}`", wanted.noun());
        let Some(Module::File(file)) = self.module(alias) else {
            self.error(Code::NameUnknown, token.range(), unknown);
            return Expr::Name(Res::Error);
        };
        let declarations = db::declarations(db, file);
        match declarations.any(name) {
            Some(declared) if !declared.is_pub => {
                let at = Site { item: declared.item.def(db), node: Node::Name };
                self.error(
                    Code::NamePrivate,
                    token.range(),
                    format!("`{name}` is private to `{module}`"),
                )
                .label(at, "declared here")
                .help("put `pub` before its declaration");
            }
            _ if declarations.doubtful.contains(&name) => {}
            _ => {
                let is_pub = |other: &Name| declarations.any(*other).is_some_and(|it| it.is_pub);
                let near = db::spellings(db, file).near(&name).filter(is_pub);
                self.error(Code::NameUnknown, token.range(), unknown)
                    .suggest(&name, near.map(|other| other.as_str()));
            }
        }
        Expr::Name(Res::Error)
    }

    pub(super) fn warn_unused(&mut self) {
        if self.is_damaged() {
            return;
        }
        for &(id, unused) in &self.must_use {
            let binder = self.binders[id.0 as usize];
            if binder.used || binder.name.starts_with('_') {
                continue;
            }
            let name = binder.name;
            let (what, silent) = match unused {
                Unused::Variable => ("variable", format!("_{name}")),
                Unused::Field => ("variable", format!("{name} = _")),
                Unused::Function => ("function", format!("_{name}")),
            };
            let message = format!("unused {what} `{name}`");
            let mut problem = Problem::warning(Code::NameUnusedVariable, self.site(id), message);
            problem.help(format!("if that is intended, write `{silent}`"));
            problem.fix = Some(Fix::Replace(silent));
            self.problems.push(problem);
        }
    }
}
