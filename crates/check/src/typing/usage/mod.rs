//! Counts the uses of linear variables, along each path through code that has been typed.
//!
//! Erased variables need no counting, and are checked where they are named. So this runs only for
//! an item that has a binder of quantity `1`.

mod flow;
mod pattern;

use super::Checker;
use crate::hir::{
    Arm, BinderId, Expr, ExprId, Function, Handler, Item, Match, Node, Res, Statement,
};
use flow::{Closure, Linear, Region};
use maty_types::{Base, BinaryOp, Binding, Kind, Quantity, deep};
use pattern::Mode;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

struct Usage<'c, 'a> {
    checker: &'c mut Checker<'a>,
    /// The linear variables in scope, oldest first.
    live: Vec<Linear>,
    places: FxHashMap<BinderId, usize>,
    /// The places of those that the path at hand has not spent.
    unspent: BTreeSet<usize>,
    /// The others, in the order in which it spent them.
    trail: Vec<(usize, ExprId)>,
    /// The places around the code at hand that may run it, or keep its value, many times.
    regions: Vec<Region>,
    /// Every use so far, on any path: the variable's place, and where.
    log: Vec<(usize, ExprId)>,
    /// Whether the path at hand has raised or suspended.
    has_ended: bool,
    closure: Closure,
    /// Where an error has hidden a type, a use may have been meant and lost, so none is missed.
    forgives: bool,
}

pub(super) fn count(checker: &mut Checker<'_>) {
    let (body, forgives) = (checker.body, checker.flaws != 0 && checker.tables.has_gaps());
    let (live, places, unspent, trail, regions, log, closure) = Default::default();
    let mut usage = Usage {
        checker,
        live,
        places,
        unspent,
        trail,
        regions,
        log,
        has_ended: false,
        closure,
        forgives,
    };
    match &body.item {
        Item::Fn(function) => usage.function(function),
        Item::Let { value, .. } | Item::State { value, .. } => usage.expr(*value),
        _ => {}
    }
}

impl Usage<'_, '_> {
    fn expr(&mut self, expr: ExprId) {
        if self.checker.tables.formers.contains_key(&expr) {
            return;
        }
        deep(|| self.form(expr));
        if self.checker.type_head(expr).is(Base::Never) {
            self.has_ended = true;
        }
    }

    fn form(&mut self, expr: ExprId) {
        let body = self.checker.body;
        match &body[expr] {
            Expr::Name(Res::Local(binder)) => self.use_variable(*binder, expr),
            Expr::Tuple(parts) => {
                let (parts, ty) =
                    (parts.iter().map(|part| part.expr), self.checker.type_head(expr));
                match ty.kind() {
                    Kind::Tuple(types) => {
                        self.operands(parts, types, "this part is declared `many`")
                    }
                    _ => parts.for_each(|part| self.excuse(part)),
                }
            }
            Expr::Call { callee, args } => self.call(expr, *callee, args),
            Expr::Send(send) => match self.checker.tables.payloads.get(&expr).cloned() {
                Some(payload) => {
                    self.operands(send.args.iter().copied(), &payload, "this payload is not linear")
                }
                None => send.args.iter().for_each(|&arg| self.excuse(arg)),
            },
            Expr::Select { record, field } => {
                if self.is_linear(*record) {
                    self.discard_fields(expr.into(), *record, |name| name != field.name, true);
                }
            }
            Expr::Record { base: Some(base), fields } => {
                let waiting = self.closure.waiting.len();
                if self.is_linear(*base) {
                    self.closure.waiting.push(*base);
                    self.discard_fields(
                        expr.into(),
                        *base,
                        |name| fields.iter().any(|it| it.name.name == name),
                        false,
                    );
                }
                fields.iter().for_each(|field| self.operand(field.expr));
                self.closure.waiting.truncate(waiting);
            }
            Expr::Lambda(function) => self.function(function),
            Expr::Binary { op: BinaryOp::And | BinaryOp::Or, left, right } => {
                self.expr(*left);
                self.either([(Node::from(*right), Some(*right)), ((*left).into(), None)]);
            }
            Expr::Block { statements, tail, .. } => {
                let scope = self.live.len();
                statements.iter().for_each(|statement| self.statement(statement));
                tail.iter().for_each(|&tail| self.expr(tail));
                self.leave(scope);
            }
            Expr::If { keyword, condition, then, otherwise } => {
                self.expr(*condition);
                let at = otherwise.map_or((*keyword).into(), Node::from);
                self.either([((*then).into(), Some(*then)), (at, *otherwise)]);
            }
            Expr::Switch { cases, .. } => {
                cases.iter().filter_map(|case| case.0).for_each(|guard| self.guard(guard));
                self.either(cases.iter().map(|case| (case.1.into(), Some(case.1))));
            }
            Expr::Match(matching) => self.matching(matching),
            Expr::Fold(fold) => {
                let mode = self.mode_of(fold.subjects[0]);
                for arm in &fold.arms {
                    self.apart(arm.body.into(), "an arm of `fold` may run many times", |it| {
                        it.arm(arm, &[mode])
                    });
                }
            }
            Expr::Corecord { arms, .. } => {
                for arm in arms {
                    self.apart(
                        arm.at.into(),
                        "an arm of `record` runs at each observation",
                        |usage| {
                            usage.with_patterns(arm.pats.iter().copied(), arm.body);
                        },
                    );
                }
            }
            Expr::Raise(exception) => {
                self.many(*exception, "an exception may be caught by anyone, or by no one")
            }
            Expr::Assign { value, .. } => self.many(*value, "a `state` may be read many times"),
            Expr::Try { body, arms } => self.attempt(*body, arms),
            Expr::Handler(handler) => self.closure(|usage| usage.handler(handler, None)),
            Expr::Suspend { handler, rescue } => self.suspend(expr, *handler, *rescue),
            Expr::Spawn { body, rescue } => {
                self.closure(|usage| usage.expr(*body));
                if let Some(rescue) = *rescue {
                    self.apart(rescue.into(), "this runs only if the actor dies", |it| {
                        it.expr(rescue)
                    });
                }
            }
            Expr::Register { point, body, .. } => {
                self.expr(*point);
                self.closure(|usage| usage.expr(*body));
            }
            Expr::NewAccessPoint(_) => {}
            _ => {
                let waiting = self.closure.waiting.len();
                body.each_child(expr, |child| self.operand(child));
                self.closure.waiting.truncate(waiting);
            }
        }
    }

    /// Code that is evaluated once, and whose value then waits for its neighbours.
    fn operand(&mut self, operand: ExprId) {
        if self.is_linear(operand) && !self.checker.type_head(operand).is(Base::Unit) {
            self.closure.waiting.push(operand);
        }
    }

    /// An argument's usage is multiplied by the quantity of its parameter.
    fn operands(
        &mut self,
        args: impl Iterator<Item = ExprId>,
        params: &[Binding],
        reason: &'static str,
    ) {
        let waiting = self.closure.waiting.len();
        for (place, arg) in args.enumerate() {
            match params.get(place).map(|param| param.quantity) {
                Some(Quantity::Zero) => {}
                Some(Quantity::One) => self.operand(arg),
                Some(Quantity::Many) => self.many(arg, reason),
                None => self.excuse(arg),
            }
        }
        self.closure.waiting.truncate(waiting);
    }

    fn call(&mut self, expr: ExprId, callee: ExprId, args: &[ExprId]) {
        let (ty, waiting) = (self.checker.type_head(callee), self.closure.waiting.len());
        self.operand(callee);
        let function = match ty.kind() {
            Kind::Function(function) if function.params.len() == args.len() => Some(function),
            _ => None,
        };
        let params = function.map_or(&[][..], |it| &it.params);
        self.operands(args.iter().copied(), params, "this parameter is not linear");
        self.closure.waiting.truncate(waiting);
        if function.is_some_and(|it| it.effect.is_some()) {
            self.wait(expr);
        }
    }

    fn statement(&mut self, statement: &Statement) {
        match *statement {
            Statement::Expr(expr) => self.expr(expr),
            Statement::Let { quantity, pat, value, .. } => {
                let mode = match quantity {
                    Some(Quantity::Zero) => return,
                    Some(Quantity::One) => {
                        self.expr(value);
                        Mode::Linear
                    }
                    Some(Quantity::Many) => {
                        self.many(value, "`let many` may use its value many times");
                        Mode::Shared
                    }
                    None => self.mode_of(value),
                };
                self.pattern(pat, mode);
            }
            Statement::Functions(ref functions) => {
                for local in functions {
                    self.apart(
                        local.binder.into(),
                        "this function may be called many times",
                        |usage| {
                            usage.function(&local.function);
                        },
                    );
                }
            }
            Statement::Alias(..) | Statement::Nominal(..) => {}
        }
    }

    /// A subject that uses a linear variable binds linear variables.
    fn mode_of(&mut self, subject: ExprId) -> Mode {
        if self.is_linear(subject) { Mode::Linear } else { Mode::Shared }
    }

    fn function(&mut self, function: &Function) {
        self.closure(|usage| {
            let scope = usage.live.len();
            for param in &function.params {
                let local = usage.checker.tables.local(param.binder);
                if local
                    .is_some_and(|it| usage.checker.context.variable(it).quantity == Quantity::One)
                {
                    usage.declare(param.binder);
                }
            }
            usage.expr(function.body);
            usage.leave(scope);
        });
    }

    /// Code under patterns that bind as parameters do.
    fn with_patterns(&mut self, pats: impl Iterator<Item = crate::hir::PatId>, body: ExprId) {
        let scope = self.live.len();
        pats.for_each(|pat| self.pattern(pat, Mode::Linear));
        self.expr(body);
        self.leave(scope);
    }

    fn guard(&mut self, guard: ExprId) {
        self.apart(guard.into(), "a guard may be false, and then another arm runs", |it| {
            it.expr(guard)
        });
    }

    fn matching(&mut self, matching: &Match) {
        let modes: Vec<Mode> = matching.subjects.iter().map(|&it| self.mode_of(it)).collect();
        let mut paths = self.fork();
        for arm in &matching.arms {
            self.path(&mut paths, arm.body.into(), |usage| usage.arm(arm, &modes));
        }
        self.rejoin(paths);
    }

    fn arm(&mut self, arm: &Arm, modes: &[Mode]) {
        let scope = self.live.len();
        arm.pats.iter().zip(modes).for_each(|(&pat, &mode)| self.pattern(pat, mode));
        arm.guard.iter().for_each(|&guard| self.guard(guard));
        self.expr(arm.body);
        self.leave(scope);
    }

    fn either(&mut self, branches: impl IntoIterator<Item = (Node, Option<ExprId>)>) {
        let mut paths = self.fork();
        for (at, code) in branches {
            self.path(&mut paths, at, |usage| code.iter().for_each(|&code| usage.expr(code)));
        }
        self.rejoin(paths);
    }

    /// An arm runs after any part of the body, so it takes all that the body may use as used.
    fn attempt(&mut self, body: ExprId, arms: &[Arm]) {
        let (mut paths, since) = (self.fork(), self.log.len());
        self.path(&mut paths, body.into(), |usage| usage.expr(body));
        let used = self.used_since(since);
        for arm in arms {
            self.path(&mut paths, arm.body.into(), |usage| {
                usage.take_as_used(&used);
                usage.arm(arm, &[Mode::Shared]);
            });
        }
        self.rejoin(paths);
    }

    fn handler(&mut self, handler: &Handler, rescue: Option<ExprId>) {
        let mut paths = self.fork();
        for branch in &handler.branches {
            self.path(&mut paths, branch.label.into(), |usage| {
                usage.with_patterns(branch.pats.iter().map(|it| it.0), branch.body);
            });
        }
        if let Some(rescue) = rescue {
            self.path(&mut paths, rescue.into(), |usage| usage.expr(rescue));
        }
        self.rejoin(paths);
    }

    /// The `rescue` is one more branch of the handler. That needs a handler which has used nothing
    /// yet: one that a call has made may have spent its arguments already.
    fn suspend(&mut self, expr: ExprId, handler: ExprId, rescue: Option<ExprId>) {
        let body = self.checker.body;
        match (&body[body.bare(handler)], rescue) {
            (_, None) => self.expr(handler),
            (Expr::Handler(literal), _) => self.closure(|usage| usage.handler(literal, rescue)),
            (Expr::Name(_), Some(rescue)) => {
                self.closure(|usage| {
                    usage.either([handler, rescue].map(|it| (it.into(), Some(it))))
                });
            }
            (_, Some(rescue)) => {
                self.many(handler, "with a `rescue`, this handler may never run");
                self.apart(rescue.into(), "this runs only if the session is cancelled", |it| {
                    it.expr(rescue)
                });
            }
        }
        self.wait(expr);
    }
}
