//! What patterns and field selection do with the parts of a linear value.

use super::Usage;
use crate::hir::Node;
use crate::typing::report::{Discard, QuantityFault};
use crate::typing::tree::{self, PatternId, PatternKind};
use maty_types::{Base, Kind, Name, Quantity, Term, deep};

/// What is known of the value that a pattern matches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Shared,
    Linear,
    /// Linear, and owned already by the variable of an `x @ p`.
    Owned,
}

/// The fields of a linear record that are not thrown away.
pub(super) enum Kept<'k> {
    Only(&'k [&'k String]),
    AllBut(&'k [&'k String]),
}

impl Usage<'_, '_> {
    pub(super) fn pattern(&mut self, id: PatternId, mode: Mode) {
        let tree::Pattern { kind, ty, source, quantity } = &self.tree[id];
        if mode == Mode::Shared || *quantity != Quantity::One {
            return;
        }
        let owner = match *kind {
            PatternKind::Bind { variable, .. } => Some(tree::local(variable)),
            _ => None,
        };
        // An erased variable only names the value for types.
        let owner = owner.filter(|&it| self.context.variable(it).quantity != Quantity::Zero);
        if let Some(variable) = owner.filter(|_| mode == Mode::Owned) {
            return self.counted.faults.push((*source, QuantityFault::SecondName(variable)));
        }
        let inside = if owner.is_some() { Mode::Owned } else { mode };
        kind.parts().into_iter().for_each(|part| deep(|| self.pattern(part, inside)));
        owner.into_iter().for_each(|variable| self.declare(variable));
        match kind {
            _ if inside != Mode::Linear => {}
            PatternKind::Wildcard | PatternKind::Bind { inner: None, .. } => {
                self.discard(*source, ty, Discard::Wildcard)
            }
            PatternKind::Record { fields, open: true } => self.discard_fields(
                *source,
                ty,
                Kept::Only(&Vec::from_iter(fields.iter().map(|it| &it.0))),
            ),
            PatternKind::Bind { .. }
            | PatternKind::Subsume(_)
            | PatternKind::Constant(_)
            | PatternKind::Succ(_)
            | PatternKind::Construct { .. }
            | PatternKind::Tuple(_)
            | PatternKind::Record { .. }
            | PatternKind::Or(_) => {}
        }
    }

    /// `Unit` holds nothing, so only it may be thrown away.
    fn holds_nothing(&mut self, ty: &Term) -> bool {
        matches!(
            self.context.head(ty).kind(),
            Kind::Base(Base::Unit | Base::Never) | Kind::Error(_)
        )
    }

    fn discard(&mut self, at: Node, ty: &Term, how: Discard) {
        if !self.holds_nothing(ty) {
            self.counted.faults.push((at, QuantityFault::Discarded(how, ty.clone())));
        }
    }

    /// Refuses to lose any other field of a linear record, or those of an unknown rest.
    pub(super) fn discard_fields(&mut self, at: Node, record: &Term, kept: Kept<'_>) {
        let fields = match (self.context.head(record).kind(), &kept) {
            (Kind::Record(fields), _) => fields.clone(),
            (Kind::Local(local), Kept::AllBut(_)) => self.context.variable(*local).fields.clone(),
            _ => return self.discard(at, record, Discard::OtherFields),
        };
        let is_lost = |name: Name| match kept {
            Kept::Only(names) => names.iter().all(|it| name != **it),
            Kept::AllBut(names) => names.iter().any(|it| name == **it),
        };
        if let Some((name, ty)) =
            fields.iter().find(|(name, ty)| is_lost(*name) && !self.holds_nothing(ty))
        {
            self.discard(at, ty, Discard::Field(*name));
        }
    }
}
