//! The verifier. Every type is given, so each rule only compares: it never looks for a type, a
//! quantity or a session, and it accepts a subtype only where the program asks for that.

mod actor;
mod block;
mod branch;
mod declaration;
mod expr;
mod formation;
mod frame;
mod opacity;
mod pattern;
mod scope;
mod shape;
mod usage;

use super::error::{Result, refuse, require};
use super::terms::Terms;
use super::{ExprId, Program, TypeId};
use crate::{Base, Cause, Context, Fit, Local, Reason, Term};
use frame::Frame;
use opacity::Opacity;
use rustc_hash::{FxHashMap, FxHashSet};
use scope::Scope;
use usage::Usage;

struct Verifier<'t> {
    program: &'t Program,
    terms: &'t Terms<'t>,
    context: Context<'t>,
    /// The module of the declaration in hand.
    module: u32,
    scope: Scope,
    usage: Usage,
    frame: Frame,
    well_shaped: FxHashSet<Term>,
    /// The well-formed terms so far, each with its type if it has an evident one.
    formed: FxHashMap<Term, Option<Term>>,
    safe_protocols: FxHashSet<Term>,
    /// What the arms around the code at hand have learnt of their subjects, innermost last.
    equations: Vec<(Local, Term)>,
    opacity: Opacity,
}

impl Program {
    /// Checks every id, kind, type, session state, quantity and protocol, and gives the first
    /// fault. A compiler calls this after each of its passes.
    pub fn verify(&self) -> Result {
        self.with_terms(|terms| {
            let unmarked = Verifier::new(&terms).run()?;
            if unmarked.is_empty() {
                return Ok(());
            }
            let mut cautious = Terms::new(self);
            cautious.unmarked = unmarked;
            Verifier::new(&cautious).run().map(drop).map_err(|mut error| {
                error.message += ", since code whose `forall` is reshaped must be opaque";
                error
            })
        })
    }
}

impl<'t> Verifier<'t> {
    fn new(terms: &'t Terms<'t>) -> Verifier<'t> {
        let (usage, frame, well_shaped, formed, safe_protocols) = Default::default();
        Verifier {
            program: terms.program,
            terms,
            context: terms.context(),
            module: 0,
            scope: Scope::new(terms.program),
            usage,
            frame,
            well_shaped,
            formed,
            safe_protocols,
            equations: Vec::new(),
            opacity: Opacity::default(),
        }
    }

    /// Verifies the program, and gives the expressions that lack an [`Opaque`](super::ExprKind::Opaque).
    fn run(mut self) -> Result<FxHashSet<ExprId>> {
        self.whole_program()?;
        Ok(self.opacity.finish())
    }

    /// The term of a type, which may not be well formed yet.
    fn term(&self, id: TypeId) -> &'t Term {
        &self.terms[id]
    }

    fn show(&self, term: &Term) -> String {
        format!("`{}`", self.context.show(term))
    }

    fn head(&mut self, term: &Term) -> Term {
        self.context.head(term)
    }

    fn is(&mut self, ty: &Term, base: Base) -> bool {
        self.head(ty).is(base)
    }

    fn equal(&mut self, found: &Term, wanted: &Term) -> Result {
        require!(
            self.related(found, wanted, Context::equate)?,
            "found {} where exactly {} is needed",
            self.show(found),
            self.show(wanted)
        );
        Ok(())
    }

    fn subtype(&mut self, lower: &Term, upper: &Term) -> Result {
        require!(
            self.related(lower, upper, Context::subtype)?,
            "{} is not a subtype of {}",
            self.show(lower),
            self.show(upper)
        );
        Ok(())
    }

    /// Whether the relation holds, as the terms stand or else with what the arms have learnt.
    fn related(
        &mut self,
        left: &Term,
        right: &Term,
        relation: fn(&mut Context<'t>, &Term, &Term) -> Fit,
    ) -> Result<bool> {
        if left == right || self.holds(left, |context| relation(context, left, right))? {
            return Ok(true);
        }
        let refined = [left, right].map(|term| {
            self.equations.iter().fold(term.clone(), |term, (variable, value)| {
                let exposed = self.context.exposed(&term, *variable);
                exposed.map_or(term, |it| it.substitute(*variable, value))
            })
        });
        Ok((&refined[0], &refined[1]) != (left, right)
            && self.holds(left, |context| relation(context, &refined[0], &refined[1]))?)
    }

    fn holds(
        &mut self,
        about: &Term,
        relation: impl FnOnce(&mut Context<'t>) -> Fit,
    ) -> Result<bool> {
        let result = self.context.holds(relation);
        // A term without a normal form is stuck, which matters only if that is why this fails.
        let troubles: Vec<_> = std::iter::from_fn(|| self.context.take_trouble()).collect();
        let Err(mismatch) = result else { return Ok(true) };
        if let Some(endless) = troubles.iter().find(|it| it.cause == Cause::Fuel) {
            refuse!("{} runs out of fuel", self.show(&endless.term));
        }
        require!(mismatch.reason != Reason::Limit, "{} is too large to compare", self.show(about));
        Ok(false)
    }
}
