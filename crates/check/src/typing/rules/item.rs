//! Top-level items: their headers, their code, and what is left to do at the end.

use super::Why;
use super::group::{Code, Member};
use crate::hir::{ExprId, Item, Node};
use crate::problem::Problem;
use crate::typing::checker::Purpose;
use crate::typing::{Checker, Header, usage};
use maty_types::{Base, Kind, Nominal, Term, Unfolding};

impl<'a> Checker<'a> {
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
            _ => return Header::Broken,
        };
        self.settle();
        Header::Value(self.context.zonk(&ty))
    }

    /// What a `type` or `session` stands for, with its parameters bound around it.
    pub(in crate::typing) fn item_alias(&mut self) -> Term {
        let Item::Alias(alias) = &self.body.item else { return Term::error() };
        let params = self.type_params(&alias.params);
        let term = self.abbreviation(alias).0;
        self.settle();
        let named =
            Term::new(Kind::Named(self.def, params.iter().copied().map(Term::local).collect()));
        if alias.is_session && self.purpose == Purpose::Check {
            self.require_guarded(Node::Name, named);
        }
        self.context.zonk(&term).close(&params)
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

    /// Checks the whole of an item that is not inferred.
    pub(in crate::typing) fn check_item(&mut self) {
        match &self.body.item {
            Item::Fn(function) => {
                let mut opened = self.open_declared(function);
                self.function_body(function, &mut opened, None, Why::Unsaid);
                if self.def.name == "main" {
                    let ty = self.declared_type(&opened);
                    self.check_main(&ty);
                }
            }
            Item::Let { ty: Some(ty), value } | Item::State { ty, value } => {
                let annotation = self.annotation(*ty);
                self.check(*value, &annotation, Why::Annotation(*ty));
            }
            Item::Alias(_) => drop(self.item_alias()),
            Item::Nominal(_) => drop(self.item_nominal()),
            _ => {}
        }
        self.settle();
        self.count_usage();
    }

    /// Infers the types of the items that are checked together.
    pub(in crate::typing) fn infer_items(&mut self) -> Vec<Term> {
        let mut members = Vec::with_capacity(self.units());
        for unit in 0..self.units() {
            self.select(unit);
            let code = match &self.body.item {
                Item::Fn(function) => Code::Function(function),
                Item::Let { value, .. } => Code::Value(*value),
                _ => return vec![Term::error(); self.units()],
            };
            members.push(Member { unit, site: self.site(Node::Name), code });
        }
        let is_recursive = members.len() > 1 || self.body.code_uses.contains(&self.def);
        let mut types = match members[0].code {
            Code::Value(value) if !is_recursive && !self.is_generalised(value) => {
                vec![self.monomorphic_value(value)]
            }
            _ => self.infer_group(&members, is_recursive, true),
        };
        self.settle();
        let is_broken = self.flaws != 0;
        for (unit, ty) in types.iter_mut().enumerate() {
            self.select(unit);
            *ty = if is_broken { Term::error() } else { self.context.zonk(ty) };
            if self.def.name == "main" && matches!(self.body.item, Item::Fn(_)) {
                self.check_main(ty);
            }
            self.count_usage();
        }
        types
    }

    /// The type of a top-level `let` that may not be generalised, and so must be fully known.
    fn monomorphic_value(&mut self, value: ExprId) -> Term {
        let scope = self.context.enter();
        let ty = self.named_value(self.site(Node::Name), value);
        let ty = self.leave(scope.mark, value.into(), ty, super::Want::ANYTHING);
        let ty = self.context.decide(scope, &ty);
        self.report_late();
        if ty.has_meta() && self.flaws == 0 {
            let (name, shown) = (self.def.name, self.show(&ty));
            self.error(
                crate::code::Code::TypeAnnotationNeeded,
                Node::Name,
                format!("cannot infer the whole type of `{name}`"),
            )
            .caption(format!("it is `{shown}`"))
            .note("only functions and syntactic values are generalised")
            .help(format!("write its type: `let {name}: ... =`"));
        }
        ty
    }

    /// `main` takes no arguments and runs from `end` to `end`.
    fn check_main(&mut self, ty: &Term) {
        let ty = match ty.kind() {
            Kind::Forall(generics, body) => {
                body.instantiate(&self.context.fresh_arguments(generics))
            }
            _ => ty.clone(),
        };
        let Kind::Function(function) = ty.kind() else { return };
        if !function.params.is_empty() {
            self.error(crate::code::Code::TypeArity, Node::Name, "`main` takes no arguments");
        } else if let Some(effect) = &function.effect {
            let end = Term::end();
            if self.context.subtype(&effect.before, &end).is_err()
                || self.context.subtype(&end, &effect.after).is_err()
            {
                let shown = self.show(&ty);
                self.error(
                    crate::code::Code::SessionMain,
                    Node::Name,
                    "`main` must run from `end` to `end`",
                )
                .note(format!("its type is `{shown}`"))
                .help("a session starts in the body of a `register`");
            }
        }
    }

    /// Decides the unknowns that are left.
    pub(super) fn settle(&mut self) {
        self.context.finish(self.scope);
        self.report_late();
        self.poll(Node::Name);
    }

    fn count_usage(&mut self) {
        if self.has_linear && !self.body.damaged {
            usage::count(self);
        }
    }

    /// All that is wrong, once the checks that had to wait are done.
    pub(in crate::typing) fn conclude(&mut self) -> Box<[Problem]> {
        self.discharge_obligations();
        std::mem::take(&mut self.problems).into()
    }

    /// The code of the item at hand, as types see it.
    pub(in crate::typing) fn unfolding(&mut self) -> Unfolding {
        let code = match &self.body.item {
            _ if self.flaws != 0 => return Unfolding::Broken,
            Item::Fn(function) => self.reflect_function(function),
            Item::Let { value, .. } => self.reflect(*value),
            _ => return Unfolding::Broken,
        };
        let code = self.context.zonk(&code);
        if code.has_local() || code.has_meta() { Unfolding::Opaque } else { Unfolding::Known(code) }
    }
}
