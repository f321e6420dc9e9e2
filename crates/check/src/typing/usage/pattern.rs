//! What patterns and field selection do with the parts of a linear value.

use super::Usage;
use crate::code::Code;
use crate::hir::{ExprId, Node, Pat, PatId};
use maty_types::{Base, Kind, Name, Quantity, Term, deep};

/// What is known of the value that a pattern matches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Shared,
    Linear,
    /// Linear, and owned already by the variable of an `x @ p`.
    Owned,
}

impl Usage<'_, '_> {
    pub(super) fn pattern(&mut self, pat: PatId, mode: Mode) {
        if mode == Mode::Shared || self.checker.tables.pat_quantity(pat) != Quantity::One {
            return;
        }
        let ty = self.checker.tables.pat(pat).cloned().unwrap_or_else(Term::error);
        let body = self.checker.body;
        let mut all = |pats: &[PatId], mode: Mode| {
            pats.iter().for_each(|&it| deep(|| self.pattern(it, mode)))
        };
        match &body[pat] {
            Pat::Missing | Pat::Literal(_) => {}
            Pat::Wildcard if mode == Mode::Linear => {
                self.discard(pat.into(), &ty, "this pattern would discard a linear value")
            }
            Pat::Wildcard => {}
            Pat::Bind { binder, .. } if mode == Mode::Owned => {
                let name = self.checker.name(*binder);
                self.checker
                    .error(
                        Code::QuantityCopied,
                        pat,
                        format!("`{name}` would be a second name for a linear value"),
                    )
                    .note("the variable before the `@` has the whole of it");
            }
            Pat::Bind { binder, inner } => {
                all(inner.as_slice(), Mode::Owned);
                self.declare(*binder);
            }
            Pat::Constructor { args: parts, .. } | Pat::Tuple(parts) | Pat::Or(parts) => {
                all(parts, mode)
            }
            Pat::List { items, rest } => {
                all(items, mode);
                all(rest.as_slice(), mode);
            }
            Pat::Record { fields, open } => {
                fields.iter().for_each(|field| all(&[field.1], mode));
                if *open && mode == Mode::Linear {
                    self.discard_of(
                        pat.into(),
                        &ty,
                        |name| fields.iter().all(|it| it.0.name != name),
                        true,
                    );
                }
            }
        }
    }

    /// `Unit` holds nothing, so only it may be thrown away.
    fn holds_nothing(&mut self, ty: &Term) -> bool {
        matches!(
            self.checker.context.head(ty).kind(),
            Kind::Base(Base::Unit | Base::Never) | Kind::Error
        )
    }

    fn discard(&mut self, at: Node, ty: &Term, message: &str) {
        if !self.holds_nothing(ty) {
            let shown = self.checker.show(ty);
            self.checker
                .error(Code::QuantityDropped, at, message)
                .caption(format!("this `{shown}` must be used exactly once"));
        }
    }

    /// Refuses to lose the fields of a linear record that `is_lost` picks, or those of an unknown rest.
    pub(super) fn discard_fields(
        &mut self,
        at: Node,
        record: ExprId,
        is_lost: impl Fn(Name) -> bool,
        loses_rest: bool,
    ) {
        let ty = self.checker.type_head(record);
        self.discard_of(at, &ty, is_lost, loses_rest);
    }

    fn discard_of(
        &mut self,
        at: Node,
        ty: &Term,
        is_lost: impl Fn(Name) -> bool,
        loses_rest: bool,
    ) {
        let fields = match self.checker.context.head(ty).kind() {
            Kind::Record(fields) => fields.clone(),
            Kind::Local(_) if loses_rest => {
                return self.discard(
                    at,
                    ty,
                    "this would discard the other fields of a linear record",
                );
            }
            Kind::Local(local) => self.checker.context.variable(*local).fields.clone(),
            _ => return,
        };
        if let Some((name, ty)) =
            fields.iter().find(|(name, ty)| is_lost(*name) && !self.holds_nothing(ty))
        {
            self.discard(
                at,
                ty,
                &format!("this would discard the field `{name}` of a linear record"),
            );
        }
    }
}
