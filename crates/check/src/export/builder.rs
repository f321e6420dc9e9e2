//! The tables of the program being built, and what the checker's names are in them.

use crate::core::{
    Builtins, Declaration, DeclarationId, Expr, ExprId, Generic, Pattern, Program, TypeId,
    Variable, VariableId,
};
use crate::db::{self, Database, Db, File, ItemId};
use crate::hir::Item;
use crate::lower;
use maty_types::core::{Interner, Named, Names};
use maty_types::{Base, Context, Def, Kind, Local, Op, Term};
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Builder<'d> {
    pub db: &'d Database,
    modules: FxHashMap<File, u32>,
    paths: Vec<String>,
    interner: Interner,
    pub ids: Ids,
    /// By id, for those that are done.
    pub declarations: FxHashMap<DeclarationId, Declaration>,
    pub variables: Vec<Variable>,
    pub patterns: Vec<Pattern>,
    pub exprs: Vec<Expr>,
    pub main: Option<ExprId>,
}

#[derive(Default)]
pub struct Ids {
    /// In order of first mention, so that ids depend on the sources alone.
    pub defs: Vec<Def>,
    declarations: FxHashMap<Def, DeclarationId>,
    /// Those that have been bound.
    variables: FxHashMap<Local, VariableId>,
    /// Those that a remembered type mentions.
    mentioned: FxHashSet<Local>,
}

struct Naming<'a, 'd> {
    db: &'a Database,
    ids: &'a mut Ids,
    context: &'a mut Context<'d>,
}

impl Ids {
    pub fn declaration(&mut self, def: Def) -> DeclarationId {
        *self.declarations.entry(def).or_insert_with(|| {
            self.defs.push(def);
            DeclarationId(self.defs.len() as u32 - 1)
        })
    }

    pub fn variable(&self, local: Local) -> Option<VariableId> {
        self.variables.get(&local).copied()
    }
}

impl Names for Naming<'_, '_> {
    fn declaration(&mut self, def: Def) -> DeclarationId {
        self.ids.declaration(def)
    }

    /// A variable that the core does not bind here is transparent, or else a generic of another
    /// member of a recursive group, for which anything of its kind will do.
    fn variable(&mut self, local: Local) -> Named {
        self.ids.mentioned.insert(local);
        if let Some(id) = self.ids.variable(local) {
            return Named::Variable(id);
        }
        let variable = self.context.variable(local).clone();
        let instead = match (variable.definition, self.context.head(&variable.ty).kind()) {
            (Some(definition), _) => definition,
            (None, Kind::Base(Base::Session)) => Term::end(),
            (None, Kind::Base(Base::Type)) if variable.fields.is_empty() => Term::base(Base::Unit),
            (None, Kind::Base(Base::Type)) => Term::record_type(variable.fields.into()),
            (None, _) => Term::op(
                Op::Raise,
                [Term::op(Op::Construct(db::prelude_member(self.db, "Todo")), [])],
            ),
        };
        Named::Replaced(self.context.zonk(&instead))
    }
}

impl<'d> Builder<'d> {
    pub fn new(db: &'d Database, files: &[File]) -> Builder<'d> {
        let prelude = db.files().prelude(db);
        let files: Vec<File> = [prelude]
            .into_iter()
            .chain(files.iter().copied().filter(|&it| it != prelude))
            .collect();
        let paths = files.iter().map(|file| file.path(db).to_string_lossy().into_owned()).collect();
        let modules = files.into_iter().zip(0..).collect();
        let (interner, ids, declarations, variables, patterns, exprs, main) = Default::default();
        Builder {
            db,
            modules,
            paths,
            interner,
            ids,
            declarations,
            variables,
            patterns,
            exprs,
            main,
        }
    }

    /// Makes an item a part of the program, though nothing may use it. A protocol that nothing
    /// uses is left out, since an `aux` one may have no sessions.
    pub fn include(&mut self, item: ItemId) {
        if !matches!(
            lower::body(self.db, item).item,
            Item::SecondName(_) | Item::Broken | Item::Protocol(_) | Item::ImportedProtocol { .. }
        ) {
            self.ids.declaration(item.def(self.db));
        }
    }

    pub fn finish(mut self, root: File) -> Program {
        let mut exception = |name| self.ids.declaration(db::prelude_member(self.db, name).def);
        let (divide_by_zero, overflow) = (exception("DivideByZero"), exception("Overflow"));
        let list = self.ids.declaration(db::prelude_type(self.db, "List"));
        let mut next = DeclarationId(0);
        while let Some(&def) = self.ids.defs.get(next.0 as usize) {
            if def.as_projection().is_some() {
                self.declare_role(def);
                next.0 += 1;
                continue;
            }
            // A local declaration comes with its item.
            let item = self.ids.declaration(ItemId::of(def).def(self.db));
            if !self.declarations.contains_key(&item) {
                self.declare(ItemId::of(def), root);
            }
            next.0 += 1;
        }
        let declarations =
            (0..next.0).filter_map(|id| self.declarations.remove(&DeclarationId(id))).collect();
        Program {
            modules: self.paths,
            builtins: Builtins { list, divide_by_zero, overflow },
            main: self.main,
            declarations,
            types: self.interner.finish(),
            variables: self.variables,
            patterns: self.patterns,
            exprs: self.exprs,
        }
    }

    pub fn module(&self, item: ItemId) -> u32 {
        self.modules[&item.file(self.db)]
    }

    pub fn ty(&mut self, context: &mut Context<'_>, term: &Term) -> TypeId {
        let term = context.zonk(term);
        self.interner.intern(&term, &mut Naming { db: self.db, ids: &mut self.ids, context })
    }

    pub fn generics(
        &mut self,
        context: &mut Context<'_>,
        generics: &[maty_types::Generic],
    ) -> Vec<Generic> {
        let generics: Vec<_> =
            generics.iter().map(|generic| generic.map(|term| context.zonk(term))).collect();
        self.interner.generics(&generics, &mut Naming { db: self.db, ids: &mut self.ids, context })
    }

    /// Says which variable of the core a local is from now on, if any.
    pub fn assign(&mut self, local: Local, variable: Option<VariableId>) {
        match variable {
            Some(variable) => self.ids.variables.insert(local, variable),
            None => self.ids.variables.remove(&local),
        };
        if self.ids.mentioned.remove(&local) {
            self.interner.forget_variables();
        }
    }

    /// The locals of another context will have the same numbers.
    pub fn leave_context(&mut self) {
        self.ids.variables.clear();
        self.ids.mentioned.clear();
        self.interner.forget_variables();
    }
}
