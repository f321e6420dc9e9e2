//! `for`, which the tree has as a recursive local function.

use super::pattern::Position;
use super::{Want, Why};
use crate::db::prelude_member;
use crate::hir::{self, Expr, ExprId, For, Node, Rule};
use crate::typing::Checker;
use crate::typing::frame::State;
use crate::typing::report::SessionFault;
use crate::typing::tree::{self, ExprKind, Id, PatternId, PatternKind};
use maty_types::core::{Arm, Cases, Statement};
use maty_types::{Base, Binding, Effect, Kind, Literal, Local, Quantity, Term};

/// The function that runs a loop.
struct Loop {
    source: Node,
    function: Local,
    list: Term,
    /// The state in which each round starts and ends, unless the body is plain.
    state: Option<Term>,
    /// Where the session may not be used, the function is an actor function, and this its state.
    generic: Option<Local>,
}

impl Checker<'_> {
    /// `xs ⇒ List(A)`, and with `p: A`, `e ⇐ Unit` from `S` to `S`, give `for p in xs { e } ⇒ Unit`.
    pub(super) fn for_loop(&mut self, expr: ExprId, form: &For) -> Id {
        let (items, item) = self.items(form.items);
        let (list, unit) = (self.type_of(items), Term::base(Base::Unit));
        let [all, function] =
            ["items", "for"].map(|it| self.context.bind(it.into(), Quantity::Many, list.clone()));
        let generic = self
            .frame
            .is_sealed()
            .then(|| self.context.bind("s".into(), Quantity::Zero, Term::base(Base::Session)));
        let outside = self.frame.flow.clone();
        if let Some(generic) = generic {
            self.frame.flow.state = State::At(Term::local(generic));
        } else if self.frame.has_diverged() {
            self.frame.flow.state = State::At(self.state());
        }
        let (entry, mark) = (self.frame.flow.state.clone(), self.context.next_local());
        let pattern = self.irrefutable(form.pat, &item, Position::WHOLE).id;
        let (body, observed) =
            self.observe(|it| it.check_base(form.body, Base::Unit, Rule::LoopBody));
        self.leave(mark, form.body.into(), unit.clone(), Want::of(&unit, Why::Unsaid));
        let state = observed.has_effect.then(|| self.session_of(entry));
        if let Some(state) = &state {
            self.come_back(form, body, state);
        }
        if self.frame.flow.state.lost().is_none() {
            self.frame.flow = outside;
        }
        let generic = generic.filter(|_| state.is_some());
        let looped = Loop { source: form.keyword.into(), function, list, state, generic };
        let code = self.loop_function(&looped, pattern, body);
        let statements = vec![
            self.implied_let(all, items),
            Statement::Functions(vec![(tree::variable_id(function), code)]),
        ];
        let session = generic.map(|_| self.state());
        let value = self.loop_call(&looped, all, session);
        self.tree.add(expr, ExprKind::Block { statements, value }, unit)
    }

    /// The list, and the type of its items.
    fn items(&mut self, code: ExprId) -> (Id, Term) {
        let items = self.synth(code);
        let head = self.context.head(&self.tree[items].ty);
        let mut item = match head.kind() {
            Kind::Nominal(def, args) if *def == self.list() => args[0].clone(),
            Kind::Error(_) => head,
            _ => self.context.fresh(),
        };
        let list = Term::nominal(self.list(), [item.clone()]);
        if let Err(reported) = self.subsume(items, code, &list, Why::Rule(Rule::LoopItems)) {
            item = Term::error(reported);
        }
        self.place_operand(items, Quantity::Many);
        (items, item)
    }

    /// A body that returns must leave a state in which it can run again.
    fn come_back(&mut self, form: &For, body: Id, start: &Term) {
        let last = match &self.body[form.body] {
            Expr::Block { tail: Some(last), .. } => Some(*last),
            Expr::Block { statements, .. }
                if let [.., hir::Statement::Expr(last)] = **statements =>
            {
                Some(last)
            }
            _ => None,
        };
        if let Some((last, word)) = last.and_then(|it| Some((it, self.ends_task(it)?))) {
            let reported = self.report(form.keyword, SessionFault::LoopWaits(last, word));
            return self.frame.lose_state(reported);
        }
        if self.frame.has_diverged() {
            return;
        }
        let state = &self.state();
        self.locate(form.body);
        if let Err(mismatch) = self.narrow(body, state, start) {
            let reported =
                self.report(form.keyword, SessionFault::Loop { start, state, mismatch: &mismatch });
            self.frame.lose_state(reported);
        }
    }

    /// `fn(rest) { match rest { Nil => (), Cons(pattern, more) => { body; function(more) } } }`
    fn loop_function(&mut self, looped: &Loop, pattern: PatternId, body: Id) -> Id {
        let (Loop { source, list, state, generic, .. }, unit) = (looped, Term::base(Base::Unit));
        let effect = state.clone().map(|it| Effect { before: it.clone(), after: it });
        let ty = Term::function([Binding::param(list.clone())].into(), effect, unit.clone());
        let scheme = self.context.forall(generic.as_slice(), &ty);
        self.context.variable_mut(looped.function).ty = scheme.clone();
        let [rest, more] =
            ["rest", "more"].map(|it| self.context.bind(it.into(), Quantity::Many, list.clone()));
        let again = self.loop_call(looped, more, generic.map(Term::local));
        let round = ExprKind::Block { statements: vec![Statement::Do(body)], value: again };
        let (round, done) = (
            self.tree.add_implied(*source, round, unit.clone()),
            self.constant(*source, &Literal::Unit),
        );
        let more = PatternKind::Bind { variable: tree::variable_id(more), inner: None };
        let fields = vec![pattern, self.tree.add_pattern(*source, more, list)];
        let arms =
            [("Nil", Vec::new(), done), ("Cons", fields, round)].map(|(name, fields, body)| {
                let member = self.tree.ctor_id(prelude_member(self.db, name));
                let pattern =
                    self.tree.add_pattern(*source, PatternKind::Construct { member, fields }, list);
                Arm { pattern, unfolded: Vec::new(), guard: None, body }
            });
        let subject = self.implied_variable(*source, rest);
        let cases = Cases { subject, quantity: Quantity::Many, motive: None, arms: arms.into() };
        let body = self.tree.add_implied(*source, ExprKind::Match(Box::new(cases)), unit);
        let lambda = ExprKind::Lambda { params: vec![tree::variable_id(rest)], body };
        let code = self.tree.add_implied(*source, lambda, ty);
        self.tree.generalise(code, generic.as_slice(), &scheme);
        code
    }

    /// `function(list)`, at this `session` if the function is generic.
    fn loop_call(&mut self, looped: &Loop, list: Local, session: Option<Term>) -> Id {
        let [callee, list] =
            [looped.function, list].map(|it| self.implied_variable(looped.source, it));
        let scheme = self.type_of(callee);
        if let (Kind::Forall(_, body), Some(session)) = (scheme.kind(), session) {
            let ty = body.instantiate(std::slice::from_ref(&session));
            self.tree.instantiate(callee, scheme.clone(), vec![session], ty);
        }
        self.place_operand(list, Quantity::Many);
        self.tree.add_implied(
            looped.source,
            ExprKind::Call { callee, args: vec![list] },
            Term::base(Base::Unit),
        )
    }
}
