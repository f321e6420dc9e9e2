//! Trying a constraint, and undoing all that it did if it fails.

use super::{Fit, Mismatch, Reason};
use crate::{Context, Reported, Term};

impl Context<'_> {
    /// Runs `work`. If that fails, every unknown and every waiting constraint is as it was before.
    pub fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Fit<T>) -> Fit<T> {
        let (unknowns, heads) = (&mut self.unknowns, self.evaluation.heads.len());
        let (assumed, combined) = (unknowns.trail.len(), unknowns.combined.len());
        let (postponed, late) = (unknowns.postponed.len(), unknowns.late.len());
        let flags = (unknowns.has_reshaped, unknowns.self_reference);
        let checkpoint = unknowns.checkpoint();
        let result = work(self);
        let first_late = self.unknowns.late.drain(late..).next();
        let result = result.and_then(|value| first_late.map_or(Ok(value), |it| Err(Box::new(it))));
        let Err(mut mismatch) = result else {
            self.unknowns.commit(checkpoint);
            return result;
        };
        (mismatch.lower, mismatch.upper) = (self.zonk(&mismatch.lower), self.zonk(&mismatch.upper));
        self.retract(assumed);
        self.evaluation.roll_back(heads);
        let unknowns = &mut self.unknowns;
        unknowns.roll_back(checkpoint);
        unknowns.combined.truncate(combined);
        unknowns.postponed.truncate(postponed);
        (unknowns.has_reshaped, unknowns.self_reference) = flags;
        Err(mismatch)
    }

    /// As [`Context::attempt`], where a misfit is an answer and only a limit is a failure.
    pub(super) fn possible<T>(&mut self, work: impl FnOnce(&mut Self) -> Fit<T>) -> Fit<Option<T>> {
        match self.attempt(work) {
            Err(mismatch) if mismatch.reason == Reason::Limit => Err(mismatch),
            result => Ok(result.ok()),
        }
    }

    /// Decides a relation between terms without unknowns. Nothing of it is left waiting.
    pub fn holds(&mut self, relation: impl FnOnce(&mut Self) -> Fit) -> Fit {
        let waiting = std::mem::take(&mut self.unknowns.postponed);
        let must_decide = std::mem::take(&mut self.unknowns.must_decide);
        let result = self.attempt(|context| {
            let scope = context.enter();
            relation(context).map(|()| context.finish(scope))
        });
        (self.unknowns.postponed, self.unknowns.must_decide) = (waiting, must_decide);
        result
    }

    /// Keeps a fault that was found away from its constraint, and gives the term to go on with.
    #[expect(clippy::disallowed_methods, reason = "the checker reports all that `take_late` gives")]
    pub(super) fn fail_late(&mut self, mismatch: Mismatch) -> Term {
        Term::error(Reported::record(&mut self.unknowns.late, mismatch))
    }

    pub(super) fn report_late(&mut self, result: Fit) {
        self.unknowns.late.extend(result.err().map(|mismatch| *mismatch));
    }

    /// The faults found while generalising, or otherwise away from their constraints.
    pub fn take_late(&mut self) -> Vec<Mismatch> {
        std::mem::take(&mut self.unknowns.late)
    }
}
