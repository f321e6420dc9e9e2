//! What must hold of a type that is written down, and can be seen only by unfolding it.
//!
//! A recursive declaration is read without unfolding anything, and validated when it is checked.

use crate::db::{ItemId, items};
use crate::hir::{ExprId, Item, Node, Word};
use crate::lower;
use crate::typing::Checker;
use crate::typing::checker::Purpose;
use crate::typing::protocol::declared;
use crate::typing::report::{SessionFault, TypeFault, Unmet};
use maty_types::{Def, Generic, Kind, Name, NoSystem, Reported, Term};
use rustc_hash::FxHashSet;

#[derive(Default)]
pub struct Obligations {
    waiting: Vec<Obligation>,
    /// Whether one was left out because it would unfold something.
    has_skipped: bool,
}

impl Obligations {
    /// Whether all that came up have been decided.
    pub fn are_decided(&self) -> bool {
        self.waiting.is_empty() && !self.has_skipped
    }
}

struct Obligation {
    unit: usize,
    at: Node,
    term: Term,
    claim: Claim,
}

enum Claim {
    Receives,
    Has(Name),
    Guarded,
    AccessPoint,
    Safe,
    Kind(Generic),
}

/// When an obligation is looked at.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Turn {
    /// Where it arises. It may wait.
    First,
    Last,
}

impl Checker<'_> {
    /// `Handler(session)`
    pub(super) fn require_receive(&mut self, at: ExprId, session: Term) -> Term {
        let holds = self.oblige(at.into(), session.clone(), Claim::Receives);
        holds.map_or_else(Term::error, |()| Term::handler(session))
    }

    /// `session after label`
    pub(super) fn after(&mut self, session: Term, label: Word) -> Term {
        if session.is_error() {
            return session;
        }
        let holds = self.oblige(label.into(), session.clone(), Claim::Has(label.name));
        holds.map_or_else(Term::error, |()| Term::new(Kind::After(session, label.name)))
    }

    pub(super) fn require_guarded(&mut self, at: Node, session: Term) -> Result<(), Reported> {
        self.oblige(at, session, Claim::Guarded)
    }

    pub(super) fn require_access_point(&mut self, at: ExprId, ty: Term) -> Term {
        self.oblige(at.into(), ty.clone(), Claim::AccessPoint).map_or_else(Term::error, |()| ty)
    }

    /// A type may be an argument in its own declaration, whose equality is known only afterwards.
    pub(super) fn require_kind(&mut self, at: ExprId, arg: Term, generic: Generic) {
        // The fields of a record kind may solve unknowns, so they are never left out.
        let may_skip = generic.fields.is_empty();
        let obligation =
            Obligation { unit: self.unit, at: at.into(), term: arg, claim: Claim::Kind(generic) };
        if self.locals.is_declaring_type {
            self.obligations.waiting.push(obligation);
        } else if !(may_skip && self.skips_unfolding()) {
            self.decide(obligation, Turn::Last);
        }
    }

    /// The protocol is verified last, when its implicit arguments are known.
    pub(super) fn require_safe(&mut self, at: ExprId, ty: Term) {
        self.obligations.waiting.push(Obligation {
            unit: self.unit,
            at: at.into(),
            term: ty,
            claim: Claim::Safe,
        });
    }

    /// Whether to leave out a check that unfolds definitions.
    pub(super) fn skips_unfolding(&mut self) -> bool {
        self.obligations.has_skipped = self.purpose == Purpose::Unfold;
        self.obligations.has_skipped
    }

    /// Decides the claim now if it can, else later. It fails only if the claim is known to be false.
    fn oblige(&mut self, at: Node, term: Term, claim: Claim) -> Result<(), Reported> {
        if self.skips_unfolding() {
            return Ok(());
        }
        self.without_errors(|checker| {
            checker.decide(Obligation { unit: checker.unit, at, term, claim }, Turn::First)
        })
    }

    pub(super) fn discharge_obligations(&mut self) {
        for obligation in std::mem::take(&mut self.obligations.waiting) {
            self.select(obligation.unit);
            self.decide(obligation, Turn::Last);
        }
    }

    /// Reports a claim that is false.
    fn decide(&mut self, obligation: Obligation, turn: Turn) {
        let Obligation { at, ref term, ref claim, .. } = obligation;
        // The head of a session that is not guarded is trouble of its own.
        let head =
            if matches!(claim, Claim::Guarded) { term.clone() } else { self.context.head(term) };
        match (claim, head.kind()) {
            (_, Kind::Error(_)) | (Claim::AccessPoint, Kind::AccessPoint(_)) => {}
            (Claim::Guarded, _) => self
                .context
                .unguarded(term)
                .into_iter()
                .for_each(|names| self.unguarded(at, &names)),
            (Claim::Kind(generic), _) => {
                if let Err(mismatch) = self.context.require_kind(term, generic) {
                    self.report(at, Unmet(term, &mismatch));
                }
            }
            (Claim::Safe, Kind::AccessPoint(roles)) => self.verify(at, roles),
            (Claim::Receives, Kind::Choice(choice)) if !choice.sends => {}
            (Claim::Receives, Kind::Choice(_) | Kind::End) => {
                _ = self.report(at, SessionFault::NoHandlerFor(term))
            }
            (Claim::Has(label), Kind::Choice(choice))
                if let Some(branch) = choice.branch(*label) =>
            {
                if self.context.loops_through_after(&branch.next) {
                    self.unguarded(at, &[]);
                }
            }
            (Claim::Has(label), Kind::Choice(_) | Kind::End) => {
                _ = self.report(at, SessionFault::NoSuchLabel(term, *label))
            }
            _ if turn == Turn::First => self.obligations.waiting.push(obligation),
            (Claim::Has(_), _) => _ = self.report(at, SessionFault::UnknownLabels(term)),
            (Claim::AccessPoint, _) => _ = self.report(at, TypeFault::NotAProtocol(term)),
            // The claim that it is an access point has failed.
            (Claim::Safe, _) => _ = self.broken(at),
            // Whoever makes a handler of a session that is not known must show that it receives.
            (Claim::Receives, _) => {}
        }
        _ = self.report_trouble(at);
    }

    /// One loop is one mistake, and the first of its sessions reports it.
    fn unguarded(&mut self, at: Node, names: &[Def]) {
        let others: Vec<Def> =
            names.iter().copied().filter(|def| at == Node::Name && *def != self.def).collect();
        if !others.is_empty() {
            let (db, own) = (self.db, ItemId::of(self.def));
            let on_loop: FxHashSet<ItemId> = names.iter().copied().map(ItemId::of).collect();
            let is_session = |item: ItemId| matches!(&lower::body(db, item).item, Item::Alias(it) if it.is_session);
            let first = items(db, own.file(db))
                .iter()
                .find(|&&item| on_loop.contains(&item) && is_session(item));
            if first.is_some_and(|&first| first != own) {
                self.broken(at);
                return;
            }
        }
        self.report(at, SessionFault::Unguarded(others));
    }

    fn verify(&mut self, at: Node, roles: &[(Name, Term)]) {
        match self.context.system(roles) {
            Ok(system) => {
                if let Some(problem) = declared::new_access_point(self.db, system, self.site(at)) {
                    self.problems.error(problem);
                }
            }
            Err(NoSystem::Broken(reported)) => self.problems.note(Some(reported)),
            Err(reason) => _ = self.report(at, SessionFault::NoSystem(reason, roles)),
        }
    }
}
