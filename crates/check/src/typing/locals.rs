//! What the rules know of the local names, beyond their types.

use super::tree::Id;
use crate::hir::ExprId;
use maty_types::core::VariableId;
use maty_types::{Base, Def, Generic, Local, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

#[derive(Default)]
pub struct Locals {
    /// Whether the code at hand never runs, and so may name erased variables.
    pub is_erased: bool,
    /// Whether any variable has the quantity 1, so that uses must be counted.
    pub has_linear: bool,
    /// The transparent variables whose values no type has needed yet.
    pub definitions: FxHashMap<Local, Definition>,
    /// The local functions whose types are not known yet.
    pub unready: FxHashSet<Local>,
    pub aliases: FxHashMap<Local, LocalAlias>,
    /// The local types that mention a variable.
    pub variable_types: FxHashSet<Def>,
    /// The local types that are named before their declarations, each with its parameters.
    pub announced: FxHashMap<Def, Vec<Local>>,
    /// The local types that may have named one of those.
    pub declared_before: Vec<Def>,
    /// By its body, each lambda that may read `state`, with what it has read so far.
    pub snapshots: FxHashMap<ExprId, Vec<Snapshot>>,
    /// Whether the members of a local type are being read.
    pub is_declaring_type: bool,
    /// The youngest variable that any type mentions.
    newest_mentioned: Option<Local>,
}

/// A variable for the value that a `state` has when a lambda is passed.
pub struct Snapshot {
    pub state: Def,
    pub variable: Local,
    pub first_read: ExprId,
}

/// The code of a transparent variable.
pub enum Definition {
    Value(Id),
    /// It is one of these mutually recursive functions.
    Functions(Rc<[(VariableId, Id)]>),
}

/// A `type` or `session` in a block. It is a transparent variable, a function if it has parameters.
#[derive(Clone)]
pub struct LocalAlias {
    pub params: Box<[Generic]>,
    pub sort: Base,
    /// Inside a session's own definition, its parameters and the variable for the session at them.
    pub inside: Option<(Vec<Local>, Local)>,
}

impl Locals {
    /// The variable as a part of a type.
    pub fn mention(&mut self, local: Local) -> Term {
        self.newest_mentioned = self.newest_mentioned.max(Some(local));
        Term::local(local)
    }

    /// Whether a type may mention something that came into scope at or after `mark`.
    pub fn may_mention(&self, mark: Local) -> bool {
        self.newest_mentioned >= Some(mark)
    }
}
