//! The mistakes that show in the text: names, numbers of roles, and code after a jump.

use super::{Flaw, Global, Interaction, Place, Word};
use crate::protocol::components::Components;
use crate::{Name, deep};
use rustc_hash::FxHashSet;
use std::ops::ControlFlow;

/// The mistakes that need no projection. Leaving a statement out adds none.
pub fn plain_flaws(protocols: &[Global]) -> Vec<Flaw> {
    let mut flaws = Vec::new();
    let mut calls = Vec::new();
    for protocol in protocols {
        let mut scope = Scope {
            protocols,
            protocol,
            roles: FxHashSet::default(),
            loops: Vec::new(),
            calls: Vec::new(),
            flaws: &mut flaws,
        };
        for role in &protocol.roles {
            if !scope.roles.insert(role.name) {
                let message = format!("the role `{}` is declared twice", role.name);
                scope.flaws.push(Flaw::new("name/duplicate-role", role.place, message));
            }
        }
        scope.sequence(&protocol.body, None);
        calls.push(scope.calls);
    }
    flaws.extend(followed_recursion(protocols, &calls));
    flaws
}

struct Scope<'a> {
    protocols: &'a [Global],
    protocol: &'a Global,
    roles: FxHashSet<Name>,
    /// The enclosing `rec`s, each with the statement that follows it.
    loops: Vec<(Name, Option<Place>)>,
    calls: Vec<Call>,
    flaws: &'a mut Vec<Flaw>,
}

struct Call {
    protocol: u32,
    place: Place,
    follower: Option<Place>,
}

impl Scope<'_> {
    /// `follower` is the statement that comes once this sequence is over.
    fn sequence(&mut self, body: &[Interaction], follower: Option<Place>) {
        for (index, interaction) in body.iter().enumerate() {
            let follower = body.get(index + 1).map(Interaction::place).or(follower);
            deep(|| self.interaction(interaction, follower));
        }
    }

    fn interaction(&mut self, interaction: &Interaction, follower: Option<Place>) {
        match interaction {
            Interaction::Message { from, to, .. } => self.message(*from, to),
            Interaction::Choice { at, branches, .. } => {
                self.role(*at);
                branches.iter().for_each(|branch| self.sequence(branch, follower));
            }
            Interaction::Rec { name, body } => {
                self.loops.push((name.name, follower));
                self.sequence(body, follower);
                self.loops.pop();
            }
            Interaction::Continue(name) => self.jump(*name, follower),
            &Interaction::Do { protocol, place, ref roles } => {
                self.arguments(&self.protocols[protocol], place, roles);
                self.calls.push(Call { protocol: protocol as u32, place, follower });
            }
        }
    }

    fn role(&mut self, role: Word) -> bool {
        let is_known = self.roles.contains(&role.name);
        if !is_known {
            let message = format!("`{}` has no role `{}`", self.protocol.name.name, role.name);
            let roles = self.protocol.roles.iter().map(|role| format!("`{}`", role.name));
            let help = format!("its roles are {}", crate::protocol::listed(roles, "and"));
            self.flaws.push(Flaw::new("name/unknown-role", role.place, message).help(help));
        }
        is_known
    }

    fn message(&mut self, from: Word, receivers: &[Word]) {
        self.role(from);
        for &to in receivers {
            if self.role(to) && to.name == from.name {
                let message = format!("`{}` sends a message to itself", to.name);
                self.flaws.push(Flaw::new("protocol/self-message", to.place, message));
            }
        }
    }

    fn jump(&mut self, name: Word, follower: Option<Place>) {
        let Some(&(_, after_loop)) = self.loops.iter().rfind(|open| open.0 == name.name) else {
            let message = format!("no `rec {}` encloses this `continue`", name.name);
            return self.flaws.push(Flaw::new("name/unknown-loop", name.place, message));
        };
        let is_new = |place: &Place| self.flaws.last().is_none_or(|flaw| flaw.place != *place);
        if let Some(follower) = follower.filter(|_| follower != after_loop).filter(is_new) {
            self.flaws.push(after_jump(follower, name.place, name.name));
        }
    }

    fn arguments(&mut self, callee: &Global, place: Place, roles: &[Word]) {
        let mut given = FxHashSet::default();
        for &role in roles {
            if self.role(role) && !given.insert(role.name) {
                let message =
                    format!("`{}` cannot play two roles of `{}`", role.name, callee.name.name);
                self.flaws.push(Flaw::new("protocol/repeated-role", role.place, message));
            }
        }
        let (name, wanted) = (callee.name.name, callee.roles.len());
        if roles.len() != wanted {
            let plural = if wanted == 1 { "" } else { "s" };
            let message = format!("`{name}` takes {wanted} role{plural}, not {}", roles.len());
            let flaw = Flaw::new("protocol/arity", place, message);
            self.flaws.push(flaw.label(callee.name.place, "declared here"));
        }
    }
}

fn after_jump(follower: Place, jump: Place, target: Name) -> Flaw {
    let message = format!("this follows an interaction that may jump back to `{target}`");
    Flaw::new("protocol/after-jump", follower, message)
        .label(jump, "the jump never returns")
        .help("move it into the branches that do not jump")
}

/// A `do` that leads back to its own protocol is a jump, so nothing may follow it.
fn followed_recursion(protocols: &[Global], calls: &[Vec<Call>]) -> Vec<Flaw> {
    let mut flaws = Vec::new();
    let callees = |caller: u32, out: &mut Vec<u32>| {
        out.extend(calls[caller as usize].iter().map(|call| call.protocol));
    };
    let _ = Components::default().search::<()>(0, callees, |group| {
        let members: FxHashSet<u32> = group.iter().copied().collect();
        let inner = group.iter().flat_map(|&caller| &calls[caller as usize]);
        flaws.extend(inner.filter(|call| members.contains(&call.protocol)).filter_map(|call| {
            Some(after_jump(
                call.follower?,
                call.place,
                protocols[call.protocol as usize].name.name,
            ))
        }));
        ControlFlow::Continue(())
    });
    flaws.dedup_by_key(|flaw| flaw.place);
    flaws
}
