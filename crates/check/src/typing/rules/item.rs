//! Top-level items: their headers, their code, and what is left to do at the end.

use super::group::{Code, Member, Named};
use super::{Want, Why};
use crate::db;
use crate::hir::{ExprId, Item, Node};
use crate::problem::Problem;
use crate::typing::checker::Purpose;
use crate::typing::report::{Late, SessionFault, TypeFault};
use crate::typing::tree::{ExprKind, Id};
use crate::typing::{Checker, Header, usage};
use maty_types::{Base, Kind, Level, Nominal, Reason, Term, Unfolding};

impl Checker<'_> {
    /// The header of an item that is not inferred.
    pub(in crate::typing) fn item_header(&mut self) -> Header {
        let ty = match &self.body.item {
            Item::Fn(function) => {
                let opened = self.open_declared(function);
                self.declared_type(&opened)
            }
            Item::Let { ty: Some(ty), .. } | Item::State { ty, .. } => self.annotation(*ty),
            Item::Alias(alias) => {
                let params = self.type_params(&alias.params);
                let sort =
                    if alias.is_session { Base::Session } else { self.abbreviation(alias).1 };
                self.settle();
                return Header::Former(self.context.generics(&params), sort);
            }
            Item::Nominal(nominal) => {
                let params = self.type_params(&nominal.params);
                self.settle();
                return Header::Former(self.context.generics(&params), Base::Type);
            }
            Item::Let { ty: None, .. }
            | Item::Protocol(_)
            | Item::ImportedProtocol { .. }
            | Item::SecondName(_)
            | Item::Broken => {
                return Header::Broken;
            }
        };
        self.settle();
        Header::Value(self.context.zonk(&ty))
    }

    /// What a `type` or `session` stands for, with its parameters bound around it.
    pub(in crate::typing) fn item_alias(&mut self) -> Option<Term> {
        let Item::Alias(alias) = &self.body.item else { return None };
        let params = self.type_params(&alias.params);
        let term = self.abbreviation(alias).0;
        self.settle();
        if alias.is_session && self.purpose == Purpose::Check {
            let named = Kind::Named(self.def, params.iter().copied().map(Term::local).collect());
            _ = self.require_guarded(Node::Name, Term::new(named));
        }
        Some(self.context.zonk(&term).close(&params))
    }

    pub(in crate::typing) fn item_nominal(&mut self) -> Option<Nominal> {
        let Item::Nominal(nominal) = &self.body.item else { return None };
        let params = self.type_params(&nominal.params);
        let mut declared = self.nominal(self.def, nominal, &params);
        self.settle();
        declared.params = self.context.generics(&params);
        declared.members.iter_mut().for_each(|member| member.ty = self.context.zonk(&member.ty));
        Some(declared)
    }

    /// Checks the whole of an item that is not inferred. The unknowns of its signature are decided
    /// before its code is seen, as they are for the header that other items use.
    pub(in crate::typing) fn check_item(&mut self) {
        match &self.body.item {
            Item::Fn(function) => {
                let opened = self.open_declared(function);
                self.settle();
                let root = self.declared_function(Node::Name, function, opened);
                if db::is_host(self.db, self.def) {
                    self.tree.mark(root, ExprKind::Opaque);
                }
                self.tree.root = Some(root);
                self.check_main(&self.type_of(root));
            }
            Item::Let { ty: Some(ty), value } | Item::State { ty, value } => {
                let annotation = self.annotation(*ty);
                self.settle();
                self.tree.root = Some(self.check(*value, &annotation, Why::Annotation(*ty)));
            }
            Item::Alias(_) => _ = self.item_alias(),
            Item::Nominal(_) => _ = self.item_nominal(),
            Item::Let { ty: None, .. }
            | Item::Protocol(_)
            | Item::ImportedProtocol { .. }
            | Item::SecondName(_)
            | Item::Broken => {}
        }
        self.settle();
        self.count_usage();
    }

    /// Infers the types of the items that are checked together.
    pub(in crate::typing) fn infer_items(&mut self) -> Vec<Term> {
        let is_recursive = self.units() > 1 || self.body.code_uses.contains(&self.def);
        let mut members = Vec::with_capacity(self.units());
        for unit in 0..self.units() {
            self.select(unit);
            let code = match &self.body.item {
                Item::Fn(function) => Code::Function(function),
                Item::Let { value, .. } => Code::Value(*value),
                _ => return vec![Term::error(self.broken(Node::Name)); self.units()],
            };
            let recursive = is_recursive.then_some(Named::Item(self.def));
            members.push(Member { unit, site: self.site(Node::Name), code, recursive });
        }
        let roots = match members[0].code {
            Code::Value(value) if !is_recursive && !self.is_generalised(value) => {
                vec![self.monomorphic_value(value)]
            }
            _ => self.infer_group(&members, Level::TopLevel),
        };
        self.settle();
        let error = self.problems.any_error();
        let finish = |(unit, root): (usize, Id)| {
            self.select(unit);
            self.tree.root = Some(root);
            let ty = error.map_or_else(|| self.context.zonk(&self.tree[root].ty), Term::error);
            self.check_main(&ty);
            self.count_usage();
            ty
        };
        roots.into_iter().enumerate().map(finish).collect()
    }

    /// A top-level `let` that may not be generalised, and whose type must so be fully known.
    fn monomorphic_value(&mut self, value: ExprId) -> Id {
        let scope = self.context.enter();
        let id = self.named_value(self.site(Node::Name), value);
        let ty = self.leave(scope.mark, value.into(), self.type_of(id), Want::ANYTHING);
        let ty = self.context.decide(scope, &ty);
        self.report_late();
        if ty.has_meta() && self.problems.any_error().is_none() {
            self.report(Node::Name, TypeFault::NotFullyInferred(&ty));
        }
        self.tree.coerce(id, &ty);
        id
    }

    /// `main` takes no arguments and runs from `end` to `end`.
    fn check_main(&mut self, ty: &Term) {
        if self.def.name != "main" || !matches!(self.body.item, Item::Fn(_)) {
            return;
        }
        let ty = match ty.kind() {
            Kind::Forall(generics, body) => {
                body.instantiate(&self.context.fresh_arguments(generics))
            }
            _ => ty.clone(),
        };
        let Kind::Function(function) = ty.kind() else { return };
        if !function.params.is_empty() {
            self.report(Node::Name, TypeFault::MainWithArguments);
        } else if let Some(effect) = &function.effect {
            let end = Term::end();
            if self
                .may_follow(&effect.before, &end)
                .and_then(|()| self.may_follow(&end, &effect.after))
                .is_err()
            {
                self.report(Node::Name, SessionFault::Main(&ty));
            }
        }
        self.settle();
    }

    /// Decides the unknowns that are left.
    pub(in crate::typing) fn settle(&mut self) {
        self.context.finish(self.scope);
        self.report_late();
        _ = self.report_trouble(Node::Name);
    }

    /// Reports the faults that the solver found away from their constraints.
    pub(super) fn report_late(&mut self) {
        let home = self.unit;
        for mismatch in self.context.take_late() {
            let other = match mismatch.reason {
                // What an error leaves unsolved is no mistake of its own.
                Reason::Undetermined(_) | Reason::NoCommonSession(_)
                    if self.problems.any_error().is_some() =>
                {
                    continue;
                }
                Reason::NoCommonSession(other) => Some(self.origin_site(other)),
                _ => None,
            };
            let (unit, expr) = self.located(mismatch.origin);
            self.select(unit);
            // The item may be a declaration of a type, which has no expression to point at.
            let at = if self.body.exprs.is_empty() { Node::Name } else { expr.into() };
            self.report(at, Late { mismatch: &mismatch, other });
        }
        self.select(home);
    }

    fn count_usage(&mut self) {
        if self.locals.has_linear && !self.body.damaged {
            let counted = usage::count(&mut self.context, self.body, &self.tree);
            self.tree.linear_subjects = counted.linear_subjects;
            counted.faults.into_iter().for_each(|(at, fault)| _ = self.report(at, fault));
        }
    }

    /// All that is wrong, once the checks that had to wait are done.
    pub(in crate::typing) fn conclude(&mut self) -> Vec<Problem> {
        self.discharge_obligations();
        self.settle();
        self.problems.take()
    }

    /// The code of the item at hand, as types see it.
    pub(in crate::typing) fn unfolding(&mut self) -> Unfolding {
        let Some(root) = self.tree.root.filter(|_| self.problems.any_error().is_none()) else {
            return Unfolding::Broken;
        };
        let code = self.term_of(root);
        let code = self.context.zonk(&code);
        if code.has_local() || code.has_meta() { Unfolding::Opaque } else { Unfolding::Known(code) }
    }
}
