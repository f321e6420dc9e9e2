//! Counting the states of a computed session without building them.
//!
//! A state is kept as the code of its choice and the values of its variables. The search goes depth
//! first, so it finds an index that grows for ever in a few steps a state, however wide the choices.
//!
//! Two pieces of code can give equal states if they open alike. So only one of them counts, and the
//! count is never too high.

use super::machine::{Env, Machine, Step, Value};
use crate::{Context, Kind, Name, Term};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::ops::Range;

/// The steps that the search has at first.
const FIRST_FUEL: u32 = 200_000;
/// The steps that it gains for each state that counts, so that it soon gives up if few are new.
const FUEL_PER_STATE: u32 = 200;
/// The states that it may keep for each one that counts.
const KEPT_PER_STATE: usize = 3;
/// The evaluations that it remembers.
const CACHED_HEADS: usize = 1024;

/// The peer of a choice, whether it sends, and its first label.
type Opening = (Name, bool, Option<Name>);

/// The code of one choice, or all the choices without variables that open alike.
#[derive(Default)]
struct Site {
    /// The indices of the variables that it mentions.
    variables: Vec<u32>,
    states: usize,
    /// The branch that was taken last. It is tried first, since it may be the one that grows.
    latest: usize,
}

/// A state on the path.
struct Visit {
    code: Term,
    env: Env,
    site: usize,
    /// The branches that are left, which go round past the last.
    untried: Range<usize>,
}

#[derive(Default)]
struct Search {
    sites: IndexMap<(Opening, Option<Term>), Site, FxBuildHasher>,
    seen: FxHashSet<(Term, SmallVec<[Term; 2]>)>,
    path: Vec<Visit>,
    /// The most states that any site with this opening has.
    most: FxHashMap<Opening, usize>,
    /// The sum of those.
    count: usize,
}

impl Context<'_> {
    /// Whether the session is quickly found to have more than `limit` states.
    pub(crate) fn has_more_states(&mut self, session: &Term, limit: usize) -> bool {
        let outer = std::mem::take(&mut self.evaluation);
        self.evaluation.fuel = FIRST_FUEL;
        let mut search = Search::default();
        let mut next = Some((session.clone(), Env::default()));
        // Whoever builds the states will meet a failure too, and report it.
        while let Some((session, env)) = next
            && self.visit(&session, &env, &mut search).is_some()
            && search.count <= limit
            && search.seen.len() <= KEPT_PER_STATE * limit
        {
            next = search.next_branch();
        }
        self.evaluation = outer;
        search.count > limit
    }

    /// Puts the state of `session` on the path, if it is a new choice. `None` if evaluation fails.
    fn visit(&mut self, session: &Term, env: &Env, search: &mut Search) -> Option<()> {
        self.charge(1)?;
        let (mut code, env) = self.with_machine(|it| it.until_choice(session, env))?;
        if !code.is_open() {
            if self.evaluation.heads.len() > CACHED_HEADS {
                self.evaluation.heads.clear();
            }
            // Such a state has been built in full, and will be compared in full.
            self.charge(code.size())?;
            code = self.head(&code);
            self.charge(code.children().len() as u32)?;
        }
        let Kind::Choice(choice) = code.kind() else {
            return self.take_trouble().is_none().then_some(());
        };
        let opening = (choice.role, choice.sends, choice.branches.first().map(|it| it.label));
        let entry = search.sites.entry((opening, code.is_open().then(|| code.clone())));
        let index = entry.index();
        let site =
            entry.or_insert_with(|| Site { variables: code.free_indices(), ..Site::default() });
        let values = self.with_machine(|machine| {
            let value = |&index: &u32| machine.read_back(env.get(index)?).ok();
            site.variables.iter().map(value).collect::<Option<_>>()
        })?;
        if search.seen.insert((code.clone(), values)) {
            site.states += 1;
            let most = search.most.entry(opening).or_default();
            if site.states > *most {
                *most = site.states;
                search.count += 1;
                self.evaluation.fuel += FUEL_PER_STATE;
            }
            let untried = site.latest..site.latest + choice.branches.len();
            search.path.push(Visit { code, env, site: index, untried });
        }
        Some(())
    }

    fn charge(&mut self, steps: u32) -> Option<()> {
        self.evaluation.fuel = self.evaluation.fuel.checked_sub(steps)?;
        Some(())
    }
}

impl Search {
    /// What follows the next branch of the last state that has one left.
    fn next_branch(&mut self) -> Option<(Term, Env)> {
        loop {
            let Visit { code, env, site, untried } = self.path.last_mut()?;
            if let (Some(turn), Kind::Choice(choice)) = (untried.next(), code.kind()) {
                let branch = turn % choice.branches.len();
                self.sites[*site].latest = branch;
                return Some((choice.branches[branch].next.clone(), env.clone()));
            }
            self.path.pop();
        }
    }
}

impl Machine<'_, '_> {
    /// Evaluates up to a choice, whose variables it leaves as they are, or else to the end.
    fn until_choice(&mut self, term: &Term, env: &Env) -> Option<(Term, Env)> {
        let (mut term, mut env) = (term.clone(), env.clone());
        while !matches!(term.kind(), Kind::Choice(_)) {
            // The way back into a `rec` leads to nothing new, so its variable needs no true value.
            if let Kind::Rec(group, 0) = term.kind()
                && let Kind::Group(states) = group.kind()
                && let ([only], true) = (&**states, term.is_open())
            {
                (term, env) = (only.clone(), env.with([Value::Normal(Term::end())]));
                continue;
            }
            (term, env) = match self.step(&term, &env).ok()? {
                Step::Jump(term, env) => (term, env),
                Step::Done(Value::Normal(term)) => return Some((term, Env::default())),
                Step::Done(Value::Closure(..)) => return None,
            };
        }
        Some((term, env))
    }
}
