use crate::Folder;

#[test]
fn what_cannot_be_generated_is_an_error_and_prints_nothing() {
    let folder = Folder::with(&[
        ("unsafe.kmc", "A: B!ping; end\nB: A?pong; end"),
        ("twins.kmc", "A: {B!m<int>; end, B!m<string>; end}\nB: {A?m<int>; end, A?m<string>; end}"),
        ("Game.scr", "global protocol Game(role A, role B) {\n  play(Game@A) from A to B;\n}"),
        (
            "job.maty",
            "data Nest(a) { Here(a), Deeper(Nest((a, a))) }
protocol Job(role A, role B) {
  apply(List({step: (Int) -> Int})) from A to B;
  nest(Nest(Int)) from B to A;
}",
        ),
    ]);
    let mut errors = String::new();
    for file in ["unsafe.kmc", "twins.kmc", "Game.scr", "job.maty"] {
        let ran = folder.run(&format!("generate {file} --lang rust"));
        assert_eq!((ran.status, &*ran.out), (1, ""), "{file}");
        errors += &ran.err;
    }
    insta::assert_snapshot!(errors);
}

#[test]
fn a_type_parameter_or_a_collection_is_refused_with_the_way_out() {
    let text = "protocol P(a, role A, role B) { m(List(a)) from A to B; }
        type Numbers = AP(P(Int));
        type Sets = AP(P(Set(Int)));";
    let generate = |name| {
        Folder::with(&[("p.maty", text)]).run(&format!("generate p.maty {name} --lang rust"))
    };
    assert!(generate("P").err.contains("`a` is a type parameter"));
    assert!(generate("Numbers").out.contains("value: &[i64]"));
    assert!(generate("Sets").err.contains("send its contents as a `List`"));
}

#[test]
fn an_undecided_protocol_has_status_3() {
    let ran = Folder::with(&[])
        .feed("generate - --lang rust --max-states 1", "A: B!a; B!a; end\nB: A?a; A?a; end");
    assert_eq!((ran.status, &*ran.out), (3, ""));
}

#[test]
fn an_access_point_is_chosen_by_its_type_or_its_function() {
    let text = "type Ping = AP(A: B ! ping() . end, B: A ? ping() . end);
        fn open() { newAP(A: B ! pong() . end, B: A ? pong() . end) }
        fn same() { newAP(Ping) }";
    let generate = |name| {
        Folder::with(&[("p.maty", text)]).run(&format!("generate p.maty {name} --lang rust"))
    };
    assert!(
        generate("Ping").out.contains("fn send_ping")
            && generate("open").out.contains("fn send_pong")
    );
    assert_eq!(
        generate("").err,
        "error: p.maty: name one of the file's access points: `Ping` or `open`\n"
    );
}

#[test]
fn a_label_with_several_peers_is_named_with_its_peer() {
    let text = "A: B!go; C!go; B?ok; C?ok; end\nB: A?go; A!ok; end\nC: A?go; A!ok; end";
    let module = Folder::with(&[]).feed("generate - --lang rust", text).out;
    for name in ["struct SendGoToC(", "fn send_go_to_c(", "enum ReceivedOkFromB ", "fn send_ok("] {
        assert!(module.contains(name), "{name}");
    }
}

#[test]
fn names_and_comments_stay_text() {
    let ran =
        Folder::with(&[]).feed("generate - --lang rust", include_str!("protocols/names.maty"));
    assert_eq!(ran.err, "");
    let is_telling = |line: &&str| {
        ["//! ", "/// ", "pub ", "#[serde"].iter().any(|it| line.trim().starts_with(it))
    };
    let own = ran.out.lines().take_while(|line| *line != "mod roles {").filter(is_telling);
    insta::assert_snapshot!(own.collect::<Vec<_>>().join("\n"));
}
