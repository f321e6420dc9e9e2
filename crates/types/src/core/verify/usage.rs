//! Which linear variables are spent on the path in hand.

use crate::core::VariableId;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Usage {
    /// Nothing runs here, so nothing counts.
    pub erased: bool,
    /// The variables older than this may not be used: this place may run many times.
    pub barrier: usize,
    /// Those in scope, oldest first, each with whether it is spent.
    linear: Vec<(VariableId, bool)>,
    ages: FxHashMap<VariableId, usize>,
    /// The uses on this path.
    path: Vec<VariableId>,
    /// The uses on every path so far.
    all: Vec<VariableId>,
}

/// A point of the walk. "Outer" variables are those in scope at it.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    linear: usize,
    path: usize,
    all: usize,
}

impl Usage {
    pub fn track(&mut self, variable: VariableId) {
        if !self.erased {
            self.ages.insert(variable, self.linear.len());
            self.linear.push((variable, false));
        }
    }

    /// Ends the scope of the youngest variable, and says whether it is linear and unspent.
    pub fn leave(&mut self, variable: VariableId) -> bool {
        self.ages.remove(&variable).is_some() && self.linear.pop().is_some_and(|last| !last.1)
    }

    /// Counts a use, or says what is wrong with it.
    pub fn spend(&mut self, variable: VariableId) -> Result<(), &'static str> {
        match self.ages.get(&variable) {
            _ if self.erased => Ok(()),
            Some(&age) if age < self.barrier => Err("where it may be used many times"),
            Some(&age) if self.linear[age].1 => Err("twice"),
            Some(_) => {
                self.resume(&[variable]);
                self.all.push(variable);
                Ok(())
            }
            None => Ok(()),
        }
    }

    /// Counts as spent on this path what another spent.
    pub fn resume(&mut self, spent: &[VariableId]) {
        for variable in spent {
            self.linear[self.ages[variable]].1 = true;
        }
        self.path.extend(spent);
    }

    pub fn mark(&self) -> Mark {
        Mark { linear: self.linear.len(), path: self.path.len(), all: self.all.len() }
    }

    /// The barrier behind which lie all variables now in scope.
    pub fn full_barrier(&self) -> usize {
        self.linear.len()
    }

    fn outer(&self, uses: &[VariableId], mark: Mark) -> Vec<VariableId> {
        let is_outer =
            |variable: &VariableId| self.ages.get(variable).is_some_and(|&age| age < mark.linear);
        let mut outer: Vec<VariableId> = uses.iter().copied().filter(is_outer).collect();
        outer.sort_unstable();
        outer.dedup();
        outer
    }

    /// The outer variables that this path has spent since the mark, sorted.
    pub fn spent_since(&self, mark: Mark) -> Vec<VariableId> {
        self.outer(&self.path[mark.path..], mark)
    }

    /// The outer variables that any path has spent since the mark, even one that raises.
    pub fn touched_since(&self, mark: Mark) -> Vec<VariableId> {
        self.outer(&self.all[mark.all..], mark)
    }

    /// Goes back to the mark, for another path from there.
    pub fn rewind(&mut self, mark: Mark) {
        for variable in self.path.split_off(mark.path) {
            if let Some(&age) = self.ages.get(&variable) {
                self.linear[age].1 = false;
            }
        }
    }

    /// A variable bound since the mark that is not spent.
    pub fn unspent_since(&self, mark: Mark) -> Option<VariableId> {
        self.linear[mark.linear..].iter().find(|own| !own.1).map(|own| own.0)
    }
}
