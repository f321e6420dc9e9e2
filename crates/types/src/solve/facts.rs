//! Where variables stand in a type, and from that the variance and equality of declarations.

use super::subtype::{is_application, is_folded};
use crate::limits::TRAVERSAL_LIMIT;
use crate::{Base, Binding, Context, Def, Facts, Kind, NominalSort, Quantity, Term, Variance};
use rustc_hash::{FxHashMap, FxHashSet};

/// The steps that evaluating a computed type counts as.
const EVALUATION_COST: usize = 25;

type ArgumentVariance<'a, 'd> = dyn FnMut(&mut Context<'d>, Def, usize) -> Option<Variance> + 'a;
type EqualityNeeds<'a, 'd> = dyn FnMut(&mut Context<'d>, Def) -> Option<Box<[bool]>> + 'a;

/// What is assumed of a declaration so far. It starts at its most generous and only gets stricter.
#[derive(Clone, PartialEq)]
struct Guess {
    /// `None` while a parameter is unused.
    variances: Vec<Option<Variance>>,
    equality: Option<Box<[bool]>>,
}

/// The steps that one walk has taken.
#[derive(Default)]
struct Effort(usize);

impl Effort {
    /// Counts one more term, and says whether it may be unfolded.
    fn allows(&mut self, term: &Term, is_evaluation: bool) -> bool {
        self.0 += if is_evaluation { EVALUATION_COST } else { usize::from(is_application(term)) };
        self.0 <= TRAVERSAL_LIMIT
    }
}

/// The declarations that one leads to.
#[derive(Default)]
struct Guesses {
    order: Vec<Def>,
    of: FxHashMap<Def, Guess>,
}

impl Guesses {
    fn get(&mut self, context: &Context<'_>, def: Def) -> &Guess {
        self.of.entry(def).or_insert_with(|| {
            self.order.push(def);
            // Nothing may be assumed of a declaration whose members are not known.
            let count = context.complete_nominal(def).map(|nominal| nominal.params.len());
            let equality = count.map(|count| vec![false; count].into());
            Guess { variances: vec![None; count.unwrap_or(0)], equality }
        })
    }
}

impl<'d> Context<'d> {
    /// The variance of a declaration's parameters and what its equality needs, through any mutual
    /// recursion. An unused parameter is covariant, so that it still tells types apart.
    pub fn infer_facts(&mut self, def: Def) -> Facts {
        let mut guesses = Guesses::default();
        guesses.get(self, def);
        let mut unchanged = 0;
        let mut place = 0;
        while unchanged < guesses.order.len() {
            let (known, each) = (guesses.order.len(), guesses.order[place]);
            let guess = self.improve(each, &mut guesses);
            let changed = guesses.of.insert(each, guess.clone()) != Some(guess);
            unchanged = if changed || guesses.order.len() > known { 0 } else { unchanged + 1 };
            // Declarations are found from their users, so facts travel fastest from the back.
            place = if guesses.order.len() > known || place == 0 {
                guesses.order.len() - 1
            } else {
                place - 1
            };
        }
        let guess = guesses.get(self, def);
        let variances = guess
            .variances
            .iter()
            .map(|variance| variance.unwrap_or(Variance::Covariant))
            .collect();
        let params = self.nominal(def).map(|it| it.params.to_vec()).unwrap_or_default();
        let bounded = (0..params.len()).filter(|&place| params[place].eq).collect();
        let (equality, variables) = (guess.equality.clone(), self.open_generics(&params));
        let types = (0..params.len()).map(|it| params[it].ty.instantiate(&variables[..it]));
        let types = Term::tuple_type(types);
        let is_mentioned =
            |it: &Term| matches!(*it.kind(), Kind::Local(own) if types.mentions(own));
        let depended_on = (0..params.len()).filter(|&it| is_mentioned(&variables[it])).collect();
        Facts { variances, equality, bounded, depended_on }
    }

    fn improve(&mut self, def: Def, guesses: &mut Guesses) -> Guess {
        let mut guess = guesses.get(self, def).clone();
        let Some(nominal) = self.complete_nominal(def) else { return guess };
        let params = self.open_generics(&nominal.params);
        let place_of = |variable: &Term| params.iter().position(|param| param == variable);
        let is_data = nominal.sort == NominalSort::Data;
        let mut parts = Vec::new();
        for member in &nominal.members {
            let mut function = member.at(&params);
            if is_data {
                parts.push(Term::new(Kind::Tuple(function.params)));
            } else {
                // The subject of a destructor is the type itself, and says nothing about it.
                function
                    .params
                    .last_mut()
                    .into_iter()
                    .for_each(|subject| subject.ty = Term::base(Base::Unit));
                parts.push(Term::new(Kind::Function(Box::new(function))));
            }
        }
        let whole = Term::tuple_type(parts);
        let argument = &mut |context: &mut Context<'d>, def: Def, place: usize| {
            guesses
                .get(context, def)
                .variances
                .get(place)
                .copied()
                .unwrap_or(Some(Variance::Invariant))
        };
        let mut positions = self.positions_by(&whole, argument);
        for (generic, param) in nominal.params.iter().zip(&params) {
            if !matches!(self.head(&generic.ty).kind(), Kind::Base(Base::Type | Base::Session)) {
                positions.push((param.clone(), Variance::Invariant));
            }
        }
        for (variable, variance) in positions {
            if let Some(known) = place_of(&variable).map(|place| &mut guess.variances[place]) {
                *known = Some(if known.is_none_or(|known| known == variance) {
                    variance
                } else {
                    Variance::Invariant
                });
            }
        }
        let needs = self.equality_rests_on(&whole, &mut |context, def| {
            guesses.get(context, def).equality.clone()
        });
        guess.equality = guess.equality.filter(|_| is_data).zip(needs.ok()).and_then(
            |(mut needed, variables)| {
                for variable in variables {
                    match (place_of(&variable), variable.kind()) {
                        (Some(place), _) => needed[place] = true,
                        (None, Kind::Local(local)) if self.variable(*local).eq => {}
                        (None, _) => return None,
                    }
                }
                Some(needed)
            },
        );
        guess
    }

    /// Each occurrence of a variable or an unknown, with the variance of its position.
    pub(super) fn positions(&mut self, ty: &Term) -> Vec<(Term, Variance)> {
        self.positions_by(ty, &mut |context, def, place| Some(context.facts(def).variance(place)))
    }

    fn positions_by(
        &mut self,
        ty: &Term,
        argument: &mut ArgumentVariance<'_, 'd>,
    ) -> Vec<(Term, Variance)> {
        let (mut found, mut seen, mut effort) =
            (Vec::new(), FxHashSet::default(), Effort::default());
        let mut pending = vec![(ty.clone(), Variance::Covariant)];
        while let Some((term, variance)) = pending.pop() {
            if !term.has_meta() && term.newest() == 0
                || is_folded(&term) && !seen.insert((term.clone(), variance))
            {
                continue;
            }
            let is_evaluation =
                matches!(term.kind(), Kind::Op(..) | Kind::Forall(..) | Kind::Function(_));
            let head = if effort.allows(&term, is_evaluation) { self.head(&term) } else { term };
            let mut inside =
                |term: Term, inner: Variance| pending.push((term, variance.then(inner)));
            match head.kind() {
                Kind::Local(_) | Kind::Meta(_) => found.push((head, variance)),
                Kind::Nominal(def, args) => {
                    for (place, arg) in args.iter().enumerate() {
                        argument(self, *def, place)
                            .into_iter()
                            .for_each(|inner| inside(arg.clone(), inner));
                    }
                }
                Kind::Tuple(parts) => {
                    self.each_opened(parts, Binding::are_dependent(parts), |ty| {
                        inside(ty, Variance::Covariant)
                    });
                }
                Kind::Record(fields) => {
                    fields.iter().for_each(|field| inside(field.1.clone(), Variance::Covariant))
                }
                Kind::Handler(session) => inside(session.clone(), Variance::Covariant),
                Kind::AccessPoint(roles) => {
                    roles.iter().for_each(|role| inside(role.1.clone(), Variance::Contravariant))
                }
                Kind::Function(function) => {
                    let bound = self.each_opened(&function.params, function.is_dependent(), |ty| {
                        inside(ty, Variance::Contravariant)
                    });
                    if let Some(effect) = &function.effect {
                        inside(effect.before.instantiate(&bound), Variance::Covariant);
                        inside(effect.after.instantiate(&bound), Variance::Contravariant);
                    }
                    inside(function.result.instantiate(&bound), Variance::Covariant);
                }
                Kind::Forall(generics, body) => {
                    let bound = self.open_generics(generics);
                    for (place, generic) in generics.iter().enumerate() {
                        let kind = generic.fields.iter().map(|field| &field.1).chain([&generic.ty]);
                        kind.for_each(|term| {
                            inside(term.instantiate(&bound[..place]), Variance::Invariant)
                        });
                    }
                    inside(body.instantiate(&bound), Variance::Covariant);
                }
                Kind::Choice(choice) => {
                    for branch in &choice.branches {
                        branch.payload.iter().for_each(|part| {
                            inside(part.ty.clone(), Variance::of_payload(choice.sends))
                        });
                        inside(branch.next.clone(), Variance::Covariant);
                    }
                }
                _ => self.zonk(&head).walk(|part| {
                    if let Kind::Local(_) | Kind::Meta(_) = part.kind() {
                        found.push((part.clone(), Variance::Invariant));
                    }
                    true
                }),
            }
        }
        found
    }

    fn each_opened(
        &mut self,
        telescope: &[Binding],
        dependent: bool,
        mut visit: impl FnMut(Term),
    ) -> Vec<Term> {
        let mut bound = Vec::new();
        for binding in telescope {
            visit(binding.ty.instantiate(&bound));
            if dependent {
                bound.push(self.open_binding(binding, &bound));
            }
        }
        bound
    }

    /// The variables and unknowns that must be equality types for `ty` to be one, or a part of it
    /// that never is.
    pub(super) fn equality_rests_on(
        &mut self,
        ty: &Term,
        needs: &mut EqualityNeeds<'_, 'd>,
    ) -> Result<Vec<Term>, Term> {
        let (mut variables, mut seen, mut effort) =
            (Vec::new(), FxHashSet::default(), Effort::default());
        let mut pending = vec![ty.clone()];
        while let Some(term) = pending.pop() {
            if (is_folded(&term) || matches!(term.kind(), Kind::Meta(_)))
                && !seen.insert(term.clone())
            {
                continue;
            }
            if !effort.allows(&term, matches!(term.kind(), Kind::Op(..))) {
                return Err(term);
            }
            let head = self.head(&term);
            match head.kind() {
                Kind::Base(Base::Exn | Base::Type | Base::Session) => return Err(term),
                Kind::Base(_) | Kind::Error(_) => {}
                Kind::Local(_) | Kind::Meta(_) => variables.push(head),
                Kind::Record(fields) => pending.extend(fields.iter().map(|field| field.1.clone())),
                Kind::Representation(..) => pending.push(self.indexed(&head).ok_or(term)?),
                Kind::Tuple(parts) if parts.iter().all(|part| part.quantity != Quantity::Zero) => {
                    self.each_opened(parts, Binding::are_dependent(parts), |ty| pending.push(ty));
                }
                Kind::Nominal(def, args) => {
                    let needed = needs(self, *def).ok_or(term)?;
                    pending.extend(
                        args.iter().zip(needed).filter(|arg| arg.1).map(|arg| arg.0.clone()),
                    );
                }
                _ => return Err(term),
            }
        }
        Ok(variables)
    }
}
