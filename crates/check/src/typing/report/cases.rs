//! The patterns of the arms that complete a `match`.

use super::Reporter;
use crate::db::{self, ItemId};
use maty_types::limits::COVERAGE_LIMIT;
use maty_types::{
    Binding, Branch, Context, Ctor, Literal, Pattern, Quantity, Spelt, deep, show_label,
};
use rustc_hash::FxHashSet;

/// Past this many, one wildcard stands for the other cases.
const MOST_CASES: usize = 50;

impl Reporter<'_, '_> {
    /// Patterns, as this file spells them, for all that the arms miss. `first` is one such value.
    pub(super) fn missing_cases(
        &self,
        mut rows: Vec<(Pattern, bool)>,
        first: Pattern,
    ) -> Vec<Pattern> {
        // Without `Succ`, no list of numbers is ever complete.
        let counts = rows.iter_mut().any(|row| has_succ(&mut row.0));
        let (mut cases, mut next, mut steps) = (Vec::new(), Some(first), 0);
        while let Some(mut case) = next {
            if cases.len() == MOST_CASES || steps > COVERAGE_LIMIT {
                case = Pattern::Wildcard;
            }
            each_part(&mut case, &mut |part| match part {
                Pattern::Literal(Literal::Int(_)) if !counts => *part = Pattern::Wildcard,
                Pattern::Construct(ctor, _) if self.spelling(*ctor).is_none() => {
                    *part = Pattern::Wildcard
                }
                _ => {}
            });
            rows.push((case.clone(), false));
            next =
                (case != Pattern::Wildcard).then(|| self.context.coverage(&rows)).and_then(|it| {
                    let Some(coverage) = it else { return Some(Pattern::Wildcard) };
                    steps += coverage.steps;
                    coverage.missing
                });
            each_part(&mut case, &mut |part| {
                if let Pattern::Construct(ctor, _) = part {
                    ctor.name = self.spelling(*ctor).map_or(ctor.name, |it| it.as_str().into());
                }
            });
            cases.push(case);
        }
        cases
    }

    pub(super) fn spelling(&self, ctor: Ctor) -> Option<String> {
        db::spelling(self.db, ItemId::of(self.problem.at.item).file(self.db), Spelt::Member(ctor))
            .visible()
    }
}

fn has_succ(pattern: &mut Pattern) -> bool {
    let mut found = false;
    each_part(pattern, &mut |part| found |= matches!(part, Pattern::Succ(_)));
    found
}

/// Visits a pattern, and then the parts that it has after the visit.
fn each_part(pattern: &mut Pattern, visit: &mut impl FnMut(&mut Pattern)) {
    visit(pattern);
    deep(|| match pattern {
        Pattern::Wildcard | Pattern::Literal(_) => {}
        Pattern::Bind(_, inner) | Pattern::Succ(inner) => each_part(inner, visit),
        Pattern::Construct(_, parts) | Pattern::Tuple(parts) | Pattern::Or(parts) => {
            parts.iter_mut().for_each(|part| each_part(part, visit))
        }
        Pattern::Record(fields) => fields.iter_mut().for_each(|it| each_part(&mut it.1, visit)),
    })
}

/// `label(_, key)`. A linear part cannot be discarded, so it gets a variable; `other` may name the rest.
pub fn branch_head(
    context: &Context<'_>,
    branch: &Branch,
    other: impl Fn(&str) -> Option<String>,
) -> String {
    let mut taken = FxHashSet::default();
    let pattern = |part: &Binding| {
        let own = part.name.map(|it| it.as_str()).filter(|it| *it != "_");
        let stem = match part.quantity {
            Quantity::One => own.unwrap_or("value").to_owned(),
            _ => other(own?)?,
        };
        let numbered = (2..).map(|n| format!("{stem}{n}"));
        std::iter::once(stem.clone()).chain(numbered).find(|it| taken.insert(it.clone()))
    };
    let is_bare = context.show_payload(&branch.payload).is_empty();
    let parts = branch.payload.iter().filter(|_| !is_bare).map(pattern);
    let parts: Vec<_> = parts.map(|it| it.unwrap_or_else(|| "_".to_owned())).collect();
    format!("{}({})", show_label(branch.label), parts.join(", "))
}
