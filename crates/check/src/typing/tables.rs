//! What checking an item leaves behind, for evaluation in types, the core and editors.
//!
//! The terms here belong to the checker's context, and may hold solved unknowns.

use crate::hir::{BinderId, Body, ExprId, PatId};
use maty_types::{Binding, Effect, Local, Quantity, Term};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Tables {
    exprs: Vec<Option<Term>>,
    pats: Vec<Option<(Term, Quantity)>>,
    binders: Vec<Option<Local>>,
    /// The type that each type former spells. A tuple or a shared name that is here is a type.
    pub formers: FxHashMap<ExprId, Term>,
    /// The `forall`s taken off an expression's type, outermost first.
    pub instances: FxHashMap<ExprId, Vec<Instance>>,
    /// The `forall`s put on a value, outermost first, after its instances are taken.
    pub abstractions: FxHashMap<ExprId, Vec<Box<[Local]>>>,
    /// Each function and lambda, by its body.
    pub functions: FxHashMap<ExprId, Signature>,
    /// What each send must be given.
    pub payloads: FxHashMap<ExprId, Box<[Binding]>>,
    /// The variable that stands in types for a wildcard, or for a part that binds nothing.
    pub witnesses: FxHashMap<PatId, Local>,
    /// For a pattern that takes a folded field, the variable for the field as it was.
    pub unfolded: FxHashMap<PatId, Local>,
    /// The variable that stands in types for an argument or a subject that is not plain.
    pub opaque: FxHashMap<ExprId, Local>,
    /// The code in which subtyping has looked under a `forall`. A value there may take other
    /// implicit arguments than its type says, so a type must not evaluate what is done with it.
    pub reshaped: FxHashSet<ExprId>,
    /// For a dependent `match` or `fold`.
    pub motives: FxHashMap<ExprId, Motive>,
    /// The rest is filled only for [`with_typed`](super::with_typed). The type at which the
    /// operands of an operator meet.
    pub operands: FxHashMap<ExprId, Term>,
    /// The session states around each expression, and at the end of each block.
    pub states: FxHashMap<ExprId, [Option<Term>; 2]>,
    /// The expressions in session code that may not use the session, as in the body of a `try`.
    pub barred: FxHashSet<ExprId>,
    /// The state in which a handler branch, or the body of a `register`, starts.
    pub starts: FxHashMap<ExprId, Term>,
    /// For the members of a group, the generics of the whole group. One that a member does not
    /// bind itself may be given any value there.
    pub group_generics: Vec<Local>,
    /// The type of each `newAP`.
    pub access_points: Vec<(ExprId, Term)>,
}

pub struct Instance {
    /// The `forall` type; `None` for the arguments of a constructor's or destructor's own type.
    pub scheme: Option<Term>,
    pub args: Vec<Term>,
}

/// The header of a function, over its own variables.
#[derive(Clone)]
pub struct Signature {
    /// Those that are declared, and then those that are inferred.
    pub generics: Vec<Local>,
    pub params: Vec<Local>,
    pub effect: Option<Effect>,
    pub result: Term,
}

pub struct Motive {
    /// Stands for the subject in `ty`.
    pub variable: Local,
    /// `None` if only the session states depend on the subject.
    pub ty: Option<Term>,
    /// The subject, if it is a variable that a type may mention.
    pub subject: Option<Local>,
    /// The subject, if it is a variable that the arms replace in the session states.
    pub refined: Option<Local>,
}

impl Tables {
    pub(super) fn new(body: &Body) -> Tables {
        Tables {
            exprs: vec![None; body.exprs.len()],
            pats: vec![None; body.pats.len()],
            binders: vec![None; body.binders.len()],
            ..Tables::default()
        }
    }

    /// The type of an expression, after its instances and before its abstractions. For a form
    /// that is checked, it is the expected type.
    pub fn expr(&self, expr: ExprId) -> Option<&Term> {
        self.exprs[expr.0 as usize].as_ref()
    }

    /// The type of what a pattern matches.
    pub fn pat(&self, pat: PatId) -> Option<&Term> {
        self.pats[pat.0 as usize].as_ref().map(|(ty, _)| ty)
    }

    /// The declared quantity of the part, field or payload that a pattern matches.
    pub fn pat_quantity(&self, pat: PatId) -> Quantity {
        self.pats[pat.0 as usize].as_ref().map_or(Quantity::Many, |(_, quantity)| *quantity)
    }

    pub fn local(&self, binder: BinderId) -> Option<Local> {
        self.binders[binder.0 as usize]
    }

    /// Whether an error has left some expression or pattern without a type.
    pub(super) fn has_gaps(&self) -> bool {
        let pats = self.pats.iter().flatten().map(|(ty, _)| ty);
        self.exprs.iter().flatten().chain(pats).any(Term::has_error)
    }

    pub(super) fn set_expr(&mut self, expr: ExprId, ty: Term) {
        self.exprs[expr.0 as usize] = Some(ty);
    }

    pub(super) fn set_pat(&mut self, pat: PatId, ty: Term, quantity: Quantity) {
        self.pats[pat.0 as usize] = Some((ty, quantity));
    }

    pub(super) fn set_local(&mut self, binder: BinderId, local: Local) {
        self.binders[binder.0 as usize] = Some(local);
    }
}
