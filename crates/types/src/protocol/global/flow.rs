//! A global protocol as one automaton, with `rec`, `continue` and `do` turned into silent arrows.

use super::{Dialect, Flaw, Fuel, Global, Interaction, Place, Word};
use crate::protocol::{IndexSet, System};
use crate::{Name, deep};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// The arrows that leave each node. Node 0 is the first.
pub type Graph = Vec<SmallVec<[Arrow; 1]>>;

const FINISH: u32 = 1;
/// The fuel for a node, which keeps a graph to about a million.
pub const NODE_COST: usize = 32;

#[derive(Clone, Copy)]
pub struct Arrow {
    pub message: Option<Message>,
    pub place: Place,
    pub target: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Message {
    pub from: u32,
    pub to: u32,
    pub label: Name,
    pub payload: u32,
}

pub struct Flow {
    graph: Graph,
    /// The endless loops that other roles go on after, each with the roles inside it.
    endless: Vec<(Junction, FxHashSet<u32>)>,
}

/// A statement that has another after it.
#[derive(Clone, Copy)]
struct Junction {
    entry: u32,
    exit: u32,
    statement: Place,
    follower: Place,
}

impl Flow {
    pub fn new(
        protocols: &[Global],
        system: &System,
        dialect: Dialect,
        fuel: &mut Fuel,
    ) -> Result<Flow, Flaw> {
        let mut builder = Builder {
            graph: vec![SmallVec::new(); 2],
            fuel,
            entries: FxHashMap::default(),
            pending: Vec::new(),
            roles: FxHashMap::default(),
            loops: Vec::new(),
            junctions: Vec::new(),
            choices: Vec::new(),
        };
        let roles = (0..system.roles.len() as u32).collect();
        builder.call(Instance { protocol: 0, roles, exit: FINISH }, 0, protocols[0].name.place)?;
        while let Some((instance, entry)) = builder.pending.pop() {
            let protocol = &protocols[instance.protocol];
            builder.roles = protocol.roles.iter().map(|r| r.name).zip(instance.roles).collect();
            builder.sequence(&protocol.body, entry, instance.exit, protocol.name.place)?;
        }
        let Builder { graph, junctions, choices, .. } = builder;
        let mut flow = Flow { graph, endless: Vec::new() };
        flow.find_endless(&junctions, dialect, fuel)?;
        choices.iter().try_for_each(|choice| flow.check_choice(choice, system, fuel))?;
        Ok(flow)
    }

    /// The endless loops that `role` passes by.
    pub fn loops_without(&self, role: u32) -> Vec<usize> {
        (0..self.endless.len()).filter(|&index| !self.endless[index].1.contains(&role)).collect()
    }

    /// The graph without the given endless loops.
    pub fn skipping(&self, loops: &[usize], fuel: &mut Fuel) -> Result<Graph, Flaw> {
        fuel.spend(self.graph.len())?;
        let mut graph = self.graph.clone();
        for (junction, _) in loops.iter().map(|&index| &self.endless[index]) {
            graph[junction.entry as usize] = [junction.bypass()].into();
        }
        Ok(graph)
    }

    fn find_endless(
        &mut self,
        junctions: &[Junction],
        dialect: Dialect,
        fuel: &mut Fuel,
    ) -> Result<(), Flaw> {
        let mut bypassed = self.graph.clone();
        let mut endless = Vec::new();
        loop {
            let reached = reach(&bypassed, 0, |_| true, fuel)?;
            let blocked = junctions
                .iter()
                .filter(|j| reached.contains(&j.entry) && !reached.contains(&j.exit));
            // Inner statements are numbered after those around them.
            let Some(&innermost) = blocked.max_by_key(|junction| junction.entry) else { break };
            if dialect == Dialect::Maty {
                return Err(innermost.unreachable());
            }
            bypassed[innermost.entry as usize].push(innermost.bypass());
            endless.push(innermost);
        }
        for junction in endless {
            let inside = roles_from(&bypassed, junction.entry, junction.exit, fuel)?;
            if !inside.is_disjoint(&roles_from(&bypassed, junction.exit, FINISH, fuel)?) {
                return Err(junction.unreachable());
            }
            self.endless.push((junction, inside));
        }
        Ok(())
    }

    /// The role that chooses must make its choice known by the first message of each branch.
    fn check_choice(&self, choice: &Choice, system: &System, fuel: &mut Fuel) -> Result<(), Flaw> {
        let chooser = system.roles[choice.role as usize];
        let help = format!("start each branch with a message from `{chooser}`");
        let start = reach(&self.graph, choice.entry, |arrow| arrow.message.is_none(), fuel)?;
        for arrow in start.iter().flat_map(|&node| &self.graph[node as usize]) {
            if let Some(message) = arrow.message.filter(|message| message.from != choice.role) {
                let sender = system.roles[message.from as usize];
                let text = format!("`{sender}` speaks first, but the choice is `{chooser}`'s");
                return Err(Flaw::new("protocol/wrong-chooser", arrow.place, text)
                    .label(choice.at, format!("`{chooser}` chooses here"))
                    .help(help));
            }
        }
        if start.contains(&FINISH) && self.graph[choice.entry as usize].len() > 1 {
            let text = format!("nobody can know that `{chooser}` chose a branch with no message");
            return Err(Flaw::new("protocol/empty-branch", choice.at, text).help(help));
        }
        Ok(())
    }
}

impl Junction {
    fn bypass(self) -> Arrow {
        Arrow { message: None, place: self.statement, target: self.exit }
    }

    fn unreachable(self) -> Flaw {
        Flaw::new("protocol/unreachable", self.follower, "this interaction is never reached")
            .label(self.statement, "this one cannot finish")
    }
}

fn reach(
    graph: &Graph,
    start: u32,
    passes: impl Fn(&Arrow) -> bool,
    fuel: &mut Fuel,
) -> Result<IndexSet<u32>, Flaw> {
    let mut reached = IndexSet::from_iter([start]);
    let mut next = 0;
    while let Some(&node) = reached.get_index(next) {
        next += 1;
        fuel.spend(1 + graph[node as usize].len())?;
        reached.extend(graph[node as usize].iter().filter(|a| passes(a)).map(|a| a.target));
    }
    Ok(reached)
}

/// The roles that act after `start` and before `stop`.
fn roles_from(
    graph: &Graph,
    start: u32,
    stop: u32,
    fuel: &mut Fuel,
) -> Result<FxHashSet<u32>, Flaw> {
    let nodes = reach(graph, start, |arrow| arrow.target != stop, fuel)?;
    let arrows = nodes.iter().flat_map(|&node| &graph[node as usize]);
    Ok(arrows.filter_map(|arrow| arrow.message).flat_map(|m| [m.from, m.to]).collect())
}

/// A protocol with its roles filled and a node to go on from. Only a last `do` can recur, and that
/// keeps the node, so there are finitely many.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Instance {
    protocol: usize,
    roles: Vec<u32>,
    exit: u32,
}

struct Choice {
    entry: u32,
    role: u32,
    at: Place,
}

struct Builder<'a> {
    graph: Graph,
    fuel: &'a mut Fuel,
    entries: FxHashMap<Instance, u32>,
    pending: Vec<(Instance, u32)>,
    /// Who plays each role of the instance that is being built.
    roles: FxHashMap<Name, u32>,
    loops: Vec<(Name, u32)>,
    junctions: Vec<Junction>,
    choices: Vec<Choice>,
}

impl Builder<'_> {
    fn node(&mut self) -> Result<u32, Flaw> {
        self.fuel.spend(NODE_COST)?;
        self.graph.push(SmallVec::new());
        Ok(self.graph.len() as u32 - 1)
    }

    fn jump(&mut self, from: u32, target: u32, place: Place) {
        self.graph[from as usize].push(Arrow { message: None, place, target });
    }

    /// Builds `body` on a node of its own, which `from` leads to.
    fn nested(
        &mut self,
        body: &[Interaction],
        from: u32,
        exit: u32,
        at: Place,
    ) -> Result<(), Flaw> {
        let entry = self.node()?;
        self.jump(from, entry, at);
        deep(|| self.sequence(body, entry, exit, at))
    }

    fn sequence(
        &mut self,
        body: &[Interaction],
        mut entry: u32,
        exit: u32,
        place: Place,
    ) -> Result<(), Flaw> {
        for (statement, follower) in body.iter().zip(body.iter().skip(1)) {
            let exit = self.node()?;
            self.interaction(statement, entry, exit)?;
            let (statement, follower) = (statement.place(), follower.place());
            self.junctions.push(Junction { entry, exit, statement, follower });
            entry = exit;
        }
        match body.last() {
            Some(last) => self.interaction(last, entry, exit)?,
            None => self.jump(entry, exit, place),
        }
        Ok(())
    }

    fn interaction(
        &mut self,
        interaction: &Interaction,
        entry: u32,
        exit: u32,
    ) -> Result<(), Flaw> {
        match interaction {
            &Interaction::Message { label, payload, from, ref to } => {
                let (mut source, from) = (entry, self.role(from));
                for (index, &receiver) in to.iter().enumerate() {
                    let target = if index + 1 == to.len() { exit } else { self.node()? };
                    let message =
                        Message { from, to: self.role(receiver), label: label.name, payload };
                    let arrow = Arrow { message: Some(message), place: label.place, target };
                    self.graph[source as usize].push(arrow);
                    source = target;
                }
            }
            Interaction::Choice { keyword, at, branches } => {
                branches
                    .iter()
                    .try_for_each(|branch| self.nested(branch, entry, exit, *keyword))?;
                self.choices.push(Choice { entry, role: self.role(*at), at: at.place });
            }
            Interaction::Rec { name, body } => {
                self.loops.push((name.name, entry));
                self.nested(body, entry, exit, name.place)?;
                self.loops.pop();
            }
            Interaction::Continue(name) => {
                let head = self.loops.iter().rfind(|open| open.0 == name.name);
                self.jump(entry, head.map_or(exit, |open| open.1), name.place);
            }
            &Interaction::Do { protocol, place, ref roles } => {
                let roles = roles.iter().map(|&role| self.role(role)).collect();
                self.call(Instance { protocol, roles, exit }, entry, place)?;
            }
        }
        Ok(())
    }

    fn call(&mut self, instance: Instance, from: u32, place: Place) -> Result<(), Flaw> {
        self.fuel.spend(NODE_COST + 4 * instance.roles.len())?;
        if !self.entries.contains_key(&instance) {
            let entry = self.node()?;
            self.entries.insert(instance.clone(), entry);
            self.pending.push((instance.clone(), entry));
        }
        self.jump(from, self.entries[&instance], place);
        Ok(())
    }

    fn role(&self, role: Word) -> u32 {
        self.roles[&role.name]
    }
}
