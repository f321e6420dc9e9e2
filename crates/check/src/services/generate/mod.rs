//! Writes a protocol as a Rust module, in which each state of each role is a type.
//!
//! `transport.rs.in` is the part of that module which is the same for every protocol.

mod names;
mod role;
mod types;
mod writer;

use super::Protocol;
use super::sites::Site;
use super::verdict::objection;
use crate::Diagnostic;
use crate::code::Code;
use crate::protocols::{Limits, Progress};
use maty_types::protocol::{Step, Verdict};
use names::{Scope, code, prose};
use role::RoleWriter;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use types::{NoForm, Types};
use writer::Writer;

const TRANSPORT: &str = include_str!("transport.rs.in");

/// What the module of a role must not hide.
const RESERVED_MODULES: &str =
    "clippy core endpoint roles rustfmt serde serde_json std tokio transport types";

const PREAMBLE: &str = r#"//!
//! Each role has a module, and each of its states a type. A send or a receive takes the state and
//! gives the next, so code that compiles keeps to the protocol. Dropping a state before the end
//! cancels the session, and the peers get an [`Error`].
//!
//! ```toml
//! [dependencies]
//! serde = { version = "1", features = ["derive"] }
//! serde_json = "1"
//! tokio = { version = "1", features = ["sync"] }
//! ```"#;

const ALLOWANCES: &str = r"
// A program seldom plays every role.
#![allow(dead_code, unused_imports)]
// Names and payloads are the protocol's.
#![allow(
    clippy::disallowed_names,
    clippy::enum_variant_names,
    clippy::large_enum_variant,
    clippy::module_inception,
    clippy::too_many_arguments,
    clippy::type_complexity,
    clippy::upper_case_acronyms
)]
";

impl Protocol {
    /// A Rust module with a typestate API for each role. It needs tokio, serde and serde_json.
    ///
    /// Fails if the protocol is not found safe within `limits`, or a payload has no Rust form.
    /// `progress` is called every millisecond or so.
    pub fn rust(
        &self,
        limits: Limits,
        progress: impl FnMut(Progress<'_>),
    ) -> Result<String, Vec<Diagnostic>> {
        let verdict = self.verify(limits, progress).verdict;
        let site = match &verdict {
            Verdict::Unsafe(fault) => self.site_of(fault.culprit()),
            Verdict::Safe | Verdict::Undecided(_) => None,
        };
        match objection(&self.system, &verdict, site.unwrap_or(&self.site)) {
            Some(error) => Err(vec![error]),
            None => Ok(Plan::new(self)?.module()),
        }
    }
}

/// The names that all the parts of a module share.
struct Plan<'a> {
    protocol: &'a Protocol,
    roles: Vec<RoleNames>,
    types: Types<'a>,
    /// Each sender with its receivers.
    channels: BTreeSet<(u32, u32)>,
}

struct RoleNames {
    module: String,
    variant: String,
}

impl<'a> Plan<'a> {
    fn new(protocol: &'a Protocol) -> Result<Plan<'a>, Vec<Diagnostic>> {
        let system = &protocol.system;
        let (mut modules, mut variants) = (Scope::new(RESERVED_MODULES), Scope::new(""));
        let names = |role: &maty_types::Name| RoleNames {
            module: modules.snake(role, "role"),
            variant: variants.camel(role, "role"),
        };
        let roles = system.roles.iter().map(names).collect();
        let (mut types, mut channels, mut errors) =
            (Types::new(&protocol.shapes), BTreeSet::new(), Vec::new());
        for (machine, role) in system.machines.iter().zip(0..) {
            for state in &machine.states {
                let mut payloads = FxHashMap::default();
                for it in state {
                    let step = Step {
                        role,
                        peer: it.peer,
                        sends: it.sends,
                        label: it.label,
                        payload: it.payload,
                    };
                    channels.insert(if it.sends { (role, it.peer) } else { (it.peer, role) });
                    let rival =
                        *payloads.entry((it.peer, it.sends, it.label)).or_insert(it.payload);
                    let (cause, help) = match types.add(it.payload) {
                        Ok(()) if it.sends || rival == it.payload => continue,
                        Ok(()) => {
                            let rival = system.message(it.label, rival);
                            (
                                format!("only its types tell it from `{rival}`"),
                                "give the two messages different labels",
                            )
                        }
                        Err(NoForm { cause, help }) => (cause, help),
                    };
                    errors.push(no_rust_form(protocol, step, &cause).with_help(help));
                }
            }
        }
        errors.sort_by(|a: &Diagnostic, b| {
            (&a.file, a.range.start, &a.message).cmp(&(&b.file, b.range.start, &b.message))
        });
        errors.dedup();
        if errors.is_empty() { Ok(Plan { protocol, roles, types, channels }) } else { Err(errors) }
    }

    fn module(&self) -> String {
        let mut out = Writer::default();
        self.heading(&mut out);
        out.line(ALLOWANCES);
        out.line("pub use roles::{InMemory, Role};");
        for role in 0..self.roles.len() as u32 {
            out.gap();
            RoleWriter::new(self, role).write(&mut out);
        }
        if !self.types.is_empty() {
            out.gap();
            self.types.write(&mut out);
        }
        out.gap();
        out.module("mod roles", |out| {
            out.line("use super::transport::Memory;");
            self.role_enum(out);
            self.in_memory(out);
        });
        out.gap();
        out.finish() + TRANSPORT
    }

    fn heading(&self, out: &mut Writer) {
        out.line(format!(
            "//! The protocol {}, as `maty generate` wrote it. Do not edit.",
            code(self.protocol.name())
        ));
        for line in comment(&self.protocol.site) {
            out.line(format!("//! {line}").trim_end());
        }
        out.line(PREAMBLE);
        if self.types.opaque().len() > 0 {
            out.line("//!");
            out.line(
                "//! The parent module must have these types, with `Debug` and serde's traits:",
            );
            out.line("//!");
            self.types.opaque().for_each(|name| out.line(format!("//! - `{name}`")));
        }
    }

    fn role_enum(&self, out: &mut Writer) {
        let roles = || self.protocol.system.roles.iter().zip(&self.roles);
        out.gap();
        out.doc("A role of the protocol.");
        out.line("#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]");
        out.block("pub enum Role", |out| {
            for (role, names) in roles() {
                out.doc(code(role));
                out.line(format!("{},", names.variant));
            }
        });
        out.gap();
        out.block("impl Role", |out| {
            out.doc("Its name in the protocol and in frames.");
            out.block("pub const fn name(self) -> &'static str", |out| {
                out.block("match self", |out| {
                    roles().for_each(|(role, it)| {
                        out.line(format!("Role::{} => {role:?},", it.variant))
                    });
                });
            });
        });
        out.gap();
        out.block("impl std::fmt::Display for Role", |out| {
            let head = "fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result";
            out.block(head, |out| out.line("f.pad(self.name())"));
        });
    }

    fn in_memory(&self, out: &mut Writer) {
        let fields = Vec::from_iter(self.roles.iter().map(|it| it.module.clone()));
        let channels = self
            .channels
            .iter()
            .map(|&(from, to)| format!("({}, {})", self.role(from), self.role(to)));
        out.gap();
        out.doc("A transport for each role of one session within a process.");
        out.line("#[derive(Debug)]");
        out.block("pub struct InMemory", |out| {
            for (role, field) in self.protocol.system.roles.iter().zip(&fields) {
                out.doc(format!("The transport of {}.", code(role)));
                out.line(format!("pub {field}: Memory,"));
            }
        });
        out.gap();
        out.block("impl InMemory", |out| {
            out.doc("Connects the roles.");
            out.block("pub fn new() -> InMemory", |out| {
                out.list("let channels = [", &Vec::from_iter(channels), "];");
                out.list("let [", &fields, "] = Memory::connect(&channels);");
                out.line("InMemory {");
                out.indented("}", |out| {
                    fields.iter().for_each(|field| out.line(format!("{field},")))
                });
            });
        });
        out.gap();
        out.block("impl Default for InMemory", |out| {
            out.block("fn default() -> InMemory", |out| out.line("InMemory::new()"));
        });
    }

    /// The expression for a role.
    fn role(&self, role: u32) -> String {
        format!("Role::{}", self.roles[role as usize].variant)
    }

    fn receivers_from(&self, sender: u32) -> impl Iterator<Item = u32> {
        self.channels.range((sender, 0)..=(sender, u32::MAX)).map(|channel| channel.1)
    }

    fn senders_to(&self, receiver: u32) -> impl Iterator<Item = u32> {
        self.channels.iter().filter(move |channel| channel.1 == receiver).map(|channel| channel.0)
    }
}

fn no_rust_form(protocol: &Protocol, step: Step, cause: &str) -> Diagnostic {
    let message = format!(
        "the payload of `{}` has no Rust form: {cause}",
        protocol.system.message(step.label, step.payload)
    );
    let site = protocol.site_of(step).unwrap_or(&protocol.site);
    site.error(Code::ProtocolNoRustForm, message)
}

/// The lines to add to a summary for the comment above a site, starting with a blank one.
fn comment(site: &Site) -> Vec<String> {
    let lines = site.comment_above();
    let gap = (!lines.is_empty()).then(String::new);
    gap.into_iter().chain(lines.into_iter().map(prose)).collect()
}
