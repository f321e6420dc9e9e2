//! `spawn`, `newAP` and `register`.

use crate::hir::{ExprId, Roles, Rule, Word};
use crate::typing::Checker;
use crate::typing::frame::Source;
use crate::typing::report::{SessionFault, TypeFault};
use crate::typing::tree::{ExprKind, Id};
use maty_types::{Base, Kind, Term};

impl Checker<'_> {
    pub(super) fn spawn(&mut self, expr: ExprId, body: ExprId, rescue: Option<ExprId>) -> Id {
        let body = self.run_to_end(body, Term::end(), self.context.next_local(), None, Rule::Spawn);
        let rescue = rescue.map(|rescue| self.rescue(rescue));
        self.tree.add(expr, ExprKind::Spawn { body, rescue }, Term::base(Base::Unit))
    }

    pub(super) fn rescue(&mut self, body: ExprId) -> Id {
        self.run_to_end(body, Term::end(), self.context.next_local(), None, Rule::Rescue)
    }

    pub(super) fn new_access_point(&mut self, expr: ExprId, roles: &Roles) -> Id {
        let ty = self.erasing(|checker| checker.access_point(roles));
        self.require_safe(expr, ty.clone());
        // The roles are those of its type, which may not be unfolded yet.
        self.tree.add(expr, ExprKind::NewAccessPoint(Vec::new()), ty)
    }

    /// The body runs when a session starts, from the role's session to `end`.
    pub(super) fn register(&mut self, expr: ExprId, code: ExprId, role: Word, body: ExprId) -> Id {
        let point = self.synth(code);
        let (start, source) =
            (self.session_of_role(code, point, role), Some((role.into(), Source::Role)));
        let body = self.run_to_end(body, start, self.context.next_local(), source, Rule::Register);
        let kind = ExprKind::Register { point, role: role.name.to_string(), body };
        self.tree.add(expr, kind, Term::base(Base::Unit))
    }

    fn session_of_role(&mut self, code: ExprId, point: Id, role: Word) -> Term {
        let ty = self.type_of(point);
        let head = self.context.head(&ty);
        match head.kind() {
            Kind::AccessPoint(roles) => match roles.iter().find(|it| it.0 == role.name) {
                Some((_, session)) => session.clone(),
                None => self.fail(role, SessionFault::NoSuchRole(role.name, roles)),
            },
            Kind::Error(reported) => {
                self.problems.note(Some(*reported));
                head
            }
            Kind::Base(Base::Never) => {
                let session = self.context.fresh_session(self.context.next_local());
                self.tree.coerce(
                    point,
                    &Term::new(Kind::AccessPoint([(role.name, session.clone())].into())),
                );
                session
            }
            Kind::Meta(_) => self.fail(code, TypeFault::UnknownAccessPoint(role.name)),
            _ => self.fail(code, TypeFault::NotAnAccessPoint(&ty)),
        }
    }
}
