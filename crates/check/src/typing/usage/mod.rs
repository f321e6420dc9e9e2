//! Counts the uses of linear variables, along each path through the typed tree.
//!
//! Erased variables need no counting, and are checked where they are named. So this runs only for
//! an item that has a binder of quantity `1`.

mod flow;
mod pattern;

use super::report::{QuantityFault, Repetition};
use super::tree::{self, ExprKind, Id, PatternId, Tree};
use crate::hir::{Body, Expr, Node, Pat, TIMED_HANDLER};
use flow::{Closure, Linear, Region};
use maty_types::core::{Arm, Branch, Cases, Statement};
use maty_types::{Base, Context, Kind, Local, Quantity, deep};
use pattern::{Kept, Mode};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// What counting finds. It also gives each linear variable of a pattern its quantity.
#[derive(Default)]
pub struct Counted {
    pub faults: Vec<(Node, QuantityFault)>,
    /// See [`Tree::linear_subjects`].
    pub linear_subjects: FxHashSet<Id>,
}

struct Usage<'u, 'a> {
    context: &'u mut Context<'a>,
    body: &'u Body,
    tree: &'u Tree,
    counted: Counted,
    /// The linear variables in scope, oldest first.
    live: Vec<Linear>,
    places: FxHashMap<Local, usize>,
    /// The places of those that the path at hand has not spent.
    unspent: BTreeSet<usize>,
    /// The others, in the order in which it spent them.
    trail: Vec<(usize, Node)>,
    /// The places around the code at hand that may run it, or keep its value, many times.
    regions: Vec<Region>,
    /// Every use so far, on any path: the variable's place, and where.
    log: Vec<(usize, Node)>,
    /// Whether the path at hand has raised or suspended.
    has_ended: bool,
    closure: Closure,
    /// An error has cut code out of the tree, so a variable that seems unused may not be.
    has_gaps: bool,
}

pub fn count(context: &mut Context<'_>, body: &Body, tree: &Tree) -> Counted {
    let mut types = tree.exprs.iter().map(|it| &it.ty).chain(tree.patterns.iter().map(|it| &it.ty));
    let has_gaps = types.any(|ty| ty.has_error());
    let (counted, live, places, unspent, trail, regions, log, closure) = Default::default();
    let mut usage = Usage {
        context,
        body,
        tree,
        counted,
        live,
        places,
        unspent,
        trail,
        regions,
        log,
        has_ended: false,
        closure,
        has_gaps,
    };
    tree.root.into_iter().for_each(|root| usage.expr(root));
    usage.counted
}

impl Usage<'_, '_> {
    fn expr(&mut self, id: Id) {
        deep(|| self.form(id));
        self.has_ended |= self.context.is_never(&self.tree[id].ty);
    }

    fn form(&mut self, id: Id) {
        use ExprKind::*;
        let (node, waiting) = (&self.tree[id], self.closure.waiting.len());
        match &node.kind {
            Constant(_) | Global(_) | Primitive(_) | Type(_) | Erased(_) | Read(_)
            | NewAccessPoint(_) => {}
            Variable(variable) => self.use_variable(tree::local(*variable), node.source),
            Subsume(value)
            | Opaque(value)
            | Narrow { value, .. }
            | Witness { value, .. }
            | Abstract { value, .. }
            | Instantiate { value, .. }
            | Unary { operand: value, .. } => self.expr(*value),
            Lambda { params, body } => self.closure(|usage| {
                let scope = usage.live.len();
                for param in params.iter().copied().map(tree::local) {
                    if usage.context.variable(param).quantity == Quantity::One {
                        usage.declare(param);
                    }
                }
                usage.expr(*body);
                usage.leave(scope);
            }),
            Call { callee, args } => {
                self.operands([callee].into_iter().chain(args), Repetition::Parameter);
                self.closure.waiting.truncate(waiting);
                if matches!(self.context.head(&self.tree[*callee].ty).kind(), Kind::Function(it) if it.effect.is_some())
                    && !self.tree.is_actor_function(*callee)
                {
                    self.wait(node.source);
                }
            }
            Binary { left, right, .. } => self.operands([left, right], Repetition::Parameter),
            Construct { args, .. } | Destruct { args, .. } => {
                self.operands(args, Repetition::Parameter)
            }
            Tuple(parts) => self.operands(parts, Repetition::Part),
            Record(fields) => self.operands(fields.iter().map(|field| &field.1), Repetition::Part),
            Select { record, field } => {
                if self.is_linear(*record) {
                    self.discard_fields(node.source, &self.tree[*record].ty, Kept::Only(&[field]));
                }
            }
            Update { record, fields } => {
                if self.is_linear(*record) {
                    self.closure.waiting.push(self.tree[*record].source);
                    let changed: Vec<&String> = fields.iter().map(|field| &field.0).collect();
                    self.discard_fields(node.source, &node.ty, Kept::AllBut(&changed));
                }
                self.operands(fields.iter().map(|field| &field.1), Repetition::Part);
            }
            Block { statements, value } => {
                let scope = self.live.len();
                statements.iter().for_each(|statement| self.statement(statement));
                self.expr(*value);
                self.leave(scope);
            }
            Match(cases) => self.matching(cases),
            Fold(cases) => {
                let mode = self.subject(cases.subject);
                for arm in &cases.arms {
                    self.repeatedly(arm.body, Repetition::FoldArm, |usage| usage.arm(arm, mode));
                }
            }
            Corecord(branches) => {
                for branch in branches {
                    self.repeatedly(branch.body, Repetition::RecordArm, |usage| {
                        usage.branch(branch)
                    });
                }
            }
            Raise(exception) => self.operands([exception], Repetition::Exception),
            Write { value, .. } => self.operands([value], Repetition::State),
            Try { body, arms } => self.catching(*body, arms),
            Send { args, .. } => self.operands(args, Repetition::Payload),
            Handler { .. } => self.closure(|usage| usage.handler(id, None)),
            Suspend { handler, rescue } => self.suspend(node.source, *handler, *rescue),
            Spawn { body, rescue } => {
                self.closure(|usage| usage.expr(*body));
                if let Some(rescue) = *rescue {
                    self.repeatedly(rescue, Repetition::SpawnRescue, |usage| usage.expr(rescue));
                }
            }
            Register { point, body, .. } => {
                self.expr(*point);
                self.closure(|usage| usage.expr(*body));
            }
        }
        self.closure.waiting.truncate(waiting);
    }

    /// The usage of each operand is multiplied by its quantity. A linear one then waits for its
    /// neighbours.
    fn operands<'i>(&mut self, operands: impl IntoIterator<Item = &'i Id>, why: Repetition) {
        for &id in operands {
            let node = &self.tree[id];
            match node.quantity {
                Quantity::Zero => {}
                Quantity::Many => self.many(id, why),
                Quantity::One => {
                    if self.is_linear(id) && !self.context.head(&node.ty).is(Base::Unit) {
                        self.closure.waiting.push(node.source);
                    }
                }
            }
        }
    }

    fn statement(&mut self, statement: &Statement) {
        match *statement {
            Statement::Do(value) => self.expr(value),
            Statement::Let { quantity, pattern, value } => {
                match (quantity, self.tree[value].quantity) {
                    (Quantity::Zero, _) => {}
                    (Quantity::One, _) => {
                        self.expr(value);
                        self.pattern(pattern, Mode::Linear);
                    }
                    (Quantity::Many, Quantity::Many) => self.many(value, self.why_shared(pattern)),
                    (Quantity::Many, _) => {
                        let mode = self.subject(value);
                        self.pattern(pattern, mode);
                    }
                }
            }
            Statement::Functions(ref functions) => {
                for &(_, code) in functions {
                    // A named function stands at its binder, and a loop at its keyword.
                    let is_loop = matches!(self.tree[code].source, Node::Mark(_));
                    let why = if is_loop { Repetition::Loop } else { Repetition::Function };
                    self.repeatedly(code, why, |usage| usage.expr(code));
                }
            }
            Statement::Declare(_) => {}
        }
    }

    /// The reason for a `let many`, which may stand for other code.
    fn why_shared(&self, pattern: PatternId) -> Repetition {
        match self.tree[pattern].source {
            Node::Pat(pat) if matches!(self.body[pat], Pat::Bind { binder, .. } if self.body[binder].name == TIMED_HANDLER) => {
                Repetition::TimedHandler
            }
            Node::Pat(_) => Repetition::LetMany,
            _ => Repetition::Operand,
        }
    }

    /// A subject that uses a linear variable binds linear variables.
    fn subject(&mut self, subject: Id) -> Mode {
        if self.tree[subject].quantity == Quantity::Many {
            self.guard(subject);
        } else if self.is_linear(subject) {
            self.counted.linear_subjects.insert(subject);
            return Mode::Linear;
        }
        Mode::Shared
    }

    fn guard(&mut self, guard: Id) {
        self.repeatedly(guard, Repetition::Guard, |usage| usage.expr(guard));
    }

    fn under(&mut self, patterns: &[PatternId], mode: Mode, guard: Option<Id>, body: Id) {
        let scope = self.live.len();
        patterns.iter().for_each(|&pattern| self.pattern(pattern, mode));
        guard.into_iter().for_each(|guard| self.guard(guard));
        self.expr(body);
        self.leave(scope);
    }

    fn arm(&mut self, arm: &Arm, mode: Mode) {
        self.under(&[arm.pattern], mode, arm.guard, arm.body);
    }

    /// Its patterns bind as parameters do.
    fn branch(&mut self, branch: &Branch) {
        self.under(&branch.patterns, Mode::Linear, None, branch.body);
    }

    fn matching(&mut self, cases: &Cases) {
        let mode = self.subject(cases.subject);
        let mut paths = self.fork();
        for arm in &cases.arms {
            self.path(&mut paths, self.tree[arm.body].source, |usage| usage.arm(arm, mode));
        }
        self.rejoin(paths);
    }

    /// An arm runs after any part of the body, so it takes all that the body may use as used.
    fn catching(&mut self, body: Id, arms: &[Arm]) {
        let (mut paths, since) = (self.fork(), self.log.len());
        self.path(&mut paths, self.tree[body].source, |usage| usage.expr(body));
        let used = self.used_since(since);
        for arm in arms {
            self.path(&mut paths, self.tree[arm.body].source, |usage| {
                usage.take_as_used(&used);
                usage.arm(arm, Mode::Shared);
            });
        }
        self.rejoin(paths);
    }

    /// The ways into a handler, or into the name of one. A `rescue` is one more.
    fn handler(&mut self, handler: Id, rescue: Option<Id>) {
        let (node, mut paths) = (&self.tree[handler], self.fork());
        match (&node.kind, node.source) {
            (ExprKind::Handler { branches, .. }, Node::Expr(expr))
                if let Expr::Handler(written) = &self.body[expr] =>
            {
                for (branch, written) in branches.iter().zip(&written.branches) {
                    self.path(&mut paths, written.label.into(), |usage| usage.branch(branch));
                }
            }
            _ => self.path(&mut paths, node.source, |usage| usage.expr(handler)),
        }
        if let Some(rescue) = rescue {
            self.path(&mut paths, self.tree[rescue].source, |usage| usage.expr(rescue));
        }
        self.rejoin(paths);
    }

    /// The `rescue` can take over only from a handler that has used nothing yet. One that a call
    /// has made may have spent its arguments already.
    fn suspend(&mut self, at: Node, handler: Id, rescue: Option<Id>) {
        let bare = self.tree.unwrapped(handler);
        match (&self.tree[bare].kind, rescue) {
            (_, None) => self.expr(handler),
            (ExprKind::Handler { .. } | ExprKind::Variable(_) | ExprKind::Global(_), Some(_)) => {
                self.closure(|usage| usage.handler(bare, rescue))
            }
            (_, Some(rescue)) => {
                self.many(handler, Repetition::RescuedHandler);
                self.repeatedly(rescue, Repetition::SuspendRescue, |usage| usage.expr(rescue));
            }
        }
        self.wait(at);
    }
}
