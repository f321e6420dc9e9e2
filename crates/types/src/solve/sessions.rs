//! Unknown sessions: their bounds, and joins and meets by the subset construction.
//!
//! A join unites sends and intersects receives; a meet does the opposite.

use super::subtype::Relation::{Equal, Subtype};
use super::unknowns::Sort;
use super::{Edge, Fit, Mismatch, Reason, SessionGraph, State};
use crate::limits::{SELF_REFERENCE_LIMIT, SESSION_STATE_LIMIT};
use crate::{Binding, Branch, Choice, Context, Kind, Local, Meta, Name, Term, Variance};
use rustc_hash::{FxHashMap, FxHashSet};

/// The construction for some sets of sessions. Each state stands for a set.
struct Subsets {
    towards: Variance,
    /// Unknowns younger than this stand for their lower bounds.
    expanded_after: Option<Local>,
    sets: Vec<Vec<Term>>,
    places: FxHashMap<Vec<Term>, usize>,
    ranks: FxHashMap<Term, usize>,
    graph: SessionGraph,
    /// The states with no bound, each with the state where its members part ways. No state that
    /// has a bound leads to one of them.
    failed: FxHashMap<usize, usize>,
}

impl Context<'_> {
    pub(super) fn is_session(&self, meta: Meta) -> bool {
        self.unknowns[meta].sort == Sort::Session
    }

    pub(super) fn bound_session(&mut self, meta: Meta, bound: &Term, variance: Variance) -> Fit {
        let level = self.unknowns.class(meta).level;
        let bound = self.confine(bound, level)?;
        if variance == Variance::Invariant {
            let solution = self.tie(meta, &bound)?;
            return self.solve(meta, solution);
        }
        let is_lower = variance == Variance::Covariant;
        let unknown = &mut self.unknowns[meta];
        let is_first = unknown.lower.is_empty() && unknown.upper.is_empty();
        let (same, opposite) = if is_lower {
            (&mut unknown.lower, &unknown.upper)
        } else {
            (&mut unknown.upper, &unknown.lower)
        };
        if same.contains(&bound) {
            return Ok(());
        }
        same.push(bound.clone());
        let opposite = opposite.clone();
        if is_first {
            self.unknowns.class_mut(meta).constrained.push(meta);
        }
        let origin = self.unknowns.origin;
        self.unknowns.bound_origins.entry(bound.clone()).or_insert(origin);
        let result = opposite.iter().try_for_each(|other| self.relate(&bound, other, variance));
        if result.is_err() {
            // A bound that was refused must not be refused again when the unknown is solved.
            let unknown = &mut self.unknowns[meta];
            if is_lower { &mut unknown.lower } else { &mut unknown.upper }
                .retain(|own| *own != bound);
        }
        result
    }

    /// The solution of `meta = session`, which is recursive if the session mentions the unknown.
    fn tie(&mut self, meta: Meta, session: &Term) -> Fit<Term> {
        let tied = self.zonk(session).rewrite(|part, depth| match part.kind() {
            Kind::Meta(own) if *own == meta => Some(Term::group_state(depth, 0)),
            _ => (!part.has_meta()).then(|| part.clone()),
        });
        if tied.is_open() {
            let unknowns = &mut self.unknowns;
            unknowns.self_reference = unknowns.self_reference.saturating_add(tied.size());
            unknowns.budget = unknowns.budget.min(SELF_REFERENCE_LIMIT);
            if unknowns.self_reference > SELF_REFERENCE_LIMIT {
                return self.fail(Reason::Limit, session, session);
            }
        }
        Ok(tied.tie())
    }

    /// The state as far as it can be known now: an unknown that is only bounded from above
    /// becomes the greatest session that fits.
    pub fn greatest(&mut self, state: &Term) -> Term {
        if let Kind::Meta(meta) = *self.unknowns.follow(state).kind() {
            let upper = self.unknowns[meta].upper.clone();
            if !upper.is_empty()
                && upper
                    .iter()
                    .all(|bound| !matches!(self.unknowns.follow(bound).kind(), Kind::Meta(_)))
            {
                self.solve_greatest(meta, &upper);
            }
        }
        self.unknowns.follow(state).clone()
    }

    fn solve_greatest(&mut self, meta: Meta, bounds: &[Term]) {
        let result = self.constrain(|context| {
            let mut meet = bounds[0].clone();
            for bound in &bounds[1..] {
                meet = context.session_extremum(&meet, bound, Variance::Contravariant)?;
            }
            context.bound(meta, &meet, Variance::Invariant)
        });
        self.solve_or_fail(&[meta], result);
    }

    /// The known sessions above an unknown, through other unknowns too.
    pub(super) fn known_above(&self, meta: Meta, unbounded: &mut FxHashSet<Meta>) -> Vec<Term> {
        let (mut known, mut pending, mut seen) = (Vec::new(), vec![meta], FxHashSet::default());
        while let Some(meta) = pending.pop() {
            for bound in self.unknowns[meta].upper.iter().map(|bound| self.unknowns.follow(bound)) {
                match bound.kind() {
                    Kind::Meta(above) if !unbounded.contains(above) && seen.insert(*above) => {
                        pending.push(*above)
                    }
                    Kind::Meta(_) => {}
                    _ => known.push(bound.clone()),
                }
            }
        }
        if known.is_empty() {
            unbounded.extend(seen);
        }
        known
    }

    /// Solves those of these unknowns that have a known bound, and says whether there were any.
    pub(super) fn solve_sessions(&mut self, metas: &[Meta], mark: Local) -> bool {
        let (mut progress, mut unbounded) = (false, FxHashSet::default());
        for &meta in metas {
            if self.unknowns.is_open(meta) && self.unknowns[meta].lower.is_empty() {
                let above = self.known_above(meta, &mut unbounded);
                if !above.is_empty() {
                    self.unknowns.origin = self.unknowns[meta].origin;
                    self.solve_greatest(meta, &above);
                    progress = true;
                }
            }
        }
        let bounded =
            |meta: &Meta| self.unknowns.is_open(*meta) && !self.unknowns[*meta].lower.is_empty();
        let bounded: Vec<Meta> = metas.iter().copied().filter(bounded).collect();
        if bounded.is_empty() {
            return progress;
        }
        self.unknowns.origin = self.unknowns[bounded[0]].origin;
        let result = self.constrain(|context| context.solve_least(&bounded, mark));
        self.solve_or_fail(&bounded, result);
        true
    }

    fn solve_least(&mut self, metas: &[Meta], mark: Local) -> Fit {
        let mut subsets = Subsets::new(Variance::Covariant, Some(mark));
        let roots: Vec<usize> =
            metas.iter().map(|&meta| self.state_of(&mut subsets, [Term::meta(meta)])).collect();
        let mut terms = self.explore(&mut subsets)?;
        let mut conflicts: Vec<usize> =
            roots.iter().filter_map(|root| subsets.failed.get(root).copied()).collect();
        conflicts.sort_unstable();
        conflicts.dedup();
        let mut error = None;
        for conflict in conflicts {
            let mismatch = self.conflict(&subsets.sets[conflict]);
            error = Some(self.fail_late(mismatch));
        }
        if let Some(error) = error {
            subsets.failed.keys().for_each(|&place| terms[place] = error.clone());
        }
        // An unknown inside a payload makes its own solution recursive.
        let bundle = self.zonk(&Term::op(crate::Op::Tuple, terms.iter().cloned()));
        let inside: FxHashSet<Meta> = Self::metas(&bundle).into_iter().collect();
        for (&meta, &root) in metas.iter().zip(&roots) {
            if self.unknowns.is_open(meta) {
                let solution = if inside.contains(&meta) {
                    self.tie(meta, &terms[root])?
                } else {
                    terms[root].clone()
                };
                self.unknowns.assign(meta, solution);
            }
        }
        self.unknowns.budget = self.unknowns.budget.saturating_add(16 * terms.len() as u32);
        for &meta in metas {
            let (solution, unknown) = (Term::meta(meta), &mut self.unknowns[meta]);
            let (lower, upper) =
                (std::mem::take(&mut unknown.lower), std::mem::take(&mut unknown.upper));
            self.unknowns.origin = self.unknowns[meta].origin;
            lower.iter().try_for_each(|bound| self.compare(bound, &solution, Subtype))?;
            upper.iter().try_for_each(|bound| self.compare(&solution, bound, Subtype))?;
        }
        Ok(())
    }

    fn conflict(&mut self, set: &[Term]) -> Mismatch {
        let direction = |context: &mut Self, session: &Term| match context.head(session).kind() {
            Kind::Choice(choice) => Some((choice.role, choice.sends)),
            _ => None,
        };
        let first = direction(self, &set[0]);
        let other = set[1..]
            .iter()
            .find(|other| direction(self, other) != first)
            .unwrap_or(&set[set.len() - 1]);
        let origin = |session: &Term| {
            self.unknowns.bound_origins.get(session).copied().unwrap_or(self.unknowns.origin)
        };
        let (first_origin, other_origin) = (origin(&set[0]), origin(other));
        Mismatch {
            origin: other_origin,
            ..self.mismatch(Reason::NoCommonSession(first_origin), &set[0], other)
        }
    }

    pub(super) fn session_extremum(
        &mut self,
        left: &Term,
        right: &Term,
        towards: Variance,
    ) -> Fit<Term> {
        let (left, right) = (self.zonk(left), self.zonk(right));
        if left == right {
            return Ok(left);
        }
        if !left.has_meta() && !right.has_meta() {
            // One that bounds the other keeps the name that the user gave it.
            match self.either(&left, &right, towards) {
                Err(mismatch) if mismatch.reason != Reason::Limit => {}
                result => return result,
            }
        }
        let mut subsets = Subsets::new(towards, None);
        let root = self.state_of(&mut subsets, [left, right]);
        let mut terms = self.explore(&mut subsets)?;
        match subsets.failed.get(&root) {
            Some(&conflict) => Err(Box::new(self.conflict(&subsets.sets[conflict]))),
            None => Ok(terms.swap_remove(root)),
        }
    }

    fn state_of(
        &mut self,
        subsets: &mut Subsets,
        sessions: impl IntoIterator<Item = Term>,
    ) -> usize {
        let (mut set, mut unbounded) = (Vec::new(), None);
        for session in sessions {
            let session = self.unknowns.follow(&session).clone();
            match (session.kind(), subsets.expanded_after) {
                (Kind::Meta(meta), Some(mark)) if self.unknowns.class(*meta).level > mark.0 => {
                    set.extend(self.unknowns[*meta].lower.iter().cloned());
                    unbounded.get_or_insert(session);
                }
                _ => set.push(session),
            }
        }
        if set.is_empty() {
            set.extend(unbounded);
        }
        for session in &set {
            let next = subsets.ranks.len();
            subsets.ranks.entry(session.clone()).or_insert(next);
        }
        set.sort_by_key(|session| subsets.ranks[session]);
        set.dedup();
        *subsets.places.entry(set).or_insert_with_key(|set| {
            subsets.sets.push(set.clone());
            subsets.sets.len() - 1
        })
    }

    /// Builds every state that the roots lead to, and gives the session of each.
    fn explore(&mut self, subsets: &mut Subsets) -> Fit<Vec<Term>> {
        while let Some(set) = subsets.sets.get(subsets.graph.states.len()).cloned() {
            let place = subsets.graph.states.len();
            if place > SESSION_STATE_LIMIT {
                return self.fail(Reason::Limit, &set[0], &set[0]);
            }
            if set.len() > 1 {
                self.unknowns.budget = self.unknowns.budget.saturating_sub(4 * set.len() as u32);
                self.spend(&set[0])?;
            }
            let state = self.build_state(subsets, set)?;
            if state.is_none() {
                subsets.failed.insert(place, place);
            }
            subsets.graph.states.push(state.unwrap_or_else(|| State::Leaf(Term::end())));
        }
        subsets.prune();
        let terms = subsets.graph.terms();
        for (place, set) in subsets.sets.iter().enumerate() {
            if set.len() > 1 && !subsets.failed.contains_key(&place) {
                self.unknowns.combined.insert((set.clone(), subsets.towards), terms[place].clone());
            }
        }
        Ok(terms)
    }

    /// The state for a set of sessions; `None` if they have no common bound.
    fn build_state(&mut self, subsets: &mut Subsets, set: Vec<Term>) -> Fit<Option<State>> {
        if let [only] = set.as_slice()
            && !(subsets.expanded_after.is_some()
                && only.has_meta()
                && matches!(only.kind(), Kind::Choice(_)))
        {
            return Ok(Some(State::Leaf(only.clone())));
        }
        let key = (set, subsets.towards);
        if let Some(known) = self.unknowns.combined.get(&key) {
            return Ok(Some(State::Leaf(known.clone())));
        }
        let set = key.0;
        let heads: Vec<Term> = set.iter().map(|session| self.head(session)).collect();
        if let Some(error) = heads.iter().find(|head| head.is_error()) {
            return Ok(Some(State::Leaf(error.clone())));
        }
        if heads.iter().any(|head| matches!(head.kind(), Kind::Meta(_))) {
            let bound = self.fresh_session(self.next_local());
            let fits = self.possible(|it| {
                set.iter().try_for_each(|own| it.relate(own, &bound, subsets.towards))
            })?;
            return Ok(fits.map(|()| State::Leaf(bound)));
        }
        let choices = heads.iter().map(|head| {
            if let Kind::Choice(choice) = head.kind() { Some(&**choice) } else { None }
        });
        let Some(choices) = choices.collect::<Option<Vec<&Choice>>>() else {
            let equal = self.possible(|it| {
                set[1..].iter().try_for_each(|own| it.compare(own, &set[0], Equal))
            })?;
            return Ok(equal.map(|()| State::Leaf(set[0].clone())));
        };
        let Choice { role, sends, .. } = *choices[0];
        if choices.iter().any(|choice| (choice.role, choice.sends) != (role, sends)) {
            return Ok(None);
        }
        let mut edges = Vec::new();
        for branches in by_label(&choices) {
            let required = subsets.unites(sends);
            if !required && branches.len() < choices.len() {
                continue;
            }
            let towards = subsets.towards.then(Variance::of_payload(sends));
            match self.possible(|context| context.combine_payloads(&branches, towards))? {
                Some(payload) => {
                    let target =
                        self.state_of(subsets, branches.iter().map(|branch| branch.next.clone()));
                    edges.push(Edge { label: branches[0].label, payload, target });
                }
                None if required => return Ok(None),
                None => {}
            }
        }
        Ok((!edges.is_empty()).then_some(State::Choice(role, sends, edges)))
    }

    fn combine_payloads(&mut self, branches: &[&Branch], towards: Variance) -> Fit<Vec<Binding>> {
        let mut payload = branches[0].payload.to_vec();
        for Branch { payload: others, next, .. } in &branches[1..] {
            if !others.iter().map(|it| it.quantity).eq(payload.iter().map(|it| it.quantity)) {
                return self.fail(Reason::Different, next, next);
            }
            for (part, other) in payload.iter_mut().zip(others) {
                let is_flat = matches!(self.head(&part.ty).kind(), Kind::Base(_) | Kind::Meta(_));
                part.ty = if is_flat || part.ty == other.ty {
                    self.extremum(&part.ty, &other.ty, towards)?
                } else {
                    // A payload may hold the very sessions being combined, so an unknown breaks the loop.
                    self.unknown_between(&part.ty, &other.ty, towards)?
                };
            }
        }
        Ok(payload)
    }
}

/// The branches of some choices, grouped by label in order of first appearance.
fn by_label<'a>(choices: &[&'a Choice]) -> Vec<Vec<&'a Branch>> {
    let (mut groups, mut places) =
        (Vec::<Vec<&Branch>>::new(), FxHashMap::<Name, usize>::default());
    for branch in choices.iter().flat_map(|choice| &choice.branches) {
        let place = *places.entry(branch.label).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(branch);
    }
    groups
}

impl Subsets {
    fn new(towards: Variance, expanded_after: Option<Local>) -> Subsets {
        let (places, ranks, failed) = Default::default();
        Subsets {
            towards,
            expanded_after,
            sets: Vec::new(),
            places,
            ranks,
            graph: SessionGraph::default(),
            failed,
        }
    }

    /// Whether a choice in this direction needs every label of every member.
    fn unites(&self, sends: bool) -> bool {
        sends == (self.towards == Variance::Covariant)
    }

    /// Drops the branches that lead to failed states, and fails the states that needed them.
    fn prune(&mut self) {
        let mut changed = !self.failed.is_empty();
        while std::mem::take(&mut changed) {
            for place in (0..self.sets.len()).rev().filter(|&place| self.sets[place].len() > 1) {
                let State::Choice(role, sends, edges) = &self.graph.states[place] else { continue };
                let Some(&conflict) = edges.iter().find_map(|edge| self.failed.get(&edge.target))
                else {
                    continue;
                };
                let kept: Vec<Edge> = edges
                    .iter()
                    .filter(|edge| !self.failed.contains_key(&edge.target))
                    .cloned()
                    .collect();
                self.graph.states[place] = if kept.is_empty() || self.unites(*sends) {
                    self.failed.insert(place, conflict);
                    State::Leaf(Term::end())
                } else {
                    State::Choice(*role, *sends, kept)
                };
                changed = true;
            }
        }
    }
}
