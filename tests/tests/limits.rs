//! The manual gives each declared limit, under its name and with its value.

use std::collections::BTreeMap;
use std::fs;

/// The constants of each crate's `limits.rs`, whose values are products and shifts of numbers.
fn declared() -> BTreeMap<String, u64> {
    let mut limits = BTreeMap::<String, u64>::new();
    for name in ["syntax", "types", "check"] {
        let source = fs::read_to_string(format!("../crates/{name}/src/limits.rs")).unwrap();
        for line in source.lines().filter_map(|line| line.strip_prefix("pub const ")) {
            let (name, value) =
                (line.split(':').next().unwrap(), line.split(" = ").nth(1).unwrap());
            let number = |it: &str| it.replace('_', "").parse().unwrap_or_else(|_| limits[it]);
            let value = match value.trim_end_matches(';').split(' ').collect::<Vec<_>>()[..] {
                [only] => number(only),
                [left, "*", right] => number(left) * number(right),
                [left, "<<", right] => number(left) << number(right),
                _ => panic!("cannot read `{line}`"),
            };
            limits.insert(name.to_owned(), value);
        }
    }
    limits
}

/// The rows `| what | number | ... | NAME |`.
fn documented() -> BTreeMap<String, u64> {
    let page = fs::read_to_string("../docs/limits.md").unwrap();
    let row = |line: &str| {
        let cells: Vec<&str> = line.trim_matches('|').split('|').map(str::trim).collect();
        let name = cells.last()?.strip_prefix('`')?.strip_suffix('`')?;
        let mut words = cells.get(1).filter(|_| name == name.to_uppercase())?.split(' ');
        let number: u64 = words.next()?.replace(',', "").parse().ok()?;
        Some((name.to_owned(), if words.next() == Some("MiB") { number << 20 } else { number }))
    };
    page.lines().filter_map(row).collect()
}

#[test]
fn the_manual_matches_the_declared_limits() {
    assert_eq!(documented(), declared());
}
