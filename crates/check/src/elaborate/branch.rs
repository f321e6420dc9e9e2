//! Whatever branches. Each arm is brought to one type and one session state.

use super::elaborator::{Elaborator, Typed, Want};
use super::expr::ids;
use crate::core::{self, Cases, ExprKind, PatternId, PatternKind, VariableId};
use crate::hir::{Arm, Expr, ExprId, Match, Pat};
use maty_types::{Base, BinaryOp, Effect, Literal, Local, Quantity, Term, deep};

/// One side of a condition.
#[derive(Clone, Copy)]
enum Side<'b> {
    Code(ExprId),
    Fixed(&'b Literal),
    /// The later cases of a `switch`.
    Cases(&'b [(Option<ExprId>, ExprId)]),
}

/// An arm whose final state is not settled yet.
struct Path {
    pattern: PatternId,
    guard: Option<core::ExprId>,
    body: Typed,
    state: Option<Term>,
    /// What the pattern says that the subject is.
    value: Term,
}

/// A motive, over a variable of its own.
struct Dependence {
    variable: Local,
    subject: Term,
    result: Term,
    /// The subject's variable, if the states depend on it.
    refined: Option<Local>,
}

impl Dependence {
    fn at(&self, part: &Term, value: &Term) -> Term {
        part.substitute(self.variable, value)
    }
}

impl Path {
    fn arm(&self, unfolded: Vec<VariableId>) -> core::Arm {
        core::Arm { pattern: self.pattern, unfolded, guard: self.guard, body: self.body.id }
    }
}

impl Elaborator<'_, '_, '_> {
    pub fn conditional(&mut self, expr: ExprId, ty: &Term, goal: Option<&Term>) -> Typed {
        let (condition, sides) = match self.body[expr] {
            Expr::If { condition, then, otherwise, .. } => (
                condition,
                [Side::Code(then), otherwise.map_or(Side::Fixed(&Literal::Unit), Side::Code)],
            ),
            Expr::Binary { op: BinaryOp::And, left, right } => {
                (left, [Side::Code(right), Side::Fixed(&Literal::Bool(false))])
            }
            Expr::Binary { left, right, .. } => {
                (left, [Side::Fixed(&Literal::Bool(true)), Side::Code(right)])
            }
            Expr::Switch { ref cases, .. } => return self.side(expr, Side::Cases(cases), ty, goal),
            _ => unreachable!("only these forms have a condition"),
        };
        self.either(expr, condition, sides, ty, goal)
    }

    fn side(&mut self, expr: ExprId, side: Side<'_>, ty: &Term, goal: Option<&Term>) -> Typed {
        let want = Want { ty: Some(ty), goal };
        match side {
            Side::Code(code) | Side::Cases(&[(None, code), ..]) => self.expr(code, want),
            Side::Fixed(literal) => self.fixed(literal, expr.into(), want),
            Side::Cases(&[(Some(guard), code), ref later @ ..]) => {
                deep(|| self.either(expr, guard, [Side::Code(code), Side::Cases(later)], ty, goal))
            }
            Side::Cases([]) => unreachable!("a checked `switch` has its `default`"),
        }
    }

    fn either(
        &mut self,
        expr: ExprId,
        condition: ExprId,
        sides: [Side<'_>; 2],
        ty: &Term,
        goal: Option<&Term>,
    ) -> Typed {
        let bool = Term::base(Base::Bool);
        let (subject, quantity) = self.subject(|this| this.expr(condition, Want::of(&bool)));
        let path = |(side, holds): (Side<'_>, bool)| {
            let pattern = self.pattern_node(
                PatternKind::Constant(core::Constant::Bool(holds)),
                &bool,
                condition.into(),
            );
            let (body, state) = self.apart(self.state.clone(), |this| {
                (this.side(expr, side, ty, goal), this.state.take())
            });
            Path { pattern, guard: None, body, state, value: Term::literal(Literal::Bool(holds)) }
        };
        let mut paths: Vec<Path> = sides.into_iter().zip([true, false]).map(path).collect();
        self.join(&mut paths);
        let arms = paths.iter().map(|path| path.arm(Vec::new())).collect();
        self.node(
            ExprKind::Match(Box::new(Cases { subject: subject.id, quantity, motive: None, arms })),
            ty,
            expr,
        )
    }

    /// The greatest state that all allow.
    fn meet(&mut self, states: impl IntoIterator<Item = Term>) -> Option<Term> {
        states
            .into_iter()
            .reduce(|meet, state| self.context().meet_sessions(&meet, &state).unwrap_or(meet))
    }

    fn leave_in(&mut self, path: &mut Path, state: Option<&Term>) {
        self.state = path.state.take();
        path.body = self.narrow(path.body.clone(), state);
    }

    fn join(&mut self, paths: &mut [Path]) {
        let meet = self.meet(paths.iter().filter_map(|path| path.state.clone()));
        paths.iter_mut().for_each(|path| self.leave_in(path, meet.as_ref()));
        self.state = meet;
    }

    /// The pattern of an arm. One that says nothing leaves the subject to stand for itself.
    fn arm_pattern(
        &mut self,
        arm: &Arm,
        subject: &Term,
        whole: Option<&Term>,
    ) -> (PatternId, Term) {
        let [pat] = arm.pats[..] else {
            let types: Vec<Term> = arm.pats.iter().map(|&pat| self.pattern_type(pat)).collect();
            let parts =
                arm.pats.iter().zip(&types).map(|(&pat, ty)| self.pattern(pat, ty).0).collect();
            return (
                self.pattern_node(PatternKind::Tuple(parts), subject, arm.body.into()),
                Term::error(),
            );
        };
        let (pattern, value) = self.pattern(pat, subject);
        let says_nothing = matches!(self.body[pat], Pat::Wildcard | Pat::Or(_))
            && !self.checker.tables.witnesses.contains_key(&pat);
        (pattern, whole.filter(|_| says_nothing).cloned().unwrap_or(value))
    }

    /// The guard and the body of an arm, from `start`. Its variables stay in scope.
    fn path(
        &mut self,
        arm: &Arm,
        (pattern, value): (PatternId, Term),
        start: Option<Term>,
        want: Want<'_>,
    ) -> Path {
        let guard = arm.guard.map(|guard| {
            self.apart(None, |this| this.expr(guard, Want::of(&Term::base(Base::Bool))).id)
        });
        let (body, state) =
            self.apart(start, |this| (this.expr(arm.body, want), this.state.take()));
        Path { pattern, guard, body, state, value }
    }

    /// The subjects as one value, and how the arms depend on it.
    fn subjects(
        &mut self,
        expr: ExprId,
        matching: &Match,
        ty: &Term,
    ) -> (Typed, Quantity, Option<Dependence>) {
        let (subject, quantity) = self.subject(|this| {
            let mut parts: Vec<Typed> =
                matching.subjects.iter().map(|&it| this.expr(it, Want::default())).collect();
            if parts.len() == 1 {
                return parts.swap_remove(0);
            }
            let ty = Term::tuple_type(parts.iter().map(|part| part.ty.clone()));
            this.node(ExprKind::Tuple(ids(&parts)), &ty, matching.head)
        });
        let Some(motive) = self.checker.tables.motives.get(&expr) else {
            return (subject, quantity, None);
        };
        let (old, refined, general) = (motive.variable, motive.refined, motive.ty.clone());
        let (subject, value) = self.named(matching.subjects[0], subject);
        let name = self.context().variable(old).name;
        let variable = self.context().bind(name, Quantity::Zero, subject.ty.clone());
        let general = general.filter(|_| !self.head(ty).is(Base::Never));
        let result = general.map_or(ty.clone(), |it| {
            self.context().zonk(&it).substitute(old, &Term::local(variable))
        });
        (subject, quantity, Some(Dependence { variable, subject: value, result, refined }))
    }

    fn motive(&mut self, dependence: &Dependence, effect: Option<Effect>) -> core::Motive {
        self.scoped(|this| core::Motive {
            variable: this.bind(dependence.variable),
            result: this.ty(&dependence.result),
            effect: effect
                .map(|it| core::Effect { before: this.ty(&it.before), after: this.ty(&it.after) }),
        })
    }

    /// A state in terms of the motive's variable.
    fn generalised(&mut self, state: &Term, dependence: &Dependence) -> Term {
        let exposed = dependence
            .refined
            .and_then(|refined| Some((refined, self.checker.exposed(state, refined)?)));
        exposed.map_or(state.clone(), |(refined, state)| {
            state.substitute(refined, &Term::local(dependence.variable))
        })
    }

    pub fn matching(
        &mut self,
        expr: ExprId,
        matching: &Match,
        ty: &Term,
        goal: Option<&Term>,
    ) -> Typed {
        let (subject, quantity, dependence) = self.subjects(expr, matching, ty);
        let (paths, motive) = self.scoped(|this| match &dependence {
            Some(dependence) => {
                let (paths, effect) =
                    this.dependent_paths(&matching.arms, &subject.ty, dependence, goal);
                (paths, Some(this.motive(dependence, effect)))
            }
            None => {
                let mut paths =
                    this.paths(&matching.arms, &subject.ty, Want { ty: Some(ty), goal });
                this.join(&mut paths);
                (paths, None)
            }
        });
        let ty = dependence.map_or(ty.clone(), |it| it.at(&it.result, &it.subject));
        let arms = paths.iter().map(|path| path.arm(Vec::new())).collect();
        self.node(
            ExprKind::Match(Box::new(Cases { subject: subject.id, quantity, motive, arms })),
            &ty,
            expr,
        )
    }

    fn paths(&mut self, arms: &[Arm], subject: &Term, want: Want<'_>) -> Vec<Path> {
        let path = |arm: &Arm| {
            let pattern = self.arm_pattern(arm, subject, None);
            self.path(arm, pattern, self.state.clone(), want)
        };
        arms.iter().map(path).collect()
    }

    fn dependent_paths(
        &mut self,
        arms: &[Arm],
        subject: &Term,
        on: &Dependence,
        goal: Option<&Term>,
    ) -> (Vec<Path>, Option<Effect>) {
        let before = self.state.clone().map(|state| self.generalised(&state, on));
        let goal = goal.map(|goal| self.generalised(goal, on));
        let path = |arm: &Arm| {
            let pattern = self.arm_pattern(arm, subject, Some(&on.subject));
            let at = |part: &Term| on.at(part, &pattern.1);
            let (start, result, goal) =
                (before.as_ref().map(at), at(&on.result), goal.as_ref().map(at));
            self.path(arm, pattern, start, Want { ty: Some(&result), goal: goal.as_ref() })
        };
        let mut paths: Vec<Path> = arms.iter().map(path).collect();
        let (Some(before), Some(_)) = (before, on.refined) else {
            self.join(&mut paths);
            return (paths, None);
        };
        let after = goal.unwrap_or_else(|| self.common_exit(&paths, &before, on));
        let returns = paths.iter().any(|path| path.state.is_some());
        paths.iter_mut().for_each(|path| self.leave_in(path, Some(&on.at(&after, &path.value))));
        self.state = returns.then(|| on.at(&after, &on.subject));
        (paths, Some(Effect { before, after }))
    }

    /// The one function of the subject that all arms leave, or else the meet of their states.
    fn common_exit(&mut self, paths: &[Path], before: &Term, on: &Dependence) -> Term {
        let exits = || paths.iter().filter_map(|path| Some((path.state.as_ref()?, &path.value)));
        let general = |(state, value): (&Term, &Term)| {
            let state = self.context().zonk(state);
            if state == on.at(before, value) {
                return before.clone();
            }
            state.rewrite(|part, _| (part == value).then(|| Term::local(on.variable)))
        };
        let candidates: Vec<Term> = exits().map(general).collect();
        let is_common =
            |after: &Term| exits().all(|(state, value)| self.equal(state, &on.at(after, value)));
        let common = candidates.into_iter().find(is_common);
        common.or_else(|| self.meet(exits().map(|exit| exit.0.clone()))).unwrap_or_else(Term::end)
    }

    pub fn fold(&mut self, expr: ExprId, fold: &Match, ty: &Term) -> Typed {
        let (subject, quantity, dependence) = self.subjects(expr, fold, ty);
        if self.is_never(&subject) {
            return subject;
        }
        let result_at =
            |value: &Term| dependence.as_ref().map_or(ty.clone(), |it| it.at(&it.result, value));
        let arm = |arm: &Arm| {
            self.scoped(|this| {
                let (pattern, unfolded, value) = this.layer(arm.pats[0], &subject.ty);
                let result = result_at(&value);
                this.path(arm, (pattern, value), None, Want::of(&result)).arm(unfolded)
            })
        };
        let arms = fold.arms.iter().map(arm).collect();
        let motive = dependence.as_ref().map(|it| self.motive(it, None));
        self.node(
            ExprKind::Fold(Box::new(Cases { subject: subject.id, quantity, motive, arms })),
            ty,
            expr,
        )
    }

    pub fn attempt(
        &mut self,
        body: ExprId,
        arms: &[Arm],
        ty: &Term,
        goal: Option<&Term>,
    ) -> ExprKind {
        let want = Want { ty: Some(ty), goal };
        let (mut body, state) =
            self.apart(self.state.clone(), |this| (this.expr(body, want), this.state.take()));
        let mut paths = self.scoped(|this| this.paths(arms, &Term::base(Base::Exn), want));
        let meet =
            self.meet(state.iter().chain(paths.iter().flat_map(|path| &path.state)).cloned());
        paths.iter_mut().for_each(|path| self.leave_in(path, meet.as_ref()));
        self.state = state;
        body = self.narrow(body, meet.as_ref());
        self.state = meet;
        ExprKind::Try {
            body: body.id,
            arms: paths.iter().map(|path| path.arm(Vec::new())).collect(),
        }
    }
}
