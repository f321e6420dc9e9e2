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

#[test]
fn roles_are_drawn_in_their_order() {
    let protocol = "protocol P(role A, role B, role C) { m() from A to B; m() from B to C; }";
    let ran = Folder::with(&[]).feed("project - --format mermaid", protocol);
    assert!(ran.out.ends_with("  role0 ~~~ role1\n  role1 ~~~ role2\n"), "{ran:?}");
}

#[test]
fn a_trace_that_mermaid_would_refuse_comes_with_a_warning() {
    let trace = |label: &str, printed: &str| {
        let program = format!(
            "fn main() {{
               let point = newAP(A: B ! {label}() . end, B: A ? {label}() . end);
               register point as A {{ print(\"{printed}\"); B ! {label}() }}
               register point as B {{ suspend handler A {{ {label}() => () }} }}
             }}"
        );
        Folder::with(&[("a.maty", &program)]).run("run a.maty --trace=mermaid").err
    };
    let long = "m".repeat(50_000);
    assert_eq!(trace("m", &long), "");
    assert!(trace(&long, "").contains("unless `maxTextSize` is raised"));
}
