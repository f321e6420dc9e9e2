//! Types as expressions. Their parts are erased, and each gives the term that it spells.

use super::group::Named;
use super::{Want, Why};
use crate::db::{self, ItemId};
use crate::hir::{Choice, Expr, ExprId, Field, Message, Node, Part, Res, Roles, Rule, Word};
use crate::typing::Checker;
use crate::typing::checker::Observed;
use crate::typing::protocol::declared;
use crate::typing::report::{Distinct, TypeFault, Unmet};
use crate::typing::tree::{ExprKind, Id};
use maty_types::{
    Base, Binding, Branch, Cause, Def, Generic, Kind, Local, Name, Quantity, Reported, Term,
    Trouble,
};
use rustc_hash::FxHashMap;

impl Checker<'_> {
    /// The type that an annotation spells.
    pub(super) fn annotation(&mut self, expr: ExprId) -> Term {
        let term = self.ty(expr);
        self.forced(expr, term)
    }

    fn ty(&mut self, expr: ExprId) -> Term {
        self.erased_term(expr, &Term::base(Base::Type), Why::Unsaid)
    }

    pub(super) fn session(&mut self, expr: ExprId) -> Term {
        self.erased_term(expr, &Term::base(Base::Session), Why::Unsaid)
    }

    /// A computed type that has no normal form is reported where it is written, and only there.
    pub(super) fn forced(&mut self, expr: ExprId, term: Term) -> Term {
        if !matches!(term.kind(), Kind::Op(..) | Kind::Global(_)) || self.skips_unfolding() {
            return term;
        }
        for name in self.inferring.named_in(&term) {
            if let Named::Item(def) = name {
                return self
                    .fail(expr, TypeFault::Trouble(&Trouble { term, cause: Cause::Cyclic(def) }));
            }
        }
        let head = self.context.head(&term);
        let error =
            self.report_trouble(expr.into()).err().or(head.reported().filter(|_| head.is_error()));
        self.problems.note(error);
        error.map_or(term, Term::error)
    }

    /// Checks erased code, and gives it as a term.
    pub(super) fn erased_term(&mut self, expr: ExprId, ty: &Term, why: Why) -> Term {
        let mark = self.context.next_local();
        let (id, observed) =
            self.observe(|checker| checker.erasing(|checker| checker.check(expr, ty, why)));
        self.checked_term(expr, id, observed, mark)
    }

    /// The term of erased code, which began at `mark`. Of a type former with a broken part, the
    /// rest is kept.
    pub(super) fn checked_term(
        &mut self,
        expr: ExprId,
        id: Id,
        observed: Observed,
        mark: Local,
    ) -> Term {
        if let ExprKind::Type(spelt) = self.tree[id].kind {
            return self.tree[spelt].clone();
        }
        if let Some(reported) = observed.error {
            return Term::error(reported);
        }
        let term = self.term_of(id);
        let term = self
            .context
            .avoid_members(&term, mark)
            .unwrap_or_else(|it| self.fail(expr, Unmet(&term, &it)));
        self.leave(mark, expr.into(), term, Want::ANYTHING)
    }

    pub(super) fn is_session_form(&self, expr: ExprId) -> bool {
        matches!(
            self.body[expr],
            Expr::End
                | Expr::Choice(_)
                | Expr::Rec { .. }
                | Expr::After { .. }
                | Expr::Project { .. }
        )
    }

    /// Synthesizes `Type` or `Session` for a type former.
    pub(super) fn former(&mut self, expr: ExprId) -> Id {
        match self.erasing(|checker| checker.spelt(expr)) {
            Ok((term, sort)) => {
                let kind = ExprKind::Type(self.tree.term_id(term));
                self.tree.add(expr, kind, Term::base(sort))
            }
            Err(reported) => self.failed(expr, reported),
        }
    }

    /// The term and its sort. It fails only if not even the sort is known.
    fn spelt(&mut self, expr: ExprId) -> Result<(Term, Base), Reported> {
        let term = match &self.body[expr] {
            Expr::Name(_) | Expr::Either(_) => return self.applied(expr, expr, &[]),
            Expr::Call { callee, args } => return self.applied(expr, *callee, args),
            Expr::Literal(_) => Term::base(Base::Unit),
            Expr::Tuple(parts) if parts.len() == 1 => self.fail(expr, TypeFault::TupleOfOne),
            Expr::Tuple(parts) => {
                Term::new(Kind::Tuple(self.bindings(parts, Quantity::One).1.into()))
            }
            Expr::RecordType(fields) => self.record_type(fields)?,
            Expr::FunctionType(function) => {
                let (locals, params) = self.bindings(&function.params, Quantity::Many);
                let (effect, result) = (self.arrow(function.arrow), self.ty(function.result));
                self.close_function(&locals, params.into(), effect, result)
            }
            Expr::Forall { generics, body } => {
                let generics = self.open_generics(generics);
                let body = self.ty(*body);
                self.context.forall(&generics, &body)
            }
            Expr::AccessPointType(roles) => self.access_point(roles),
            Expr::End => Term::end(),
            Expr::Choice(choice) => self.choice(choice),
            Expr::Rec { binder, body } => {
                let variable = self.bind(*binder, Quantity::Zero, Term::base(Base::Session));
                let body = self.session(*body);
                self.tie((*binder).into(), variable, &body)
            }
            Expr::After { session, labels } => {
                let session = self.session(*session);
                labels.iter().fold(session, |session, &label| self.after(session, label))
            }
            Expr::Project { protocol, role } => {
                self.projection(*protocol, *role).unwrap_or_else(Term::error)
            }
            other => unreachable!("only type formers are sent here, not {other:?}"),
        };
        Ok((term, if self.is_session_form(expr) { Base::Session } else { Base::Type }))
    }

    /// If its first field is a value, it is meant as a record, and nothing more is said of it.
    fn record_type(&mut self, fields: &[Field]) -> Result<Term, Reported> {
        let mut types = Vec::with_capacity(fields.len());
        for field in fields {
            let ty =
                self.erased_term(field.expr, &Term::base(Base::Type), Why::Rule(Rule::RecordType));
            let is_variable = matches!(
                self.body.callee_name(field.expr),
                Some(Res::Local(_) | Res::Value(_) | Res::State(_))
            );
            if let Some(reported) = ty.reported().filter(|_| is_variable && types.is_empty()) {
                self.unconstrained(
                    &fields[1..].iter().map(|it| it.expr).collect::<Vec<_>>(),
                    reported,
                );
                return Err(reported);
            }
            types.push((field.name.name, ty));
        }
        Ok(Term::record_type(types))
    }

    /// Brings the parts into scope one after another, and gives them as a telescope. There are
    /// variables for all of them or, if none has a name, for none.
    pub(super) fn bindings(
        &mut self,
        parts: &[Part],
        default: Quantity,
    ) -> (Vec<Local>, Vec<Binding>) {
        let is_named = parts.iter().any(|part| part.binder.is_some());
        let (mut locals, mut bindings) = (Vec::new(), Vec::with_capacity(parts.len()));
        for part in parts {
            let ty = self.ty(part.expr);
            let (quantity, name) =
                (part.quantity.unwrap_or(default), part.binder.map(|it| self.name(it)));
            bindings.push(Binding { quantity, name, ty: self.context.close(&ty, &locals) });
            match part.binder {
                Some(binder) => locals.push(self.bind(binder, Quantity::Zero, ty)),
                None if is_named => locals.push(self.context.mark()),
                None => {}
            }
        }
        (locals, bindings)
    }

    pub(in crate::typing) fn payload(&mut self, parts: &[Part]) -> Vec<Binding> {
        let part = |part: &Part| Binding {
            quantity: part.quantity.unwrap_or(Quantity::Many),
            name: part.binder.map(|binder| self.name(binder)),
            ty: self.ty(part.expr),
        };
        parts.iter().map(part).collect()
    }

    fn choice(&mut self, choice: &Choice) -> Term {
        let branch = |it: &Message| {
            Branch::new(it.label.name, self.payload(&it.payload), self.session(it.next))
        };
        let branches: Vec<Branch> = choice.messages.iter().map(branch).collect();
        let distinct =
            self.require_distinct(choice.messages.iter().map(|it| it.label), Distinct::Labels);
        distinct
            .map_or_else(Term::error, |()| Term::choice(choice.role.name, choice.sends, branches))
    }

    pub(super) fn require_distinct(
        &mut self,
        words: impl ExactSizeIterator<Item = Word>,
        what: Distinct,
    ) -> Result<(), Reported> {
        let (mut firsts, mut result) = (FxHashMap::default(), Ok(()));
        for word in Some(words).filter(|it| it.len() > 1).into_iter().flatten() {
            let first = *firsts.entry(word.name).or_insert(word);
            if first != word {
                result = Err(self.report(word, TypeFault::Repeated(first, what)));
            }
        }
        result
    }

    /// `rec variable . body`
    pub(super) fn tie(&mut self, at: Node, variable: Local, body: &Term) -> Term {
        let session = self.context.zonk(body).recursive(variable);
        let recurs = matches!(session.kind(), Kind::Rec(..));
        // What was said about the variable can be checked now.
        self.context.define(variable, session.clone());
        let guarded = if recurs { self.require_guarded(at, session.clone()) } else { Ok(()) };
        guarded.map_or_else(Term::error, |()| session)
    }

    pub(super) fn access_point(&mut self, roles: &Roles) -> Term {
        let roles = match *roles {
            Roles::Listed(ref fields) => {
                let roles =
                    fields.iter().map(|it: &Field| (it.name.name, self.session(it.expr))).collect();
                self.require_distinct(fields.iter().map(|field| field.name), Distinct::Roles)
                    .map(|()| roles)
            }
            Roles::Named(name) => {
                let Some(def) = self.protocol_named(name) else {
                    let ty = self.erased_term(
                        name,
                        &Term::base(Base::Type),
                        Why::Rule(Rule::AccessPoint),
                    );
                    let ty = self.forced(name, ty);
                    return self.require_access_point(name, ty);
                };
                self.protocol_arguments(name, def).and_then(|args| {
                    let projected = |role: Name| (role, projection(def, &args, role));
                    Ok(self.roles_of(name, def)?.into_iter().map(projected).collect())
                })
            }
        };
        roles.map_or_else(Term::error, |roles| Term::new(Kind::AccessPoint(roles)))
    }

    /// The roles of a protocol that is named at `at`.
    fn roles_of(&mut self, at: ExprId, protocol: Def) -> Result<Vec<Name>, Reported> {
        let item = ItemId::of(protocol);
        if !self.skips_unfolding()
            && let Some(problem) = declared::unprojectable(self.db, item, self.site(at))
        {
            return Err(self.problems.error(problem));
        }
        match declared::roles(self.db, item) {
            [] => Err(self.broken(at)),
            roles => Ok(roles.to_vec()),
        }
    }

    fn projection(&mut self, protocol: ExprId, role: Word) -> Result<Term, Reported> {
        let name =
            if let Expr::Call { callee, .. } = self.body[protocol] { callee } else { protocol };
        let def = match (self.protocol_named(protocol), &self.body[name]) {
            (Some(def), _) => def,
            (None, Expr::Name(Res::Error) | Expr::Missing) => return Err(self.broken(protocol)),
            _ => return Err(self.report(protocol, TypeFault::ProjectionOfNoProtocol)),
        };
        let (args, roles) =
            (self.protocol_arguments(protocol, def)?, self.roles_of(protocol, def)?);
        if !roles.contains(&role.name) {
            return Err(
                self.report(role, TypeFault::UnknownRole { protocol: def, role: role.name, roles })
            );
        }
        Ok(projection(def, &args, role.name))
    }

    /// The protocol in `P` or `P(args)`.
    fn protocol_named(&self, expr: ExprId) -> Option<Def> {
        let name = if let Expr::Call { callee, .. } = self.body[expr] { callee } else { expr };
        let res = match &self.body[name] {
            Expr::Name(res) => *res,
            Expr::Either(either) => either.as_type,
            _ => return None,
        };
        if let Res::Protocol(def) = res { Some(def) } else { None }
    }

    fn protocol_arguments(&mut self, expr: ExprId, protocol: Def) -> Result<Vec<Term>, Reported> {
        let args = if let Expr::Call { args, .. } = &self.body[expr] { &args[..] } else { &[] };
        let params =
            vec![Generic::of(Base::Type); db::protocol_arity(self.db, ItemId::of(protocol))];
        self.explicit_arguments(expr, &params, args)
    }
}

fn projection(protocol: Def, args: &[Term], role: Name) -> Term {
    Term::new(match args {
        [] => Kind::Projection(protocol, role),
        _ => Kind::Named(protocol.at_role(role), args.into()),
    })
}
