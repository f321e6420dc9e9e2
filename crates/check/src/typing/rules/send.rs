//! `Role ! label(v, ...)`

use super::Why;
use crate::code::Code;
use crate::hir::{Expr, ExprId, Res, Send};
use crate::problem::near_miss;
use crate::typing::frame::Action;
use crate::typing::report::count;
use crate::typing::{Checker, Header};
use maty_types::{Base, Binding, Branch, Kind, Quantity, Term, show_label};

impl Checker<'_> {
    /// The state after the arguments must offer the send, and moves to its continuation.
    pub(super) fn send(&mut self, expr: ExprId, send: &Send) -> Term {
        let unit = Term::base(Base::Unit);
        if !self.permit(expr, Action::Send) || self.frame.is_lost() {
            self.unconstrained(&send.args);
            return unit;
        }
        let given = self.send_arguments(send);
        if self.follows_recursion(expr) {
            return unit;
        }
        self.locate(expr);
        let state = self.state();
        let head = self.context.head(&state);
        match (head.kind(), Self::offered(&head, send)) {
            (_, Some(branch)) => {
                self.fit_payload(expr, send, &given, &branch.payload);
                self.tables.payloads.insert(expr, branch.payload.clone());
                self.move_to(branch.next.clone(), expr);
            }
            (Kind::Meta(_), None) => self.infer_send(expr, send, given, &state),
            (kind, None) => {
                if *kind != Kind::Error {
                    self.wrong_send(expr, send, &state, &head);
                }
                match Self::meant(&head, send) {
                    Some(branch) => self.move_to(branch.next.clone(), expr),
                    None => self.lose_state(),
                }
            }
        }
        unit
    }

    fn offered<'t>(state: &'t Term, send: &Send) -> Option<&'t Branch> {
        match state.kind() {
            Kind::Choice(choice) if choice.sends && choice.role == send.role.name => {
                choice.branch(send.label.name)
            }
            _ => None,
        }
    }

    /// The send that a misspelt label or role stands for, so that checking can go on after it.
    fn meant<'t>(state: &'t Term, send: &Send) -> Option<&'t Branch> {
        let Kind::Choice(choice) = state.kind() else { return None };
        if choice.role == send.role.name {
            let label = near_miss(&send.label.name, Self::labels(state))?;
            return choice.branch(label.into()).filter(|_| choice.sends);
        }
        near_miss(&send.role.name, [choice.role.as_str()])?;
        choice.branch(send.label.name).filter(|_| choice.sends)
    }

    /// Checks the arguments against the payload, unless they may move the state that says which it is.
    fn send_arguments(&mut self, send: &Send) -> Vec<Binding> {
        let state = self.frame.known_state().cloned().map(|state| self.context.head(&state));
        let payload =
            state.as_ref().and_then(|state| Self::offered(state, send)).map(|it| &it.payload);
        let payload = payload.filter(|payload| payload.len() == send.args.len());
        let may_move = send.args.iter().any(|&arg| self.may_move(arg));
        let argument =
            |(place, &arg): (usize, &ExprId)| match payload.map(|payload| &payload[place]) {
                Some(part) if !may_move || part.quantity == Quantity::Zero => {
                    self.argument(arg, part.quantity, &part.ty, Why::Payload(send.label));
                    part.clone()
                }
                _ => Binding::param(self.synth(arg)),
            };
        send.args.iter().enumerate().map(argument).collect()
    }

    fn fit_payload(&mut self, expr: ExprId, send: &Send, given: &[Binding], payload: &[Binding]) {
        let unit = Term::base(Base::Unit);
        if let ([], [only]) = (given, payload)
            && self.context.subtype(&unit, &only.ty).is_ok()
        {
            return;
        }
        if given.len() != payload.len() {
            let (label, shown) = (show_label(send.label.name), self.context.show_payload(payload));
            let carries = count(if shown.is_empty() { 0 } else { payload.len() }, "value");
            self.error(
                Code::TypeArity,
                expr,
                format!("`{label}` carries {carries}, but is given {}", given.len()),
            )
            .note(format!("the message is `{label}({shown})`"));
            return;
        }
        for ((&arg, given), part) in send.args.iter().zip(given).zip(payload) {
            if (given.quantity == Quantity::Zero) != (part.quantity == Quantity::Zero) {
                self.error(
                    Code::QuantityErased,
                    arg,
                    "whether this is erased depends on the other arguments",
                )
                .help("bind the arguments with `let` before the send");
            }
            self.fit(arg, &given.ty, &part.ty, Why::Payload(send.label));
        }
    }

    /// The state is not known, so the send becomes a lower bound of it.
    fn infer_send(&mut self, expr: ExprId, send: &Send, given: Vec<Binding>, state: &Term) {
        let next = self.context.fresh_session(self.frame.mark);
        let branch = Branch::new(send.label.name, given, next.clone());
        self.tables.payloads.insert(expr, branch.payload.clone());
        let sent = Term::choice(send.role.name, true, [branch]);
        match self.context.subtype(&sent, state) {
            Ok(()) => self.move_to(next, expr),
            Err(mismatch) => {
                self.inferred_misfit(expr, &mismatch);
                self.lose_state();
            }
        }
    }

    /// Whether running the expression may change the session state, as far as names tell.
    pub(super) fn may_move(&self, root: ExprId) -> bool {
        self.body.any_part(root, |expr| match self.body[expr] {
            Expr::Send(_) | Expr::Suspend { .. } => Some(true),
            Expr::Lambda(_) | Expr::Handler(_) | Expr::Spawn { .. } | Expr::Corecord { .. } => {
                Some(false)
            }
            Expr::Call { callee, .. } if !self.keeps_state(callee) => Some(true),
            _ => None,
        })
    }

    fn keeps_state(&self, callee: ExprId) -> bool {
        let mut ty = match (self.recursive_callee(callee), self.callee_name(callee)) {
            (Some((_, ty)), _) => ty,
            (_, Some(Res::Value(def))) => match self.header_of(def) {
                Header::Value(ty) => ty,
                _ => return true,
            },
            (_, Some(Res::Local(binder))) => match self.tables.local(binder) {
                Some(local) => &self.context.variable(local).ty,
                None => return false,
            },
            (_, name) => return name.is_some_and(|res| !matches!(res, Res::State(_))),
        };
        while let Kind::Forall(_, body) = ty.kind() {
            ty = body;
        }
        matches!(ty.kind(), Kind::Function(function)
            if function.effect.as_ref().is_none_or(|it| it.before == it.after))
    }
}
