//! Whether recursion in a session passes a message first.

use super::Unguarded;
use crate::{Context, Def, Kind, Term, Unfolding};
use rustc_hash::FxHashSet;

impl Context<'_> {
    /// If `session` can come back to itself before any message, the names on that loop.
    ///
    /// A session that merely leads into another's loop is not at fault. A stuck computation does
    /// not guard: it counts as everything that it might give.
    pub fn unguarded(&mut self, session: &Term) -> Option<Vec<Def>> {
        let own = |term: &Term| match (term.kind(), session.kind()) {
            (Kind::Named(def, _), Kind::Named(own, _)) => def == own,
            _ => term == session,
        };
        match self.try_head(session) {
            Err(Unguarded(terms)) => terms.iter().any(own).then(|| {
                let name = |term: &Term| {
                    if let Kind::Named(def, _) = term.kind() { Some(*def) } else { None }
                };
                terms.iter().filter_map(name).collect()
            }),
            Ok(head) => self.may_give(head, own).then(Vec::new),
        }
    }

    /// Whether unfolding `session` is sure to come back to something that it has passed.
    pub(crate) fn loops(&mut self, session: &Term) -> bool {
        self.try_head(session).is_err()
    }

    /// Whether `session` leads, before any message, to an `after` that stands for itself.
    pub fn loops_through_after(&mut self, session: &Term) -> bool {
        self.try_head(session).is_err_and(|Unguarded(terms)| {
            terms.iter().any(|it| matches!(it.kind(), Kind::After(..)))
        })
    }

    fn may_give(&self, stuck: Term, wanted: impl Fn(&Term) -> bool) -> bool {
        let (mut pending, mut seen, mut found) = (vec![stuck], FxHashSet::default(), false);
        while let Some(term) = pending.pop() {
            term.walk(|part| {
                found |= wanted(part);
                match part.kind() {
                    Kind::Named(def, _) if seen.insert(*def) => {
                        pending.extend(self.defs.alias(*def))
                    }
                    Kind::Global(def) if seen.insert(*def) => {
                        if let Unfolding::Known(code) = self.defs.value(*def) {
                            pending.push(code);
                        }
                    }
                    Kind::Local(local) => pending.extend(self.variable(*local).definition.clone()),
                    _ => {}
                }
                !found && !matches!(part.kind(), Kind::Choice(_))
            });
        }
        found
    }
}
