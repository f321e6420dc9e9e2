//! `match`: its arms, its motive, and what its patterns cover.

use super::branch::Branches;
use super::pattern::Position;
use super::{Want, Why};
use crate::code::Code;
use crate::hir::{Arm, Expr, ExprId, Match, Node, Pat, PatId, Res};
use crate::problem::Fix;
use crate::typing::Checker;
use crate::typing::frame::Place;
use crate::typing::tables::Motive;
use maty_types::{Base, COVERAGE_LIMIT, Coverage, Kind, NominalSort, Pattern, Term};
use smallvec::SmallVec;

impl Checker<'_> {
    pub(super) fn matching(&mut self, expr: ExprId, matching: &Match, want: Want<'_>) -> Term {
        let before = self.progress();
        let subjects: SmallVec<[Term; 2]> =
            matching.subjects.iter().map(|&it| self.synth(it)).collect();
        let (motive, written) = self.motive(matching, &subjects, before, want, true);
        let mut branches = self.branches(matching.head.into());
        let inner = match (&written, matching.motive) {
            (Some(result), Some((_, ty))) => {
                Want { ty: Some(result), why: Why::Annotation(ty), ..want }
            }
            _ => want,
        };
        self.locate(expr);
        let is_sound = self.arms(&mut branches, &matching.arms, &subjects, motive.as_ref(), inner);
        if is_sound && !subjects.iter().any(|ty| self.is_empty(ty)) {
            self.require_exhaustive(matching);
        }
        self.tables.motives.extend(motive.map(|motive| (expr, motive)));
        let ty = self.join_branches(branches, inner);
        self.record_state(expr, 1);
        match (written, want.ty) {
            (Some(written), Some(expected)) => {
                self.locate(expr);
                self.fit(matching.head, &written, expected, want.why);
                written
            }
            (written, _) => written.unwrap_or(ty),
        }
    }

    /// Checks each arm as a branch. Says whether all the patterns are well typed.
    pub(super) fn arms(
        &mut self,
        branches: &mut Branches,
        arms: &[Arm],
        subjects: &[Term],
        motive: Option<&Motive>,
        want: Want<'_>,
    ) -> bool {
        let (mut is_sound, mut exits) = (!subjects.iter().any(Term::is_error), Vec::new());
        let mut subjects: SmallVec<[Term; 2]> = subjects.into();
        for arm in arms {
            let (flaws, mark, mut value) = (self.flaws, self.context.next_local(), None);
            for (&pat, ty) in arm.pats.iter().zip(&mut subjects) {
                // Such a pattern says nothing about the subject, which then stands for itself.
                let says_nothing = matches!(self.body[pat], Pat::Wildcard | Pat::Or(_));
                let is_mentioned = motive.is_some_and(|it| !says_nothing || it.subject.is_none());
                value = self.pattern(pat, ty, Position { is_mentioned, ..Position::WHOLE });
                self.doubt_subject(pat, ty);
            }
            is_sound &= self.flaws == flaws;
            if let Some(guard) = arm.guard {
                let why = Why::Rule("a guard is a `Bool`");
                self.aside(Place::Guard, |checker| checker.check_base(guard, Base::Bool, why));
                if self.frame.is_lost() {
                    branches.entry = self.frame.flow.clone();
                }
            }
            let value = if self.flaws == flaws { value } else { Some(Term::error()) };
            let ty = match motive {
                Some(motive) => {
                    let value =
                        value.or(motive.subject.map(Term::local)).unwrap_or_else(Term::error);
                    self.dependent_arm(arm.body, motive, &value, want, &mut exits)
                }
                None => self.expr(arm.body, want),
            };
            let ty = self.leave(mark, arm.body.into(), ty, want);
            self.end_branch(branches, arm.body, ty, want);
        }
        for flow in Self::unrefined(exits) {
            self.frame.flow = flow;
            self.merge_flow(branches);
        }
        is_sound
    }

    /// If a pattern is of another type, the subject may be the mistake, and the later arms say no more.
    pub(super) fn doubt_subject(&self, pat: PatId, subject: &mut Term) {
        if self
            .problems
            .last()
            .is_some_and(|it| it.code == Code::TypePattern && it.at == self.site(pat))
        {
            *subject = Term::error();
        }
    }

    /// Whether the type has no values, so that a `match` needs no arms.
    pub(super) fn is_empty(&mut self, ty: &Term) -> bool {
        match self.context.head(ty).kind() {
            Kind::Base(Base::Never) | Kind::Error => true,
            Kind::Nominal(def, _) => self
                .context
                .nominal(*def)
                .is_none_or(|it| it.sort == NominalSort::Data && it.members.is_empty()),
            _ => false,
        }
    }

    fn require_exhaustive(&mut self, matching: &Match) {
        let Some(missing) = self.coverage(matching.head.into(), &matching.arms) else { return };
        let is_clauses = self.is_clauses(matching);
        let head = |missing: &Pattern| match (missing, matching.subjects.len()) {
            (_, 1) if is_clauses => format!("({missing})"),
            (Pattern::Wildcard, columns @ 2..) => format!("({})", vec!["_"; columns].join(", ")),
            _ => missing.to_string(),
        };
        let example = head(&missing);
        let heads = self.missing_cases(&matching.arms, missing).iter().map(head).collect();
        let what = if is_clauses { "no clause" } else { "no arm" };
        let has_guard = matching.arms.iter().any(|arm| arm.guard.is_some());
        let problem =
            self.error(Code::MatchMissing, matching.head, format!("{what} matches `{example}`"));
        if has_guard {
            problem.note("an arm with a guard does not count, since the guard may be false");
        }
        problem.fix = Some(Fix::AddArms(heads));
    }

    fn is_clauses(&self, matching: &Match) -> bool {
        let is_generated = |subject: ExprId| matches!(self.body[subject], Expr::Name(Res::Local(binder)) if self.name(binder) == "arg1");
        matching.subjects.len() > 1 || matching.subjects.iter().copied().all(is_generated)
    }

    /// Warns of arms that nothing reaches, and gives a value that none matches.
    pub(super) fn coverage(&mut self, at: Node, arms: &[Arm]) -> Option<Pattern> {
        let Coverage { missing, reachable, .. } = self.analyse(at, &self.rows(arms))?;
        for (arm, _) in arms.iter().zip(reachable).filter(|(_, reachable)| !reachable) {
            let at = arm.pats.first().map_or(arm.body.into(), |&pat| Node::from(pat));
            self.warn(Code::MatchUnreachable, at, "no value reaches this arm")
                .caption("earlier arms match all that this does");
        }
        missing
    }

    /// The pattern of each arm, and whether it has a guard.
    pub(in crate::typing) fn rows(&self, arms: &[Arm]) -> Vec<(Pattern, bool)> {
        arms.iter().map(|arm| (self.shape_of_all(&arm.pats, None), arm.guard.is_some())).collect()
    }

    fn analyse(&mut self, at: Node, rows: &[(Pattern, bool)]) -> Option<Coverage> {
        let coverage = self.context.coverage(rows);
        if coverage.is_none() {
            self.error(Code::LimitMatch, at, "these patterns are too intricate to analyse")
                .note(format!("the analysis may take {COVERAGE_LIMIT} steps"))
                .help("split this into nested `match`es");
        }
        coverage
    }

    pub(super) fn require_irrefutable(&mut self, pat: PatId) {
        let is_simple =
            |&pat: &PatId| matches!(self.body[pat], Pat::Wildcard | Pat::Bind { inner: None, .. });
        if is_simple(&pat)
            || matches!(&self.body[pat], Pat::Tuple(parts) if parts.iter().all(is_simple))
        {
            return;
        }
        let rows = [(self.shape_of_all(&[pat], None), false)];
        if let Some(missing) = self.analyse(pat.into(), &rows).and_then(|it| it.missing) {
            let message = match missing.to_string().as_str() {
                "_" => "this pattern matches only some values".to_owned(),
                missing => format!("this pattern does not match `{missing}`"),
            };
            self.error(Code::MatchRefutable, pat, message)
                .caption("it must match every value")
                .help("bind a variable here, and `match` on it");
        }
    }

    pub(super) fn repeated_arm(&mut self, at: Node, first: Node, name: &str) {
        let first = self.site(first);
        self.error(Code::MatchRepeated, at, format!("there are two arms for `{name}`"))
            .caption("again here")
            .label(first, "first here");
    }

    /// `Name(_, _)`
    pub(super) fn blank_pattern(name: &str, arity: usize) -> String {
        if arity == 0 {
            name.to_owned()
        } else {
            format!("{name}({})", vec!["_"; arity].join(", "))
        }
    }
}
