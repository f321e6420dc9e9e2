//! `spawn`, `newAP`, `register`, and writing `state`.

use super::Why;
use crate::code::Code;
use crate::hir::{Expr, ExprId, Res, Roles, Word};
use crate::typing::Checker;
use crate::typing::frame::Action;
use crate::typing::report::listed;
use maty_types::{Base, Kind, Term};

impl Checker<'_> {
    pub(super) fn spawn(&mut self, body: ExprId, rescue: Option<ExprId>) -> Term {
        let mark = self.context.next_local();
        self.run_to_end(body, Term::end(), mark, None, "the body of `spawn` gives `()`");
        if let Some(rescue) = rescue {
            self.rescue(rescue);
        }
        Term::base(Base::Unit)
    }

    pub(super) fn rescue(&mut self, body: ExprId) {
        let mark = self.context.next_local();
        self.run_to_end(body, Term::end(), mark, None, "the body of `rescue` gives `()`");
    }

    pub(super) fn new_access_point(&mut self, expr: ExprId, roles: &Roles) -> Term {
        let ty = self.erasing(|checker| checker.access_point(roles));
        self.require_safe(expr, ty.clone());
        self.tables.access_points.push((expr, ty.clone()));
        ty
    }

    /// The body runs when a session starts, from the role's session to `end`.
    pub(super) fn register(&mut self, point: ExprId, role: Word, body: ExprId) -> Term {
        let ty = self.synth(point);
        let start = self.session_of_role(point, &ty, role);
        let source = (role.into(), "the session is that of this role");
        let mark = self.context.next_local();
        self.run_to_end(body, start, mark, Some(source), "the body of `register` gives `()`");
        Term::base(Base::Unit)
    }

    fn session_of_role(&mut self, point: ExprId, ty: &Term, role: Word) -> Term {
        let head = self.context.head(ty);
        match head.kind() {
            Kind::AccessPoint(roles) => {
                if let Some((_, session)) = roles.iter().find(|it| it.0 == role.name) {
                    return session.clone();
                }
                self.error(
                    Code::SessionWrongRole,
                    role,
                    format!("this access point has no role `{}`", role.name),
                )
                .note(format!("it offers {}", listed(roles.iter().map(|it| it.0), "and")))
                .suggest(&role.name, roles.iter().map(|it| it.0.as_str()));
            }
            Kind::Error => {}
            Kind::Base(Base::Never) => return self.state(),
            Kind::Meta(_) => {
                self.error(
                    Code::TypeAnnotationNeeded,
                    point,
                    "cannot infer the type of this access point",
                )
                .help(format!("annotate it, for instance as `AP({}: S)`", role.name));
            }
            _ => {
                let shown = self.show(ty);
                self.error(
                    Code::TypeMismatch,
                    point,
                    format!("expected an access point, found `{shown}`"),
                );
            }
        }
        self.broken()
    }

    pub(super) fn assign(&mut self, expr: ExprId, target: ExprId, value: ExprId) -> Term {
        match self.body[target] {
            Expr::Name(Res::State(def)) => {
                self.permit(expr, Action::State);
                let ty = self.item_type(def);
                self.tables.set_expr(target, ty.clone());
                self.check(value, &ty, Why::State(def));
            }
            ref other => {
                if !matches!(other, Expr::Name(Res::Error) | Expr::Missing) {
                    self.error(Code::TypeNotState, target, "only a `state` can be set")
                        .note("variables and items never change");
                }
                self.broken();
                self.unconstrained(&[value]);
            }
        }
        Term::base(Base::Unit)
    }
}
