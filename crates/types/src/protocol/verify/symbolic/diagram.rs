//! Sets of configurations as decision diagrams.
//!
//! A configuration is a word: one letter for the state of a role, and for a queue its messages and
//! then an end mark. A set is the minimal acyclic automaton of its words, so a queue needs no fixed
//! length. The three kinds of letter are distinct, and so a node belongs to just one level.

use crate::deep;
use crate::protocol::IndexSet;
use crate::protocol::verify::budget::{Budget, Stop};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

/// A set of words.
pub type Set = u32;
pub const NOTHING: Set = 0;
/// The set of the empty word.
const UNIT: Set = 1;
/// Constrains nothing. It can be passed only to [`Diagrams::after`] and as the second operand of
/// [`Diagrams::intersection`].
pub const ANYTHING: Set = u32::MAX;

/// The steps that one entry of a table costs, in time and in memory.
pub const ENTRY_STEPS: usize = 6;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Letter(u32);

impl Letter {
    pub const END_OF_QUEUE: Letter = Letter(u32::MAX);
    const FIRST_MESSAGE: u32 = 1 << 31;

    pub fn state(state: u32) -> Letter {
        Letter(state)
    }

    pub fn message(message: u32) -> Letter {
        Letter(Letter::FIRST_MESSAGE + message)
    }

    /// The number of the state or of the message.
    pub fn number(self) -> u32 {
        self.0 % Letter::FIRST_MESSAGE
    }

    /// Whether the next letter belongs to the next level.
    pub fn ends_level(self) -> bool {
        self.0 < Letter::FIRST_MESSAGE || self == Letter::END_OF_QUEUE
    }
}

/// Each first letter of a set, in order, with what follows it.
pub type Branches = SmallVec<[(Letter, Set); 2]>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operation {
    Union(Set, Set),
    Intersection(Set, Set),
    Difference(Set, Set),
    Append { queue: Set, message: Letter, room: u32 },
    DropLast { queue: Set, message: Letter },
}

pub struct Diagrams<'a, 'b> {
    pub budget: &'a mut Budget<'b>,
    /// Numbered from 2, after [`NOTHING`] and [`UNIT`].
    nodes: IndexSet<Branches>,
    results: FxHashMap<Operation, Set>,
    lengths: FxHashMap<Set, u32>,
}

impl<'a, 'b> Diagrams<'a, 'b> {
    pub fn new(budget: &'a mut Budget<'b>) -> Diagrams<'a, 'b> {
        let (nodes, results, lengths) = Default::default();
        Diagrams { budget, nodes, results, lengths }
    }

    pub fn branches(&self, set: Set) -> &[(Letter, Set)] {
        set.checked_sub(2).map_or(&[], |index| &self.nodes[index as usize])
    }

    pub fn node(&mut self, mut branches: Branches) -> Result<Set, Stop> {
        self.budget.spend(ENTRY_STEPS + 2 * branches.len())?;
        branches.retain(|branch| branch.1 != NOTHING);
        Ok(if branches.is_empty() {
            NOTHING
        } else {
            2 + self.nodes.insert_full(branches).0 as Set
        })
    }

    /// What follows `letter` in the words that start with it.
    pub fn after(&self, set: Set, letter: Letter) -> Set {
        if set == ANYTHING {
            return ANYTHING;
        }
        let branches = self.branches(set);
        branches.binary_search_by_key(&letter, |it| it.0).map_or(NOTHING, |at| branches[at].1)
    }

    pub fn singleton(&mut self, word: &[Letter]) -> Result<Set, Stop> {
        word.iter().rev().try_fold(UNIT, |rest, &letter| self.prefixed(letter, rest))
    }

    pub fn prefixed(&mut self, letter: Letter, rest: Set) -> Result<Set, Stop> {
        self.node(smallvec![(letter, rest)])
    }

    pub fn contains(
        &mut self,
        mut set: Set,
        word: impl Iterator<Item = Letter>,
    ) -> Result<bool, Stop> {
        for letter in word {
            self.budget.spend(1)?;
            set = self.after(set, letter);
            if set == NOTHING {
                return Ok(false);
            }
        }
        Ok(set == UNIT)
    }

    /// One word of a set that is not empty. It has early states and short queues.
    pub fn sample(&self, set: Set) -> Vec<Letter> {
        let branch = |set: Set| {
            let branches = self.branches(set);
            branches.last().filter(|last| last.0 == Letter::END_OF_QUEUE).or(branches.first())
        };
        std::iter::successors(branch(set), |it| branch(it.1)).map(|it| it.0).collect()
    }

    pub fn union(&mut self, one: Set, other: Set) -> Result<Set, Stop> {
        let (one, other) = (one.min(other), one.max(other));
        if one == NOTHING || one == other {
            return Ok(other);
        }
        self.remembered(Operation::Union(one, other), |this| {
            let mut branches = Branches::from_slice(this.branches(one));
            let own = branches.len();
            for index in 0..this.branches(other).len() {
                let (letter, rest) = this.branches(other)[index];
                match branches[..own].binary_search_by_key(&letter, |it| it.0) {
                    Ok(at) => branches[at].1 = this.union(branches[at].1, rest)?,
                    Err(_) => branches.push((letter, rest)),
                }
            }
            branches.sort_unstable();
            this.node(branches)
        })
    }

    pub fn intersection(&mut self, one: Set, other: Set) -> Result<Set, Stop> {
        if one == NOTHING || other == NOTHING {
            return Ok(NOTHING);
        } else if one == other || other == ANYTHING {
            return Ok(one);
        }
        self.remembered(Operation::Intersection(one, other), |this| {
            this.map(one, |this, letter, rest| this.intersection(rest, this.after(other, letter)))
        })
    }

    pub fn difference(&mut self, one: Set, other: Set) -> Result<Set, Stop> {
        if one == other {
            return Ok(NOTHING);
        } else if one == NOTHING || other == NOTHING {
            return Ok(one);
        }
        self.remembered(Operation::Difference(one, other), |this| {
            this.map(one, |this, letter, rest| this.difference(rest, this.after(other, letter)))
        })
    }

    /// Adds `message` to the queue that the words start with, where it is shorter than `room`.
    pub fn append(&mut self, queue: Set, message: Letter, room: u32) -> Result<Set, Stop> {
        if room == 0 {
            return Ok(NOTHING);
        }
        self.remembered(Operation::Append { queue, message, room }, |this| {
            let longer = this.map(queue, |this, letter, rest| match letter {
                Letter::END_OF_QUEUE => Ok(NOTHING),
                _ => this.append(rest, message, room - 1),
            })?;
            let ended =
                this.prefixed(Letter::END_OF_QUEUE, this.after(queue, Letter::END_OF_QUEUE))?;
            let alone = this.prefixed(message, ended)?;
            this.union(longer, alone)
        })
    }

    /// Removes `message` from the queue that the words start with, where it is the last.
    pub fn drop_last(&mut self, queue: Set, message: Letter) -> Result<Set, Stop> {
        self.remembered(Operation::DropLast { queue, message }, |this| {
            let longer = this.map(queue, |this, letter, rest| match letter {
                Letter::END_OF_QUEUE => Ok(NOTHING),
                _ => this.drop_last(rest, message),
            })?;
            let rest = this.after(this.after(queue, message), Letter::END_OF_QUEUE);
            let emptied = this.prefixed(Letter::END_OF_QUEUE, rest)?;
            this.union(longer, emptied)
        })
    }

    /// The greatest length of the queue that the words start with.
    pub fn longest(&mut self, queue: Set) -> u32 {
        if let Some(&known) = self.lengths.get(&queue) {
            return known;
        }
        let mut longest = 0;
        for (letter, rest) in Branches::from_slice(self.branches(queue)) {
            if letter != Letter::END_OF_QUEUE {
                longest = longest.max(1 + deep(|| self.longest(rest)));
            }
        }
        self.lengths.insert(queue, longest);
        longest
    }

    fn map(
        &mut self,
        set: Set,
        mut change: impl FnMut(&mut Self, Letter, Set) -> Result<Set, Stop>,
    ) -> Result<Set, Stop> {
        let mut branches = Branches::from_slice(self.branches(set));
        for (letter, rest) in &mut branches {
            *rest = change(self, *letter, *rest)?;
        }
        self.node(branches)
    }

    fn remembered(
        &mut self,
        operation: Operation,
        compute: impl FnOnce(&mut Self) -> Result<Set, Stop>,
    ) -> Result<Set, Stop> {
        if let Some(&known) = self.results.get(&operation) {
            return Ok(known);
        }
        self.budget.spend(ENTRY_STEPS)?;
        let result = deep(|| compute(self))?;
        self.results.insert(operation, result);
        Ok(result)
    }
}
