//! Counting the states of a computed session without building them.
//!
//! A state is kept as the code of its choice and the values of its variables. The search goes depth
//! first, so it finds an index that grows for ever in a few steps a state, however wide the choices.

use super::machine::{Env, Machine, Step, Value};
use crate::{Context, Kind, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::ops::Range;

/// The steps of evaluation that the search may take for each state that it is to find.
const FUEL_PER_STATE: u32 = 100;

/// What is known of the code of one choice.
struct Site {
    /// The variables that it mentions, by index.
    variables: Vec<u32>,
    /// The branch that was taken last. It is tried first, since it may be the one that grows.
    latest: usize,
}

/// A state on the path.
struct Visit {
    code: Term,
    env: Env,
    /// The branches that are left, which go round past the last.
    untried: Range<usize>,
}

#[derive(Default)]
struct Search {
    sites: FxHashMap<Term, Site>,
    seen: FxHashSet<(Term, SmallVec<[Term; 2]>)>,
    path: Vec<Visit>,
}

impl Context<'_> {
    /// Whether the session is quickly found to have more than `limit` states.
    pub(crate) fn has_more_states(&mut self, session: &Term, limit: usize) -> bool {
        let outer = std::mem::take(&mut self.evaluation);
        self.evaluation.fuel = FUEL_PER_STATE * limit as u32;
        let mut search = Search::default();
        self.visit(session, &Env::default(), &mut search);
        while search.seen.len() <= limit
            && self.evaluation.fuel > 0
            && self.take_trouble().is_none()
            && let Some(Visit { code, env, untried }) = search.path.last_mut()
        {
            let (code, env) = (code.clone(), env.clone());
            let (Some(turn), Kind::Choice(choice)) = (untried.next(), code.kind()) else {
                search.path.pop();
                continue;
            };
            let branch = turn % choice.branches.len();
            search.sites.entry(code.clone()).and_modify(|site| site.latest = branch);
            self.visit(&choice.branches[branch].next, &env, &mut search);
        }
        self.evaluation = outer;
        search.seen.len() > limit
    }

    /// Puts the state that `session` is in on the path, if it is a new choice.
    fn visit(&mut self, session: &Term, env: &Env, search: &mut Search) {
        let Some((mut code, env)) = self.with_machine(|it| it.until_choice(session, env)) else {
            // Whoever builds the states will meet this failure too, and report it.
            return search.path.clear();
        };
        if !code.is_open() {
            code = self.head(&code);
            self.evaluation.heads.clear();
        }
        let Kind::Choice(choice) = code.kind() else { return };
        // Code without variables is one state, so there is nothing to learn of it.
        let site = code
            .is_open()
            .then(|| &*search.sites.entry(code.clone()).or_insert_with(|| Site::of(&code)));
        let values = self.with_machine(|machine| {
            let variables = site.iter().flat_map(|site| &site.variables);
            variables.map(|&index| machine.read_back(env.get(index)?).ok()).collect::<Option<_>>()
        });
        let first = site.map_or(0, |site| site.latest);
        let untried = first..first + choice.branches.len();
        if values.is_some_and(|values| search.seen.insert((code.clone(), values))) {
            search.path.push(Visit { code, env, untried });
        }
    }
}

impl Site {
    fn of(code: &Term) -> Site {
        let mut variables = Vec::new();
        code.fill(|index| {
            variables.push(index);
            Term::end()
        });
        variables.sort_unstable();
        variables.dedup();
        Site { variables, latest: 0 }
    }
}

impl Machine<'_, '_> {
    /// Evaluates up to a choice, whose variables it leaves as they are, or else to the end.
    fn until_choice(&mut self, term: &Term, env: &Env) -> Option<(Term, Env)> {
        let (mut term, mut env) = (term.clone(), env.clone());
        while !matches!(term.kind(), Kind::Choice(_)) {
            (term, env) = match self.step(&term, &env).ok()? {
                Step::Jump(term, env) => (term, env),
                Step::Done(Value::Normal(term)) => return Some((term, Env::default())),
                Step::Done(Value::Closure(..)) => return None,
            };
        }
        Some((term, env))
    }
}
