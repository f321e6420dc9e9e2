//! Putting a `forall` on each generalised type of a group.
//!
//! The types of thousands of handlers may share one recursive session, so it is searched once and
//! stays shared.

use super::{Reason, Scope};
use crate::limits::GENERICS_LIMIT;
use crate::{Context, Kind, Local, Op, Term, deep};
use rustc_hash::{FxHashMap, FxHashSet};

struct Search {
    scope: Scope,
    /// The generics of each recursive session.
    in_group: FxHashMap<Term, Vec<Local>>,
}

impl Context<'_> {
    /// Quantifies each type over its declared generics, and then over the variables born in the
    /// scope that it mentions. Those are added to its list.
    pub fn quantify(&mut self, scope: Scope, types: &mut [Term], generics: &mut [Vec<Local>]) {
        let (mut search, mut total) = (Search { scope, in_group: FxHashMap::default() }, 0);
        for (ty, own) in types.iter().zip(generics.iter_mut()) {
            let mut seen = own.iter().copied().collect();
            self.collect_generics(ty, &mut search, own, &mut seen);
            total += own.len();
            if total > GENERICS_LIMIT {
                let too_many = self.mismatch(Reason::Limit, ty, ty);
                generics.fill(Vec::new());
                return types.fill(self.fail_late(too_many));
            }
        }
        if let ([only], [own]) = (&mut *types, &*generics) {
            return *only = self.forall(own, only);
        }
        let mut order: Vec<usize> =
            (0..types.len()).filter(|&it| !generics[it].is_empty()).collect();
        order.sort_by_key(|&it| &generics[it]);
        for alike in order.chunk_by(|&one, &other| generics[one] == generics[other]) {
            let (locals, bundle) = (&generics[alike[0]], alike.iter().map(|&it| types[it].clone()));
            let (bound, closed) =
                (self.generics(locals), self.close(&Term::op(Op::Tuple, bundle), locals));
            for (&place, body) in alike.iter().zip(closed.children()) {
                types[place] = Term::new(Kind::Forall(bound.clone(), body.clone()));
            }
        }
    }

    /// Each variable comes after those in its own kind.
    fn collect_generics(
        &mut self,
        ty: &Term,
        search: &mut Search,
        found: &mut Vec<Local>,
        seen: &mut FxHashSet<Local>,
    ) {
        let mark = search.scope.mark;
        self.zonk(ty).walk(|part| {
            match part.kind() {
                _ if part.newest() <= mark.0 => return false,
                Kind::Local(local) if self.variable(*local).born >= mark && seen.insert(*local) => {
                    let variable = self.variable(*local).clone();
                    for term in variable.fields.iter().map(|field| &field.1).chain([&variable.ty]) {
                        deep(|| self.collect_generics(term, search, found, seen));
                    }
                    found.push(*local);
                }
                Kind::Group(states) => {
                    if !search.in_group.contains_key(part) {
                        let (mut inside, mut seen) = Default::default();
                        for state in states {
                            deep(|| self.collect_generics(state, search, &mut inside, &mut seen));
                        }
                        search.in_group.insert(part.clone(), inside);
                    }
                    found.extend(search.in_group[part].iter().filter(|it| seen.insert(**it)));
                    return false;
                }
                _ => {}
            }
            true
        });
    }
}
