//! Global protocols, and their projection on each role.
//!
//! The steps are `scope` (names and shape), `flow` (one automaton for the whole protocol),
//! `subsets` (one for each role) and `knowledge` (whether each role knows enough).

mod early;
mod flow;
mod knowledge;
mod scope;
mod subsets;

use super::{
    Connections, Limits, Link, Machine, Method, Misuse, Progress, Report, System, Transition,
    Verdict, verify_by, verify_proved,
};
use crate::Name;
use crate::limits::PROJECTION_STEPS;
use flow::{Flow, Graph};
use knowledge::{Viewer, Wording};
use rustc_hash::FxHashMap;
use subsets::Subsets;

pub use scope::plain_flaws;

const BRIEF_SEARCH: Limits = Limits { max_bound: 16, max_states: 10_000 };

/// The caller's number for a piece of source text.
pub type Place = u32;

/// A name where it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word {
    /// The text.
    pub name: Name,
    /// Where it is.
    pub place: Place,
}

/// A protocol seen from above.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Global {
    /// The name in its declaration.
    pub name: Word,
    /// The roles that it declares.
    pub roles: Vec<Word>,
    /// What happens, in order.
    pub body: Vec<Interaction>,
}

/// A statement of a global protocol.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Interaction {
    /// `label(payload) from A to B, C;`
    Message { label: Word, payload: u32, from: Word, to: Vec<Word> },
    /// `choice at A { ... } or { ... }`
    Choice { keyword: Place, at: Word, branches: Vec<Vec<Interaction>> },
    /// `rec X { ... }`
    Rec { name: Word, body: Vec<Interaction> },
    /// `continue X;`
    Continue(Word),
    /// `do P(A, B);`, with the index of `P` among the protocols.
    Do { protocol: usize, place: Place, roles: Vec<Word> },
}

/// Where the two notations differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// Nothing may follow an endless loop.
    Maty,
    /// Roles that have no part in an endless loop may go on after it.
    Scribble,
    /// As `Scribble`, and roles start unconnected. See [`Link`].
    ExplicitScribble,
}

/// Why a global protocol is refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flaw {
    /// The diagnostic code.
    pub code: &'static str,
    /// What is wrong.
    pub message: String,
    /// The text at fault.
    pub place: Place,
    /// Other places that explain it.
    pub labels: Vec<(Place, String)>,
    /// A run that shows the harm.
    pub note: Option<String>,
    /// How to mend it.
    pub help: Option<String>,
}

/// What each role of a global protocol does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Projection {
    /// One minimal machine for each role.
    pub system: System,
    /// Why these machines do not implement the protocol, if they do not.
    pub flaw: Option<Flaw>,
    /// The roles with a choice that involves several peers, which no session type can express.
    pub undirected: Vec<(u32, Flaw)>,
    connections: Connections,
    /// Whether every role was projected from the same automaton.
    has_one_flow: bool,
}

impl Projection {
    /// Whether the conditions of projection have shown that the machines are safe.
    pub fn is_proved_safe(&self) -> bool {
        self.flaw.is_none() && self.has_one_flow
    }

    /// Verifies the machines, by the proof if there is one and otherwise by searching.
    pub fn verify(&self, limits: &Limits, poll: &mut dyn FnMut(Progress)) -> Report {
        match self.is_proved_safe() {
            true => verify_proved(&self.system, self.connections, limits, poll),
            false => verify_by(&Method::ALL, &self.system, self.connections, limits, poll),
        }
    }
}

/// Projects the first of `protocols`; the others are those that it reaches by `do`.
///
/// `payloads` has the text of each payload. Fails if the protocol is ill-formed or too large.
/// It adds the steps that it takes to `spent`.
pub fn project(
    protocols: &[Global],
    payloads: &[String],
    dialect: Dialect,
    spent: &mut usize,
) -> Result<Projection, Vec<Flaw>> {
    let flaws = plain_flaws(protocols);
    if !flaws.is_empty() {
        return Err(flaws);
    }
    let root = &protocols[0];
    let roles = root.roles.iter().map(|role| role.name).collect();
    let system = System { roles, payloads: payloads.to_vec(), ..System::default() };
    let mut fuel = Fuel { left: PROJECTION_STEPS, protocol: root.name };
    let flow = Flow::new(protocols, &system, dialect, &mut fuel);
    let projection = flow.and_then(|flow| each_role(&flow, system, dialect, &mut fuel));
    *spent += PROJECTION_STEPS - fuel.left;
    projection.map_err(|flaw| vec![flaw])
}

fn each_role(
    flow: &Flow,
    mut system: System,
    dialect: Dialect,
    fuel: &mut Fuel,
) -> Result<Projection, Flaw> {
    let wording = Wording { system: &system, protocol: fuel.protocol };
    let mut wholes: FxHashMap<Vec<usize>, Graph> = FxHashMap::default();
    let (mut machines, mut flaw, mut undirected) = (Vec::new(), None, Vec::new());
    for role in 0..system.roles.len() as u32 {
        let skipped = flow.loops_without(role);
        if !wholes.contains_key(&skipped) {
            let graph = flow.skipping(&skipped, fuel)?;
            let merged = Subsets::new(&graph, Viewer::Everyone, fuel)?;
            flaw = flaw.or(knowledge::check(&merged, |_| false, &wording, fuel)?);
            wholes.insert(skipped.clone(), merged.result);
        }
        let local = Subsets::new(&wholes[&skipped], Viewer::Role(role), fuel)?;
        let machine = machine(&local.result, role);
        let idle = match dialect {
            Dialect::Maty => Vec::new(),
            Dialect::Scribble => refuse_links(&local.result).map(|()| Vec::new())?,
            Dialect::ExplicitScribble => {
                check_connections(&local.result, &machine, role, &system, fuel)?;
                machine.idle_states()
            }
        };
        if flaw.is_none() {
            let is_idle = |state: usize| idle.get(state).is_some_and(|&is_idle| is_idle);
            flaw = knowledge::check(&local, is_idle, &wording, fuel)?;
        }
        undirected.extend(knowledge::several_peers(&local, &wording).map(|flaw| (role, flaw)));
        machines.push(machine.minimised());
    }
    system.machines = machines;
    let connections = match dialect {
        Dialect::Maty | Dialect::Scribble => Connections::Implicit,
        Dialect::ExplicitScribble => Connections::Explicit,
    };
    let has_one_flow = wholes.len() <= 1;
    let mut projection = Projection { system, flaw: None, undirected, connections, has_one_flow };
    if let Some((role, flaw)) = flaw {
        projection.flaw = Some(Flaw { note: harm(&projection, role, fuel), ..flaw });
    }
    Ok(projection)
}

fn refuse_links(graph: &Graph) -> Result<(), Flaw> {
    let is_link =
        |arrow: &&flow::Arrow| arrow.message.is_some_and(|it| Link::of(it.label).is_some());
    let Some(arrow) = graph.iter().flatten().find(is_link) else { return Ok(()) };
    let message = "only an `explicit` protocol can connect and disconnect";
    Err(Flaw::new(Misuse::CODE, arrow.place, message).help("write `explicit` before `global`"))
}

/// `machine` has a transition for each arrow of `graph`.
fn check_connections(
    graph: &Graph,
    machine: &Machine,
    role: u32,
    system: &System,
    fuel: &mut Fuel,
) -> Result<(), Flaw> {
    fuel.spend(machine.peers().len() * graph.iter().map(|arrows| arrows.len()).sum::<usize>())?;
    let Some(misuse) = machine.misuse(role) else { return Ok(()) };
    let help = match Link::of(misuse.step.label) {
        Some(Link::Connect(_)) => "disconnect them first, on every path that leads here",
        Some(Link::Disconnect) | None => "connect them first, on every path that leads here",
    };
    let place = graph[misuse.state as usize][misuse.index].place;
    Err(Flaw::new(Misuse::CODE, place, misuse.headline(system)).help(help))
}

/// A fault of the projections, if one is quick to find and involves the role that is blamed.
fn harm(projection: &Projection, blamed: u32, fuel: &mut Fuel) -> Option<String> {
    let (system, methods) = (&projection.system, [Method::Reduced, Method::Probe]);
    let report = verify_by(&methods, system, projection.connections, &BRIEF_SEARCH, &mut |_| {});
    fuel.spend(report.states * flow::NODE_COST).ok()?;
    let Verdict::Unsafe(fault) = report.verdict else { return None };
    fault.actions().iter().find(|step| step.role == blamed || step.peer == blamed)?;
    let (headline, chart) = (fault.headline(system), fault.chart(system));
    Some(format!("if each role guesses, a run can end in this {headline}\n{chart}"))
}

fn machine(graph: &Graph, role: u32) -> Machine {
    let transition = |arrow: &flow::Arrow| {
        let flow::Message { from, to, label, payload } = arrow.message?;
        let (peer, sends) = if from == role { (to, true) } else { (from, false) };
        Some(Transition { peer, sends, label, payload, target: arrow.target })
    };
    let states = graph.iter().map(|arrows| arrows.iter().filter_map(transition).collect());
    Machine { states: states.collect() }
}

impl Flaw {
    /// A flaw with nothing but a message.
    pub fn new(code: &'static str, place: Place, message: impl Into<String>) -> Flaw {
        Flaw { code, message: message.into(), place, labels: Vec::new(), note: None, help: None }
    }

    /// Says that `protocol` is past a limit.
    pub fn too_large(protocol: Word) -> Flaw {
        let message = format!("`{}` is too large to project", protocol.name);
        Flaw::new("limit/protocol-size", protocol.place, message).help(
            "each `do` is unfolded for each way to call it and to go on after it, and each role \
             needs a state for each set of branches that it may be in; split the protocol into \
             several sessions",
        )
    }

    fn label(mut self, place: Place, text: impl Into<String>) -> Flaw {
        self.labels.push((place, text.into()));
        self
    }

    fn help(self, text: impl Into<String>) -> Flaw {
        Flaw { help: Some(text.into()), ..self }
    }
}

impl Interaction {
    fn place(&self) -> Place {
        match self {
            Interaction::Message { label: word, .. }
            | Interaction::Rec { name: word, .. }
            | Interaction::Continue(word) => word.place,
            Interaction::Choice { keyword: place, .. } | Interaction::Do { place, .. } => *place,
        }
    }
}

struct Fuel {
    left: usize,
    protocol: Word,
}

impl Fuel {
    fn spend(&mut self, steps: usize) -> Result<(), Flaw> {
        self.left = self.left.saturating_sub(steps);
        if self.left == 0 { Err(Flaw::too_large(self.protocol)) } else { Ok(()) }
    }
}
