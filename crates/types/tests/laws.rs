//! The laws of subtyping, joins and normalisation, on seeded random types.

use fastrand::Rng;
use maty_types::*;
use std::sync::Arc;

struct NoDeclarations;

impl Definitions for NoDeclarations {
    fn alias(&self, _: Def) -> Option<Term> {
        None
    }
    fn value(&self, _: Def) -> Unfolding {
        Unfolding::Opaque
    }
    fn type_of(&self, _: Def) -> Option<Term> {
        None
    }
    fn nominal(&self, _: Def) -> Option<Arc<Nominal>> {
        None
    }
    fn facts(&self, _: Def) -> Arc<Facts> {
        Arc::default()
    }
    fn projection(&self, _: Def, _: Name) -> Option<Term> {
        None
    }
    fn division_by_zero(&self) -> Option<Ctor> {
        None
    }
}

/// Types made from one `shape` seed have one skeleton, and `noise` picks what subtyping may vary.
struct Maker {
    shape: Rng,
    noise: Rng,
}

impl Maker {
    fn number(&mut self) -> Term {
        Term::base(if self.noise.u8(..4) == 0 { Base::Nat } else { Base::Int })
    }

    fn session(&mut self) -> Term {
        let count = self.shape.usize(1..4);
        let mut graph = SessionGraph::default();
        for _ in 0..count {
            let mut edges: Vec<Edge> = ["a", "b"]
                .map(|label| Edge {
                    label: label.into(),
                    payload: vec![Binding::param(self.number())],
                    target: self.shape.usize(..=count),
                })
                .into();
            if self.noise.u8(..4) == 0 {
                edges.remove(self.noise.usize(..2));
            }
            graph.states.push(State::Choice("P".into(), self.shape.bool(), edges));
        }
        graph.states.push(State::Leaf(Term::end()));
        if self.noise.bool() { graph.terms() } else { graph.minimal_terms() }.swap_remove(0)
    }

    fn ty(&mut self, depth: u32) -> Term {
        match self.shape.u8(..if depth == 0 { 3 } else { 7 }) {
            0 => self.number(),
            1 => Term::handler(self.session()),
            2 => Term::new(Kind::AccessPoint([("A".into(), self.session())].into())),
            3 => Term::tuple_type([self.ty(depth - 1), self.ty(depth - 1)]),
            4 => Term::record_type(vec![("x".into(), self.ty(depth - 1))]),
            5 => Term::plain_function([self.ty(depth - 1)], self.ty(depth - 1)),
            _ => {
                let effect = Effect { before: self.session(), after: self.session() };
                Term::function(
                    [Binding::param(self.ty(depth - 1))].into(),
                    Some(effect),
                    self.number(),
                )
            }
        }
    }
}

fn family(seed: u64) -> Vec<Term> {
    (0..5)
        .map(|each| {
            Maker { shape: Rng::with_seed(seed), noise: Rng::with_seed(seed * 8 + each) }.ty(2)
        })
        .collect()
}

fn holds(lower: &Term, upper: &Term) -> bool {
    Context::new(&NoDeclarations).subtype(lower, upper).is_ok()
}

/// The same type with each recursive session unfolded once.
fn unfolded(ty: &Term) -> Term {
    let mut context = Context::new(&NoDeclarations);
    ty.rewrite(|part, _| matches!(part.kind(), Kind::Rec(..)).then(|| context.head(part)))
}

#[test]
fn a_type_is_below_itself_and_equal_to_its_unfolding() {
    let mut recursive = 0;
    for ty in (0..300).flat_map(family) {
        let twice = unfolded(&unfolded(&ty));
        recursive += usize::from(twice != ty);
        assert!(holds(&ty, &ty) && holds(&ty, &twice) && holds(&twice, &ty));
        assert!(Context::new(&NoDeclarations).equate(&ty, &twice).is_ok());
    }
    assert!(recursive > 500);
}

#[test]
fn subtyping_is_transitive_and_equality_is_subtyping_both_ways() {
    let mut proper_chains = 0;
    for types in (0..600).map(family) {
        let below: Vec<Vec<bool>> =
            types.iter().map(|a| types.iter().map(|b| holds(a, b)).collect()).collect();
        for (a, b) in (0..25).map(|pair| (pair / 5, pair % 5)) {
            let equal = Context::new(&NoDeclarations).equate(&types[a], &types[b]).is_ok();
            assert_eq!(equal, below[a][b] && below[b][a]);
            for c in (0..5).filter(|&c| below[a][b] && below[b][c]) {
                proper_chains += usize::from(!below[b][a] && !below[c][b]);
                assert!(below[a][c]);
            }
        }
    }
    assert!(proper_chains > 50, "{proper_chains}");
}

#[test]
fn a_join_is_the_least_upper_bound() {
    let mut new_types = 0;
    for types in (0..1500).map(family) {
        let mut context = Context::new(&NoDeclarations);
        let (left, right) = (&types[0], &types[1]);
        let bounds: Vec<&Term> =
            types.iter().filter(|bound| holds(left, bound) && holds(right, bound)).collect();
        let Ok(join) = context.join(left, right) else {
            assert!(
                bounds.is_empty(),
                "no join of {} and {}",
                context.show(left),
                context.show(right)
            );
            continue;
        };
        assert!(!join.has_meta() && !join.has_error());
        assert!(holds(left, &join) && holds(right, &join), "{}", context.show(&join));
        assert!(bounds.iter().all(|bound| holds(&join, bound)), "{}", context.show(&join));
        new_types += usize::from(join != *left && join != *right);
    }
    assert!(new_types > 100);
}

#[test]
fn long_cycles_are_compared_in_polynomial_steps() {
    // Two labels for each step give 2^n paths, and coprime lengths make every pair of states meet.
    let cycle = |length: usize| {
        let edges = |at: usize| {
            ["a", "b"].map(|label| Edge {
                label: label.into(),
                payload: vec![],
                target: (at + 1) % length,
            })
        };
        let states =
            (0..length).map(|at| State::Choice("P".into(), true, edges(at).into())).collect();
        SessionGraph { states }.terms().swap_remove(0)
    };
    assert!(holds(&cycle(100), &cycle(101)));
}

fn number(rng: &mut Rng, context: &mut Context<'_>, scope: &mut Vec<Local>, depth: u32) -> Term {
    let mut part = |rng: &mut Rng, scope: &mut Vec<Local>| {
        number(rng, context, scope, depth.saturating_sub(1))
    };
    match rng.u8(..if depth == 0 { 2 } else { 6 }) {
        0 => Term::literal(Literal::Int(rng.i64(0..4))),
        1 => Term::local(scope[rng.usize(..scope.len())]),
        2 => Term::op(Op::Sum, [part(rng, scope), part(rng, scope)]),
        3 => Term::op(Op::Binary(BinaryOp::Multiply), [part(rng, scope), part(rng, scope)]),
        form => {
            let (subject, zero) = (part(rng, scope), part(rng, scope).lambda(&[]));
            let bound = context.bind("n".into(), Quantity::Many, Term::base(Base::Nat));
            scope.push(bound);
            let body = number(rng, context, scope, depth - 1).lambda(&[bound]);
            scope.pop();
            let succ = Pattern::Succ(Box::new(Pattern::Bind(0, Box::new(Pattern::Wildcard))));
            let cases = [Pattern::Literal(Literal::Int(0)), succ].map(|pattern| Case {
                pattern,
                guarded: false,
                folded: Box::default(),
            });
            if form == 4 {
                Term::call(body, [subject])
            } else {
                Term::op(Op::Match(cases.into()), [subject, zero, body])
            }
        }
    }
}

#[test]
fn normalisation_is_idempotent_and_commutes_with_substitution() {
    let mut rng = Rng::with_seed(7);
    for _ in 0..2000 {
        let mut context = Context::new(&NoDeclarations);
        let free = context.bind("m".into(), Quantity::Many, Term::base(Base::Nat));
        let term = number(&mut rng, &mut context, &mut vec![free], 3);
        let normal = context.head(&term);
        assert_eq!(context.head(&normal), normal);
        assert!(context.equate(&term, &normal).is_ok());
        let value = Term::literal(Literal::Int(rng.i64(0..3)));
        let closed = context.head(&term.substitute(free, &value));
        assert!(matches!(closed.kind(), Kind::Literal(_)));
        assert_eq!(context.head(&normal.substitute(free, &value)), closed);
        assert_eq!(context.take_trouble(), None);
    }
}
