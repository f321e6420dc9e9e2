//! `match`: its arms, its motive, and what its patterns cover.

use super::branch::Branches;
use super::pattern::Position;
use super::{Want, Why};
use crate::hir::{Arm, Expr, ExprId, Match, Node, Pat, PatId, Res};
use crate::problem::Fix;
use crate::typing::Checker;
use crate::typing::frame::{Place, State};
use crate::typing::tables::Motive;
use maty_types::{
    Base, COVERAGE_LIMIT, Coverage, Kind, Local, NominalSort, Pattern, Quantity, Term, deep,
};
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
        match (written, want.ty) {
            (Some(written), Some(expected)) => {
                self.locate(expr);
                self.fit(matching.head, &written, expected, want.why);
                written
            }
            (written, _) => written.unwrap_or(ty),
        }
    }

    /// How the result, and for a `match` the session states, depend on the subject; and the
    /// result's type if the motive is written.
    pub(super) fn motive(
        &mut self,
        matching: &Match,
        subjects: &[Term],
        before: (u32, u32),
        want: Want<'_>,
        refines_states: bool,
    ) -> (Option<Motive>, Option<Term>) {
        let (&[subject], [subject_ty]) = (&*matching.subjects, subjects) else {
            return (None, None);
        };
        let variable = match self.body[subject] {
            Expr::Name(Res::Local(binder)) => self.tables.local(binder),
            _ => None,
        };
        let variable = variable.filter(|&it| self.may_mention(it));
        let refined = variable.filter(|&variable| {
            let states = [
                self.frame.known_state().cloned(),
                self.frame.goal.clone().filter(|_| want.is_last),
            ];
            refines_states && states.iter().flatten().any(|it| self.exposed(it, variable).is_some())
        });
        if let Some((binder, ty)) = matching.motive {
            let value = self.value_in_types(subject, subject_ty, before);
            let variable = self.bind(binder, Quantity::Zero, subject_ty.clone());
            let ty = self.annotation(ty);
            let ty = self.context.zonk(&ty);
            let result = ty.substitute(variable, &value);
            return (Some(Motive { variable, ty: Some(ty), refined }), Some(result));
        }
        let Some(variable) = variable else { return (None, None) };
        let ty = want.ty.and_then(|ty| self.exposed(ty, variable));
        ((ty.is_some() || refined.is_some()).then_some(Motive { variable, ty, refined }), None)
    }

    /// The term with each use of `variable` in plain sight, if it has any.
    pub fn exposed(&mut self, term: &Term, variable: Local) -> Option<Term> {
        let term = self.context.zonk(term);
        let exposed = self.expose(&term, variable, &mut rustc_hash::FxHashMap::default());
        exposed.mentions(variable).then_some(exposed)
    }

    fn expose(
        &mut self,
        term: &Term,
        variable: Local,
        done: &mut rustc_hash::FxHashMap<Local, Term>,
    ) -> Term {
        term.rewrite(|part, _| match *part.kind() {
            Kind::Local(local) if local > variable => {
                if !done.contains_key(&local) {
                    let definition = self.context.variable(local).definition.clone();
                    let value = definition.map(|it| {
                        let it = self.context.zonk(&it);
                        deep(|| self.expose(&it, variable, done))
                    });
                    done.insert(
                        local,
                        value.filter(|it| it.mentions(variable)).unwrap_or_else(|| part.clone()),
                    );
                }
                done.get(&local).cloned()
            }
            _ => (!part.has_local()).then(|| part.clone()),
        })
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
        let mut is_sound = !subjects.iter().any(Term::is_error);
        for arm in arms {
            let (flaws, mark, mut value) = (self.flaws, self.context.next_local(), None);
            for (&pat, ty) in arm.pats.iter().zip(subjects) {
                // Such a pattern says nothing about the subject, so a variable may stand for itself.
                let says_nothing = matches!(self.body[pat], Pat::Wildcard | Pat::Or(_));
                let is_mentioned = motive
                    .is_some_and(|it| !says_nothing || it.refined.is_none() && self.is_written(it));
                value = self.pattern(pat, ty, Position { is_mentioned, ..Position::WHOLE });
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
                Some(motive) => self.dependent_arm(arm.body, motive, value, want),
                None => self.expr(arm.body, want),
            };
            let ty = self.leave(mark, arm.body.into(), ty, want);
            self.end_branch(branches, arm.body, ty, want);
        }
        is_sound
    }

    fn is_written(&self, motive: &Motive) -> bool {
        self.context.variable(motive.variable).quantity == Quantity::Zero
            && Some(motive.variable) != motive.refined
    }

    /// An arm in whose expected type, state and goal the pattern's value stands for the subject.
    fn dependent_arm(
        &mut self,
        body: ExprId,
        motive: &Motive,
        value: Option<Term>,
        want: Want<'_>,
    ) -> Term {
        let subject = Term::local(motive.refined.unwrap_or(motive.variable));
        let value = value.unwrap_or(subject);
        let expected = motive.ty.as_ref().map(|ty| ty.substitute(motive.variable, &value));
        let (state, goal) = (self.frame.flow.state.clone(), self.frame.goal.clone());
        let mut refine = |term: Option<Term>| {
            let variable = motive.refined?;
            Some(self.exposed(&term?, variable)?.substitute(variable, &value))
        };
        let refined_goal = refine(goal.clone().filter(|_| want.is_last));
        let start = self.frame.known_state().cloned();
        let start = motive
            .refined
            .zip(start)
            .and_then(|(it, start)| Some(self.exposed(&start, it)?.substitute(it, &value)));
        if let Some(start) = &start {
            self.frame.flow.state = State::At(start.clone());
        }
        self.frame.goal = refined_goal.or(goal.clone());
        let ty = self.expr(body, Want { ty: expected.as_ref().or(want.ty), ..want });
        self.frame.goal = goal;
        if start.is_some()
            && self.frame.known_state().cloned().map(|it| self.context.zonk(&it)) == start
        {
            self.frame.flow.state = state;
        }
        match want.ty {
            Some(expected) if !ty.is(Base::Never) => expected.clone(),
            _ => ty,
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
        let example = match (&missing, matching.subjects.len()) {
            (_, 1) if is_clauses => format!("({missing})"),
            (Pattern::Wildcard, columns @ 2..) => format!("({})", vec!["_"; columns].join(", ")),
            _ => missing.to_string(),
        };
        let what = if is_clauses { "no clause" } else { "no arm" };
        let has_guard = matching.arms.iter().any(|arm| arm.guard.is_some());
        let problem =
            self.error("match/missing", matching.head, format!("{what} matches `{example}`"));
        if has_guard {
            problem.note("an arm with a guard does not count, since the guard may be false");
        }
        problem.fix = Some(Fix::AddArms(vec![example]));
    }

    fn is_clauses(&self, matching: &Match) -> bool {
        let is_generated = |subject: ExprId| matches!(self.body[subject], Expr::Name(Res::Local(binder)) if self.name(binder) == "arg1");
        matching.subjects.len() > 1 || matching.subjects.iter().copied().all(is_generated)
    }

    /// Warns of arms that nothing reaches, and gives a value that none matches.
    pub(super) fn coverage(&mut self, at: Node, arms: &[Arm]) -> Option<Pattern> {
        let row = |arm: &Arm| (self.shape_of_all(&arm.pats, None), arm.guard.is_some());
        let rows: Vec<(Pattern, bool)> = arms.iter().map(row).collect();
        let Coverage { missing, reachable } = self.analyse(at, &rows)?;
        for (arm, _) in arms.iter().zip(reachable).filter(|(_, reachable)| !reachable) {
            let at = arm.pats.first().map_or(arm.body.into(), |&pat| Node::from(pat));
            self.warn("match/unreachable", at, "no value reaches this arm")
                .caption("earlier arms match all that this does");
        }
        missing
    }

    fn analyse(&mut self, at: Node, rows: &[(Pattern, bool)]) -> Option<Coverage> {
        let coverage = self.context.coverage(rows);
        if coverage.is_none() {
            self.error("limit/match", at, "these patterns are too intricate to analyse")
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
            self.error("match/refutable", pat, message)
                .caption("it must match every value")
                .help("bind a variable here, and `match` on it");
        }
    }

    pub(super) fn repeated_arm(&mut self, at: Node, first: Node, name: &str) {
        let first = self.site(first);
        self.error("match/repeated", at, format!("there are two arms for `{name}`"))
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
