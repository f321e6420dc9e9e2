//! Where variables stand in a type, and from that the variance and equality of declarations.

use super::subtype::{is_application, is_folded};
use crate::limits::TRAVERSAL_LIMIT;
use crate::{
    Base, Binding, Context, Def, Facts, Generic, Kind, Member, Nominal, NominalSort, Quantity,
    Term, Variance,
};
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::{SmallVec, smallvec};
use std::rc::Rc;

/// The steps that evaluating a computed type counts as.
const EVALUATION_COST: usize = 25;

type ArgumentVariance<'a, 'd> = dyn FnMut(&mut Context<'d>, Def, usize) -> Option<Variance> + 'a;
type EqualityNeeds<'a, 'd> = dyn FnMut(&mut Context<'d>, Def) -> Option<Box<[bool]>> + 'a;

/// What is assumed of a declaration so far. It starts at its most generous and only gets stricter.
#[derive(Clone, Default, PartialEq)]
struct Guess {
    /// `None` while a parameter is unused.
    variances: SmallVec<[Option<Variance>; 8]>,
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

/// The members of a declaration as one type, over variables for its parameters.
struct Opened {
    params: Vec<Term>,
    whole: Term,
}

#[derive(Clone)]
struct Declaration {
    guess: Guess,
    /// `None` while its members are not known.
    opened: Option<Rc<Opened>>,
}

/// The declarations that one leads to, in order of discovery.
#[derive(Default)]
struct Guesses {
    found: IndexMap<Def, Declaration, FxBuildHasher>,
}

impl Guesses {
    fn get(&mut self, context: &mut Context<'_>, def: Def) -> &Guess {
        let first_guess = || match context.complete_nominal(def) {
            Some(nominal) => context.first_guess(&nominal),
            // Nothing may be assumed of it.
            None => Declaration { guess: Guess::default(), opened: None },
        };
        &self.found.entry(def).or_insert_with(first_guess).guess
    }
}

impl<'d> Context<'d> {
    /// The variance of a declaration's parameters and what its equality needs, through any mutual
    /// recursion. An unused parameter is covariant, so that it still tells types apart.
    pub fn infer_facts(&mut self, def: Def) -> Facts {
        let mut guesses = Guesses::default();
        guesses.get(self, def);
        let (mut unchanged, mut place) = (0, 0);
        while unchanged < guesses.found.len() {
            let known = guesses.found.len();
            let Declaration { mut guess, opened } = guesses.found[place].clone();
            if let Some(opened) = opened {
                self.improve(&mut guess, &opened, &mut guesses);
            }
            let count = guesses.found.len();
            let has_changed = count > known || guess != guesses.found[place].guess;
            unchanged = if has_changed { 0 } else { unchanged + 1 };
            guesses.found[place].guess = guess;
            // Declarations are found from their users, so facts travel fastest from the back.
            place = if count > known || place == 0 { count - 1 } else { place - 1 };
        }
        let (guess, nominal) = (guesses.get(self, def), self.nominal(def));
        let params = nominal.as_ref().map_or(&[][..], |it| &it.params);
        let telescope: Vec<_> = params.iter().map(|it| Binding::param(it.ty.clone())).collect();
        let is_mentioned = Binding::mentioned(&telescope);
        Facts {
            variances: guess.variances.iter().map(|it| it.unwrap_or(Variance::Covariant)).collect(),
            equality: guess.equality.clone(),
            bounded: (0..params.len()).filter(|&place| params[place].eq).collect(),
            depended_on: (0..params.len()).filter(|&place| is_mentioned(place)).collect(),
        }
    }

    fn first_guess(&mut self, nominal: &Nominal) -> Declaration {
        let (params, is_data) =
            (self.open_generics(&nominal.params), nominal.sort == NominalSort::Data);
        let part = |member: &Member| {
            let mut function = member.at(&params);
            if is_data {
                return Term::new(Kind::Tuple(function.params));
            }
            // The subject of a destructor is the type itself, and says nothing about it.
            if let Some(subject) = function.params.last_mut() {
                subject.ty = Term::base(Base::Unit);
            }
            Term::new(Kind::Function(Box::new(function)))
        };
        let whole = Term::tuple_type(nominal.members.iter().map(part));
        let variance = |param: &Generic| match self.head(&param.ty).kind() {
            Kind::Base(Base::Type | Base::Session) => None,
            _ => Some(Variance::Invariant),
        };
        let variances = nominal.params.iter().map(variance).collect();
        let equality = is_data.then(|| vec![false; params.len()].into());
        let opened = Some(Rc::new(Opened { params, whole }));
        Declaration { guess: Guess { variances, equality }, opened }
    }

    fn improve(
        &mut self,
        guess: &mut Guess,
        Opened { params, whole }: &Opened,
        guesses: &mut Guesses,
    ) {
        let place_of = |variable: &Term| params.iter().position(|param| param == variable);
        let argument = &mut |context: &mut Context<'d>, def: Def, place: usize| {
            guesses
                .get(context, def)
                .variances
                .get(place)
                .copied()
                .unwrap_or(Some(Variance::Invariant))
        };
        for (variable, variance) in self.positions_by(whole, argument) {
            if let Some(known) = place_of(&variable).map(|place| &mut guess.variances[place]) {
                *known = Some(if known.is_none_or(|known| known == variance) {
                    variance
                } else {
                    Variance::Invariant
                });
            }
        }
        guess.equality = guess.equality.take().and_then(|mut needed| {
            let needs: &mut EqualityNeeds<'_, 'd> =
                &mut |context, def| guesses.get(context, def).equality.clone();
            for variable in self.equality_rests_on(whole, needs).ok()? {
                match (place_of(&variable), variable.kind()) {
                    (Some(place), _) => needed[place] = true,
                    (None, Kind::Local(local)) if self.variable(*local).eq => {}
                    (None, _) => return None,
                }
            }
            Some(needed)
        });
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
        let mut pending: SmallVec<[_; 8]> = smallvec![(ty.clone(), Variance::Covariant)];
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
        let mut pending: SmallVec<[_; 8]> = smallvec![ty.clone()];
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
