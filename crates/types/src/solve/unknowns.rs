//! The table of unknowns.
//!
//! Unknowns related by subtyping form a class, kept by union-find. They will all get one shape, so
//! the class holds their scope and kind, and the occurs check works on classes.
//!
//! Every change goes through `IndexMut`, which saves the unknown first if an attempt is running.

use super::subtype::Relation;
use super::{Demand, Fit, Mismatch, Origin, Reason};
use crate::limits::{COMPARISON_LIMIT, SELF_REFERENCE_LIMIT};
use crate::{Base, Context, Kind, Local, Meta, Name, Term, Variance, deep};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// Enough for most definitions that have any unknowns.
const USUAL_COUNT: usize = 32;

#[derive(Default)]
pub(crate) struct Unknowns {
    all: Vec<Unknown>,
    /// The unknowns that running attempts have changed, as they were before.
    undo: Vec<(Meta, Unknown)>,
    /// Where the innermost running attempt began.
    current: Checkpoint,
    attempts: u32,
    /// Counts solutions, so that [`Context::zonk`] knows what is up to date.
    version: u32,
    /// By address, each with itself to keep that address taken, a version, and what it was then.
    zonked_groups: FxHashMap<usize, (Term, u32, Term)>,
    pub(super) origin: Origin,
    /// The pairs that the running comparison takes to hold, and the order in which it met them.
    pub(super) assumed: FxHashSet<Constraint>,
    pub(super) trail: Vec<Constraint>,
    /// The pairs of earlier comparisons that held, if they are kept.
    pub(super) proven: Option<FxHashSet<Constraint>>,
    pub(super) budget: u32,
    pub(super) exhausted: bool,
    /// The parts of the unknown sessions that have been solved in terms of themselves.
    pub(super) self_reference: u32,
    /// See [`Context::take_reshaped`].
    pub(super) has_reshaped: bool,
    /// Whether the running comparison may not reshape a `forall`.
    pub(super) keeps_generics: bool,
    /// How many bodies of functions the running comparison is inside.
    pub(super) bodies: u32,
    /// Comparisons whose evaluation is stuck on an unknown.
    pub(super) postponed: Vec<(Constraint, Origin)>,
    /// Whether such a comparison fails instead of waiting.
    pub(super) must_decide: bool,
    /// Faults found away from the constraint that caused them.
    pub(super) late: Vec<Mismatch>,
    pub(super) bound_origins: FxHashMap<Term, Origin>,
    pub(super) combined: IndexMap<(Vec<Term>, Variance), Term, FxBuildHasher>,
}

pub(super) type Constraint = (Term, Term, Relation);

/// The start of an attempt.
#[derive(Clone, Copy, Default)]
pub(super) struct Checkpoint {
    attempt: u32,
    unknowns: usize,
    saved: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Sort {
    Type,
    Session,
    Value(Name, Term),
}

#[derive(Clone)]
pub(crate) struct Unknown {
    pub solution: Option<Term>,
    zonked_at: u32,
    /// The attempt that saved it last.
    saved_by: u32,
    /// It was made by an attempt that failed, and only that attempt's message mentions it.
    is_abandoned: bool,
    pub sort: Sort,
    pub origin: Origin,
    parent: Meta,
    /// Valid at the root of a class.
    pub class: Class,
    /// It is the result of a `-`, so it may not become `Nat`.
    pub signed: bool,
    /// It is the state that an inferred function leaves.
    pub rest: bool,
    /// For a type, unknowns only. For a session, everything but unknowns.
    pub lower: SmallVec<[Term; 2]>,
    pub upper: SmallVec<[Term; 2]>,
    pub fields: Vec<(Name, Term)>,
}

#[derive(Clone, Default)]
pub(crate) struct Class {
    /// Only variables born before this one may occur in a solution.
    pub level: u32,
    pub demand: Demand,
    pub eq: bool,
    /// The members whose fields or bounds must stay within the class's scope.
    pub constrained: Vec<Meta>,
}

impl Unknowns {
    #[inline]
    pub(crate) fn follow<'a>(&'a self, mut term: &'a Term) -> &'a Term {
        while let Kind::Meta(meta) = term.kind()
            && let Some(solution) = &self[*meta].solution
        {
            term = solution;
        }
        term
    }

    #[inline(always)]
    pub(super) fn root(&mut self, meta: Meta) -> Meta {
        let parent = self[meta].parent;
        if self[parent].parent == parent { parent } else { self.distant_root(meta) }
    }

    fn distant_root(&mut self, mut meta: Meta) -> Meta {
        while self[meta].parent != meta {
            let grandparent = self[self[meta].parent].parent;
            self[meta].parent = grandparent;
            meta = grandparent;
        }
        meta
    }

    #[inline]
    pub(super) fn class(&mut self, meta: Meta) -> &Class {
        let root = self.root(meta);
        &self[root].class
    }

    pub(super) fn class_mut(&mut self, meta: Meta) -> &mut Class {
        let root = self.root(meta);
        &mut self[root].class
    }

    pub(super) fn assign(&mut self, meta: Meta, solution: Term) {
        self.version += 1;
        self[meta].solution = Some(solution);
    }

    pub(super) fn is_open(&self, meta: Meta) -> bool {
        self[meta].solution.is_none() && !self[meta].is_abandoned
    }

    pub(super) fn count(&self) -> u32 {
        self.all.len() as u32
    }

    /// Starts an attempt, and gives the start of the one around it.
    pub(super) fn checkpoint(&mut self) -> Checkpoint {
        self.attempts += 1;
        let (unknowns, saved) = (self.all.len(), self.undo.len());
        std::mem::replace(&mut self.current, Checkpoint { attempt: self.attempts, unknowns, saved })
    }

    #[inline(never)]
    fn save(&mut self, meta: Meta) {
        let unknown = &mut self.all[meta.0 as usize];
        self.undo.push((meta, unknown.clone()));
        unknown.saved_by = self.current.attempt;
    }

    pub(super) fn commit(&mut self, outer: Checkpoint) {
        self.current = outer;
        if outer.attempt == 0 {
            self.undo.clear();
        }
    }

    pub(super) fn roll_back(&mut self, outer: Checkpoint) {
        let own = std::mem::replace(&mut self.current, outer);
        for (meta, before) in self.undo.drain(own.saved..).rev() {
            self.all[meta.0 as usize] = before;
        }
        for unknown in &mut self.all[own.unknowns..] {
            (unknown.solution, unknown.is_abandoned) = (None, true);
        }
        self.version += 1;
    }

    /// What to print for an unsolved unknown, if anything is known of it.
    pub(crate) fn hint(&self, meta: Meta) -> Option<Term> {
        let unknown = &self[meta];
        let mut root = meta;
        while self[root].parent != root {
            root = self[root].parent;
        }
        match self[root].class.demand {
            _ if unknown.sort == Sort::Session => {
                let mut bounds = unknown.lower.iter().chain(&unknown.upper);
                bounds.find(|bound| !matches!(bound.kind(), Kind::Meta(_))).cloned()
            }
            Demand::Integer if !unknown.signed => Some(Term::base(Base::Nat)),
            Demand::Integer | Demand::Number => Some(Term::base(Base::Int)),
            Demand::Any | Demand::Ordered => None,
        }
    }

    pub(crate) fn fields(&self, meta: Meta) -> &[(Name, Term)] {
        &self[meta].fields
    }

    fn zonk(&mut self, term: &Term) -> Term {
        if !term.has_meta() {
            return term.clone();
        }
        term.rewrite(|part, _| match part.kind() {
            Kind::Meta(meta) => Some(match self[*meta].solution.clone() {
                None => part.clone(),
                Some(solution) if self[*meta].zonked_at == self.version || !solution.has_meta() => {
                    solution
                }
                Some(solution) => {
                    let solution = deep(|| self.zonk(&solution));
                    (self[*meta].solution, self[*meta].zonked_at) =
                        (Some(solution.clone()), self.version);
                    solution
                }
            }),
            Kind::Group(_) if part.has_meta() && part.is_large() => Some(self.zonk_group(part)),
            _ => (!part.has_meta()).then(|| part.clone()),
        })
    }

    /// Each state of a recursive session holds the whole of it, and they must go on sharing it.
    fn zonk_group(&mut self, group: &Term) -> Term {
        match self.zonked_groups.get(&group.address()) {
            Some((_, version, zonked)) if *version == self.version => zonked.clone(),
            _ => {
                let mut changed = false;
                let kind = group.kind().map_children(|state, _| {
                    let zonked = deep(|| self.zonk(state));
                    changed |= !zonked.same(state);
                    zonked
                });
                let zonked = if changed { Term::new(kind) } else { group.clone() };
                self.zonked_groups
                    .insert(group.address(), (group.clone(), self.version, zonked.clone()));
                zonked
            }
        }
    }
}

impl std::ops::Index<Meta> for Unknowns {
    type Output = Unknown;
    fn index(&self, meta: Meta) -> &Unknown {
        &self.all[meta.0 as usize]
    }
}

impl std::ops::IndexMut<Meta> for Unknowns {
    #[inline]
    fn index_mut(&mut self, meta: Meta) -> &mut Unknown {
        if (meta.0 as usize) < self.current.unknowns && self[meta].saved_by != self.current.attempt
        {
            self.save(meta);
        }
        &mut self.all[meta.0 as usize]
    }
}

impl Context<'_> {
    /// Sets the place that the following constraints and unknowns come from.
    #[inline]
    pub fn set_origin(&mut self, origin: Origin) {
        self.unknowns.origin = origin;
    }

    /// A new unknown type.
    pub fn fresh(&mut self) -> Term {
        self.fresh_before(self.next_local())
    }

    /// A new unknown type that may mention only what is older than `local`.
    pub fn fresh_before(&mut self, local: Local) -> Term {
        Term::meta(self.unknown(Sort::Type, local.0))
    }

    /// A new unknown session that may mention only what is older than `local`.
    pub fn fresh_session(&mut self, local: Local) -> Term {
        Term::meta(self.unknown(Sort::Session, local.0))
    }

    /// As [`Context::fresh_session`], for the state that an inferred function leaves. If nothing
    /// constrains it, the function is polymorphic in it.
    pub fn fresh_rest(&mut self, local: Local) -> Term {
        let meta = self.unknown(Sort::Session, local.0);
        self.unknowns[meta].rest = true;
        Term::meta(meta)
    }

    pub(super) fn unknown(&mut self, sort: Sort, level: u32) -> Meta {
        let meta = Meta(self.unknowns.all.len() as u32);
        if meta.0 == 0 {
            self.unknowns.all.reserve(USUAL_COUNT);
        }
        self.unknowns.all.push(Unknown {
            solution: None,
            zonked_at: 0,
            saved_by: 0,
            is_abandoned: false,
            sort,
            origin: self.unknowns.origin,
            parent: meta,
            class: Class { level, ..Class::default() },
            signed: false,
            rest: false,
            lower: SmallVec::new(),
            upper: SmallVec::new(),
            fields: Vec::new(),
        });
        meta
    }

    /// The term with every solved unknown replaced by its solution.
    pub fn zonk(&mut self, term: &Term) -> Term {
        self.unknowns.zonk(term)
    }

    /// The unsolved unknowns of a zonked term, from left to right, possibly repeated.
    pub(super) fn metas(term: &Term) -> SmallVec<[Meta; 8]> {
        let mut metas = SmallVec::new();
        term.walk(|part| {
            if let Kind::Meta(meta) = part.kind() {
                metas.push(*meta);
            }
            part.has_meta()
        });
        metas
    }

    pub(super) fn merge_classes(&mut self, one: Meta, other: Meta) -> Fit {
        let (one, other) = (self.unknowns.root(one), self.unknowns.root(other));
        if one == other {
            return Ok(());
        }
        let (root, child) = (one.min(other), one.max(other));
        let level = self.unknowns[root].class.level.min(self.unknowns[child].class.level);
        self.lower_level(root, level);
        self.lower_level(child, level);
        let mut merged = std::mem::take(&mut self.unknowns[child].class);
        self.unknowns[child].parent = root;
        let class = &mut self.unknowns[root].class;
        class.eq |= merged.eq;
        if merged.constrained.len() > class.constrained.len() {
            std::mem::swap(&mut merged.constrained, &mut class.constrained);
        }
        class.constrained.append(&mut merged.constrained);
        self.demand_of_class(root, merged.demand)
    }

    /// Runs one constraint from outside, with a fresh budget and no assumptions.
    pub(super) fn constrain<T>(&mut self, work: impl FnOnce(&mut Self) -> Fit<T>) -> Fit<T> {
        // Once a definition has hit the limit, its other constraints give up quickly.
        self.unknowns.budget =
            if self.unknowns.exhausted { COMPARISON_LIMIT / 1000 } else { COMPARISON_LIMIT };
        if self.unknowns.self_reference > 0 {
            self.unknowns.budget = self.unknowns.budget.min(SELF_REFERENCE_LIMIT);
        }
        let result = work(self);
        self.retract(0);
        result.map_err(|mut mismatch| {
            mismatch.path.reverse();
            mismatch
        })
    }

    pub(super) fn retract(&mut self, kept: usize) {
        while self.unknowns.trail.len() > kept {
            if let Some(assumption) = self.unknowns.trail.pop() {
                self.unknowns.assumed.remove(&assumption);
            }
        }
    }

    #[inline]
    pub(super) fn spend(&mut self, term: &Term) -> Fit {
        match self.unknowns.budget.checked_sub(1) {
            Some(left) => self.unknowns.budget = left,
            None => return self.fail(Reason::Limit, term, term),
        }
        Ok(())
    }

    #[cold]
    pub(super) fn fail<T>(&mut self, reason: Reason, lower: &Term, upper: &Term) -> Fit<T> {
        Err(Box::new(self.mismatch(reason, lower, upper)))
    }

    pub(super) fn mismatch(&mut self, reason: Reason, lower: &Term, upper: &Term) -> Mismatch {
        self.unknowns.exhausted |= reason == Reason::Limit;
        let (lower, upper) = (lower.clone(), upper.clone());
        Mismatch { reason, lower, upper, path: Vec::new(), origin: self.unknowns.origin }
    }

    /// Makes an unknown an error, if a constraint has failed to solve it.
    pub(super) fn solve_or_fail(&mut self, metas: &[Meta], result: Fit) {
        let Err(mismatch) = result else { return };
        let error = self.fail_late(*mismatch);
        for &meta in metas {
            if self.unknowns.is_open(meta) {
                self.unknowns.assign(meta, error.clone());
            }
        }
    }
}
