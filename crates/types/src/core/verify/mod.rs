//! The verifier. Every type is given, so each rule only compares: it never looks for a type, a
//! quantity or a session, and it accepts a subtype only where the program asks for that.

mod actor;
mod block;
mod branch;
mod declaration;
mod expr;
mod formation;
mod frame;
mod pattern;
mod scope;
mod shape;
mod usage;

use super::error::{Result, refuse, require};
use super::terms::Terms;
use super::{Program, TypeId};
use crate::{Base, Context, Fit, Reason, Term, Trouble};
use frame::Frame;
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
}

impl Program {
    /// Checks every id, kind, type, session state, quantity and protocol, and gives the first
    /// fault. A compiler calls this after each of its passes.
    pub fn verify(&self) -> Result {
        self.with_terms(|terms| {
            let (usage, frame, well_shaped, formed, safe_protocols) = Default::default();
            let mut verifier = Verifier {
                program: self,
                terms,
                context: terms.context(),
                module: 0,
                scope: Scope::new(self),
                usage,
                frame,
                well_shaped,
                formed,
                safe_protocols,
            };
            verifier.whole_program()
        })
    }
}

impl<'t> Verifier<'t> {
    /// The term of a type, which may not be well formed yet.
    fn term(&self, id: TypeId) -> &'t Term {
        &self.terms[id]
    }

    fn show(&self, term: &Term) -> String {
        format!("`{}`", self.context.show(term))
    }

    fn head(&mut self, term: &Term) -> Result<Term> {
        let head = self.context.head(term);
        self.evaluated(term).map(|()| head)
    }

    fn is(&mut self, ty: &Term, base: Base) -> Result<bool> {
        Ok(self.head(ty)?.is(base))
    }

    /// A failed evaluation leaves a term that fits everywhere, so no answer counts after one.
    fn evaluated(&mut self, term: &Term) -> Result {
        match (self.context.take_trouble(), std::mem::take(&mut self.context.gave_error)) {
            (Some(Trouble::Fuel(call)), _) => refuse!("{} runs out of fuel", self.show(&call)),
            (None, false) => Ok(()),
            _ => refuse!("{} has a part with no normal form", self.show(term)),
        }
    }

    fn equal(&mut self, found: &Term, wanted: &Term) -> Result {
        require!(
            found == wanted || self.holds(found, |context| context.equate(found, wanted))?,
            "found {} where exactly {} is needed",
            self.show(found),
            self.show(wanted)
        );
        Ok(())
    }

    fn subtype(&mut self, lower: &Term, upper: &Term) -> Result {
        require!(
            lower == upper || self.holds(lower, |context| context.subtype(lower, upper))?,
            "{} is not a subtype of {}",
            self.show(lower),
            self.show(upper)
        );
        Ok(())
    }

    /// Decides one relation completely: comparing two `forall`s may put off a part of the work.
    fn holds(
        &mut self,
        about: &Term,
        relation: impl FnOnce(&mut Context<'t>) -> Fit,
    ) -> Result<bool> {
        let scope = self.context.enter();
        let at_once = relation(&mut self.context).err().map(|mismatch| *mismatch);
        self.context.finish(scope);
        let mismatch = at_once.or(self.context.take_late().pop());
        self.evaluated(about)?;
        require!(
            mismatch.as_ref().is_none_or(|mismatch| mismatch.reason != Reason::Limit),
            "{} is too large to compare",
            self.show(about)
        );
        Ok(mismatch.is_none())
    }
}
