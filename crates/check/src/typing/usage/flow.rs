//! Which linear variables are spent on the path at hand, and the faults in that.

use super::Usage;
use crate::code::Code;
use crate::hir::{BinderId, Expr, ExprId, Node, Res};
use crate::problem::Problem;
use maty_types::Quantity;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

pub(super) struct Linear {
    binder: BinderId,
    /// How many regions were around its binder.
    regions: usize,
    used_at: Option<ExprId>,
    /// One variable gets one error.
    is_reported: bool,
}

/// A place that uses what is in it `many` times, and why.
pub(super) struct Region(Node, &'static str);

/// The code at hand, from the innermost function, branch or actor body inwards.
#[derive(Default)]
pub(super) struct Closure {
    /// The variables before this place are captured.
    first_own: usize,
    /// The linear operands that are evaluated and not yet passed on.
    pub waiting: Vec<ExprId>,
    /// For each outer variable, a point where the code may be suspended before it is spent.
    waits: FxHashMap<usize, ExprId>,
}

/// The branches of one form.
pub(super) struct Paths {
    /// How many variables are in scope at the fork.
    live: usize,
    had_ended: bool,
    /// Those that come back, with the uses of the variables that each spends.
    exits: Vec<(Node, BTreeMap<usize, ExprId>)>,
}

impl Usage<'_, '_> {
    pub(super) fn declare(&mut self, binder: BinderId) {
        if self.place_of(binder).is_some() {
            return;
        }
        if let Some(local) = self.checker.tables.local(binder) {
            self.checker.context.variable_mut(local).quantity = Quantity::One;
        }
        self.places.insert(binder, self.live.len());
        self.unspent.insert(self.live.len());
        self.live.push(Linear {
            binder,
            regions: self.regions.len(),
            used_at: None,
            is_reported: false,
        });
    }

    fn place_of(&self, binder: BinderId) -> Option<usize> {
        self.places.get(&binder).copied()
    }

    /// Ends the scope of the variables from this place on.
    pub(super) fn leave(&mut self, scope: usize) {
        for place in scope..self.live.len() {
            let Linear { binder, used_at, .. } = self.live[place];
            if used_at.is_none()
                && !self.has_ended
                && let Some(problem) = self.dropped(place, binder.into(), "is never used")
            {
                problem.labels.clear();
                problem.caption("it must be used exactly once");
            }
            self.places.remove(&binder);
            self.unspent.remove(&place);
        }
        self.live.truncate(scope);
    }

    pub(super) fn use_variable(&mut self, binder: BinderId, at: ExprId) {
        let Some(place) = self.place_of(binder) else { return };
        self.log.push((place, at));
        let first = self.live[place].used_at.map(|first| self.checker.site(first));
        self.take_as_used(&[(place, at)]);
        let region = self.regions[self.live[place].regions..].last();
        if let Some(&Region(region, reason)) = region {
            let is_whole = region == Node::from(at);
            let region = self.checker.site(region);
            if let Some(problem) = self.fault(
                Code::QuantityCopied,
                place,
                at.into(),
                "may be used more than once here",
            ) {
                if is_whole {
                    problem.caption(reason);
                } else {
                    problem.label(region, reason);
                }
            }
        } else if let Some(first) = first
            && let Some(problem) =
                self.fault(Code::QuantityCopied, place, at.into(), "is used twice")
        {
            problem.caption("used again here").label(first, "first used here");
        }
    }

    fn fault(&mut self, code: Code, place: usize, at: Node, fault: &str) -> Option<&mut Problem> {
        let variable = &mut self.live[place];
        if std::mem::replace(&mut variable.is_reported, true) {
            return None;
        }
        let (name, binder) =
            (self.checker.name(variable.binder), self.checker.site(variable.binder));
        let problem = self.checker.error(code, at, format!("the linear variable `{name}` {fault}"));
        Some(problem.label(binder, "bound here, to be used exactly once"))
    }

    fn dropped(&mut self, place: usize, at: Node, fault: &str) -> Option<&mut Problem> {
        if self.forgives { None } else { self.fault(Code::QuantityDropped, place, at, fault) }
    }

    /// Says nothing more of the variables in code whose quantity a type error has hidden.
    pub(super) fn excuse(&mut self, expr: ExprId) {
        if self.checker.flaws == 0 {
            return self.expr(expr);
        }
        let body = self.checker.body;
        body.any_part(expr, |part| {
            if let Expr::Name(Res::Local(binder)) = body[part]
                && let Some(place) = self.place_of(binder)
            {
                self.live[place].is_reported = true;
            }
            None
        });
    }

    /// The uses of the variables now in scope, from this point of the log on.
    pub(super) fn used_since(&self, since: usize) -> Vec<(usize, ExprId)> {
        self.log[since..].iter().copied().filter(|(place, _)| *place < self.live.len()).collect()
    }

    pub(super) fn take_as_used(&mut self, uses: &[(usize, ExprId)]) {
        for &(place, at) in uses {
            if self.unspent.remove(&place) {
                self.live[place].used_at = Some(at);
                self.trail.push((place, at));
            }
        }
    }

    /// Walks the expression, and says whether it uses a linear variable from outside.
    pub(super) fn is_linear(&mut self, expr: ExprId) -> bool {
        let since = self.log.len();
        self.expr(expr);
        self.log[since..].iter().any(|(place, _)| *place < self.live.len())
    }

    pub(super) fn many(&mut self, expr: ExprId, reason: &'static str) {
        self.regions.push(Region(expr.into(), reason));
        self.expr(expr);
        self.regions.pop();
    }

    /// Code that runs any number of times, none included.
    pub(super) fn apart(&mut self, at: Node, reason: &'static str, work: impl FnOnce(&mut Self)) {
        let had_ended = std::mem::take(&mut self.has_ended);
        self.regions.push(Region(at, reason));
        self.closure(work);
        self.regions.pop();
        self.has_ended = had_ended;
    }

    /// Code that runs later. It takes each variable that any of its paths uses, so all must.
    pub(super) fn closure(&mut self, work: impl FnOnce(&mut Self)) {
        let (since, had_ended) = (self.log.len(), std::mem::take(&mut self.has_ended));
        let own = Closure { first_own: self.live.len(), ..Closure::default() };
        let outer = std::mem::replace(&mut self.closure, own);
        work(self);
        let own = std::mem::replace(&mut self.closure, outer);
        let captured = self.used_since(since);
        for &(place, used) in &captured {
            if let Some(&wait) = own.waits.get(&place) {
                self.waits(place, wait);
            } else if !self.has_ended && self.live[place].used_at.is_none() {
                self.dropped(
                    place,
                    used.into(),
                    "is captured, and used only on a path that does not return",
                );
            }
        }
        self.take_as_used(&captured);
        self.has_ended = had_ended;
    }

    /// The code may be suspended here, and then its stack is gone.
    pub(super) fn wait(&mut self, at: ExprId) {
        if self.has_ended {
            return;
        }
        for place in self.unspent.clone() {
            if place < self.closure.first_own {
                self.closure.waits.entry(place).or_insert(at);
            } else {
                self.waits(place, at);
            }
        }
        for operand in std::mem::take(&mut self.closure.waiting) {
            let call = self.checker.site(at);
            self.checker
                .error(
                    Code::QuantityDropped,
                    operand,
                    "this linear value would wait while the actor is suspended",
                )
                .label(call, "this may suspend, and never return")
                .help("make the call first, and bind its result with `let`");
        }
    }

    fn waits(&mut self, place: usize, at: ExprId) {
        let is_call = matches!(self.checker.body[at], Expr::Call { .. });
        if let Some(problem) = self.dropped(place, at.into(), "is left behind here") {
            problem.caption(if is_call {
                "a session function may suspend, and never return"
            } else {
                "this never returns"
            });
            problem.help(if is_call {
                "use it before the call, or pass it on"
            } else {
                "use it first, or in each branch of the handler"
            });
        }
    }

    pub(super) fn fork(&self) -> Paths {
        Paths { live: self.live.len(), had_ended: self.has_ended, exits: Vec::new() }
    }

    pub(super) fn path(&mut self, paths: &mut Paths, at: Node, work: impl FnOnce(&mut Self)) {
        let since = self.trail.len();
        work(self);
        let spent: BTreeMap<usize, ExprId> =
            self.trail.drain(since..).filter(|(place, _)| *place < paths.live).collect();
        for &place in spent.keys() {
            self.live[place].used_at = None;
            self.unspent.insert(place);
        }
        if !std::mem::replace(&mut self.has_ended, paths.had_ended) {
            paths.exits.push((at, spent));
        }
    }

    /// The paths that come back must have spent the same variables.
    pub(super) fn rejoin(&mut self, paths: Paths) {
        self.has_ended = paths.exits.is_empty();
        for (&place, &used) in paths.exits.iter().flat_map(|(_, spent)| spent) {
            if self.live[place].used_at.is_some() {
                continue;
            }
            self.take_as_used(&[(place, used)]);
            let used = self.checker.site(used);
            if let Some(&(lacking, _)) =
                paths.exits.iter().find(|(_, spent)| !spent.contains_key(&place))
                && let Some(problem) = self.dropped(place, lacking, "is not used on every path")
            {
                problem.caption("not used on this one").label(used, "used on another path here");
            }
        }
    }
}
