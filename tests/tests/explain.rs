//! Every code in the source has a page for `maty explain`, whose programs do what it says.

use maty_check::{FAMILIES, MAX_FILE_BYTES, Page, Project};
use maty_tests::{Checked, Example, examples, files_below};
use std::collections::BTreeSet;
use std::fs;

type Generator = fn() -> Vec<u8>;

/// The codes whose wrong programs cannot be printed on a page, each with a way to make one.
const GENERATED: [(&str, Generator); 6] = [
    ("syntax/encoding", || b"let drink = \"caf\xe9\";".to_vec()),
    ("limit/file-size", || vec![b' '; MAX_FILE_BYTES + 1]),
    ("limit/width", || format!("let x = ({});", "1, ".repeat(10_001)).into()),
    ("limit/nesting", || format!("let x = {}1{};", "(".repeat(1001), ")".repeat(1001)).into()),
    ("limit/match", pigeonholes),
    ("limit/protocol-size", doubling_calls),
];

/// The codes that `maty check` never gives. crates/check/tests/services has their tests.
const OF_SERVICES: [&str; 6] = [
    "limit/log",
    "protocol/no-messages",
    "protocol/no-rust-form",
    "protocol/payload",
    "protocol/unfinished",
    "protocol/violation",
];

/// An exhaustive `match` that is hard to prove so: some pigeon has no hole, or two share one.
fn pigeonholes() -> Vec<u8> {
    const HOLES: usize = 9;
    let places = 0..HOLES * (HOLES + 1);
    let tuple = |part: &dyn Fn(usize) -> &'static str| {
        format!("({})", places.clone().map(part).collect::<Vec<_>>().join(", "))
    };
    let homeless =
        (0..=HOLES).map(|one| tuple(&|it| if it / HOLES == one { "false" } else { "_" }));
    let pairs =
        places.clone().flat_map(|one| (one % HOLES..one).step_by(HOLES).map(move |it| [one, it]));
    let shared = pairs.map(|pair| tuple(&|it| if pair.contains(&it) { "true" } else { "_" }));
    let arms: String = homeless.chain(shared).map(|it| format!("    {it} => (),\n")).collect();
    format!("fn seat(plan) {{\n  match plan {{\n{arms}  }}\n}}").into()
}

fn doubling_calls() -> Vec<u8> {
    let level = |n| {
        format!("aux protocol P{n}(role A, role B) {{ do P{0}(A, B); do P{0}(A, B); }}\n", n + 1)
    };
    let levels: String = (0..40).map(level).collect();
    let last = "aux protocol P40(role A, role B) { ping() from A to B; }";
    format!("protocol Top(role A, role B) {{ do P0(A, B); }}\n{levels}{last}").into()
}

fn pages() -> impl Iterator<Item = &'static Page> {
    FAMILIES.iter().flat_map(|family| family.pages)
}

/// The crates below `maty-check` name their codes as text.
#[test]
fn each_code_that_the_source_names_is_declared() {
    let is_code = |text: &&str| {
        text.split_once('/').is_some_and(|(family, detail)| {
            FAMILIES.iter().any(|it| it.name == family)
                && !detail.is_empty()
                && detail.chars().all(|c| c.is_ascii_lowercase() || c == '-')
        })
    };
    let mut named = BTreeSet::new();
    for path in files_below("../crates", &["rs"]) {
        if path.iter().any(|part| part == "src") {
            let text = fs::read_to_string(path).unwrap();
            named.extend(text.split('"').filter(is_code).map(String::from));
        }
    }
    named.retain(|code| pages().all(|page| page.code != code));
    assert!(named.is_empty(), "crates/check/src/code.rs lacks {named:?}");
}

#[test]
fn each_page_belongs_to_a_declared_code() {
    assert_eq!(files_below("../crates/check/explain", &["md"]).len(), pages().count());
    assert!(pages().all(|page| page.text.starts_with(&format!("# {}\n", page.code))));
}

/// What the user sees for the wrong program of a code, if its section is in order.
fn check_section(code: &str, section: &[Example]) -> Result<String, String> {
    let wrong = if let Some((_, generate)) = GENERATED.iter().find(|it| it.0 == code) {
        let mut project = Project::new();
        project.set_bytes("example.maty", generate());
        Checked::new(project, "example.maty")
    } else {
        let [.., wrong, mended] = section else { return Err("it needs two programs".into()) };
        if !wrong.is_wrong || mended.is_wrong {
            return Err("it must end in a wrong and a mended program".into());
        }
        section[..section.len() - 2]
            .iter()
            .chain([mended])
            .try_for_each(|it| it.verify(section).map(drop))?;
        wrong.verify(section)?
    };
    match &wrong.found[..] {
        [only] if only.code == code => Ok(wrong.rendered()),
        _ => Err(format!("its wrong program must get just that code:\n{}", wrong.rendered())),
    }
}

#[test]
fn each_code_has_a_wrong_and_a_mended_program() {
    let (mut faults, mut snapshots) = (String::new(), Vec::new());
    for family in FAMILIES {
        let mut shown = String::new();
        for page in family.pages.iter().filter(|it| !OF_SERVICES.contains(&it.code)) {
            match check_section(page.code, &examples(page.text)) {
                Ok(rendered) => shown += &rendered,
                Err(fault) => faults += &format!("{}: {fault}\n", page.code),
            }
        }
        snapshots.push((family.name, shown));
    }
    assert!(faults.is_empty(), "{faults}");
    for (family, shown) in snapshots {
        insta::assert_snapshot!(family, shown);
    }
}
