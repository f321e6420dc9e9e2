//! The table of unknowns.
//!
//! Unknowns related by subtyping form a class, kept by union-find. They will all get one shape, so
//! the class holds their scope and kind, and the occurs check works on classes.

use super::{COMPARISON_LIMIT, Demand, Fit, Mismatch, Origin, Reason};
use crate::{Base, Context, Kind, Local, Meta, Name, Term, deep};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

#[derive(Default)]
pub(crate) struct Unknowns {
    pub(super) all: Vec<Unknown>,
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
    /// How many unknown sessions have been solved in terms of themselves.
    pub(super) knots: u32,
    pub(super) forall_openings: u32,
    /// How many bodies of functions the running comparison is inside.
    pub(super) bodies: u32,
    /// Comparisons whose evaluation is stuck on an unknown.
    pub(super) postponed: Vec<(Constraint, Origin)>,
    pub(super) insist: bool,
    /// Faults found away from the constraint that caused them.
    pub(super) late: Vec<Mismatch>,
    pub(super) bound_origins: FxHashMap<Term, Origin>,
    pub(super) combined: FxHashMap<(Vec<Term>, bool), Term>,
}

/// A subtype, a supertype, and whether they must be equal.
pub(super) type Constraint = (Term, Term, bool);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Sort {
    Type,
    Session,
    Value(Name, Term),
}

pub(crate) struct Unknown {
    pub solution: Option<Term>,
    zonked_at: u32,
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

#[derive(Default)]
pub(crate) struct Class {
    /// Only variables born before this one may occur in a solution.
    pub level: u32,
    pub demand: Demand,
    pub eq: bool,
    /// The members whose fields or bounds must stay within the class's scope.
    pub laden: Vec<Meta>,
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

    pub(super) fn root(&mut self, mut meta: Meta) -> Meta {
        while self[meta].parent != meta {
            let grandparent = self[self[meta].parent].parent;
            self[meta].parent = grandparent;
            meta = grandparent;
        }
        meta
    }

    pub(super) fn class(&mut self, meta: Meta) -> &mut Class {
        let root = self.root(meta);
        &mut self[root].class
    }

    pub(super) fn assign(&mut self, meta: Meta, solution: Term) {
        self.version += 1;
        self[meta].solution = Some(solution);
    }

    pub(super) fn is_open(&self, meta: Meta) -> bool {
        self[meta].solution.is_none()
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
    fn index_mut(&mut self, meta: Meta) -> &mut Unknown {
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
        self.unknowns.all.push(Unknown {
            solution: None,
            zonked_at: 0,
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
        if merged.laden.len() > class.laden.len() {
            std::mem::swap(&mut merged.laden, &mut class.laden);
        }
        class.laden.append(&mut merged.laden);
        self.demand_of_class(root, merged.demand)
    }

    /// Runs one constraint from outside, with a fresh budget and no assumptions.
    pub(super) fn constrain<T>(&mut self, work: impl FnOnce(&mut Self) -> Fit<T>) -> Fit<T> {
        // Once a definition has hit the limit, its other constraints give up quickly.
        self.unknowns.budget =
            if self.unknowns.exhausted { COMPARISON_LIMIT / 1000 } else { COMPARISON_LIMIT };
        if self.unknowns.knots > 0 {
            self.unknowns.budget = self.unknowns.budget.min(super::KNOT_LIMIT);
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
        self.unknowns.exhausted |= reason == Reason::Limit;
        let origin = self.unknowns.origin;
        Err(Box::new(Mismatch {
            reason,
            lower: lower.clone(),
            upper: upper.clone(),
            path: Vec::new(),
            origin,
        }))
    }

    pub(super) fn report_late(&mut self, result: Fit) {
        self.unknowns.late.extend(result.err().map(|mismatch| *mismatch));
    }

    /// The faults found while generalising, or otherwise away from their constraints.
    pub fn take_late(&mut self) -> Vec<Mismatch> {
        std::mem::take(&mut self.unknowns.late)
    }
}
