//! Sessions as automata: minimising them, and writing them as terms.

use crate::limits::MINIMISATION_LIMIT;
use crate::{Binding, Branch, Kind, Name, Term, components};
use rustc_hash::FxHashMap;

/// Sessions that refer to each other by their places in a list.
#[derive(Clone, Debug, Default)]
pub struct SessionGraph {
    /// The states.
    pub states: Vec<State>,
}

/// One state of a [`SessionGraph`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum State {
    /// A session that refers to no other state, such as `end`.
    Leaf(Term),
    /// A send or a receive: the peer, whether it is a send, and the branches.
    Choice(Name, bool, Vec<Edge>),
}

/// One branch of a [`State::Choice`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Edge {
    /// Its label.
    pub label: Name,
    /// Its payload.
    pub payload: Vec<Binding>,
    /// The state that follows.
    pub target: usize,
}

impl State {
    pub(super) fn edges(&self) -> &[Edge] {
        match self {
            State::Leaf(_) => &[],
            State::Choice(_, _, edges) => edges,
        }
    }

    fn term(&self, mut next: impl FnMut(usize) -> Term) -> Term {
        match self {
            State::Leaf(term) => term.clone(),
            State::Choice(role, sends, edges) => {
                let branch =
                    |edge: &Edge| Branch::new(edge.label, edge.payload.clone(), next(edge.target));
                Term::choice(*role, *sends, edges.iter().map(branch))
            }
        }
    }
}

impl SessionGraph {
    /// The session of each state. Each cycle becomes one recursive group, so the size stays linear.
    pub fn terms(&self) -> Vec<Term> {
        let targets = |state: usize| self.states[state].edges().iter().map(|edge| edge.target);
        let mut terms = vec![Term::end(); self.states.len()];
        for cycle in components(self.states.len(), targets) {
            let next = |target: usize| match cycle.binary_search(&target) {
                Ok(place) => Term::group_state(0, place as u32),
                Err(_) => terms[target].clone(),
            };
            let mut states: Vec<Term> =
                cycle.iter().map(|&state| self.states[state].term(next)).collect();
            if states.iter().any(Term::is_open) {
                let group = Term::new(Kind::Group(states.into()));
                states = (0..cycle.len() as u32)
                    .map(|place| Term::new(Kind::Rec(group.clone(), place)))
                    .collect();
            }
            cycle.into_iter().zip(states).for_each(|(state, term)| terms[state] = term);
        }
        terms
    }

    /// As [`SessionGraph::terms`], with states that behave alike made one.
    pub fn minimal_terms(&self) -> Vec<Term> {
        let Some(blocks) = self.blocks() else { return self.terms() };
        let mut minimal = SessionGraph::default();
        for (state, &block) in self.states.iter().zip(&blocks) {
            if block == minimal.states.len() {
                minimal.states.push(retarget(state, |target| blocks[target]));
            }
        }
        let terms = minimal.terms();
        blocks.into_iter().map(|block| terms[block].clone()).collect()
    }

    /// Moore's refinement. Blocks are numbered in the order of their first states.
    fn blocks(&self) -> Option<Vec<usize>> {
        let mut sorted = self.states.clone();
        for state in &mut sorted {
            if let State::Choice(_, _, edges) = state {
                edges.sort_by_key(|edge| edge.label);
            }
        }
        let (mut blocks, mut count) = number(sorted.iter().map(|state| retarget(state, |_| 0)));
        for _ in 0..MINIMISATION_LIMIT / sorted.len().max(1) {
            let behaviour = |(state, &block): (&State, &usize)| {
                state
                    .edges()
                    .iter()
                    .map(|edge| blocks[edge.target])
                    .chain([block])
                    .collect::<smallvec::SmallVec<[usize; 4]>>()
            };
            let (finer, finer_count) = number(sorted.iter().zip(&blocks).map(behaviour));
            if finer_count == count {
                return Some(blocks);
            }
            (blocks, count) = (finer, finer_count);
        }
        None
    }
}

fn retarget(state: &State, to: impl Fn(usize) -> usize) -> State {
    let mut state = state.clone();
    if let State::Choice(_, _, edges) = &mut state {
        edges.iter_mut().for_each(|edge| edge.target = to(edge.target));
    }
    state
}

/// Gives equal keys equal numbers, and counts them.
fn number<K: std::hash::Hash + Eq>(keys: impl Iterator<Item = K>) -> (Vec<usize>, usize) {
    let mut numbers = FxHashMap::default();
    let each = keys.map(|key| {
        let next = numbers.len();
        *numbers.entry(key).or_insert(next)
    });
    (each.collect(), numbers.len())
}

/// Minimises the anonymous recursive sessions in a term without unknowns. Names stay folded.
pub(super) fn minimise(term: &Term) -> Term {
    let is_state =
        |term: &Term| matches!(term.kind(), Kind::Choice(_) | Kind::Rec(..)) && !term.is_open();
    let (mut sessions, mut recursive) = (Vec::new(), false);
    term.walk(|part| {
        if is_state(part) {
            sessions.push(part.clone());
        }
        !is_state(part)
    });
    let mut places: FxHashMap<Term, usize> = FxHashMap::default();
    sessions.retain(|session| {
        let next = places.len();
        *places.entry(session.clone()).or_insert(next) == next
    });
    let mut graph = SessionGraph::default();
    while let Some(mut session) = sessions.get(graph.states.len()).cloned() {
        if let Kind::Rec(group, place) = session.kind()
            && let Kind::Group(states) = group.kind()
        {
            recursive = true;
            session = states[*place as usize].instantiate(std::slice::from_ref(group));
        }
        graph.states.push(match session.kind() {
            Kind::Choice(choice) => {
                let edge = |branch: &Branch| {
                    let target = *places.entry(branch.next.clone()).or_insert_with(|| {
                        sessions.push(branch.next.clone());
                        sessions.len() - 1
                    });
                    Edge { label: branch.label, payload: branch.payload.to_vec(), target }
                };
                State::Choice(choice.role, choice.sends, choice.branches.iter().map(edge).collect())
            }
            _ => State::Leaf(session),
        });
    }
    if !recursive {
        return term.clone();
    }
    let minimal = graph.minimal_terms();
    term.rewrite(|part, _| {
        places.get(part).filter(|_| is_state(part)).map(|&place| minimal[place].clone())
    })
}
