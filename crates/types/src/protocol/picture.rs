//! Draws machines for Graphviz and for Mermaid.

use super::{System, Transition};
use std::collections::BTreeMap;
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
    ///
    /// Messages are nodes, since Mermaid lets the labels of edges overlap and draws only one loop
    /// for a node. Those between the same two states share a node.
    pub fn mermaid(&self, roles: &[u32]) -> String {
        let mut text = String::from("flowchart LR\n  classDef message stroke:none\n");
        text.push_str("  %%{init: {\"flowchart\": {\"wrappingWidth\": 400}}}%%\n");
        for &role in roles {
            let name = mermaid_escaped(&self.roles[role as usize]);
            let _ = writeln!(text, "  subgraph role{role} [\"{name}\"]\n    direction TB");
            let _ = writeln!(text, "    r{role}([\"start\"]) --> r{role}s0");
            for (state, transitions) in self.machines[role as usize].states.iter().enumerate() {
                let shape = if transitions.is_empty() { "(((\"end\")))" } else { "((\" \"))" };
                let _ = writeln!(text, "    r{role}s{state}{shape}");
                let mut edges = BTreeMap::<_, Vec<_>>::new();
                transitions.iter().for_each(|t| edges.entry(t.target).or_default().push(t));
                for (target, parallel) in edges {
                    let lines = parallel.iter().map(|t| mermaid_escaped(&self.action(t)));
                    let label = lines.collect::<Vec<_>>().join("<br>");
                    let sends = parallel.iter().any(|t| t.sends);
                    let (line, arrow) = if sends { ("---", "-->") } else { ("-.-", "-.->") };
                    let (from, to) = (format!("r{role}s{state}"), format!("r{role}s{target}"));
                    let node = format!("{from}s{target}[\"{label}\"]:::message");
                    let _ = writeln!(text, "    {from} {line} {node} {arrow} {to}");
                }
            }
            text.push_str("  end\n");
        }
        // Unseen links put the boxes in the order of the roles.
        for pair in roles.windows(2) {
            let _ = writeln!(text, "  role{} ~~~ role{}", pair[0], pair[1]);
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
    // Any line with `direction LR` in it is taken for that statement.
    text.chars().map(escaped).collect::<String>().replace("direction ", "direction#32;")
}
