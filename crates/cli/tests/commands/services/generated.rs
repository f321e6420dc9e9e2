//! Generated code is built, linted and run. One cargo command builds it for all the tests.

use super::kiosk;
use maty_check::Project;
use maty_check::protocols::{Limits, Verdict};
use maty_tests::files_below;
use serde_json::Value;
use std::collections::BTreeSet;
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::LazyLock;

const HERE: &str = "tests/commands/services";

const MANIFEST: &str = r#"
[package]
name = "generated"
version = "0.0.0"
edition = "2021"

[dependencies]
serde = { version = "1", features = ["derive"] }
serde_json = "1"
tokio = { version = "1", features = ["io-util", "macros", "net", "rt", "sync", "time"] }

[profile.dev]
debug = false

[lints.rust]
unsafe_code = "forbid"

[workspace]
"#;

struct Built {
    folder: PathBuf,
    /// What cargo has reported.
    records: Vec<Value>,
    log: String,
}

static BUILT: LazyLock<Built> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("generated");
    write_crate(&folder);
    // With clippy in the place of rustc, one command both lints and builds.
    let output = Command::new(env!("CARGO"))
        .args(["build", "--keep-going", "--message-format=json", "--target-dir=target"])
        .env("RUSTC_WORKSPACE_WRAPPER", "clippy-driver")
        .current_dir(&folder)
        .output()
        .unwrap();
    let lines = output.stdout.lines().map(Result::unwrap);
    let records: Vec<Value> = lines.map(|line| serde_json::from_str(&line).unwrap()).collect();
    Built { folder, records, log: String::from_utf8_lossy(&output.stderr).into() }
});

impl Built {
    fn about(&self, target: &str) -> impl Iterator<Item = &Value> {
        self.records.iter().filter(move |it| it["target"]["name"] == target)
    }

    /// The errors and warnings.
    fn complaints(&self, target: &str) -> impl Iterator<Item = &Value> {
        let messages = self.about(target).map(|it| &it["message"]);
        messages.filter(|it| it["level"] == "error" || it["level"] == "warning")
    }

    /// Fails unless the program was built without a warning.
    fn program(&self, name: &str) -> Command {
        let complaints: String =
            self.complaints(name).take(10).filter_map(|it| it["rendered"].as_str()).collect();
        assert!(complaints.is_empty(), "{complaints}");
        Command::new(self.about(name).find_map(|it| it["executable"].as_str()).expect(&self.log))
    }
}

/// A file that is as it should be is left alone, so that cargo does not build it again.
fn write(path: PathBuf, text: &str) {
    if fs::read_to_string(&path).ok().as_deref() != Some(text) {
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
}

fn write_crate(folder: &Path) {
    let read = |path: &str| fs::read_to_string(path).unwrap();
    let generated = |file: &str| {
        let output = Command::new(env!("CARGO_BIN_EXE_maty"))
            .args(["generate", file, "--lang=rust"])
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    write(folder.join("Cargo.toml"), MANIFEST);
    write(folder.join("Cargo.lock"), &read("../../Cargo.lock"));
    let (programs, sale) = (folder.join("src/bin"), generated("../../examples/kiosk/kiosk.maty"));
    write(programs.join("kiosk/main.rs"), &read("../../examples/kiosk/src/main.rs"));
    write(programs.join("kiosk/protocol.rs"), &sale);
    for name in ["behaviour", "out_of_turn", "twice"] {
        write(programs.join(name).join("main.rs"), &read(&format!("{HERE}/programs/{name}.rs")));
        write(programs.join(name).join("sale.rs"), &sale);
    }
    for (name, file) in [
        ("crossing", "crossing.kmc"),
        ("names", "names.maty"),
        ("race", "Race.scr"),
        ("values", "values.maty"),
    ] {
        write(
            programs.join(format!("behaviour/{name}.rs")),
            &generated(&format!("{HERE}/protocols/{file}")),
        );
    }
    write_every_protocol(&programs.join("every_protocol"));
}

struct Disk;

impl maty_check::Loader for Disk {
    fn load(&self, path: &Path) -> std::io::Result<Vec<u8>> {
        fs::read(path)
    }
}

/// The module of each safe protocol of the project, and of the public corpus where that is at hand.
fn modules() -> BTreeSet<String> {
    let folders = ["../../examples", "../../tests/programs", "tests", "../../../shared/corpus"];
    let folders = folders.into_iter().filter(|it| Path::new(it).exists());
    let endings = ["maty", "scr", "nuscr", "kmc", "txt", "ctx", "global"];
    let (project, mut modules) = (Project::with_loader(Disk), BTreeSet::new());
    let mut limits = Limits::default();
    limits.max_states = 10_000;
    for file in folders.flat_map(|folder| files_below(folder, &endings)) {
        let file = fs::canonicalize(file).unwrap();
        let outcomes = project.verify(&file, limits, |_| {}).outcomes;
        for outcome in outcomes.iter().filter(|it| it.verdict == Verdict::Safe) {
            let name = outcome.protocol.trim_start_matches("newAP in ");
            let protocol = match project.protocol(&file, Some(name)) {
                Err(_) if name != outcome.protocol => continue,
                protocol => protocol.unwrap(),
            };
            match protocol.rust(limits, |_| {}) {
                Ok(module) => _ = modules.insert(module),
                Err(errors) => assert!(
                    errors.iter().all(|it| it.code == "protocol/no-rust-form"),
                    "{errors:?}"
                ),
            }
        }
    }
    modules
}

/// Most of a module is its transport, which differs only in the roles that it knows. To build that
/// just once, each protocol's states and types go inside the module of one that has all the roles.
fn write_every_protocol(folder: &Path) {
    let (modules, mut roles, mut children) = (modules(), BTreeSet::new(), String::new());
    assert!(modules.len() > 20);
    for (number, module) in modules.iter().enumerate() {
        let (own, _) = module.split_once("#[rustfmt::skip]\nmod roles {").unwrap();
        let own = own.replace(
            "pub use roles::{InMemory, Role};",
            "use crate::all::{Error, Role, endpoint, transport};",
        );
        write(folder.join(format!("all/parent_{number}/protocol.rs")), &own);
        roles.extend(
            module
                .lines()
                .filter_map(|line| line.trim().strip_prefix("role: Role::")?.strip_suffix(',')),
        );
        let opaque =
            module.lines().filter_map(|line| line.strip_prefix("//! - `")?.strip_suffix('`'));
        let supplied = String::from_iter(opaque.map(|name| format!("type {name} = u8; ")));
        children += &format!("mod parent_{number} {{ mod protocol; {supplied}}}\n");
    }
    let mut project = Project::new();
    project.set_source("all.kmc", "A: B!m; end\nB: A?m; end");
    let all = project.protocol("all.kmc", None).unwrap().rust(Limits::default(), |_| {}).unwrap();
    let variants = String::from_iter(
        roles.iter().filter(|it| !["A", "B"].contains(it)).map(|it| format!("{it}, ")),
    );
    let all =
        all.replace("        B,\n", &format!("B, {variants}\n")).replace("Role::B => ", "_ => ");
    write(folder.join("all.rs"), &(all + &children));
    write(folder.join("main.rs"), "mod all;\nfn main() {}\n");
}

#[test]
#[ignore = "long"]
fn every_safe_protocol_compiles_without_a_warning_and_is_formatted() {
    BUILT.program("every_protocol");
    let module = BUILT.folder.join("src/bin/kiosk/protocol.rs");
    let mut rustfmt = Command::new("rustfmt");
    rustfmt.args(["--check", "--edition=2024", "--config=use_small_heuristics=Default"]);
    assert!(rustfmt.arg(module).status().unwrap().success());
}

#[test]
#[ignore = "long"]
fn breaking_the_protocol_does_not_compile() {
    let codes = |target| Vec::from_iter(BUILT.complaints(target).map(|it| &it["code"]["code"]));
    assert_eq!([codes("out_of_turn"), codes("twice")], [["E0599"], ["E0382"]], "{}", BUILT.log);
}

#[test]
#[ignore = "long"]
fn generated_code_sends_what_a_run_traces_and_survives_its_peers() {
    let output = BUILT.program("behaviour").output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let traced =
        include_str!("protocols/values.jsonl").replace(r#""session":1"#, r#""session":"1""#);
    assert_eq!(String::from_utf8(output.stdout).unwrap(), traced);
}

/// The steps of docs/services.md.
#[test]
#[ignore = "long"]
fn the_example_does_what_the_guide_says() {
    let (folder, guide) = (kiosk(), include_str!("../../../../../docs/services.md"));
    let start = |role: &str, port: &str| {
        let mut command = BUILT.program("kiosk");
        command
            .args([role, port])
            .arg(folder.path("sale.jsonl"))
            .stdout(Stdio::piped())
            .spawn()
            .unwrap()
    };
    let (mut kiosk, mut greeting) = (start("kiosk", "0"), String::new());
    BufReader::new(kiosk.stdout.as_mut().unwrap()).read_line(&mut greeting).unwrap();
    let port = greeting.trim().strip_prefix("listening on 127.0.0.1:").unwrap();
    let customer = start("customer", port).wait_with_output().unwrap();
    if !customer.status.success() {
        kiosk.kill().unwrap();
    }
    assert!(kiosk.wait().unwrap().success());
    assert_eq!(
        String::from_utf8_lossy(&customer.stdout),
        "tea: poured\ncocoa: sold out\nto pay: 400 cents\n"
    );

    let log = String::from_utf8(folder.read("sale.jsonl"))
        .unwrap()
        .replace(&format!("sale-{}", kiosk.id()), "sale-4711");
    folder.write("faulty.jsonl", log.replace("sold_out", "bill"));
    let steps = [
        ("monitor kiosk.maty sale.jsonl --complete", 0),
        ("monitor kiosk.maty faulty.jsonl", 1),
        ("compat kiosk.maty kiosk_2.maty", 0),
    ];
    for (command, status) in steps {
        let ran = folder.run(command);
        let shown = format!("$ maty {command}\n{}{}", ran.out, ran.err);
        assert!(ran.status == status && guide.contains(&shown), "the guide should show:\n{shown}");
    }
}
