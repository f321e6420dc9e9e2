//! Pictures that Mermaid draws in full.

use crate::{Folder, Ran};

fn draw(body: &str) -> Ran {
    let folder = Folder::with(&[("p.maty", &format!("protocol P(role A, role B) {{ {body} }}"))]);
    folder.run("project p.maty P A --format mermaid")
}

#[test]
fn messages_between_the_same_states_share_a_node() {
    let branch = |label| format!("{{ {label}() from A to B; continue X; }}");
    let branches = ["add", "reset", "subtract"].map(branch).join(" or ");
    let ran = draw(&format!("rec X {{ choice at A {branches} }}"));
    let node =
        "r0s0 --- r0s0s0[\"B ! add()<br>B ! reset()<br>B ! subtract()\"]:::message --> r0s0\n";
    assert!(ran.out.contains(node) && ran.err.is_empty(), "{ran:?}");
}

#[test]
fn a_label_is_never_read_as_a_direction() {
    let ran = draw("\"direction LR\"() from A to B;");
    assert!(ran.out.contains("direction#32;LR"), "{ran:?}");
}

#[test]
fn a_picture_that_mermaid_would_refuse_comes_with_a_warning() {
    let chain = |length, label: &str| {
        draw(&String::from_iter((0..length).map(|n| format!("{label}{n}() from A to B;"))))
    };
    assert_eq!(chain(249, "m").err, "");
    let ran = chain(250, "m");
    assert!(ran.status == 0 && ran.err.starts_with("warning: this diagram has 501 edges"));
    assert!(chain(200, &"m".repeat(300)).err.contains("`maxTextSize`"));
}
