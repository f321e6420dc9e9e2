//! From a protocol item, declared or imported, to the session of each role.

use super::gather::{Gathered, gather};
use super::imported;
use super::payloads::{Payload, payloads};
use crate::code::Code;
use crate::db::{Db, ItemId};
use crate::hir::Item;
use crate::lower;
use crate::problem::{Problem, Site};
use crate::protocol::{self, IndexSet, budget, scribble};
use crate::typing;
use maty_types::protocol::global::{Dialect, Flaw, Projection, plain_flaws, project};
use maty_types::protocol::{Machine, System, Transition};
use maty_types::{Context, Edge, Kind, Name, SessionGraph, State, Term};
use rustc_hash::FxHashMap;

/// How many payloads of one label are searched for a second spelling of a type.
const MOST_COMPARED: usize = 32;

#[derive(PartialEq, Eq)]
pub struct Analysis {
    /// Fails with no flaws where something else has the error.
    pub projected: Result<Projection, Vec<Flaw>>,
    /// The types of [`System::payloads`].
    pub payloads: Vec<Payload>,
    /// Empty if the protocol is refused.
    pub sessions: FxHashMap<Name, Term>,
    /// Where each place of a flaw is. Empty for an imported protocol, whose module has the text.
    pub sites: Vec<Site>,
    /// The other protocols that it reaches by `do`.
    pub callees: Vec<ItemId>,
    /// Whether projecting it needs its own projection.
    pub is_cyclic: bool,
    /// The work that it took.
    pub steps: usize,
}

#[salsa::tracked(cycle_result = |_, _, _| Analysis { is_cyclic: true, ..Analysis::broken() })]
pub fn analysis(db: &dyn Db, item: ItemId) -> Analysis {
    let analysis = match lower::body(db, item).item {
        Item::Protocol(_) => declaration(db, item),
        _ => import(db, item),
    };
    let Some(analysis) = analysis else { return Analysis::broken() };
    let projection = analysis.projected.as_ref().ok().filter(|_| analysis.flaws().is_empty());
    let sessions = projection.into_iter().flat_map(|Projection { system, .. }| {
        let sessions = system.machines.iter().map(|it| session(system, it, &analysis.payloads));
        system.roles.iter().copied().zip(sessions)
    });
    Analysis { sessions: sessions.collect(), ..analysis }
}

impl Analysis {
    fn broken() -> Analysis {
        let (payloads, sessions, sites, callees, is_cyclic, steps) = Default::default();
        Analysis {
            projected: Err(Vec::new()),
            payloads,
            sessions,
            sites,
            callees,
            is_cyclic,
            steps,
        }
    }

    /// Why the roles have no session types.
    pub fn flaws(&self) -> &[Flaw] {
        match &self.projected {
            Ok(Projection { flaw: None, undirected, .. }) => {
                undirected.first().map_or(&[], |(_, flaw)| std::slice::from_ref(flaw))
            }
            projected => protocol::flaws(projected),
        }
    }

    /// Whether a payload type has an error, which is reported already.
    pub fn has_broken_payload(&self) -> bool {
        self.payloads.iter().flatten().any(|part| part.ty.has_error())
    }

    pub fn problem(&self, flaw: &Flaw) -> Option<Problem> {
        let site = |place: u32| self.sites.get(place as usize).copied();
        let labels =
            flaw.labels.iter().filter_map(|(place, text)| Some((site(*place)?, text.clone())));
        Some(Problem {
            labels: labels.collect(),
            notes: Vec::from_iter(flaw.note.clone()),
            help: flaw.help.clone(),
            ..Problem::error(Code::named(flaw.code), site(flaw.place)?, &flaw.message)
        })
    }
}

fn import(db: &dyn Db, item: ItemId) -> Option<Analysis> {
    let source = imported::source(db, item)?;
    let payloads = payloads(db, item)?.clone();
    let mut projected = scribble::exported::projection(db, source.file, source.index).clone();
    if let Ok(projection) = &mut projected {
        projection.system.roles.clone_from(&source.roles);
    }
    Some(Analysis { projected, payloads, ..Analysis::broken() })
}

/// Payloads are told apart by their text first, since comparing types may evaluate them.
fn declaration(db: &dyn Db, item: ItemId) -> Option<Analysis> {
    typing::with_context(db, item.file(db), |context| {
        let by_text = attempt(db, item, context, 0)?;
        match protocol::confuses_payloads(&by_text.projected) {
            true => attempt(db, item, context, MOST_COMPARED),
            false => Some(by_text),
        }
    })
}

fn attempt(
    db: &dyn Db,
    item: ItemId,
    context: &mut Context<'_>,
    compared: usize,
) -> Option<Analysis> {
    let mut distinct = IndexSet::<Payload>::default();
    let mut by_label = FxHashMap::<Name, IndexSet<usize>>::default();
    let as_tuple = |payload: &Payload| Term::new(Kind::Tuple(payload.clone()));
    let mut number = |label: Name, payload: Payload| {
        let earlier = by_label.entry(label).or_default();
        let equal = earlier.iter().take(compared).copied().find(|&other| {
            context.holds(|it| it.equate(&as_tuple(&distinct[other]), &as_tuple(&payload))).is_ok()
        });
        let number = equal.unwrap_or_else(|| distinct.insert_full(payload).0);
        earlier.insert(number);
        number as u32
    };
    let Gathered { globals, members, sites, has_gaps, flaws, .. } = gather(db, item, &mut number)?;
    let texts: Vec<String> = distinct.iter().map(|it| context.show_payload(it)).collect();
    let callees: IndexSet<ItemId> =
        members.iter().map(|it| it.item).filter(|&it| it != item).collect();
    let mut steps = sites.len() * budget::STEPS_PER_WORD;
    Some(Analysis {
        projected: match has_gaps {
            true => Err([flaws, plain_flaws(&globals)].concat()),
            false => project(&globals, &texts, Dialect::Maty, &mut steps),
        },
        steps,
        payloads: Vec::from_iter(distinct),
        sites,
        callees: Vec::from_iter(callees),
        ..Analysis::broken()
    })
}

fn session(system: &System, machine: &Machine, payloads: &[Payload]) -> Term {
    let edge = |it: &Transition| Edge {
        label: it.label,
        payload: payloads[it.payload as usize].to_vec(),
        target: it.target as usize,
    };
    let state = |transitions: &Vec<Transition>| match transitions.first() {
        None => State::Leaf(Term::end()),
        Some(first) => {
            let peer = system.roles[first.peer as usize];
            State::Choice(peer, first.sends, transitions.iter().map(edge).collect())
        }
    };
    SessionGraph { states: machine.states.iter().map(state).collect() }.terms().swap_remove(0)
}
