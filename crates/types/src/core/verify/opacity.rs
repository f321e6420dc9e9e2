//! Where a program needs [`ExprKind::Opaque`].
//!
//! A comparison that adds, drops or reorders generics lets a value take other implicit arguments
//! than its type says, so no type may evaluate that value. Code that lacks the mark is not refused
//! for that alone: the program must verify a second time, as if the mark were there.

use super::Verifier;
use crate::core::error::Result;
use crate::core::{ExprId, ExprKind};
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Opacity {
    /// The reshaped expressions around which no mark has been met yet.
    pending: Vec<ExprId>,
    /// Those whose values types can see before any mark around them.
    unmarked: FxHashSet<ExprId>,
}

impl Opacity {
    pub fn finish(mut self) -> FxHashSet<ExprId> {
        self.unmarked.extend(self.pending);
        self.unmarked
    }
}

impl Verifier<'_> {
    /// Runs the comparisons that give an expression its type, and notes if they reshape it.
    pub(super) fn noting_reshaping<T>(
        &mut self,
        id: ExprId,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let (outer, before) = (self.context.take_reshaped(), self.opacity.pending.len());
        let result = work(self);
        let is_marked = |id: ExprId| matches!(self.program[id].kind, ExprKind::Opaque(_));
        let has_reshaped = self.context.take_reshaped();
        match self.program[id].kind {
            ExprKind::Opaque(_) => self.opacity.pending.truncate(before),
            ExprKind::Subsume(value) if is_marked(value) => {}
            _ => self.opacity.pending.extend(has_reshaped.then_some(id)),
        }
        self.context.restore_reshaped(outer);
        result
    }

    /// Verifies code whose value types may see, so that a mark further out does not cover it.
    pub(super) fn in_sight<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let before = self.opacity.pending.len();
        let result = work(self);
        self.opacity.unmarked.extend(self.opacity.pending.drain(before..));
        result
    }
}
