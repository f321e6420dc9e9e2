//! Inside `maty-check`, modules depend one way.

use maty_tests::files_below;
use std::fs;

const SOURCE: &str = "../crates/check/src";

/// A module may use those of earlier layers. Any that is not here is above them all.
const LAYERS: [&[&str]; 9] = [
    &["code", "limits", "core", "hir", "host"],
    &["diagnostic", "problem", "source_map", "run"],
    &["db"],
    &["parallel", "lower", "protocol"],
    &["typing"],
    &["report"],
    &["project"],
    &["export", "protocols"],
    &["render"],
];

/// The layer of a module, or of a name that the crate's root passes on.
fn layer(name: &str) -> usize {
    let module = match name {
        "Diagnostic" | "Edit" | "Fix" | "Label" | "Severity" => "diagnostic",
        "Loader" => "db",
        "Cancelled" | "Project" | "Signature" | "Snapshot" => "project",
        "Format" | "Renderer" | "printable" => "render",
        module => module,
    };
    LAYERS.iter().position(|layer| layer.contains(&module)).unwrap_or(LAYERS.len())
}

/// The names that follow `crate::` in some code.
fn used(code: &str) -> Vec<&str> {
    let word = |text| str::split(text, |c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
    let paths = code.split("crate::").skip(1);
    let names = paths.flat_map(|path| match path.strip_prefix('{') {
        Some(list) => list.split('}').next().unwrap().split(',').map(str::trim).collect(),
        None => vec![path],
    });
    names.map(word).filter(|name| !name.is_empty()).collect()
}

#[test]
fn no_module_uses_one_above_it() {
    let mut faults = Vec::new();
    for path in files_below(SOURCE, &["rs"]) {
        let top = path.strip_prefix(SOURCE).unwrap().iter().next().unwrap();
        let module = top.to_str().unwrap().trim_end_matches(".rs");
        let text = fs::read_to_string(&path).unwrap();
        let code: String = text.lines().filter(|line| !line.trim().starts_with("//")).collect();
        for name in used(&code).into_iter().filter(|&name| name != module) {
            if layer(name) >= layer(module) {
                faults.push(format!("{} uses `{name}`", path.display()));
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
