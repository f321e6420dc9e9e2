//! Which linear variables are spent on the path at hand, and the faults in that.

use super::Usage;
use crate::hir::Node;
use crate::typing::report::{LinearFault, QuantityFault, Repetition};
use crate::typing::tree::Id;
use maty_types::{Local, Quantity};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

pub(super) struct Linear {
    variable: Local,
    /// How many regions were around its binder.
    regions: usize,
    used_at: Option<Node>,
    /// One variable gets one error.
    is_reported: bool,
}

/// A place that uses what is in it `many` times, and why.
#[derive(Clone, Copy)]
pub(super) struct Region(Node, Repetition);

/// The code at hand, from the innermost function, branch or actor body inwards.
#[derive(Default)]
pub(super) struct Closure {
    /// The variables before this place are captured.
    first_own: usize,
    /// The linear operands that are evaluated and not yet passed on.
    pub waiting: Vec<Node>,
    /// For each outer variable, a point where the code may be suspended before it is spent.
    waits: FxHashMap<usize, Node>,
}

/// The branches of one form.
pub(super) struct Paths {
    /// How many variables are in scope at the fork.
    live: usize,
    had_ended: bool,
    /// Those that come back, with the uses of the variables that each spends.
    exits: Vec<(Node, BTreeMap<usize, Node>)>,
}

impl Usage<'_, '_> {
    pub(super) fn declare(&mut self, variable: Local) {
        let place = self.live.len();
        if *self.places.entry(variable).or_insert(place) == place {
            self.context.variable_mut(variable).quantity = Quantity::One;
            self.unspent.insert(place);
            self.live.push(Linear {
                variable,
                regions: self.regions.len(),
                used_at: None,
                is_reported: false,
            });
        }
    }

    /// Ends the scope of the variables from this place on.
    pub(super) fn leave(&mut self, scope: usize) {
        for place in scope..self.live.len() {
            let Linear { variable, used_at, .. } = self.live[place];
            if used_at.is_none() && !self.has_ended {
                let binder = self.tree.binder(variable).map_or(Node::Name, Node::from);
                self.dropped(place, binder, LinearFault::Unused);
            }
            self.places.remove(&variable);
            self.unspent.remove(&place);
        }
        self.live.truncate(scope);
    }

    pub(super) fn use_variable(&mut self, variable: Local, at: Node) {
        let Some(&place) = self.places.get(&variable) else { return };
        self.log.push((place, at));
        let first = self.live[place].used_at;
        self.take_as_used(&[(place, at)]);
        if let Some(&Region(region, why)) = self.regions[self.live[place].regions..].last() {
            self.fault(place, at, LinearFault::Repeated(region, why));
        } else if let Some(first) = first {
            self.fault(place, at, LinearFault::Twice(first));
        }
    }

    fn fault(&mut self, place: usize, at: Node, fault: LinearFault) {
        let linear = &mut self.live[place];
        if !std::mem::replace(&mut linear.is_reported, true) {
            self.counted.faults.push((at, QuantityFault::Linear(linear.variable, fault)));
        }
    }

    fn dropped(&mut self, place: usize, at: Node, fault: LinearFault) {
        if !self.has_gaps {
            self.fault(place, at, fault);
        }
    }

    /// The uses of the variables now in scope, from this point of the log on.
    pub(super) fn used_since(&self, since: usize) -> Vec<(usize, Node)> {
        self.log[since..].iter().copied().filter(|(place, _)| *place < self.live.len()).collect()
    }

    pub(super) fn take_as_used(&mut self, uses: &[(usize, Node)]) {
        for &(place, at) in uses {
            if self.unspent.remove(&place) {
                self.live[place].used_at = Some(at);
                self.trail.push((place, at));
            }
        }
    }

    /// Walks the expression, and says whether it uses a linear variable from outside.
    pub(super) fn is_linear(&mut self, id: Id) -> bool {
        let since = self.log.len();
        self.expr(id);
        self.log[since..].iter().any(|(place, _)| *place < self.live.len())
    }

    /// Code whose value may be used many times.
    pub(super) fn many(&mut self, id: Id, why: Repetition) {
        self.regions.push(Region(self.tree[id].source, why));
        self.expr(id);
        self.regions.pop();
    }

    /// Code that runs any number of times, none included.
    pub(super) fn repeatedly(&mut self, code: Id, why: Repetition, work: impl FnOnce(&mut Self)) {
        self.regions.push(Region(self.tree[code].source, why));
        self.closure(work);
        self.regions.pop();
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
                self.dropped(place, wait, LinearFault::LeftBehind);
            } else if !self.has_ended && self.live[place].used_at.is_none() {
                self.dropped(place, used, LinearFault::OnlyOnDivergingPath);
            }
        }
        self.take_as_used(&captured);
        self.has_ended = had_ended;
    }

    /// The code may be suspended here, and then its stack is gone.
    pub(super) fn wait(&mut self, at: Node) {
        if self.has_ended {
            return;
        }
        for place in self.unspent.clone() {
            if place < self.closure.first_own {
                self.closure.waits.entry(place).or_insert(at);
            } else {
                self.dropped(place, at, LinearFault::LeftBehind);
            }
        }
        let waiting = self.closure.waiting.drain(..);
        self.counted
            .faults
            .extend(waiting.map(|operand| (operand, QuantityFault::OperandWaits(at))));
    }

    pub(super) fn fork(&self) -> Paths {
        Paths { live: self.live.len(), had_ended: self.has_ended, exits: Vec::new() }
    }

    pub(super) fn path(&mut self, paths: &mut Paths, at: Node, work: impl FnOnce(&mut Self)) {
        let since = self.trail.len();
        work(self);
        let spent: BTreeMap<usize, Node> =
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
            if let Some(&(lacking, _)) =
                paths.exits.iter().find(|(_, spent)| !spent.contains_key(&place))
            {
                self.dropped(place, lacking, LinearFault::NotOnEveryPath(used));
            }
        }
    }
}
