//! Draws machines for Graphviz and for Mermaid.

use super::{System, Transition};
use std::fmt::Write;

impl System {
    /// The machines of `roles` in Graphviz's language, each in a box of its own.
    pub fn dot(&self, title: &str, roles: &[u32]) -> String {
        let mut text = format!("digraph \"{}\" {{\n", dot_escaped(title));
        text.push_str("  graph [fontname=\"Helvetica\", color=gray60, style=rounded];\n");
        text.push_str("  node [shape=circle, label=\"\", width=0.25];\n");
        text.push_str("  edge [fontname=\"Helvetica\", fontsize=11, arrowsize=0.7];\n");
        for &role in roles {
            let name = dot_escaped(&self.roles[role as usize]);
            let _ = writeln!(text, "  subgraph cluster_{role} {{\n    label=\"{name}\";");
            let _ =
                writeln!(text, "    r{role} [shape=point, width=0.1];\n    r{role} -> r{role}s0;");
            for (state, transitions) in self.machines[role as usize].states.iter().enumerate() {
                if transitions.is_empty() {
                    let _ = writeln!(text, "    r{role}s{state} [shape=doublecircle, width=0.18];");
                }
                for t in transitions {
                    let (label, target) = (dot_escaped(&self.action(t)), t.target);
                    let style = if t.sends { "" } else { ", style=dashed" };
                    let arrow = format!("r{role}s{state} -> r{role}s{target}");
                    let _ = writeln!(text, "    {arrow} [label=\" {label} \"{style}];");
                }
            }
            text.push_str("  }\n");
        }
        text + "}\n"
    }

    /// The machines of `roles` as a Mermaid flowchart, each in a box of its own.
    pub fn mermaid(&self, roles: &[u32]) -> String {
        let mut text = String::from("flowchart TB\n");
        for &role in roles {
            let name = mermaid_escaped(&self.roles[role as usize]);
            let _ = writeln!(text, "  subgraph role{role} [\"{name}\"]\n    direction TB");
            let _ = writeln!(text, "    r{role}([\"start\"]) --> r{role}s0");
            for (state, transitions) in self.machines[role as usize].states.iter().enumerate() {
                let shape = if transitions.is_empty() { "(((\"end\")))" } else { "((\" \"))" };
                let _ = writeln!(text, "    r{role}s{state}{shape}");
                for t in transitions {
                    let (label, target) = (mermaid_escaped(&self.action(t)), t.target);
                    let arrow = if t.sends { "-->" } else { "-.->" };
                    let _ =
                        writeln!(text, "    r{role}s{state} {arrow}|\"{label}\"| r{role}s{target}");
                }
            }
            text.push_str("  end\n");
        }
        text
    }

    fn action(&self, transition: &Transition) -> String {
        let Transition { peer, sends, label, payload, .. } = *transition;
        let sign = if sends { '!' } else { '?' };
        format!("{} {sign} {}", self.roles[peer as usize], self.message(label, payload))
    }
}

fn dot_escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

/// Mermaid reads HTML and Markdown inside quotes too, so all but the harmless become entities.
fn mermaid_escaped(text: &str) -> String {
    let escaped = |c: char| match c.is_alphanumeric() || " !?(),.".contains(c) {
        true => c.to_string(),
        false => format!("#{};", c as u32),
    };
    text.chars().map(escaped).collect()
}
