//! Typed code as a term, for the code that stands in a type.
//!
//! It is done on demand, so a program whose types compute nothing never pays for it.

use super::Checker;
use super::checker::Observed;
use super::locals::Definition;
use super::tree::{self, ExprKind, Id, PatternId, PatternKind, Tree};
use maty_types::core::{Code, DeclarationId, MemberId, Reifier, TypeId};
use maty_types::{Context, Ctor, Def, Kind, Local, Nominal, Pattern, Quantity, Term, deep};
use std::sync::Arc;

struct TreeCode<'t, 'a> {
    tree: &'t Tree,
    context: &'t mut Context<'a>,
}

impl<'t> Code<'t> for TreeCode<'t, '_> {
    fn expr(&self, id: Id) -> &'t ExprKind {
        &self.tree[id].kind
    }

    fn pattern(&self, id: PatternId) -> &'t PatternKind {
        &self.tree[id].kind
    }

    fn type_of(&mut self, id: Id) -> Term {
        let head = self.context.head(&self.tree[id].ty);
        // A sum of `Nat`s is another term, so the type may not become `Nat` afterwards.
        if let ExprKind::Binary { .. } = self.tree[id].kind {
            self.context.exclude_nat(&head);
        }
        self.context.zonk(&head)
    }

    fn term(&self, id: TypeId) -> Term {
        self.tree[id].clone()
    }

    fn def(&self, id: DeclarationId) -> Def {
        self.tree[id]
    }

    fn ctor(&self, id: MemberId) -> Ctor {
        self.tree[id]
    }

    fn nominal(&mut self, def: Def) -> Option<Arc<Nominal>> {
        self.context.nominal(def)
    }

    fn has_equality(&mut self, ty: &Term) -> bool {
        !ty.has_local() && self.context.attempt(|context| context.require_equality(ty)).is_ok()
    }

    fn lambda(&mut self, params: &[Local], body: &Term) -> Term {
        Term::new(Kind::Lambda(params.len() as u32, self.context.close(body, params)))
    }

    fn unused_locals(&mut self, count: usize) -> Vec<Local> {
        (0..count).map(|_| self.context.mark()).collect()
    }
}

impl<'a> Checker<'a> {
    fn reifier(&mut self) -> Reifier<TreeCode<'_, 'a>> {
        Reifier(TreeCode { tree: &self.tree, context: &mut self.context })
    }

    /// The term of code that has no errors.
    pub(super) fn term_of(&mut self, mut id: Id) -> Term {
        while let ExprKind::Erased(inner) | ExprKind::Subsume(inner) = self.tree[id].kind {
            id = inner;
        }
        let term = match self.tree[id].kind {
            ExprKind::Type(spelt) => return self.tree[spelt].clone(),
            _ => self.reifier().reify(id),
        };
        self.reveal(&term, id);
        term
    }

    /// What stands in types for an operand: itself if it is plain, and else a variable for it.
    pub(super) fn value_in_types(&mut self, id: Id, observed: Observed) -> Term {
        if let Some(reported) = observed.error {
            return Term::error(reported);
        }
        if !observed.has_effect {
            return self.term_of(id);
        }
        let name = match self.tree[self.tree.unwrapped(id)].kind {
            ExprKind::Read(state) => self.tree[state].name,
            _ => "_".into(),
        };
        let witness = self.context.bind(name, Quantity::Zero, self.tree[id].ty.clone());
        self.tree
            .mark(id, |value| ExprKind::Witness { variable: tree::variable_id(witness), value });
        self.locals.mention(witness)
    }

    /// Gives the transparent variables of a term their values, now that a type mentions them.
    fn reveal(&mut self, term: &Term, at: Id) {
        self.inferring.note_in_type(term, self.site(self.tree[at].source));
        let mut wanted = Vec::new();
        term.walk(|part| {
            if let Kind::Local(local) = *part.kind() {
                self.locals.mention(local);
                wanted.extend(self.locals.definitions.remove_entry(&local));
            }
            part.newest_local().is_some()
        });
        for (local, definition) in wanted {
            let values = match definition {
                Definition::Value(code) => vec![(local, self.reifier().reify(code))],
                Definition::Functions(all) => {
                    let locals = all.iter().map(|function| tree::local(function.0));
                    locals.zip(self.reifier().functions(&all)).collect()
                }
            };
            for (local, value) in values {
                self.locals.definitions.remove(&local);
                deep(|| self.reveal(&value, at));
                self.context.variable_mut(local).definition = Some(value);
            }
        }
    }

    /// The pattern as coverage sees it.
    pub(super) fn shape(&mut self, pattern: PatternId) -> Pattern {
        self.reifier().shape(pattern, &mut None)
    }
}
