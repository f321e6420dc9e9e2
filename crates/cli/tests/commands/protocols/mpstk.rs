//! The contexts and global types of mpstk.

use super::{findings, findings_in, output};
use crate::Folder;

const CONTEXT: &str = "# A kettle that is asked until it boils.
s[cook]: μ(t) kettle⊕ask . kettle&{ cold(Int) . t, hot },
s[kettle]: rec(t)(cook&ask() . cook(+){ cold(int) . t, hot . end })";

const GLOBAL: &str = "μ(t) cook→kettle:ask . kettle->cook { cold(Int) . t, hot }";

#[test]
fn a_context_and_its_global_type_have_the_same_sessions() {
    let folder = Folder::with(&[("s.ctx", CONTEXT), ("again.ctx", CONTEXT), ("s.global", GLOBAL)]);
    assert_eq!(findings_in(&folder, ".", ""), ["safe"; 3]);
    let sessions = folder.feed("project s.ctx", "").out;
    assert!(sessions.starts_with("session SCook = Kettle ! ask() . Kettle ? {"), "{sessions}");
    assert_eq!(folder.feed("project s.global", "").out, sessions);
    for file in ["s.ctx", "s.global"] {
        let program = format!("import \"{file}\" {{ S }}; fn f() {{ newAP(S) }}");
        assert_eq!(findings_in(&folder, "-", &program), ["safe"], "{file}");
    }
}

#[test]
fn messages_are_asynchronous() {
    assert_eq!(findings("-", "s[p]: q⊕a . q&b, s[q]: p⊕b . p&a"), ["safe"]);
    assert_eq!(findings("-", "s[p]: q&b . q⊕a, s[q]: p&a . p⊕b"), ["protocol/deadlock", "unsafe"]);
}

#[test]
fn each_session_has_its_own_verdict() {
    let found = findings("-", "s[p]: q⊕a, t[p]: q⊕a, s[q]: p&a, t[q]: p&b, u[p]: q&a");
    assert_eq!(found, ["safe", "protocol/mismatch", "unsafe", "protocol/undecided", "undecided"]);
}

#[test]
fn a_session_as_a_payload_is_ignored_aloud() {
    let with = |taken: &str| findings("-", &format!("s[p]: μ(t) q⊕m(t), s[q]: p&m({taken})"));
    assert_eq!(with("μ(t) q⊕m(t)"), ["protocol/ignored", "safe, session payloads"]);
    assert_eq!(with("int"), ["protocol/ignored", "protocol/mismatch", "unsafe, session payloads"]);
    assert_eq!(findings("-", "s[p]: q⊕m(end), s[q]: p&m"), ["safe"]);
}

#[test]
fn mistakes_in_the_text() {
    assert_eq!(findings("-", "s[p]: end, s[p]: end"), ["name/duplicate"]);
    assert_eq!(findings("-", "s[p]: q⊕{a, a}"), ["protocol/same-label"]);
    assert!(output(1, "verify -", "s[p]: end, s[p]: end").contains("the role `p` of `s` is"));
    assert!(output(1, "verify -", "p→q:a . t").contains("no `μ(t)` encloses this `t`"));
    assert_eq!(findings("-", "s[p]: μ(t) μ(u) t"), ["session/unguarded"]);
    assert_eq!(findings("-", "μ(t) p→q:a . μ(u) t"), ["safe"]);
    assert_eq!(findings("-", &"p→q:{a . ".repeat(10_000)), ["limit/nesting"]);
    assert!(output(1, "verify -", "s[p]: q⊕a s[q]: p&a").contains("expected `,`, found `s`"));
}

#[test]
fn a_long_sequence_is_not_nested() {
    assert_eq!(findings("-", &("p→q:a . ".repeat(2_000) + "end")), ["safe"]);
}

#[test]
fn a_crash_branch_is_ignored_aloud() {
    for text in ["s[p]: q⊕a, s[q]: p&{a, crash . p&b}", "p→q:{a, crash}"] {
        assert_eq!(findings("-", text), ["protocol/ignored", "safe, crashes"], "{text}");
    }
}
