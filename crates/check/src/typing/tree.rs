//! The typed tree that the rules return.
//!
//! It has the forms of the core, so no sugar is left, and each use of subtyping, each instance and
//! each change of the session state is a node of its own. Its types belong to the checker's
//! context, and may hold solved unknowns. A variable's id is its [`Local`].
//!
//! A rule often learns what to put around a node only later, as when it joins branches. So a node
//! is wrapped in place, and its id then stands for the wrapper.

use crate::hir::{self, BinderId, Body, Node};
use maty_types::core::{DeclarationId, MemberId, TypeId, VariableId};
pub use maty_types::core::{ExprId as Id, ExprKind, PatternId, PatternKind};
use maty_types::{Ctor, Def, Local, Quantity, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::{Index, IndexMut};

#[derive(Default)]
pub struct Tree {
    /// The code of a `fn`, `let` or `state`.
    pub root: Option<Id>,
    /// Also those that no parent holds: annotations, and the parts of a form that has an error.
    pub exprs: Vec<Expr>,
    pub patterns: Vec<Pattern>,
    /// For the state of each [`ExprKind::Narrow`], the state that it is narrowed from.
    pub narrowed_from: FxHashMap<TypeId, Term>,
    /// The subjects and `let` values that turn out to hold a linear value.
    pub linear_subjects: FxHashSet<Id>,
    /// Filled only for editors.
    pub states: FxHashMap<hir::ExprId, States>,
    terms: Vec<Term>,
    defs: Vec<Def>,
    ctors: Vec<Ctor>,
    locals: Vec<Option<Local>>,
}

pub struct Expr {
    pub kind: ExprKind,
    /// Exactly the type that its place needs.
    pub ty: Term,
    pub source: Node,
    /// How often its parent uses its value.
    pub quantity: Quantity,
    /// Whether every path through it has the type `Never`, whatever type it was checked against.
    pub diverges: bool,
    /// Of the nodes that one source gives, whether this has the type that an editor shows.
    pub is_shown: bool,
}

pub struct Pattern {
    pub kind: PatternKind,
    pub ty: Term,
    pub source: Node,
    /// As declared for the part, field or payload that it matches.
    pub quantity: Quantity,
}

/// The session states around an expression.
#[derive(Default)]
pub struct States {
    pub before: Option<Term>,
    pub after: Option<Term>,
    /// It stands in session code but may not use the session, as in the body of a `try`.
    pub is_barred: bool,
}

pub fn variable_id(local: Local) -> VariableId {
    VariableId(local.0)
}

pub fn local(variable: VariableId) -> Local {
    Local(variable.0)
}

impl Tree {
    pub(super) fn new(body: &Body) -> Tree {
        // The count also brings the body into the cache, far sooner than the rules' jumps would.
        let is_item = |it: &&hir::Expr| matches!(it, hir::Expr::Name(res) if res.def().is_some());
        Tree {
            defs: Vec::with_capacity(body.exprs.iter().filter(is_item).count()),
            exprs: Vec::with_capacity(body.exprs.len() * 2),
            patterns: Vec::with_capacity(body.pats.len()),
            locals: vec![None; body.binders.len()],
            ..Tree::default()
        }
    }

    #[inline]
    pub(super) fn add(&mut self, source: impl Into<Node>, kind: ExprKind, ty: Term) -> Id {
        let (source, quantity) = (source.into(), Quantity::One);
        self.exprs.push(Expr { kind, ty, source, quantity, diverges: false, is_shown: true });
        Id(self.exprs.len() as u32 - 1)
    }

    /// A node that its source implies but does not spell, such as the `Nil` of a list.
    pub(super) fn add_implied(&mut self, source: impl Into<Node>, kind: ExprKind, ty: Term) -> Id {
        let id = self.add(source, kind, ty);
        self[id].is_shown = false;
        id
    }

    /// Puts a node around `id`, and gives the new id of what it holds.
    pub(super) fn wrap(&mut self, id: Id, ty: Term, kind: impl FnOnce(Id) -> ExprKind) -> Id {
        let inner = Id(self.exprs.len() as u32);
        let Expr { source, quantity, diverges, .. } = self[id];
        let wrapper = Expr { kind: kind(inner), ty, source, quantity, diverges, is_shown: false };
        let wrapped = std::mem::replace(&mut self[id], wrapper);
        self.exprs.push(wrapped);
        inner
    }

    /// As [`Tree::wrap`], for a node that keeps the type.
    pub(super) fn mark(&mut self, id: Id, kind: impl FnOnce(Id) -> ExprKind) {
        self.wrap(id, self[id].ty.clone(), kind);
    }

    /// Gives a node a type that is known to be a supertype of its own.
    #[inline]
    pub(super) fn coerce(&mut self, id: Id, ty: &Term) {
        if self[id].ty != *ty {
            self.wrap(id, ty.clone(), ExprKind::Subsume);
        }
    }

    /// Makes a node leave a session state that is known to be a subtype of the one it leaves.
    pub(super) fn narrow(&mut self, id: Id, from: &Term, to: &Term) {
        if from != to {
            let state = self.term_id(to.clone());
            self.narrowed_from.insert(state, from.clone());
            self.mark(id, |value| ExprKind::Narrow { value, state });
        }
    }

    /// Applies a node of type `scheme`, a `forall`, to implicit arguments.
    pub(super) fn instantiate(&mut self, id: Id, scheme: Term, args: Vec<Term>, ty: Term) {
        let args = args.into_iter().map(|arg| self.term_id(arg)).collect();
        let inner = self.wrap(id, ty, |value| ExprKind::Instantiate { value, args });
        self[inner].ty = scheme;
        self[id].is_shown = std::mem::take(&mut self[inner].is_shown);
    }

    /// Abstracts a node over generics, if there are any. `ty` is the `forall`.
    pub(super) fn generalise(&mut self, id: Id, generics: &[Local], ty: &Term) {
        if !generics.is_empty() {
            let generics = generics.iter().copied().map(variable_id).collect();
            self.wrap(id, ty.clone(), |value| ExprKind::Abstract { generics, value });
        }
    }

    /// The node inside those that only change how types see it.
    pub fn unwrapped(&self, mut id: Id) -> Id {
        use ExprKind::*;
        while let Erased(value)
        | Subsume(value)
        | Opaque(value)
        | Narrow { value, .. }
        | Witness { value, .. }
        | Abstract { value, .. }
        | Instantiate { value, .. } = self[id].kind
        {
            id = value;
        }
        id
    }

    /// Whether the callee is a `~>` function, which takes no step of the session.
    pub fn is_actor_function(&self, callee: Id) -> bool {
        match self[callee].kind {
            ExprKind::Instantiate { value, .. } => self[value].ty.actor_generic().is_some(),
            ExprKind::Narrow { value, .. } => self.is_actor_function(value),
            _ => false,
        }
    }

    pub(super) fn add_pattern(
        &mut self,
        source: impl Into<Node>,
        kind: PatternKind,
        ty: &Term,
    ) -> PatternId {
        let (source, ty) = (source.into(), ty.clone());
        self.patterns.push(Pattern { kind, ty, source, quantity: Quantity::One });
        PatternId(self.patterns.len() as u32 - 1)
    }

    pub(super) fn term_id(&mut self, term: Term) -> TypeId {
        self.terms.push(term);
        TypeId(self.terms.len() as u32 - 1)
    }

    pub(super) fn def_id(&mut self, def: Def) -> DeclarationId {
        self.defs.push(def);
        DeclarationId(self.defs.len() as u32 - 1)
    }

    pub(super) fn ctor_id(&mut self, ctor: Ctor) -> MemberId {
        self.ctors.push(ctor);
        MemberId(self.def_id(ctor.def), self.ctors.len() as u32 - 1)
    }

    /// The variable of a binder, once the rules have come to it.
    pub fn local(&self, binder: BinderId) -> Option<Local> {
        self.locals[binder.0 as usize]
    }

    pub(super) fn set_local(&mut self, binder: BinderId, local: Local) {
        self.locals[binder.0 as usize] = Some(local);
    }

    pub fn binder(&self, local: Local) -> Option<BinderId> {
        self.locals.iter().position(|it| *it == Some(local)).map(|place| BinderId(place as u32))
    }
}

macro_rules! tables {
    ($($id:ty => $table:ident[$field:tt]: $entry:ty,)*) => {$(
        impl Index<$id> for Tree {
            type Output = $entry;
            fn index(&self, id: $id) -> &$entry {
                &self.$table[id.$field as usize]
            }
        }

        impl IndexMut<$id> for Tree {
            fn index_mut(&mut self, id: $id) -> &mut $entry {
                &mut self.$table[id.$field as usize]
            }
        }
    )*};
}

tables! {
    Id => exprs[0]: Expr,
    PatternId => patterns[0]: Pattern,
    TypeId => terms[0]: Term,
    DeclarationId => defs[0]: Def,
    MemberId => ctors[1]: Ctor,
}
