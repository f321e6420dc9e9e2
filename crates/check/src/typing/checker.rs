//! The state of checking one item, or one group of items that are inferred together.

use super::assumptions::Assumptions;
use super::frame::{Frame, Place};
use super::locals::Locals;
use super::queries::Program;
use super::report::{Fault, Reporter, TypeFault, Warning};
use super::rules::group::Inferring;
use super::rules::obligation::Obligations;
use super::tree::{ExprKind, Id, Tree};
use super::typed::Typed;
use crate::db::{Db, ItemId};
use crate::hir::{BinderId, Body, ExprId, Node};
use crate::problem::{Problems, Site};
use maty_types::{Context, Def, Local, Name, Origin, Quantity, Reported, Scope, Term, Trouble};

/// What a run of the rules is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Finding all that is wrong.
    Check,
    /// The typed tree, with the session states that editors show.
    Record,
    /// A type that other items see. A faulty part of it becomes an error term.
    Header,
    /// A definition that may be recursive, so that nothing may be unfolded to validate it.
    Unfold,
}

struct Unit<'a> {
    def: Def,
    body: &'a Body,
    /// The origin of its first expression.
    origin: u32,
    /// Its tree, while another unit is at hand.
    tree: Tree,
}

pub struct Checker<'a> {
    pub db: &'a dyn Db,
    pub purpose: Purpose,
    pub context: Context<'a>,
    /// The start of all the units.
    pub scope: Scope,
    units: Vec<Unit<'a>>,
    /// The unit at hand, whose item, source and tree follow.
    pub unit: usize,
    pub def: Def,
    pub body: &'a Body,
    pub tree: Tree,
    pub frame: Frame,
    pub locals: Locals,
    pub problems: Problems,
    pub assumptions: Assumptions,
    pub inferring: Inferring,
    pub obligations: Obligations,
}

/// What came up while some code was checked.
#[derive(Clone, Copy)]
pub struct Observed {
    /// An error in it, or in something that it names.
    pub error: Option<Reported>,
    /// Whether it is not plain.
    pub has_effect: bool,
}

impl<'a> Checker<'a> {
    pub fn new(program: &'a Program<'a>, items: &[ItemId], purpose: Purpose) -> Self {
        let (db, mut origins) = (program.db, 0);
        let unit = |&item: &ItemId| {
            let (body, origin) = (program.body(item), origins);
            origins += body.exprs.len() as u32;
            Unit { def: item.def(db), body, origin, tree: Tree::new(body) }
        };
        let mut units: Vec<Unit<'a>> = items.iter().map(unit).collect();
        let mut context = Context::new(program);
        let scope = context.enter();
        Checker {
            db,
            purpose,
            context,
            scope,
            unit: 0,
            def: units[0].def,
            body: units[0].body,
            tree: std::mem::take(&mut units[0].tree),
            units,
            frame: Frame::plain(Place::Initialiser, scope.mark),
            locals: Locals::default(),
            problems: Problems::default(),
            assumptions: Assumptions::default(),
            inferring: Inferring::default(),
            obligations: Obligations::default(),
        }
    }

    /// How many items are checked together.
    pub fn units(&self) -> usize {
        self.units.len()
    }

    pub fn unit_def(&self, unit: usize) -> Def {
        self.units[unit].def
    }

    /// Makes one of those items the one at hand.
    pub fn select(&mut self, unit: usize) {
        if unit != self.unit {
            std::mem::swap(&mut self.tree, &mut self.units[self.unit].tree);
            std::mem::swap(&mut self.tree, &mut self.units[unit].tree);
            (self.unit, self.def, self.body) = (unit, self.units[unit].def, self.units[unit].body);
        }
    }

    /// The item at hand, for those who only read it.
    pub fn typed(&mut self) -> Typed<'_, 'a> {
        let mut typed = Typed::new(&mut self.context, self.def, self.body, &self.tree);
        typed.has_errors = self.problems.any_error().is_some();
        typed
    }

    pub fn site(&self, node: impl Into<Node>) -> Site {
        Site { item: self.def, node: node.into() }
    }

    /// Makes `expr` the place of the constraints and unknowns that follow.
    #[inline]
    pub fn locate(&mut self, expr: ExprId) {
        self.context.set_origin(Origin(self.units[self.unit].origin + expr.0));
    }

    /// The unit and the expression that an origin stands for.
    pub fn located(&self, Origin(origin): Origin) -> (usize, ExprId) {
        let unit = self.units.partition_point(|unit| unit.origin <= origin) - 1;
        (unit, ExprId(origin - self.units[unit].origin))
    }

    pub fn origin_site(&self, origin: Origin) -> Site {
        let (unit, expr) = self.located(origin);
        Site { item: self.unit_def(unit), node: expr.into() }
    }

    pub fn name(&self, binder: BinderId) -> Name {
        self.body[binder].name
    }

    pub fn bind(&mut self, binder: BinderId, quantity: Quantity, ty: Term) -> Local {
        let local = self.context.bind(self.name(binder), quantity, ty);
        self.locals.has_linear |= quantity == Quantity::One;
        self.tree.set_local(binder, local);
        local
    }

    /// Runs `work`, and tells what came up in it.
    #[inline]
    pub fn observe<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Observed) {
        let (error, had_effect) =
            (self.problems.recent.take(), std::mem::take(&mut self.frame.has_effect));
        let result = work(self);
        let observed = Observed { error: self.problems.recent, has_effect: self.frame.has_effect };
        self.problems.recent = observed.error.or(error);
        self.frame.has_effect |= had_effect;
        (result, observed)
    }

    /// The result of `work`, unless an error came up in it.
    pub fn without_errors<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Result<T, Reported> {
        let (result, observed) = self.observe(work);
        observed.error.map_or(Ok(result), Err)
    }

    fn reporter(&mut self, at: Node) -> Reporter<'_, 'a> {
        let site = self.site(at);
        Reporter::new(self.db, &mut self.context, self.body, &self.tree, &self.frame, site)
    }

    /// Reports an error. If a type could not be evaluated just before, that is the real mistake.
    #[cold]
    pub fn report(&mut self, at: impl Into<Node>, fault: impl Fault) -> Reported {
        let at = at.into();
        match self.report_trouble(at) {
            Ok(()) => {
                let problem = self.reporter(at).word(fault);
                self.problems.error(problem)
            }
            Err(reported) => reported,
        }
    }

    /// Reports an error, and gives the type to go on with.
    pub fn fail(&mut self, at: impl Into<Node>, fault: impl Fault) -> Term {
        Term::error(self.report(at, fault))
    }

    pub fn warn(&mut self, at: impl Into<Node>, warning: Warning<'_>) {
        let at = at.into();
        if self.report_trouble(at).is_ok() {
            let problem = self.reporter(at).word(warning);
            self.problems.warning(problem);
        }
    }

    /// Reports the types that could not be evaluated since the last call.
    #[inline]
    pub fn report_trouble(&mut self, at: Node) -> Result<(), Reported> {
        self.context.take_trouble().map_or(Ok(()), |first| Err(self.report_troubles(at, first)))
    }

    #[cold]
    fn report_troubles(&mut self, at: Node, first: Trouble) -> Reported {
        let rest: Vec<_> = std::iter::from_fn(|| self.context.take_trouble()).collect();
        let problem = self.reporter(at).word(TypeFault::Trouble(&first));
        let reported = self.problems.error(problem);
        rest.into_iter().chain([first]).for_each(|it| self.context.mark_reported(it, reported));
        reported
    }

    /// For something whose error is reported by another item, or by the parser.
    pub fn broken(&mut self, at: impl Into<Node>) -> Reported {
        self.problems.expect_elsewhere(self.site(at))
    }

    /// The node for a form that has an error.
    pub fn failed(&mut self, expr: ExprId, reported: Reported) -> Id {
        self.problems.note(Some(reported));
        let error = Term::error(reported);
        let kind = ExprKind::Type(self.tree.term_id(error.clone()));
        self.tree.add(expr, kind, error)
    }
}
