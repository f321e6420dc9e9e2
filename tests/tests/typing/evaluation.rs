//! A type computes the value that the interpreter does.

use crate::MAIN;
use fastrand::Rng;
use maty_check::Project;
use maty_check::core::Program;
use maty_check::run::{Event, Schedule, run};
use maty_tests::seeds;
use std::ops::ControlFlow;

const PREAMBLE: &str = "
data Is(n: Int) { Is }
data Tree { Leaf(Int), Fork(Tree, Tree), Hidden(0 below: Tree, Int) }
codata Stream { Head -> Int, Tail -> Stream }
exception Stop(Int);
fn counting(n: Int) -> Stream { record { Head => n, Tail => counting(n + 1) } }
fn second[a](0 _unused: Int, x: a) -> a { x }
fn main() { print(show(value())) }
";

/// `#` is a number, `?` a condition, `^` a tree and `~` a list. `$` is a number that may use `v`.
const NUMBERS: &[&str] = &[
    "(# + #)",
    "(# - #)",
    "(# % 9 * (# % 9))",
    "(# / #)",
    "(# % #)",
    "(-#)",
    "(if ? { # } else { # })",
    "(switch { ? => #, ? => #, default => # })",
    "(if ? { raise Stop(#) } else { # })",
    "(try { # } catch { Stop(v) => $ })",
    "(try { # } catch { DivideByZero => #, Stop(v) if v > 0 => $ })",
    "{ let v = #; $ }",
    "{ let _ = #; # }",
    "{ let 0 _ghost = #; # }",
    "{ let (v, _) = (#, #); $ }",
    "{ let (_, v): (0 unused: Int, Int) = (#, #); $ }",
    "{ fn g(v: Int) -> Int { $ } g(#) + g(#) }",
    "{ fn down(n: Nat) -> Int { match n { Zero => #, Succ(k) => down(k) + 1 } } down(2) }",
    "{ data Local { A(Int), B(Local) } fold B(A(#)) { A(v) => $, B(v) => $ } }",
    "(fn(v: Int) { $ })(#)",
    "second(#, #)",
    "{b = #, a = #}.a",
    "{..{a = (# : Int), b = #}, a = #}.a",
    "Head(Tail(counting(#)))",
    "Head(record { Head => #, Tail => raise Todo })",
    "(match (# : Int) { 0 | 1 => #, v if v < 0 => $, _ => # })",
    "(match ^ { Leaf(v) | Hidden(_, v) => $, Fork(Leaf(v), _) if ? => $, _ => # })",
    "(fold ^ as _t: Int { Leaf(v) => $, Fork(v, w) => $ + w, Hidden(_, v) => $ })",
    "(fold 3 as _n: Int { Zero => #, Succ(v) => $ })",
    "(match ~ { [] => #, [v] => $, [_, v, ..] => $ })",
    "sum(map(~, fn(v) { $ }))",
];
const CONDITIONS: &[&str] = &["# < #", "# == #", "(? && ?)", "(? || ?)", "!(?)", "~ == ~"];
const TREES: &[&str] = &["Leaf(#)", "Fork(^, ^)", "Hidden(^, #)"];
const LISTS: &[&str] = &["[(# : Int)]", "[(# : Int), #, #]", "append(~, ~)"];

fn code(rng: &mut Rng, hole: char, depth: u32, has_variable: bool) -> String {
    let forms = match hole {
        '#' | '$' => NUMBERS,
        '?' => CONDITIONS,
        '^' => TREES,
        '~' => LISTS,
        _ => return hole.to_string(),
    };
    let has_variable = has_variable || hole == '$';
    let form = match (depth, hole) {
        (0, '#' | '$') if has_variable && rng.bool() => "v",
        (0, '#' | '$') => ["0", "1", "2", "7", "(-3)"][rng.usize(..5)],
        (0, _) => forms[0],
        _ => forms[rng.usize(..forms.len())],
    };
    let mut part = |it| {
        let depth = depth.saturating_sub(rng.u32(1..3));
        code(rng, it, depth, has_variable)
    };
    form.chars().map(&mut part).collect()
}

fn printed(program: &Program) -> Option<i64> {
    let mut number = None;
    let outcome = run(program, Schedule::default(), &mut |event| {
        if let Event::Printed(text) = event {
            number = text.parse().ok();
        }
        ControlFlow::Continue(())
    });
    outcome.ok().and(number)
}

#[test]
fn evaluation_in_types_agrees_with_the_interpreter() {
    let (mut project, mut raised) = (Project::new(), 0);
    let mut core = |source: &str| {
        project.set_source(MAIN, source);
        project.core(MAIN)
    };
    for seed in seeds(40) {
        let body = code(&mut Rng::with_seed(seed), '#', 4, false);
        let arms = "Stop(n) => 100000 + n, DivideByZero => 200000";
        let source =
            format!("{PREAMBLE}fn value() -> Int {{ try {{ {body} }} catch {{ {arms} }} }}\n");
        let value = printed(&core(&source).expect(&source)).expect(&source);
        raised += usize::from(value > 50_000);
        let claim =
            |value: i64| format!("{source}fn claim(it: Is({value})) -> Is(value()) {{ it }}");
        assert_eq!(core(&claim(value)).expect(&source).verify(), Ok(()), "{source}");
        assert!(core(&claim(value + 1)).is_err(), "{source}");
    }
    assert!(raised > 0, "no program raised an exception");
}
