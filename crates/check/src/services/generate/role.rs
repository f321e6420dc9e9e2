//! The module of one role: a type for each of its states.

use super::Plan;
use super::names::{Scope, camel, code};
use super::writer::{Writer, tuple};
use crate::services::shape::Part;
use maty_types::Name;
use maty_types::protocol::{Machine, Step, Transition, listed};
use rustc_hash::{FxHashMap, FxHashSet};

const RESERVED: &str = "End Endpoint Error Finished Part Result Role Transport NOTHING PART \
    Box Option String Vec Ok Err Some None";
/// The letters past which a state is named after its peer and not its labels.
const LONGEST_LABELS: usize = 32;

pub struct RoleWriter<'a> {
    plan: &'a Plan<'a>,
    role: u32,
    states: Vec<State>,
    shared: SharedLabels,
}

/// The labels that a role sends to several peers, or receives from several. Their names say which.
struct SharedLabels(FxHashSet<(Name, bool)>);

impl SharedLabels {
    fn new(machine: &Machine) -> SharedLabels {
        let mut peers = FxHashMap::default();
        let transitions = machine.states.iter().flatten();
        let shared = transitions
            .filter(|it| *peers.entry((it.label, it.sends)).or_insert(it.peer) != it.peer);
        SharedLabels(shared.map(|it| (it.label, it.sends)).collect())
    }

    fn has(&self, transition: &Transition) -> bool {
        self.0.contains(&(transition.label, transition.sends))
    }
}

struct State {
    name: String,
    /// The enum that a receive gives.
    received: String,
    sends: Vec<Transition>,
    /// With those from one peer together.
    receives: Vec<Transition>,
}

impl<'a> RoleWriter<'a> {
    pub fn new(plan: &'a Plan<'a>, role: u32) -> RoleWriter<'a> {
        let machine = &plan.protocol.system.machines[role as usize];
        let (mut scope, shared) = (Scope::new(RESERVED), SharedLabels::new(machine));
        let state = |transitions: &Vec<Transition>| {
            let (sends, mut receives): (Vec<Transition>, Vec<_>) =
                transitions.iter().partition(|it| it.sends);
            // The protocol is safe whichever of two receives of one message is taken.
            let mut seen = FxHashSet::default();
            receives.retain(|it| seen.insert((it.peer, it.label)));
            receives.sort_by_key(|it| it.peer);
            let name = match (sends.is_empty(), receives.is_empty()) {
                (true, true) => "End".to_owned(),
                (false, true) => {
                    scope.camel(&format!("Send{}", subject(plan, &shared, &sends, "To")), "")
                }
                (true, false) => scope
                    .camel(&format!("Receive{}", subject(plan, &shared, &receives, "From")), ""),
                (false, false) => scope.camel("SendOrReceive", ""),
            };
            let received = match receives.is_empty() {
                true => String::new(),
                false => scope
                    .camel(&format!("Received{}", subject(plan, &shared, &receives, "From")), ""),
            };
            State { name, received, sends, receives }
        };
        let states = machine.states.iter().map(state).collect();
        RoleWriter { plan, role, states, shared }
    }

    pub fn write(&self, out: &mut Writer) {
        let names = &self.plan.roles[self.role as usize];
        out.doc(format!(
            "The part of {}. It begins with [`{}::start`].",
            self.quoted(self.role),
            names.module
        ));
        out.module(format!("pub mod {}", names.module), |out| {
            out.line("use super::endpoint::{Endpoint, Finished, NOTHING, Part};");
            out.line("use super::transport::Transport;");
            let types = if self.plan.types.is_empty() { "" } else { ", types" };
            out.line(format!("use super::{{Error, Role{types}}};"));
            self.part(out);
            self.entries(out);
            for state in &self.states {
                self.state(out, state);
            }
        });
    }

    fn part(&self, out: &mut Writer) {
        let system = &self.plan.protocol.system;
        let waits_for_several = |state: &[Transition], peer: u32| {
            let mut receives = state.iter().filter(|it| !it.sends);
            receives.clone().any(|it| it.peer == peer) && receives.any(|it| it.peer != peer)
        };
        let listens = |listener: u32, peer: u32| {
            system.machines[listener as usize].states.iter().any(|it| waits_for_several(it, peer))
        };
        let rivals: FxHashSet<u32> =
            self.plan.senders_to(self.role).filter(|&it| listens(self.role, it)).collect();
        let receives = self.states.iter().flat_map(|state| &state.receives);
        let mut early: Vec<_> =
            receives.filter(|it| rivals.contains(&it.peer)).map(|it| self.header(it)).collect();
        early.sort();
        early.dedup();
        let listeners = self.plan.receivers_from(self.role).filter(|&it| listens(it, self.role));
        out.gap();
        out.line("const PART: Part = Part {");
        out.indented("};", |out| {
            out.line(format!("role: {},", self.plan.role(self.role)));
            out.list("early: &[", &early, "],");
            out.list(
                "listeners: &[",
                &Vec::from_iter(listeners.map(|it| self.plan.role(it))),
                "],",
            );
        });
    }

    fn entries(&self, out: &mut Writer) {
        let first = &self.states[0];
        let mut entry = |doc: &str, head: &str, session: &str| {
            let endpoint = format!("Endpoint::new(&PART, {session}, transport)");
            let asynchrony = if first.is_end() { "async " } else { "" };
            out.gap();
            out.doc(doc);
            out.block(format!("pub {asynchrony}fn {head} -> {}", first.name), |out| {
                out.line(first.holding(&endpoint))
            });
        };
        let start = "start(session: &str, transport: impl Transport)";
        entry(
            "Plays this role in a session, whose name goes into each frame.",
            start,
            "Some(session)",
        );
        if first.sends.is_empty() && !first.is_end() {
            let doc = "Plays this role in a session whose name comes with the first message.";
            entry(doc, "join(transport: impl Transport)", "None");
        }
    }

    fn state(&self, out: &mut Writer, state: &State) {
        let role = self.quoted(self.role);
        out.gap();
        if state.is_end() {
            out.doc(format!("{role} has played its part."));
            out.line("#[derive(Debug)]");
            return out.line("pub struct End(Finished);");
        }
        let actions = [("sends", "to", &state.sends), ("waits for", "from", &state.receives)];
        let actions =
            actions.iter().filter(|it| !it.2.is_empty()).map(|(verb, preposition, transitions)| {
                let group = |it: &[Transition]| {
                    let labels =
                        listed(it.iter().map(|it| code(&maty_types::show_label(it.label))), "or");
                    format!("{labels} {preposition} {}", self.quoted(it[0].peer))
                };
                let groups =
                    Vec::from_iter(transitions.chunk_by(|a, b| a.peer == b.peer).map(group));
                format!("{verb} {}", listed(groups.into_iter(), "or"))
            });
        out.doc(format!("{role} {}.", Vec::from_iter(actions).join(", or ")));
        out.line("#[derive(Debug)]");
        out.line("#[must_use = \"dropping a state cancels the session\"]");
        out.line(format!("pub struct {}(Endpoint);", state.name));
        let variants = self.member_names(&state.receives, "from", Scope::camel, "");
        if !state.receives.is_empty() {
            self.received(out, state, &variants);
        }
        out.gap();
        out.block(format!("impl {}", state.name), |out| {
            if !state.receives.is_empty() {
                let headers = Vec::from_iter(state.receives.iter().map(|it| self.header(it)));
                out.list("const EXPECTED: &[(Role, &str)] = &[", &headers, "];");
                self.receive(out, state, &variants);
            }
            let methods = self.member_names(&state.sends, "to", Scope::snake, "send ");
            for (send, method) in state.sends.iter().zip(methods) {
                self.send(out, send, &method);
            }
        });
    }

    /// Names for the messages of a state, with their peers where those could be confused.
    fn member_names(
        &self,
        transitions: &[Transition],
        preposition: &str,
        claim: fn(&mut Scope, &str, &str) -> String,
        prefix: &str,
    ) -> Vec<String> {
        let mut scope = Scope::new("");
        let has_peers = transitions.iter().any(|it| it.peer != transitions[0].peer);
        let name = |it: &Transition| {
            let peer = &self.plan.roles[it.peer as usize].variant;
            let is_needed = has_peers || it.sends && self.shared.has(it);
            let peer = if is_needed { format!(" {preposition} {peer}") } else { String::new() };
            claim(&mut scope, &format!("{prefix}{}{peer}", it.label), "message")
        };
        transitions.iter().map(name).collect()
    }

    fn send(&self, out: &mut Writer, send: &Transition, method: &str) {
        let (parts, names, next) =
            (self.parts(send), self.part_names(send), &self.states[send.target as usize]);
        let typed = parts
            .iter()
            .zip(&names)
            .map(|(part, name)| format!("{name}: {}", self.plan.types.borrowed(&part.shape)));
        let parameters: Vec<_> = ["mut self".to_owned()].into_iter().chain(typed).collect();
        let payload = if names.is_empty() { "NOTHING".to_owned() } else { tuple(names.clone()) };
        out.gap();
        self.document(
            out,
            format!("Sends {} to {}.", self.message(send), self.quoted(send.peer)),
            send,
        );
        out.list(
            &format!("pub async fn {method}("),
            &parameters,
            &format!(") -> Result<{}, Error> {{", next.name),
        );
        out.indented("}", |out| {
            let arguments = [self.plan.role(send.peer), format!("{:?}", send.label), payload];
            out.list("self.0.send(", &arguments, ").await?;");
            out.line(format!("Ok({})", next.holding("self.0")));
        });
    }

    fn received(&self, out: &mut Writer, state: &State, variants: &[String]) {
        out.gap();
        out.doc(format!(
            "What [`{}::receive`] gives: the values of a message, and the next state.",
            state.name
        ));
        out.line("#[derive(Debug)]");
        out.line("#[must_use = \"dropping a state cancels the session\"]");
        out.block(format!("pub enum {}", state.received), |out| {
            for (receive, variant) in state.receives.iter().zip(variants) {
                let types =
                    self.parts(receive).iter().map(|part| self.plan.types.owned(&part.shape));
                let fields: Vec<_> =
                    types.chain([self.states[receive.target as usize].name.clone()]).collect();
                self.document(
                    out,
                    format!("{} from {}.", self.message(receive), self.quoted(receive.peer)),
                    receive,
                );
                out.list(&format!("{variant}("), &fields, "),");
            }
        });
    }

    fn receive(&self, out: &mut Writer, state: &State, variants: &[String]) {
        if !state.sends.is_empty() {
            out.gap();
            out.doc(
                "Waits until a message has come. It keeps the state, so it can be in a `select!`.",
            );
            out.block("pub async fn ready(&mut self) -> Result<(), Error>", |out| {
                out.line("self.0.wait(Self::EXPECTED).await.map(drop)");
            });
        }
        let decode = |out: &mut Writer, place: usize| {
            let receive = &state.receives[place];
            let mut values = self.part_names(receive);
            match values.is_empty() {
                true => out.line("payload.expect_nothing()?;"),
                false => out.line(format!("let {} = payload.decode()?;", tuple(values.clone()))),
            }
            values.push(self.states[receive.target as usize].holding("self.0"));
            out.list(&format!("Ok({}::{}(", state.received, variants[place]), &values, "))");
        };
        let last = state.receives.len() - 1;
        out.gap();
        out.doc("Waits for the next message.");
        out.list(
            "pub async fn receive(",
            &["mut self".into()],
            &format!(") -> Result<{}, Error> {{", state.received),
        );
        out.indented("}", |out| {
            let choice = if last == 0 { "_" } else { "choice" };
            out.line(format!("let ({choice}, payload) = self.0.receive(Self::EXPECTED).await?;"));
            if last == 0 {
                return decode(out, last);
            }
            out.block("match choice", |out| {
                (0..last)
                    .for_each(|place| out.block(format!("{place} =>"), |out| decode(out, place)));
                out.block("_ =>", |out| decode(out, last));
            });
        });
    }

    /// A summary, and then the comment that the protocol has above the message.
    fn document(&self, out: &mut Writer, summary: String, it: &Transition) {
        out.doc(summary);
        let step = Step {
            role: self.role,
            peer: it.peer,
            sends: it.sends,
            label: it.label,
            payload: it.payload,
        };
        let comment = self.plan.protocol.site_of(step).map(super::comment).unwrap_or_default();
        comment.iter().for_each(|line| out.doc(line));
    }

    fn parts(&self, transition: &Transition) -> &[Part] {
        &self.plan.protocol.shapes.payloads[transition.payload as usize]
    }

    fn part_names(&self, transition: &Transition) -> Vec<String> {
        let mut scope = Scope::new("payload");
        let name = |part: &Part| {
            let written = part.name.as_deref().or(self.plan.types.name(&part.shape));
            scope.snake(written.unwrap_or("value"), "value")
        };
        self.parts(transition).iter().map(name).collect()
    }

    fn header(&self, transition: &Transition) -> String {
        format!("({}, {:?})", self.plan.role(transition.peer), transition.label)
    }

    fn message(&self, transition: &Transition) -> String {
        code(&self.plan.protocol.system.message(transition.label, transition.payload))
    }

    fn quoted(&self, role: u32) -> String {
        code(&self.plan.protocol.system.roles[role as usize])
    }
}

impl State {
    fn is_end(&self) -> bool {
        self.sends.is_empty() && self.receives.is_empty()
    }

    /// The expression that puts an endpoint in this state.
    fn holding(&self, endpoint: &str) -> String {
        match self.is_end() {
            true => format!("End({endpoint}.finish().await)"),
            false => format!("{}({endpoint})", self.name),
        }
    }
}

/// What a state's name says after its verb: `OrderOrLeave`, `BidFromAnn`, or just `ToShop` if the
/// labels would be long.
fn subject(
    plan: &Plan<'_>,
    shared: &SharedLabels,
    transitions: &[Transition],
    preposition: &str,
) -> String {
    let mut seen = FxHashSet::default();
    let labels = transitions.iter().map(|it| camel(&it.label));
    let labels: Vec<_> = labels.filter(|it| seen.insert(it.clone())).collect();
    let joined = labels.join("Or");
    let are_telling = joined.len() <= LONGEST_LABELS && labels.iter().all(|it| !it.is_empty());
    let peer =
        Some(transitions[0].peer).filter(|&first| transitions.iter().all(|it| it.peer == first));
    match (are_telling, peer.map(|it| &plan.roles[it as usize].variant)) {
        (true, Some(peer)) if transitions.iter().any(|it| shared.has(it)) => {
            format!("{joined}{preposition}{peer}")
        }
        (true, _) => joined,
        (false, Some(peer)) => format!("{preposition}{peer}"),
        (false, None) => format!("{preposition}Any"),
    }
}
