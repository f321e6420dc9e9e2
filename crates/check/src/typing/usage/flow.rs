//! Which linear variables are spent on the path at hand, and the faults in that.

use super::Usage;
use crate::hir::{BinderId, Expr, ExprId, Node, Res};
use crate::problem::Problem;
use maty_types::Quantity;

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

/// The use of each variable in scope, if it has had one.
type Spent = Vec<Option<ExprId>>;

/// The code at hand, from the innermost function, branch or actor body inwards.
#[derive(Default)]
pub(super) struct Closure {
    /// The variables before this place are captured.
    first_own: usize,
    /// The linear operands that are evaluated and not yet passed on.
    pub waiting: Vec<ExprId>,
    /// Each point where it may be suspended, with the captured variables spent by then.
    waits: Vec<(ExprId, Spent)>,
}

/// The branches of one form.
pub(super) struct Paths {
    entry: Spent,
    had_ended: bool,
    /// Those that come back.
    exits: Vec<(Node, Spent)>,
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
        }
        self.live.truncate(scope);
    }

    pub(super) fn use_variable(&mut self, binder: BinderId, at: ExprId) {
        let Some(place) = self.place_of(binder) else { return };
        self.log.push((place, at));
        let first = self.live[place].used_at.replace(at).map(|first| self.checker.site(first));
        let region = self.regions[self.live[place].regions..].last();
        if let Some(&Region(region, reason)) = region {
            let is_whole = region == Node::from(at);
            let region = self.checker.site(region);
            if let Some(problem) =
                self.fault("quantity/copied", place, at.into(), "may be used more than once here")
            {
                if is_whole {
                    problem.caption(reason);
                } else {
                    problem.label(region, reason);
                }
            }
        } else if let Some(first) = first
            && let Some(problem) = self.fault("quantity/copied", place, at.into(), "is used twice")
        {
            problem.caption("used again here").label(first, "first used here");
        }
    }

    fn fault(
        &mut self,
        code: &'static str,
        place: usize,
        at: Node,
        fault: &str,
    ) -> Option<&mut Problem> {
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
        if self.forgives { None } else { self.fault("quantity/dropped", place, at, fault) }
    }

    /// Says nothing more of the variables in code whose quantity a type error has hidden.
    pub(super) fn excuse(&mut self, expr: ExprId) {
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
            self.live[place].used_at.get_or_insert(at);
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

    fn spent(&self, count: usize) -> Spent {
        self.live[..count].iter().map(|variable| variable.used_at).collect()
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
            if let Some(&(wait, _)) = own.waits.iter().find(|(_, spent)| spent[place].is_none()) {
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
        for place in self.closure.first_own..self.live.len() {
            if self.live[place].used_at.is_none() {
                self.waits(place, at);
            }
        }
        for operand in std::mem::take(&mut self.closure.waiting) {
            let call = self.checker.site(at);
            self.checker
                .error(
                    "quantity/dropped",
                    operand,
                    "this linear value would wait while the actor is suspended",
                )
                .label(call, "this may suspend, and never return")
                .help("make the call first, and bind its result with `let`");
        }
        let spent = self.spent(self.closure.first_own);
        if spent.contains(&None) {
            self.closure.waits.push((at, spent));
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
        Paths { entry: self.spent(self.live.len()), had_ended: self.has_ended, exits: Vec::new() }
    }

    pub(super) fn path(&mut self, paths: &mut Paths, at: Node, work: impl FnOnce(&mut Self)) {
        work(self);
        if !self.has_ended {
            paths.exits.push((at, self.spent(paths.entry.len())));
        }
        self.live
            .iter_mut()
            .zip(&paths.entry)
            .for_each(|(variable, used)| variable.used_at = *used);
        self.has_ended = paths.had_ended;
    }

    /// The paths that come back must have spent the same variables.
    pub(super) fn rejoin(&mut self, paths: Paths) {
        self.has_ended = paths.exits.is_empty();
        for place in 0..paths.entry.len() {
            let Some(used) = paths.exits.iter().find_map(|(_, spent)| spent[place]) else {
                continue;
            };
            self.live[place].used_at = Some(used);
            let used = self.checker.site(used);
            if let Some(&(lacking, _)) =
                paths.exits.iter().find(|(_, spent)| spent[place].is_none())
                && let Some(problem) = self.dropped(place, lacking, "is not used on every path")
            {
                problem.caption("not used on this one").label(used, "used on another path here");
            }
        }
    }
}
