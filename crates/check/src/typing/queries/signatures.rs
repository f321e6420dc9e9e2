//! What one item may know about another.
//!
//! The plan finds the cycles that names show. Those that only evaluation meets end in the
//! `cycle_result` of each query on them, and the owner of such a result reports it.

use super::plan::{cycles, group};
use super::run;
use crate::code::Code;
use crate::db::{self, Db, File, ItemId, Spelling};
use crate::hir::{Body, Item, Node, Param};
use crate::limits::{LARGE_TYPE_CHAIN_LIMIT, LARGE_TYPE_SIZE};
use crate::lower::body;
use crate::problem::{Problem, Site};
use crate::typing::checker::{Checker, Purpose};
use crate::typing::protocol;
use maty_types::{
    Base, Context, Ctor, Def, Definitions, Facts, Generic, Name, Nominal, Spelt, Term, Unfolding,
    deep,
};
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

/// All that is needed to check a use of an item's name.
#[derive(Clone, PartialEq, Eq)]
pub enum Header {
    /// The type of a `fn`, `let` or `state`.
    Value(Term),
    /// The parameters of a declared type, and whether it is a `Type` or a `Session`.
    Former(Box<[Generic]>, Base),
    /// Reported already.
    Broken,
    /// Finding it needs itself.
    Cyclic,
}

#[salsa::tracked(cycle_result = cyclic_header)]
pub fn header(db: &dyn Db, item: ItemId) -> Header {
    let cycles = cycles(db, item.file(db));
    let body = body(db, item);
    let is_inferred = body.is_inferred;
    if cycles.cyclic.contains_key(&item) || is_inferred && cycles.strict_lets.contains_key(&item) {
        return Header::Broken;
    }
    // Parameters without bounds are types, so there is nothing to check.
    if let Item::Nominal(nominal) = &body.item
        && nominal.params.iter().all(|param| param.ty.is_none())
    {
        let generic =
            |it: &Param| Generic { name: body[it.binder].name, ..Generic::of(Base::Type) };
        return Header::Former(nominal.params.iter().map(generic).collect(), Base::Type);
    }
    if !is_inferred {
        let is_value = !matches!(body.item, Item::Alias(_) | Item::Nominal(_));
        let purpose = if is_value { Purpose::Header } else { Purpose::Unfold };
        return run(db, &[item], purpose, |checker| checker.item_header(), |_, header| header);
    }
    let (first, place) = group(db, item).map_or((item, 0), |it| (it.members[0], it.place));
    inferred(db, first).as_ref().map_or(Header::Cyclic, |it| Header::Value(it.types[place].clone()))
}

fn cyclic_header(_: &dyn Db, _: salsa::Id, _: ItemId) -> Header {
    Header::Cyclic
}

#[derive(PartialEq, Eq)]
pub struct Inferred {
    types: Box<[Term]>,
    pub problems: Box<[Problem]>,
}

/// The types and the problems of the group that starts with this item.
#[salsa::tracked(cycle_result = none)]
pub fn inferred(db: &dyn Db, first: ItemId) -> Option<Inferred> {
    let alone = [first];
    let members = group(db, first).map_or(&alone[..], |group| &group.members);
    let read = |checker: &mut Checker<'_>, mut types: Vec<Term>| {
        if is_huge(&types[0]) && huge_chain(db, first).nth(LARGE_TYPE_CHAIN_LIMIT).is_some() {
            let at = Site { item: first.def(db), node: Node::Name };
            let message = format!("the inferred type of `{}` is too large", at.item.name);
            let mut problem = Problem::error(Code::LimitTypeSize, at, message);
            problem
                .note(format!(
                    "it rests on a chain of {LARGE_TYPE_CHAIN_LIMIT} others that are very large"
                ))
                .help("write the types of some of them, with a name for what they share");
            types.fill(Term::error(checker.problems.error(problem)));
        }
        Inferred { types: types.into(), problems: checker.conclude().into() }
    };
    Some(run(db, members, Purpose::Check, |checker| checker.infer_items(), read))
}

fn is_huge(ty: &Term) -> bool {
    ty.size() > LARGE_TYPE_SIZE
}

/// The item, then one that it uses whose inferred type is huge, and so on.
fn huge_chain(db: &dyn Db, first: ItemId) -> impl Iterator<Item = ItemId> {
    let leader = |item| group(db, item).map_or(item, |it| it.members[0]);
    std::iter::successors(Some(first), move |&item| {
        let used = body(db, item).code_uses.iter().map(|&def| ItemId::of(def));
        used.filter(|&it| body(db, it).is_inferred && leader(it) != leader(item))
            .find(|&it| matches!(header(db, it), Header::Value(ty) if is_huge(ty)))
    })
}

fn none<T>(_: &dyn Db, _: salsa::Id, _: ItemId) -> Option<T> {
    None
}

/// What a `type` or `session` stands for, with its parameters bound around it. The outer `None`
/// is for one that needs itself, and the inner for one that is broken.
#[salsa::tracked(cycle_result = none)]
pub fn alias(db: &dyn Db, item: ItemId) -> Option<Option<Term>> {
    let (Item::Alias(alias), Header::Former(..)) = (&body(db, item).item, header(db, item)) else {
        return Some(None);
    };
    let purpose = if alias.is_session { Purpose::Unfold } else { Purpose::Header };
    Some(run(db, &[item], purpose, |checker| checker.item_alias(), |_, term| term))
}

/// A `data`, `codata` or `exception`, read without unfolding anything.
#[derive(PartialEq, Eq)]
pub struct ReadNominal {
    /// `None` if it is broken.
    declared: Option<Arc<Nominal>>,
    /// Whether reading it was all the checking that it needs.
    pub is_fully_checked: bool,
}

impl ReadNominal {
    pub fn has_error(&self) -> bool {
        self.declared.iter().flat_map(|it| &it.members).any(|member| member.ty.has_error())
    }
}

#[salsa::tracked(cycle_result = none)]
pub fn nominal(db: &dyn Db, item: ItemId) -> Option<ReadNominal> {
    if !matches!(header(db, item), Header::Former(..)) {
        return Some(ReadNominal { declared: None, is_fully_checked: false });
    }
    let read = |checker: &mut Checker<'_>, declared: Option<Nominal>| ReadNominal {
        declared: declared.map(Arc::new),
        is_fully_checked: checker.problems.is_empty() && checker.obligations.are_decided(),
    };
    Some(run(db, &[item], Purpose::Unfold, |checker| checker.item_nominal(), read))
}

#[salsa::tracked(cycle_result = no_facts)]
fn facts(db: &dyn Db, item: ItemId) -> Arc<Facts> {
    let program = Program::new(db, item.file(db));
    Arc::new(Context::new(&program).infer_facts(item.def(db)))
}

fn no_facts(_: &dyn Db, _: salsa::Id, _: ItemId) -> Arc<Facts> {
    Arc::default()
}

/// The code of a `fn` or `let`, for the types that evaluate it. It is checked first.
#[salsa::tracked(cycle_result = cyclic_definition)]
fn definition(db: &dyn Db, item: ItemId) -> Unfolding {
    let cycles = cycles(db, item.file(db));
    if cycles.cyclic.contains_key(&item) || cycles.strict_lets.contains_key(&item) {
        return Unfolding::Broken;
    }
    if db::is_host(db, item.def(db)) {
        return Unfolding::Opaque;
    }
    super::with_code(db, item, Purpose::Unfold, |checker| checker.unfolding())
}

fn cyclic_definition(_: &dyn Db, _: salsa::Id, _: ItemId) -> Unfolding {
    Unfolding::Cyclic
}

/// The declarations of a program, as one of its files sees them.
pub struct Program<'a> {
    pub(in crate::typing) db: &'a dyn Db,
    file: File,
    /// Code to check in the place of an item's own.
    pub(super) draft: Option<(ItemId, &'a Body)>,
    /// The lines that the file lacks, to spell what has been printed.
    pub(super) needs: RefCell<BTreeSet<String>>,
    /// The declared type that was asked for last, which is mostly asked for next too.
    recent: RefCell<Option<(Def, Arc<Nominal>)>>,
}

impl<'a> Program<'a> {
    pub fn new(db: &'a dyn Db, file: File) -> Program<'a> {
        Program { db, file, draft: None, needs: RefCell::default(), recent: RefCell::default() }
    }

    pub(in crate::typing) fn body(&self, item: ItemId) -> &'a Body {
        let draft = self.draft.filter(|draft| draft.0 == item);
        draft.map_or_else(|| body(self.db, item), |draft| draft.1)
    }
}

impl Definitions for Program<'_> {
    fn alias(&self, def: Def) -> Option<Term> {
        let item = ItemId::of(def);
        match def.as_projection() {
            Some((_, role)) => {
                deep(|| protocol::declared::generic_projection(self.db, item, role)).clone()
            }
            None => deep(|| alias(self.db, item)).clone()?,
        }
    }

    fn value(&self, def: Def) -> Unfolding {
        deep(|| definition(self.db, ItemId::of(def))).clone()
    }

    fn type_of(&self, def: Def) -> Option<Term> {
        match deep(|| header(self.db, ItemId::of(def))) {
            Header::Value(ty) => Some(ty.clone()),
            Header::Former(..) | Header::Broken | Header::Cyclic => None,
        }
    }

    fn nominal(&self, def: Def) -> Option<Arc<Nominal>> {
        if let Some((_, declared)) = self.recent.borrow().as_ref().filter(|it| it.0 == def) {
            return Some(Arc::clone(declared));
        }
        let declared = deep(|| nominal(self.db, ItemId::of(def))).as_ref()?.declared.clone()?;
        self.recent.replace(Some((def, Arc::clone(&declared))));
        Some(declared)
    }

    fn facts(&self, def: Def) -> Arc<Facts> {
        deep(|| facts(self.db, ItemId::of(def))).clone()
    }

    fn projection(&self, protocol: Def, role: Name) -> Option<Term> {
        deep(|| protocol::declared::projection(self.db, ItemId::of(protocol), role))
    }

    fn division_by_zero(&self) -> Option<Ctor> {
        Some(db::prelude_member(self.db, "DivideByZero"))
    }

    fn spelling(&self, spelt: Spelt) -> String {
        let spelling = db::spelling(self.db, self.file, spelt);
        let need = match &spelling {
            Spelling::Visible(_) => None,
            Spelling::Importable { import, .. } => Some(import.clone()),
            Spelling::Private { text, home } => {
                let path = db::relative_path(self.db, self.file, *home);
                Some(format!("// `{text}` can be written only if it is `pub` in {path}"))
            }
        };
        self.needs.borrow_mut().extend(need);
        spelling.text()
    }

    fn is_private(&self, def: Def) -> bool {
        matches!(db::spelling(self.db, self.file, Spelt::Def(def)), Spelling::Private { .. })
    }
}
