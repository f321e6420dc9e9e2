//! Terms that have no normal form.
//!
//! Such a term is stuck, so it equals only itself and no verdict can rest on it wrongly. The
//! checker also reports it, and from then on it counts as an error and causes no further message.

use crate::limits::FUEL_AFTER_FAILURE;
use crate::{Context, Def, Reported, Term};

/// A term that could not be evaluated.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trouble {
    /// The term.
    pub term: Term,
    /// Why not.
    pub cause: Cause,
}

/// Why a term could not be evaluated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// It takes too many steps.
    Fuel,
    /// It unfolds to itself.
    Loop,
    /// It needs the value of an item whose checking needs this term.
    Cyclic(Def),
    /// It needs an item that has an error of its own.
    Broken(Def),
}

#[derive(Clone, Copy)]
pub(super) enum Failure {
    Unreported(Cause),
    Reported(Reported),
}

impl Context<'_> {
    /// A term that could not be evaluated since the last call, if there is one.
    #[inline]
    pub fn take_trouble(&mut self) -> Option<Trouble> {
        self.evaluation.troubles.pop()
    }

    /// Makes the term evaluate to an error from now on.
    pub fn mark_reported(&mut self, trouble: Trouble, reported: Reported) {
        if trouble.cause == Cause::Fuel {
            self.evaluation.fuel = self.evaluation.fuel.min(FUEL_AFTER_FAILURE);
            self.evaluation.ran_out = Some(reported);
        }
        self.evaluation.failures.insert(trouble.term, Failure::Reported(reported));
    }

    /// What stands for a term that cannot be evaluated.
    #[cold]
    pub(super) fn give_up(&mut self, term: &Term, cause: Cause) -> Term {
        let failures = &mut self.evaluation.failures;
        let failure = *failures.entry(term.clone()).or_insert(Failure::Unreported(cause));
        self.failed(term, failure)
    }

    pub(super) fn failed(&mut self, term: &Term, failure: Failure) -> Term {
        match failure {
            Failure::Reported(reported) => Term::error(reported),
            Failure::Unreported(cause) => {
                let trouble = Trouble { term: term.clone(), cause };
                if !self.evaluation.troubles.contains(&trouble) {
                    self.evaluation.troubles.insert(0, trouble);
                }
                term.clone()
            }
        }
    }
}
