//! Or-patterns: the types of their variables, and the alternatives that never match.

use super::pattern::Position;
use crate::hir::PatId;
use crate::typing::Checker;
use crate::typing::report::{MatchFault, Warning};
use crate::typing::tree::{self, PatternId, PatternKind};
use maty_types::{Pattern, Quantity, Term, deep};

impl Checker<'_> {
    /// A variable has the join of its types in the alternatives. A type that mentions another of
    /// the variables would not survive that.
    pub(super) fn alternatives(
        &mut self,
        pat: PatId,
        pats: &[PatId],
        ty: &Term,
        at: Position,
    ) -> PatternKind {
        let at =
            Position { quantity: Quantity::One, is_mentioned: false, is_alternative: true, ..at };
        let (mark, first) = (self.context.next_local(), self.tree.patterns.len());
        let alternatives = pats.iter().map(|&it| self.pattern(it, ty, at).id).collect();
        let last = if self.locals.may_mention(mark) { self.tree.patterns.len() } else { first };
        let (mut is_dependent, mut differing) = (false, None);
        for place in first..last {
            let pattern = &self.tree.patterns[place];
            let PatternKind::Bind { variable, .. } = pattern.kind else { continue };
            let (local, own) = (tree::local(variable), self.context.zonk(&pattern.ty));
            let joined = self.context.variable(local).ty.clone();
            is_dependent |= self.tree.binder(local).is_some() && own.newest_local() >= Some(mark);
            if self.context.attempt(|context| context.equate_exactly(&own, &joined)).is_err() {
                differing.get_or_insert(self.context.variable(local).name);
            }
        }
        if let Some(name) = differing.filter(|_| is_dependent) {
            self.report(pat, MatchFault::DependentAlternatives(name));
        }
        PatternKind::Or(alternatives)
    }

    /// `rows` end with that of the pattern. Each alternative is tried as an arm of its own, while
    /// the `budget` lasts.
    pub(super) fn warn_of_dead_alternatives(
        &mut self,
        pattern: PatternId,
        rows: &[(Pattern, bool)],
        budget: &mut usize,
    ) {
        let [earlier @ .., (own, _)] = rows else { return };
        for (index, alternatives) in self.outermost_alternatives(pattern).into_iter().enumerate() {
            let Some(left) = budget.checked_sub(rows.len() + alternatives.len()) else { return };
            let alone = |choice| (choose(own, choice, &mut (index as isize)), false);
            let trial: Vec<_> =
                earlier.iter().cloned().chain((0..alternatives.len()).map(alone)).collect();
            let Some(coverage) = self.context.coverage(&trial) else { return *budget = 0 };
            *budget = left.saturating_sub(coverage.steps);
            for (&alternative, _) in
                alternatives.iter().zip(&coverage.reachable[earlier.len()..]).filter(|it| !it.1)
            {
                self.warn(self.tree[alternative].source, Warning::UnreachableAlternative);
            }
        }
    }

    /// Those of each or-pattern that is in no other, from left to right.
    fn outermost_alternatives(&self, pattern: PatternId) -> Vec<Vec<PatternId>> {
        let (mut found, mut pending) =
            (Vec::new(), smallvec::SmallVec::<[PatternId; 8]>::from_slice(&[pattern]));
        while let Some(next) = pending.pop() {
            match &self.tree[next].kind {
                PatternKind::Or(alternatives) => found.push(alternatives.clone()),
                kind => pending.extend(kind.parts().into_iter().rev()),
            }
        }
        found
    }
}

/// The pattern with one alternative in the place of the outermost or-pattern that has `before`
/// others to its left.
fn choose(pattern: &Pattern, choice: usize, before: &mut isize) -> Pattern {
    let mut part = |it: &Pattern| deep(|| choose(it, choice, before));
    match pattern {
        Pattern::Wildcard | Pattern::Literal(_) => pattern.clone(),
        Pattern::Bind(_, inner) => part(inner),
        Pattern::Succ(inner) => Pattern::Succ(Box::new(part(inner))),
        Pattern::Construct(ctor, fields) => {
            Pattern::Construct(*ctor, fields.iter().map(part).collect())
        }
        Pattern::Tuple(parts) => Pattern::Tuple(parts.iter().map(part).collect()),
        Pattern::Record(fields) => {
            Pattern::Record(fields.iter().map(|it| (it.0, part(&it.1))).collect())
        }
        Pattern::Or(alternatives) => {
            *before -= 1;
            if *before == -1 { alternatives[choice].clone() } else { pattern.clone() }
        }
    }
}
