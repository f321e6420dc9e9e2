//! What each function of the prelude computes.

use crate::Folder;

const FACTS: &[&str] = &[
    "(min(2, -1), max(2, -1), fst((1, 'a')), snd((1, 'a'))) == (-1, 2, 1, 'a')",
    r#"fold_left(["a", "b"], "s", fn(s, x) { s ++ x }) == "sab""#,
    r#"fold_right(["a", "b"], "s", fn(x, s) { x ++ s }) == "abs""#,
    "length(range(0, 50000)) == 50000 && is_empty(range(3, 3)) && !is_empty([1])",
    "(head([1, 2]), last([1, 2]), tail([1, 2])) == (Some(1), Some(2), [2])",
    "is_none(head(tail([1]))) && is_none(last(drop([1], 5)))",
    "(nth([7, 8], 1), nth([7, 8], 2), nth([7, 8], -1)) == (Some(8), None, None)",
    "append(reverse([1, 2]), concat([[3], [], [4, 5]])) == [2, 1, 3, 4, 5]",
    "map([1, 2], fn(n) { n * 2 }) == [2, 4] && flat_map([1, 2], fn(n) { [n, 0] }) == [1, 0, 2, 0]",
    "filter(range(0, 5), fn(n) { n % 2 == 0 }) == [0, 2, 4]",
    r#"filter_map(["1", "x", "-2"], parse_int) == [1, -2]"#,
    "try { each([1, 0], fn(n) { let _ = 1 / n; }); false } catch { DivideByZero => true }",
    "find([1, 2, 3], fn(n) { n > 1 }) == Some(2) && contains([1, 2], 2) && !contains([1], 2)",
    "any(['a', '1'], is_digit) && !all(['a', '1'], is_digit) && all([], is_space)",
    "lookup([(1, 'a'), (2, 'b'), (2, 'c')], 2) == Some('b') && is_none(lookup([(1, 'a')], 2))",
    "(take([1, 2, 3], 2), take([1], 5), take([1], -1), drop([1, 2], -1)) == ([1, 2], [1], [], [1, 2])",
    "zip([1, 2, 3], repeat('x', 2)) == [(1, 'x'), (2, 'x')] && sum(range(-1, 4)) == 5",
    "sort_by([(2, 1), (1, 2), (2, 3), (1, 4)], fn(a, b) { fst(a) < fst(b) })
       == [(1, 2), (1, 4), (2, 1), (2, 3)]",
    "is_some(Some(1)) && unwrap_or(Some(1), 2) == 1 && unwrap_or(None, 2) == 2",
    r#"map_option(and_then(Some("12"), parse_int), fn(n) { n + 1 }) == Some(13)"#,
    "is_ok(ok_or(Some(1), 'e')) && to_option(map_ok(ok_or(Some(1), 'e'), show)) == Some(\"1\")",
    r#"map_err(ok_or(parse_int(""), 4), show) == Err("4")"#,
    r#"string_length("é🦀") == 2 && substring("héllo", 1, 3) == "éll" && substring("a", 5, 1) == """#,
    r#"join(["a", "", "b"], ", ") == "a, , b" && join([], ",") == """#,
    r#"starts_with("abc", "ab") && ends_with("abc", "bc") && !starts_with("a", "ab")"#,
    r#"split("a--b--", "--") == ["a", "b", ""] && split("ab", "") == ["a", "b"]"#,
    r#"trim(" \t a b\n") == "a b" && trim("  ") == """#,
    r#"parse_int("-9223372036854775808") == Some(-9223372036854775808)"#,
    r#"is_none(parse_int("9223372036854775808")) && is_none(parse_int("-"))"#,
    r#"try { assert(true, "a"); assert(false, "b"); false } catch { _ => true }"#,
    r#"(compare(-1, 2), compare("b", "ab"), compare([1], [1])) == (Less, Greater, Equal)"#,
    "compare(None, Some(0)) == Less && sort([(2, 'a'), (1, 'c'), (1, 'b')]) == [(1, 'b'), (1, 'c'), (2, 'a')]",
    "to_nat(3) == Some(3) && is_none(to_nat(-1)) && enumerate(['a', 'b']) == [(0, 'a'), (1, 'b')]",
    "(min_float(1.5, -2.0), max_float(1.5, -2.0), abs_float(-2.5)) == (-2.0, 1.5, 2.5)",
    "and_then_ok(ok_or(Some(1), 'e'), fn(n) { ok_or(to_nat(0 - n), 'f') }) == Err('f')",
    r#"index_of("héllo", "llo") == Some(2) && has_substring("ab", "") && !has_substring("ab", "ba")"#,
    r#"replace("a-b-", "-", "+=") == "a+=b+=" && words(" a \t bc ") == ["a", "bc"]"#,
    "is_upper('A') && is_lower('z') && is_letter('b') && is_alphanumeric('7') && !is_letter('7')",
    "entries(remove(insert(to_map([(2, 'a'), (3, 'c'), (2, 'b')]), 1, 'd'), 3)) == [(1, 'd'), (2, 'b')]",
    "get(update(to_map([(1, 5)]), 1, 0, fn(n) { n + 1 }), 1) == Some(6) && !has_key(to_map([(1, 1)]), 2)",
    "keys(to_map([(2, 'a'), (1, 'b')])) == [1, 2] && values(to_map([(2, 'a'), (1, 'b')])) == ['b', 'a']",
    "map_size(empty_map[Int, Int]()) == 0 && set_size(set_insert(set_insert(empty_set(), 1), 1)) == 1",
    "set_contains(to_set([1, 2]), 2) && set_items(set_remove(to_set([3, 1, 2]), 2)) == [1, 3]",
    "map([union(to_set([1, 2]), to_set([2, 3])), intersection(to_set([1, 2]), to_set([2, 3])),
          difference(to_set([1, 2]), to_set([2, 3]))], set_items) == [[1, 2, 3], [2], [1]]",
];

#[test]
fn every_fact_holds_when_it_is_run() {
    let prints: String = FACTS.iter().map(|fact| format!("print(show({fact}));\n")).collect();
    let ran = Folder::with(&[]).feed("run -", &format!("fn main() {{\n{prints}}}"));
    assert_eq!((ran.status, ran.out.lines().count()), (0, FACTS.len()), "{}", ran.err);
    for (fact, answer) in FACTS.iter().zip(ran.out.lines()) {
        assert_eq!(answer, "true", "{fact}");
    }
}

#[test]
fn every_function_is_in_some_fact() {
    let prelude = include_str!("../../../check/src/prelude.maty");
    let is_break = |c: char| !c.is_alphanumeric() && c != '_';
    // What needs actors, time or input has whole programs as its tests.
    let tests = FACTS.iter().chain([&include_str!("waiting.rs")]);
    let used: Vec<_> = tests.flat_map(|fact| fact.split(is_break)).collect();
    let names =
        prelude.lines().filter_map(|line| line.strip_prefix("pub fn ")?.split(is_break).next());
    assert_eq!(
        names.filter(|name| !used.contains(&name.trim_end_matches('_'))).collect::<Vec<_>>(),
        [""; 0]
    );
}
