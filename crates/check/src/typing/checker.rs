//! The state of checking one item, or one group of items that are inferred together.

use super::frame::{Frame, Place};
use super::queries::Program;
use super::reflect::Definition;
use super::rules::declaration::LocalAlias;
use super::rules::group::Recursion;
use super::rules::obligation::Obligation;
use super::tables::Tables;
use crate::code::Code;
use crate::db::{Db, ItemId};
use crate::hir::{BinderId, Body, ExprId, Node};
use crate::problem::{Problem, Site};
use maty_types::{Context, Def, Local, Name, Origin, Quantity, Scope, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// What a run of the rules is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// Finding all that is wrong.
    Check,
    /// Filling all the tables.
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
    /// Its tables, while another unit is the current one.
    tables: Tables,
}

pub struct Checker<'a> {
    pub context: Context<'a>,
    /// The item at hand, with its body and its tables.
    pub def: Def,
    pub body: &'a Body,
    pub tables: Tables,
    pub(super) db: &'a dyn Db,
    pub(super) purpose: Purpose,
    units: Vec<Unit<'a>>,
    pub(super) unit: usize,
    pub(super) scope: Scope,
    pub(super) frame: Frame,
    /// Whether the code at hand never runs.
    pub(super) erased: bool,
    pub(super) problems: Vec<Problem>,
    /// Counts errors, those reported by others included.
    pub(super) flaws: u32,
    pub(super) hit_limit: bool,
    /// The last callee that was given a type without the equality that it needs.
    pub(super) unequal_call: Option<Site>,
    /// Whether a check was left out because it would unfold something.
    pub(super) has_put_off: bool,
    /// No type mentions this variable of the code, nor a later one.
    pub(super) unmentioned: Local,
    pub(super) has_linear: bool,
    pub(super) recursion: Recursion,
    pub(super) obligations: Vec<Obligation>,
    /// The transparent variables whose values no type has needed yet.
    pub(super) definitions: FxHashMap<Local, Definition<'a>>,
    /// The local functions whose types are not known yet.
    pub(super) unready: FxHashSet<Local>,
    pub(super) aliases: FxHashMap<Local, LocalAlias>,
    /// The local types that mention a variable.
    pub(super) variable_types: FxHashSet<Def>,
}

impl<'a> Checker<'a> {
    pub(super) fn new(program: &'a Program<'a>, items: &[ItemId], purpose: Purpose) -> Self {
        let (db, mut origins) = (program.db, 0);
        let unit = |&item: &ItemId| {
            let (body, origin) = (program.body(item), origins);
            origins += body.exprs.len() as u32;
            Unit { def: item.def(db), body, origin, tables: Tables::new(body) }
        };
        let mut units: Vec<Unit<'a>> = items.iter().map(unit).collect();
        let mut context = Context::new(program);
        let scope = context.enter();
        Checker {
            context,
            def: units[0].def,
            body: units[0].body,
            tables: std::mem::take(&mut units[0].tables),
            db,
            purpose,
            units,
            unit: 0,
            scope,
            frame: Frame::plain(Place::Initialiser, scope.mark),
            erased: false,
            problems: Vec::new(),
            flaws: 0,
            hit_limit: false,
            unequal_call: None,
            has_put_off: false,
            unmentioned: Local(0),
            has_linear: false,
            recursion: Recursion::default(),
            obligations: Vec::new(),
            definitions: FxHashMap::default(),
            unready: FxHashSet::default(),
            aliases: FxHashMap::default(),
            variable_types: FxHashSet::default(),
        }
    }

    /// How many items are checked together.
    pub fn units(&self) -> usize {
        self.units.len()
    }

    /// Makes one of those items the one at hand.
    pub fn select(&mut self, unit: usize) {
        if unit != self.unit {
            std::mem::swap(&mut self.tables, &mut self.units[self.unit].tables);
            std::mem::swap(&mut self.tables, &mut self.units[unit].tables);
            (self.unit, self.def, self.body) = (unit, self.units[unit].def, self.units[unit].body);
        }
    }

    pub(super) fn site(&self, node: impl Into<Node>) -> Site {
        Site { item: self.def, node: node.into() }
    }

    /// Makes `expr` the place of the constraints and unknowns that follow.
    #[inline]
    pub(super) fn locate(&mut self, expr: ExprId) {
        self.context.set_origin(Origin(self.units[self.unit].origin + expr.0));
    }

    /// The unit and the expression that an origin stands for.
    pub(super) fn located(&self, Origin(origin): Origin) -> (usize, ExprId) {
        let unit = self.units.partition_point(|unit| unit.origin <= origin) - 1;
        (unit, ExprId(origin - self.units[unit].origin))
    }

    pub(super) fn origin_site(&self, origin: Origin) -> Site {
        let (unit, expr) = self.located(origin);
        Site { item: self.units[unit].def, node: expr.into() }
    }

    pub(super) fn report(&mut self, problem: Problem) -> &mut Problem {
        self.flaws += u32::from(problem.is_error);
        let place = self.problems.len();
        self.problems.push(problem);
        &mut self.problems[place]
    }

    pub(super) fn error(
        &mut self,
        code: Code,
        at: impl Into<Node>,
        message: impl Into<String>,
    ) -> &mut Problem {
        self.report(Problem::error(code, self.site(at), message))
    }

    pub(super) fn warn(
        &mut self,
        code: Code,
        at: impl Into<Node>,
        message: impl Into<String>,
    ) -> &mut Problem {
        self.report(Problem::warning(code, self.site(at), message))
    }

    /// The type of something whose error is reported elsewhere.
    pub(super) fn broken(&mut self) -> Term {
        self.flaws += 1;
        Term::error()
    }

    pub(super) fn name(&self, binder: BinderId) -> Name {
        self.body[binder].name
    }

    pub(super) fn bind(&mut self, binder: BinderId, quantity: Quantity, ty: Term) -> Local {
        let local = self.context.bind(self.name(binder), quantity, ty);
        self.has_linear |= quantity == Quantity::One;
        self.tables.set_local(binder, local);
        local
    }

    /// The variable as a part of a type.
    pub(super) fn mention(&mut self, local: Local) -> Term {
        self.unmentioned = self.unmentioned.max(Local(local.0 + 1));
        Term::local(local)
    }

    /// Whether a type may mention something that came into scope at or after `mark`.
    pub(super) fn may_mention(&self, mark: Local) -> bool {
        self.unmentioned > mark
    }

    /// Whether to leave out a check that unfolds definitions.
    pub(super) fn puts_off_unfolding(&mut self) -> bool {
        self.has_put_off = self.purpose == Purpose::Unfold;
        self.has_put_off
    }

    pub(super) fn is_recording(&self) -> bool {
        self.purpose == Purpose::Record
    }

    pub(super) fn show(&self, term: &Term) -> String {
        self.context.show(term)
    }
}
