//! Which items of a file are inferred together, in which order, and which cycles are errors.

use crate::db::{Db, File, ItemId, Namespace, items};
use crate::hir::{Body, Expr, Item, Param};
use crate::lower::body;
use maty_types::{Def, components, each_component};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::sync::Arc;

/// How many signatures may wait for one another. Such chains are left to demand, since neighbours
/// are quicker to check together.
const SHORT_CHAIN: usize = 16;

#[derive(Default, PartialEq, Eq)]
pub struct Plan {
    /// The signatures that end longer chains. Each needs only those of earlier waves, of short
    /// chains, and of its own group.
    pub waves: Vec<Vec<ItemId>>,
    groups: FxHashMap<ItemId, Group>,
    cycles: Arc<Cycles>,
}

/// Several items that are inferred together, as one of them sees it.
#[derive(Clone, PartialEq, Eq)]
pub struct Group {
    pub members: Arc<[ItemId]>,
    pub place: usize,
}

/// The cycles that need special care. Most files have none, so most edits leave this equal.
#[derive(Default, PartialEq, Eq)]
pub struct Cycles {
    /// Each item whose signature needs itself, with all those on its cycles in source order.
    pub cyclic: FxHashMap<ItemId, Arc<[Def]>>,
    /// The recursive `let`s that are no function, handler or `record`, each with the first of them
    /// on its cycles.
    pub strict_lets: FxHashMap<ItemId, ItemId>,
    /// Recursive sessions and types among which one has parameters, each with the first of them.
    pub loops: FxHashMap<Def, Def>,
}

/// The group of an inferred item, unless it is alone, as is any that names no other value.
pub fn group(db: &dyn Db, item: ItemId) -> Option<&Group> {
    let mut named = body(db, item).code_uses.iter().map(|&def| ItemId::of(def));
    let is_alone = named.all(|other| other == item || other.namespace(db) == Namespace::Type);
    if is_alone { None } else { planned_group(db, item).as_ref() }
}

#[salsa::tracked]
fn planned_group(db: &dyn Db, item: ItemId) -> Option<Group> {
    file_plan(db, item.file(db)).groups.get(&item).cloned()
}

#[salsa::tracked]
pub fn cycles(db: &dyn Db, file: File) -> Arc<Cycles> {
    Arc::clone(&file_plan(db, file).cycles)
}

#[salsa::tracked]
pub fn file_plan(db: &dyn Db, file: File) -> Plan {
    let items = items(db, file);
    let bodies = items.iter().map(|&item| body(db, item)).collect();
    let graph = Graph { db, items, bodies, places: items.iter().copied().zip(0..).collect() };
    let (mut plan, mut cycles) = (Plan::default(), Cycles::default());
    graph.order_signatures(&mut plan, &mut cycles);
    graph.find_strict_lets(&mut cycles);
    graph.find_loops(&mut cycles);
    Plan { cycles: Arc::new(cycles), ..plan }
}

struct Graph<'a> {
    db: &'a dyn Db,
    items: &'a [ItemId],
    bodies: Vec<&'a Body>,
    places: FxHashMap<ItemId, u32>,
}

type Edges = SmallVec<[usize; 4]>;

impl Graph<'_> {
    fn edges(&self, uses: &[Def]) -> Edges {
        uses.iter().filter_map(|&def| Some(*self.places.get(&ItemId::of(def))? as usize)).collect()
    }

    fn def(&self, place: usize) -> Def {
        self.items[place].def(self.db)
    }

    /// The items that must have signatures before the written part of this one's is read.
    fn header_needs(&self, place: usize) -> Edges {
        let body = self.bodies[place];
        match &body.item {
            Item::Alias(alias) if alias.is_session => self.edges(&named_in(body, &alias.params)),
            Item::Nominal(nominal) => self.edges(&named_in(body, &nominal.params)),
            Item::Alias(_) | Item::Fn(_) | Item::Let { .. } | Item::State { .. } => {
                self.edges(&body.header_uses)
            }
            _ => Edges::new(),
        }
    }

    fn loops_of(&self, edges: impl Fn(usize) -> Edges) -> impl Iterator<Item = Vec<usize>> {
        let found = components(self.items.len(), |place| edges(place).into_iter());
        found.into_iter().filter(move |it| it.len() > 1 || edges(it[0]).contains(&it[0]))
    }

    fn order_signatures(&self, plan: &mut Plan, cycles: &mut Cycles) {
        let needs = |place: usize| {
            let mut needs = self.header_needs(place);
            if self.bodies[place].is_inferred {
                needs.extend(self.edges(&self.bodies[place].code_uses));
            }
            needs
        };
        // The length of the longest chain that each item ends, once that is known.
        let mut chains = vec![0; self.items.len()];
        let order = |component: &[usize]| {
            let needed: Edges = component.iter().flat_map(|&place| needs(place)).collect();
            let longest = needed.iter().map(|&need| chains[need]).max().unwrap_or(0);
            let is_inside = |need: &usize| chains[*need] == 0;
            if needed.iter().any(is_inside)
                && component.iter().any(|&place| self.header_needs(place).iter().any(is_inside))
            {
                let cycle: Arc<[Def]> = component.iter().map(|&place| self.def(place)).collect();
                cycles.cyclic.extend(component.iter().map(|&it| (self.items[it], cycle.clone())));
            } else if component.len() > 1 {
                let mut members: Vec<ItemId> = component.iter().map(|&it| self.items[it]).collect();
                // By name, so that moving an item changes nothing.
                members.sort_by_key(|item| item.name(self.db));
                let members = Arc::<[ItemId]>::from(members);
                let groups = (0..).map(|place| Group { members: members.clone(), place });
                plan.groups.extend(members.iter().copied().zip(groups));
            }
            component.iter().for_each(|&place| chains[place] = longest + 1);
            if let Some(wave) = usize::checked_sub(longest, SHORT_CHAIN) {
                plan.waves.resize_with(plan.waves.len().max(wave + 1), Vec::new);
                plan.waves[wave].push(self.items[component[0]]);
            }
        };
        each_component(self.items.len(), |place| needs(place).into_iter(), order);
    }

    fn find_strict_lets(&self, cycles: &mut Cycles) {
        let is_strict = |&place: &usize| {
            let body = self.bodies[place];
            matches!(body.item, Item::Let { value, .. } if !body.is_delayed(value) && !body.damaged)
        };
        if !(0..self.items.len()).any(|place| is_strict(&place)) {
            return;
        }
        let runs = |place: usize| match self.bodies[place].item {
            Item::Fn(_) | Item::Let { .. } => self.edges(&self.bodies[place].code_uses),
            _ => Edges::new(),
        };
        for mut cycle in self.loops_of(runs) {
            cycle.retain(is_strict);
            cycles
                .strict_lets
                .extend(cycle.iter().map(|&it| (self.items[it], self.items[cycle[0]])));
        }
    }

    fn find_loops(&self, cycles: &mut Cycles) {
        let has_params = |place: usize| matches!(&self.bodies[place].item, Item::Alias(alias) if !alias.params.is_empty());
        if !(0..self.items.len()).any(has_params) {
            return;
        }
        let unfolds = |place: usize| match self.bodies[place].item {
            Item::Alias(_) => self.edges(&self.bodies[place].header_uses),
            _ => Edges::new(),
        };
        for cycle in self.loops_of(unfolds).filter(|it| it.iter().copied().any(has_params)) {
            let defs = || cycle.iter().map(|&place| self.def(place));
            let first = defs().min_by_key(|def| def.name).unwrap_or(self.def(cycle[0]));
            cycles.loops.extend(defs().map(|def| (def, first)));
        }
    }
}

/// The top-level items that the bounds of these parameters name.
fn named_in(body: &Body, params: &[Param]) -> Vec<Def> {
    let mut named = FxHashSet::default();
    for bound in params.iter().filter_map(|param| param.ty) {
        body.any_part(bound, |expr| {
            match &body[expr] {
                Expr::Name(res) => named.extend(res.def()),
                Expr::Either(either) => named.extend(either.as_type.def()),
                _ => {}
            }
            None
        });
    }
    named.into_iter().collect()
}
