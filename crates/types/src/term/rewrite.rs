//! Substitution and search. Every traversal is linear in the nodes of a term, however they are shared.

use super::{Binding, Effect, Function, Generic, Kind, Local, Op, Term};
use crate::{Base, deep};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::collections::BTreeSet;

struct Rewriter<F> {
    replace: F,
    done: FxHashMap<(usize, u32, bool), Term>,
}

impl<F: FnMut(&Term, u32) -> Option<Term>> Rewriter<F> {
    fn term(&mut self, term: &Term, depth: u32, delayed: bool) -> Term {
        if let Some(new) = (self.replace)(term, depth) {
            // A computation put into a lambda must not seem to run, or raise, when that is called.
            let is_variable =
                matches!(term.kind(), Kind::Bound(_) | Kind::Local(_) | Kind::Meta(_));
            let runs =
                matches!(new.kind(), Kind::Op(op, _) if *op != Op::Elsewhere) && !new.is_value();
            return if delayed && is_variable && runs {
                Term::op(Op::Elsewhere, [new])
            } else {
                new
            };
        }
        if !term.is_large() {
            return self.children(term, depth, delayed);
        }
        let key = (term.address(), depth, delayed);
        if let Some(done) = self.done.get(&key) {
            return done.clone();
        }
        let new = deep(|| self.children(term, depth, delayed));
        self.done.insert(key, new.clone());
        new
    }

    fn children(&mut self, term: &Term, depth: u32, delayed: bool) -> Term {
        let delayed = match term.kind() {
            Kind::Lambda(..) => true,
            Kind::Op(op, _) => delayed && *op != Op::Elsewhere,
            _ => false,
        };
        let mut changed = false;
        let kind = term.kind().map_children(|child, binders| {
            let new = self.term(child, depth + binders, delayed);
            changed |= !new.same(child);
            new
        });
        if changed { Term::new(kind) } else { term.clone() }
    }
}

impl Term {
    /// Rewrites from the root down. `replace` sees each part with the number of binders around
    /// it, and gives its replacement, or `None` to go inside.
    pub fn rewrite(&self, replace: impl FnMut(&Term, u32) -> Option<Term>) -> Term {
        Rewriter { replace, done: FxHashMap::default() }.term(self, 0, false)
    }

    /// Visits the parts from left to right, going inside those for which `enter` is true.
    pub fn walk(&self, mut enter: impl FnMut(&Term) -> bool) {
        fn go(term: &Term, enter: &mut impl FnMut(&Term) -> bool, seen: &mut FxHashSet<usize>) {
            if !term.is_large() {
                if enter(term) {
                    term.kind().each_child(|child, _| go(child, enter, seen));
                }
            } else if seen.insert(term.address()) && enter(term) {
                deep(|| term.kind().each_child(|child, _| go(child, enter, seen)));
            }
        }
        go(self, &mut enter, &mut FxHashSet::default());
    }

    /// Fills the variables bound around the term. The last value is the innermost.
    #[inline]
    pub fn instantiate(&self, values: &[Term]) -> Term {
        self.instantiate_beyond(0, values)
    }

    /// As [`Term::instantiate`], for the variables that are bound outside the `inner` nearest ones.
    #[inline]
    pub(crate) fn instantiate_beyond(&self, inner: u32, values: &[Term]) -> Term {
        if self.0.loose <= inner {
            return self.clone();
        }
        let count = values.len() as u32;
        self.fill_beyond(inner, |index| match count.checked_sub(index + 1) {
            Some(place) => values[place as usize].clone(),
            None => Term::bound(index - count),
        })
    }

    /// Replaces each free index by a closed term, or by another index.
    pub(crate) fn fill(&self, value: impl FnMut(u32) -> Term) -> Term {
        self.fill_beyond(0, value)
    }

    fn fill_beyond(&self, inner: u32, mut value: impl FnMut(u32) -> Term) -> Term {
        self.rewrite(|term, depth| match term.kind() {
            _ if term.0.loose <= inner + depth => Some(term.clone()),
            Kind::Bound(index) => {
                let value = value(index - inner - depth);
                let Kind::Bound(other) = value.kind() else { return Some(value) };
                Some(Term::bound(other + inner + depth))
            }
            _ => None,
        })
    }

    /// The inverse of [`Term::instantiate`]: turns these variables into bound ones.
    pub fn close(&self, locals: &[Local]) -> Term {
        let Some(oldest) = locals.iter().min().filter(|oldest| oldest.0 < self.newest()) else {
            return self.clone();
        };
        // An index of many variables pays only for a term that mentions many.
        const SEARCHED: usize = 32;
        let (mut searches, mut index) = (0, FxHashMap::default());
        let mut index_of = |local: &Local| {
            searches += 1;
            if searches <= SEARCHED || locals.len() <= SEARCHED {
                return locals.iter().rev().position(|own| own == local);
            }
            if index.is_empty() {
                index.extend(locals.iter().copied().zip((0..locals.len()).rev()));
            }
            index.get(local).copied()
        };
        self.rewrite(|term, depth| match term.kind() {
            _ if term.newest() <= oldest.0 => Some(term.clone()),
            Kind::Local(local) => Some(match index_of(local) {
                Some(index) => Term::bound(index as u32 + depth),
                None => term.clone(),
            }),
            _ => None,
        })
    }

    /// Puts `value` for `local`.
    pub fn substitute(&self, local: Local, value: &Term) -> Term {
        self.rewrite(|term, _| match term.kind() {
            _ if term.newest() <= local.0 => Some(term.clone()),
            Kind::Local(own) => Some(if *own == local { value } else { term }.clone()),
            _ => None,
        })
    }

    /// Whether this free variable occurs.
    pub fn mentions(&self, local: Local) -> bool {
        let mut found = false;
        self.walk(|term| {
            found |= matches!(term.kind(), Kind::Local(own) if *own == local);
            !found && term.newest() > local.0
        });
        found
    }

    /// Visits the index of each use of a variable that is bound around the term.
    fn each_free_index(&self, mut visit: impl FnMut(u32)) {
        if !self.is_open() {
            return;
        }
        self.rewrite(|term, depth| {
            if let Kind::Bound(index) = *term.kind()
                && index >= depth
            {
                visit(index - depth);
            }
            (term.0.loose <= depth).then(|| term.clone())
        });
    }

    /// Each of those indices once.
    pub(crate) fn free_indices(&self) -> Vec<u32> {
        let mut indices = BTreeSet::new();
        self.each_free_index(|index| _ = indices.insert(index));
        indices.into_iter().collect()
    }

    /// Marks the binders that occur, of those around the term. The last is the innermost.
    fn mark_mentioned(&self, binders: &mut [bool]) {
        self.each_free_index(|index| {
            if let Some(binder) = binders.iter_mut().nth_back(index as usize) {
                *binder = true;
            }
        });
    }

    /// `fn(params) { self }`
    pub fn lambda(&self, params: &[Local]) -> Term {
        Term::new(Kind::Lambda(params.len() as u32, self.close(params)))
    }

    /// `rec variable . self`
    pub fn recursive(&self, variable: Local) -> Term {
        let body = self.rewrite(|term, depth| match term.kind() {
            _ if term.newest() <= variable.0 => Some(term.clone()),
            Kind::Local(local) if *local == variable => Some(Term::group_state(depth, 0)),
            _ => None,
        });
        body.tie()
    }

    /// A state of the group that is bound `depth` binders out.
    pub(crate) fn group_state(depth: u32, state: u32) -> Term {
        Term::new(Kind::Rec(Term::bound(depth), state))
    }

    /// Makes the term the only state of the group that it refers to, if it refers to one.
    pub(crate) fn tie(self) -> Term {
        if self.is_open() {
            Term::new(Kind::Rec(Term::new(Kind::Group([self].into())), 0))
        } else {
            self
        }
    }
}

impl Function {
    /// Tells whether a later parameter, the arrow or the result mentions the parameter at a place.
    pub fn mentioned(&self) -> impl Fn(usize) -> bool + use<> {
        let states = self.effect.iter().flat_map(|effect| [&effect.before, &effect.after]);
        let marks = marks(&self.params, states.chain([&self.result]));
        move |place| marks[place]
    }

    /// The arrow of a call with these arguments.
    pub fn effect_at(&self, args: &[Term]) -> Option<Effect> {
        let Effect { before, after } = self.effect.as_ref()?;
        Some(Effect { before: before.instantiate(args), after: after.instantiate(args) })
    }

    /// Whether anything mentions a parameter.
    pub fn is_dependent(&self) -> bool {
        self.result.is_open()
            || Binding::are_dependent(&self.params)
            || self.effect.iter().any(|effect| effect.before.is_open() || effect.after.is_open())
    }
}

impl Binding {
    /// Tells whether a later binding of the telescope mentions the one at a place.
    pub fn mentioned(telescope: &[Binding]) -> impl Fn(usize) -> bool + use<> {
        let marks = marks(telescope, std::iter::empty());
        move |place| marks[place]
    }

    /// Whether any binding of the telescope mentions an earlier one.
    pub fn are_dependent(telescope: &[Binding]) -> bool {
        telescope.iter().any(|binding| binding.ty.is_open())
    }
}

/// Which bindings a later one mentions, or a term that stands inside them all.
fn marks<'t>(
    telescope: &[Binding],
    inside: impl Iterator<Item = &'t Term>,
) -> SmallVec<[bool; 16]> {
    let mut marks = SmallVec::from_elem(false, telescope.len());
    for (place, binding) in telescope.iter().enumerate() {
        binding.ty.mark_mentioned(&mut marks[..place]);
    }
    inside.for_each(|term| term.mark_mentioned(&mut marks));
    marks
}

impl Generic {
    /// Any type, or any session.
    pub fn of(sort: Base) -> Generic {
        let name = if sort == Base::Session { "s" } else { "a" }.into();
        Generic { name, ty: Term::base(sort), eq: false, fields: [].into() }
    }

    /// The generic with `map` applied to each term of its kind.
    pub fn map(&self, mut map: impl FnMut(&Term) -> Term) -> Generic {
        let fields = self.fields.iter().map(|(name, ty)| (*name, map(ty))).collect();
        Generic { name: self.name, ty: map(&self.ty), eq: self.eq, fields }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random(rng: &mut fastrand::Rng, scope: &mut Vec<Local>, depth: u32) -> Term {
        match rng.u8(..if depth == 0 { 2 } else { 5 }) {
            0 => Term::base(Base::Int),
            1 => Term::local(scope[rng.usize(..scope.len())]),
            2 => Term::handler(random(rng, scope, depth - 1)),
            form => {
                let first = random(rng, scope, depth - 1);
                let bound = Local(10 + scope.len() as u32);
                scope.push(bound);
                let rest = random(rng, scope, depth - 1).close(&[bound]);
                scope.pop();
                if form == 3 {
                    Term::tuple_type([first, rest])
                } else {
                    Term::plain_function([first], rest)
                }
            }
        }
    }

    #[test]
    fn substitution_under_binders_neither_captures_nor_misses() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (x, y, z) = (Local(0), Local(1), Local(2));
        for _ in 0..2000 {
            let term = random(&mut rng, &mut vec![x, y, z], 5);
            let for_x = random(&mut rng, &mut vec![y, z], 3);
            let for_y = random(&mut rng, &mut vec![z], 3);
            assert_eq!(term.close(&[x, y]).instantiate(&[Term::local(x), Term::local(y)]), term);
            assert_eq!(
                term.close(&[x]).instantiate(std::slice::from_ref(&for_x)),
                term.substitute(x, &for_x)
            );
            let mut marks = [false; 2];
            term.close(&[x, y]).mark_mentioned(&mut marks);
            assert_eq!(marks, [x, y].map(|it| term.mentions(it)));
            assert!(!term.substitute(x, &for_x).mentions(x));
            assert_eq!(
                term.substitute(x, &for_x).substitute(y, &for_y),
                term.substitute(y, &for_y).substitute(x, &for_x.substitute(y, &for_y))
            );
        }
    }

    #[test]
    fn shared_and_deep_terms_are_rewritten_compared_and_dropped() {
        let build = |leaf: Term| {
            let doubled = (0..80).fold(leaf, |ty, _| Term::nominal_pair(&ty));
            (0..100_000).fold(doubled, |ty, _| Term::handler(ty))
        };
        let int = Term::base(Base::Int);
        assert!(build(Term::local(Local(0))).substitute(Local(0), &int) == build(int));
    }

    #[test]
    fn hashes_do_not_repeat_along_a_run_of_equal_nodes() {
        // The size of such a term soon saturates.
        let doubled = |it: &Term| Some(Term::tuple_type([it.clone(), it.clone()]));
        let run = std::iter::successors(Some(Term::end()), doubled);
        let hashes: FxHashSet<u32> = run.take(300_000).map(|it| it.0.hash).collect();
        assert!(hashes.len() > 299_000, "{}", hashes.len());
    }

    impl Term {
        fn nominal_pair(part: &Term) -> Term {
            Term::record_type(vec![("a".into(), part.clone()), ("b".into(), part.clone())])
        }
    }
}
