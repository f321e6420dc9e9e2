//! What must hold of a type that is written down, and can be seen only by unfolding it.
//!
//! A recursive declaration is read without unfolding anything, and validated when it is checked.

use crate::code::Code;
use crate::db::{ItemId, items};
use crate::hir::{ExprId, Node, Word};
use crate::lower;
use crate::problem::{Problem, Site};
use crate::typing::Checker;
use crate::typing::protocol::declared;
use crate::typing::report::listed;
use maty_types::{Def, Kind, Name, NoSystem, SESSION_STATE_LIMIT, Term, show_label};

pub struct Obligation {
    unit: usize,
    at: Node,
    term: Term,
    claim: Claim,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Claim {
    Receives,
    Has(Name),
    Guarded,
    AccessPoint,
    Safe,
}

impl Checker<'_> {
    /// `Handler(session)`
    pub(super) fn require_receive(&mut self, at: ExprId, session: Term) -> Term {
        let holds = self.oblige(at.into(), session.clone(), Claim::Receives);
        if holds { Term::handler(session) } else { Term::error() }
    }

    /// `session after label`
    pub(super) fn after(&mut self, session: Term, label: Word) -> Term {
        let holds = !session.is_error()
            && self.oblige(label.into(), session.clone(), Claim::Has(label.name));
        if holds { Term::new(Kind::After(session, label.name)) } else { Term::error() }
    }

    pub(super) fn require_guarded(&mut self, at: Node, session: Term) -> bool {
        self.oblige(at, session, Claim::Guarded)
    }

    pub(super) fn require_access_point(&mut self, at: ExprId, ty: Term) -> Term {
        if self.oblige(at.into(), ty.clone(), Claim::AccessPoint) { ty } else { Term::error() }
    }

    /// The protocol is verified last, when its implicit arguments are known.
    pub(super) fn require_safe(&mut self, at: ExprId, ty: Term) {
        self.obligations.push(Obligation {
            unit: self.unit,
            at: at.into(),
            term: ty,
            claim: Claim::Safe,
        });
    }

    /// Decides the claim now if it can, else later. Says whether it may hold.
    fn oblige(&mut self, at: Node, term: Term, claim: Claim) -> bool {
        if self.puts_off_unfolding() {
            return true;
        }
        let (flaws, obligation) = (self.flaws, Obligation { unit: self.unit, at, term, claim });
        if !self.decide(&obligation, false) {
            self.obligations.push(obligation);
        }
        self.flaws == flaws
    }

    pub(super) fn discharge_obligations(&mut self) {
        for obligation in std::mem::take(&mut self.obligations) {
            self.select(obligation.unit);
            self.decide(&obligation, true);
        }
    }

    /// Reports a claim that is false. Says whether it could be decided.
    fn decide(&mut self, obligation: &Obligation, is_last: bool) -> bool {
        let Obligation { at, ref term, claim, .. } = *obligation;
        if claim == Claim::Guarded {
            if let Some(names) = self.context.unguarded(term) {
                self.unguarded(at, &names);
            }
            self.poll(at);
            return true;
        }
        let head = self.context.head(term);
        match (claim, head.kind()) {
            (_, Kind::Error) | (Claim::AccessPoint, Kind::AccessPoint(_)) => {}
            (Claim::Safe, Kind::AccessPoint(roles)) => self.verify(at, roles),
            (Claim::Receives, Kind::Choice(choice)) if !choice.sends => {}
            (Claim::Receives, Kind::Choice(_) | Kind::End) => {
                let (shown, allows) = (self.show(term), self.allows(term));
                self.error(
                    Code::SessionNotAReceive,
                    at,
                    format!("there is no handler for `{shown}`"),
                )
                .caption(format!("this {allows}"))
                .note("a handler starts by receiving a message");
            }
            (Claim::Has(label), Kind::Choice(choice))
                if let Some(branch) = choice.branch(label)
                    && self.context.loops_through_after(&branch.next) =>
            {
                self.unguarded(at, &[]);
            }
            (Claim::Has(label), Kind::Choice(choice)) if choice.branch(label).is_some() => {}
            (Claim::Has(label), Kind::Choice(_) | Kind::End) => {
                let (shown, allows) = (self.show(term), self.allows(term));
                self.error(
                    Code::SessionWrongLabel,
                    at,
                    format!("`{shown}` has no label `{}`", show_label(label)),
                )
                .note(format!("it {allows}"))
                .suggest_label(&label, Self::labels(&head));
            }
            _ if !is_last => return false,
            (Claim::Has(_), _) => {
                let shown = self.show(term);
                self.error(
                    Code::SessionUnknownState,
                    at,
                    format!("the labels of `{shown}` are not known here"),
                );
            }
            (Claim::AccessPoint, _) => {
                let shown = self.show(term);
                self.error(
                    Code::TypeMismatch,
                    at,
                    format!("expected a protocol or an `AP` type, found `{shown}`"),
                );
            }
            _ => {}
        }
        self.poll(at);
        true
    }

    /// One loop is one mistake, and the first of its sessions reports it.
    fn unguarded(&mut self, at: Node, names: &[Def]) {
        let others: Vec<Def> =
            names.iter().copied().filter(|def| at == Node::Name && *def != self.def).collect();
        if !others.is_empty() {
            let on_loop: rustc_hash::FxHashSet<ItemId> =
                names.iter().copied().map(ItemId::of).collect();
            let is_session = |item: &ItemId| matches!(&lower::body(self.db, *item).item, crate::hir::Item::Alias(it) if it.is_session);
            let own = ItemId::of(self.def);
            let mut all = items(self.db, own.file(self.db)).iter().copied();
            if all
                .find(|item| on_loop.contains(item) && is_session(item))
                .is_some_and(|first| first != own)
            {
                return;
            }
        }
        let problem = self.error(
            Code::SessionUnguarded,
            at,
            "this session comes back to itself before any message",
        );
        problem.note("recursion must pass a send or a receive first");
        for &item in others.iter().take(4) {
            problem.label(Site { item, node: Node::Name }, "the loop passes through this");
        }
    }

    fn verify(&mut self, at: Node, roles: &[(Name, Term)]) {
        let site = self.site(at);
        let error = |code, message: String| Problem::error(code, site, message);
        let problem = match self.context.system(roles) {
            Ok(system) => declared::new_access_point(self.db, system, site),
            Err(NoSystem::Broken) => None,
            Err(NoSystem::TalksToItself(role)) => {
                Some(error(Code::ProtocolRole, format!("`{role}` talks to itself")))
            }
            Err(NoSystem::AbsentPeer(role, peer)) => {
                let mut problem = error(
                    Code::ProtocolRole,
                    format!("`{role}` talks to `{peer}`, which is not there"),
                );
                problem
                    .note(format!("the roles are {}", listed(roles.iter().map(|it| it.0), "and")));
                problem.suggest(&peer, roles.iter().map(|it| it.0.as_str())).fix = None;
                Some(problem)
            }
            Err(NoSystem::Stuck(role, session)) => {
                let mut problem = error(
                    Code::ProtocolUndecided,
                    format!("the session of `{role}` is not known here"),
                );
                let session = self.context.normalise(&session);
                problem.note(format!("it depends on `{}`", self.show(&session)));
                problem.help("create the access point where the session's arguments are known, and pass it in");
                Some(problem)
            }
            Err(NoSystem::TooLarge(role)) => Some(error(
                Code::ProtocolUndecided,
                format!("the session of `{role}` has more than {SESSION_STATE_LIMIT} states"),
            )),
        };
        if let Some(problem) = problem {
            self.report(problem);
        }
    }
}
