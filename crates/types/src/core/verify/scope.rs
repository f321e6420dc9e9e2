//! Which variables and local types may be named, and which variables types see through.

use super::Verifier;
use crate::core::error::{Result, refuse, require};
use crate::core::{DeclarationId, ExprId, ExprKind, Program, Reifier, Type, VariableId};
use crate::{Base, Kind, Local, Quantity, Term, deep};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Entry {
    Variable(VariableId),
    Declaration(DeclarationId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Liveness {
    InScope,
    /// See [`Frame::kept`](super::frame::Frame::kept).
    InTypes,
    Gone,
}

pub struct Scope {
    stack: Vec<Entry>,
    /// All that has been bound.
    liveness: FxHashMap<Entry, Liveness>,
    /// The variables that some type of the program names.
    in_types: Vec<bool>,
    /// Transparent variables whose values no type has needed so far.
    unread: FxHashMap<VariableId, ExprId>,
}

impl Scope {
    pub fn new(program: &Program) -> Scope {
        let mut in_types = vec![false; program.variables.len()];
        for ty in &program.types {
            if let Type::Variable(variable) = ty {
                in_types[variable.0 as usize] = true;
            }
        }
        let (stack, liveness, unread) = Default::default();
        Scope { stack, liveness, in_types, unread }
    }
}

impl Verifier<'_> {
    /// Runs `work`, after which what it bound is gone and its linear variables must be spent.
    pub(super) fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.scope.stack.len();
        let result = work(self)?;
        let ended = self.scope.stack.split_off(outer);
        self.scope.liveness.extend(ended.iter().map(|&entry| (entry, Liveness::Gone)));
        let state = self.frame.session.as_ref().filter(|it| it.has_local() && !ended.is_empty());
        if state.is_some_and(|state| self.require_in_scope(state).is_err()) {
            self.scope.liveness.extend(ended.iter().map(|&entry| (entry, Liveness::InTypes)));
            self.frame.kept.extend(&ended);
        }
        for entry in ended.into_iter().rev() {
            if let Entry::Variable(variable) = entry {
                let dropped = self.usage.leave(variable) && !self.frame.dead;
                require!(!dropped, "the linear `{}` is not used", self.program[variable].name);
            }
        }
        Ok(result)
    }

    pub(super) fn forget_kept(&mut self) {
        self.scope.liveness.extend(self.frame.kept.drain(..).map(|entry| (entry, Liveness::Gone)));
    }

    pub(super) fn enter(&mut self, entry: Entry) -> Result {
        let is_new = self.scope.liveness.insert(entry, Liveness::InScope).is_none();
        require!(is_new, "`{}` is bound in two places", self.name(entry));
        self.scope.stack.push(entry);
        Ok(())
    }

    pub(super) fn require_live(&self, entry: Entry) -> Result {
        require!(
            self.scope.liveness.get(&entry) == Some(&Liveness::InScope),
            "`{}` is not in scope",
            self.name(entry)
        );
        Ok(())
    }

    fn name(&self, entry: Entry) -> &str {
        match entry {
            Entry::Variable(id) => &self.program[id].name,
            Entry::Declaration(id) => &self.program[id].name,
        }
    }

    /// Brings a variable with no kind into scope, and gives its type.
    pub(super) fn bind(&mut self, id: VariableId) -> Result<Term> {
        let variable = &self.program[id];
        require!(
            !variable.equality && variable.fields.is_empty(),
            "`{}` has a kind, but no type abstraction binds it",
            variable.name
        );
        let ty = self.ty(variable.ty)?;
        self.enter(Entry::Variable(id))?;
        if variable.quantity == Quantity::One && !self.is(&ty, Base::Unit) {
            self.usage.track(id);
        }
        Ok(ty)
    }

    /// As [`Self::bind`], for a variable whose quantity and type are settled by its place.
    pub(super) fn bind_as(&mut self, id: VariableId, quantity: Quantity, ty: &Term) -> Result {
        self.require_quantity(id, quantity)?;
        let own = self.bind(id)?;
        self.equal(&own, ty)
    }

    pub(super) fn require_quantity(&self, id: VariableId, wanted: Quantity) -> Result {
        let crate::core::Variable { name, quantity, .. } = &self.program[id];
        require!(
            *quantity == wanted,
            "`{name}` has the quantity {quantity} where {wanted} is needed"
        );
        Ok(())
    }

    pub(super) fn require_in_scope(&self, term: &Term) -> Result {
        if term.is_open() {
            refuse!("{} has an index that nothing binds", self.show(term));
        }
        let mut result = Ok(());
        term.walk(|part| {
            let entry = match part.kind() {
                Kind::Local(local) => Some(Entry::Variable(VariableId(local.0))),
                Kind::Nominal(def, _) if def.is_local() => {
                    Some(Entry::Declaration(DeclarationId(def.item)))
                }
                _ => None,
            };
            let entry = entry.filter(|it| self.scope.liveness.get(it) != Some(&Liveness::InTypes));
            if let Some(Err(error)) = entry.map(|entry| self.require_live(entry)) {
                result = Err(error);
            }
            part.has_local() && result.is_ok()
        });
        result
    }

    /// Lets types see the value of a variable. Code is turned into a term only if one needs it.
    pub(super) fn define_as_code(&mut self, variable: VariableId, code: ExprId) {
        self.scope.unread.insert(variable, code);
        if self.scope.in_types[variable.0 as usize] {
            self.reveal(&variable.term());
        }
    }

    pub(super) fn define(&mut self, variable: VariableId, value: Term) {
        self.reveal(&value);
        self.context.variable_mut(variable.local()).definition = Some(value);
    }

    fn reveal(&mut self, term: &Term) {
        let mut wanted = Vec::new();
        term.walk(|part| {
            if let Kind::Local(Local(id)) = *part.kind() {
                wanted.extend(self.scope.unread.remove_entry(&VariableId(id)));
            }
            part.newest() > 0
        });
        for (variable, code) in wanted {
            deep(|| self.define(variable, Reifier(self.terms).reify(code)));
        }
    }

    /// What types call the value of verified code. Code that is not plain has no name of its own.
    pub(super) fn value_of(&mut self, mut id: ExprId, is_plain: bool) -> Term {
        let ty = self.term(self.program[id].ty);
        while let ExprKind::Subsume(inner) | ExprKind::Narrow { value: inner, .. } =
            self.program[id].kind
        {
            id = inner;
        }
        match self.program[id].kind {
            ExprKind::Witness { variable, .. } => return variable.term(),
            _ if !is_plain => return self.nameless(ty),
            _ => {}
        }
        let value = Reifier(self.terms).reify(id);
        self.reveal(&value);
        value
    }

    /// A value that equals only itself.
    pub(super) fn nameless(&mut self, ty: &Term) -> Term {
        Term::local(self.context.bind("_".into(), Quantity::Zero, ty.clone()))
    }
}
