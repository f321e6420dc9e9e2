//! Large ordinary input is accepted, and input that explodes gets an answer or a `limit` error.
//!
//! Nothing is timed here: anything worse than linear would not finish.

use crate::{MAIN, assert_accepted, errors, project};

fn repeated(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

fn codes(source: &str) -> Vec<&'static str> {
    errors(&project(source)).iter().map(|it| it.code).collect()
}

#[track_caller]
fn assert_limited(source: &str, code: &str) {
    assert_eq!(codes(source), [code]);
}

#[test]
fn a_list_of_100_000_elements() {
    assert_accepted(&format!("let xs = [{}];", repeated(100_000, |it| format!("{it}, "))));
}

#[test]
fn a_long_list_of_constructors() {
    assert_accepted(&format!("let xs = [{}];", "Some((1, \"a\")), None, ".repeat(10_000)));
}

#[test]
#[ignore = "long"]
fn a_block_of_100_000_statements() {
    let lets = repeated(100_000, |it| format!("let x{} = x{it} + 1;\n", it + 1));
    assert_accepted(&format!("fn f(x0) {{ {lets} x100000 }}"));
}

#[test]
fn a_block_of_many_linear_variables() {
    let lets = repeated(20_000, |it| format!("let x{} = x{it} + 1; if c {{ g() }}\n", it + 1));
    assert_accepted(&format!("fn g() {{ }} fn f(c: Bool, 1 x0: Int) -> Int {{ {lets} x20000 }}"));
}

#[test]
fn a_sum_of_5_000_terms() {
    assert_accepted(&format!("fn f(x) {{ x{} }}", " + x".repeat(5_000)));
}

#[test]
#[ignore = "long"]
fn a_chain_of_20_000_unannotated_functions() {
    let chain = repeated(20_000, |it| format!("pub fn f{it}(x) {{ f{}(x) }}\n", it + 1));
    let mut project = project("import \"chain.maty\" { f0 }; let one: Int = f0(1);");
    for last in ["x", "(x)  + 0", "x - 1"] {
        project.set_source("chain.maty", &format!("{chain}fn f20000(x) {{ {last} }}"));
        assert_eq!(project.signatures(MAIN).len(), 1);
        assert_eq!(errors(&project), []);
    }
}

#[test]
fn a_ring_of_unannotated_functions() {
    let link = |it| {
        format!(
            "fn f{it}(n) {{ if n == 0 {{ P ! stop() }} else {{ P ! go{it}(n); f{}(n - 1) }} }}\n",
            (it + 1) % 2_000
        )
    };
    assert_accepted(&repeated(2_000, link));
}

#[test]
#[ignore = "long"]
fn thousands_of_mutually_recursive_session_states() {
    const STATES: usize = 3_000;
    let state = |it| {
        let next = (it + 1) % STATES;
        format!(
            "session In{it} = A ? {{ m{it}(Int) . In{next}, stop() . end }};
             session Out{it} = B ! {{ m{it}(Nat) . Out{next}, stop() . end }};
             let h{it} = handler A {{ m{it}(n) => {{ print(show(n + 1)); suspend h{next} }}, stop() => () }};\n"
        )
    };
    let main = "fn main() { register newAP(A: Out0, B: In0) as B { suspend h0 } }";
    assert_accepted(&(repeated(STATES, state) + main));
}

#[test]
fn thousands_of_handlers_that_are_each_generic_in_all_the_payloads() {
    let link =
        |it| format!("let h{it} = handler A {{ m{it}(_) => suspend h{} }};\n", (it + 1) % 3_000);
    assert_limited(&repeated(3_000, link), "limit/type-size");
}

#[test]
fn a_long_run_of_sends_is_inferred() {
    let (sends, session) = ("P ! m(1); ".repeat(10_000), "P ! m(Int) . ".repeat(10_000));
    assert_accepted(&format!("fn f() {{ {sends} }} fn g() -[{session} end]-> Unit {{ f() }}"));
}

#[test]
fn a_chain_of_data_types() {
    let chain = repeated(200, |it| {
        format!(
            "data T{}(a) {{ C{it}(T{it}(a)) }} fn f{it}(x: T{it}(Nat)) -> T{it}(Int) {{ x }}\n",
            it + 1
        )
    });
    assert_accepted(&format!("data T0(a) {{ Base(a) }} {chain}"));
}

#[test]
fn a_type_that_doubles_thirty_times() {
    let lets = repeated(30, |it| format!("let x{} = (x{it}, x{it});", it + 1));
    assert_accepted(&format!("fn f(x0: Int) {{ {lets} x30 }}"));
    let signatures = project(&format!("fn f(x0) {{ {lets} x30 }}")).signatures(MAIN);
    assert!(signatures[0].text.len() < 30_000);
    let squares = repeated(30, |it| format!("fn d{}(x) {{ d{it}(d{it}(x)) }}\n", it + 1));
    assert_limited(&format!("fn d0(x) {{ (x, x) }}\n{squares}"), "limit/type-size");
}

#[test]
fn a_match_whose_analysis_explodes() {
    const COLUMNS: usize = 40;
    let mut rng = fastrand::Rng::with_seed(1);
    let arm = |_| {
        let mut cells = ["_"; COLUMNS];
        (0..3)
            .for_each(|_| cells[rng.usize(..COLUMNS)] = if rng.bool() { "true" } else { "false" });
        format!("({}) => (),\n", cells.join(", "))
    };
    let arms: String = (0..170).map(arm).collect();
    assert_limited(&format!("fn f(x) {{ match x {{ {arms} }} }}"), "limit/match");
}

#[test]
fn an_item_runs_out_of_fuel_only_once() {
    let source = "fn Spin(n: Int) -> Type { Spin(n) }
        fn Count(n: Int) -> Type { if n == 0 { Int } else { Count(n - 1) } }
        fn f() { let _a: Spin(0) = 1; let _b: Count(60000) = 1; let _c: Count(500) = 1; }";
    assert_limited(source, "limit/fuel");
}

#[test]
fn a_call_that_comes_back_unchanged_stops_at_once() {
    let uses = repeated(300, |it| format!("let x{it}: Same({it} + 1) = 1;\n"));
    let same = "fn Same(n: Nat) -> Type { if n == 0 { Int } else { Same(n) } }";
    assert_eq!(codes(&format!("{same} {uses}")), ["limit/fuel"; 300]);
}

#[test]
fn a_call_that_comes_back_whatever_its_arguments_stops_at_once() {
    let uses = repeated(3000, |it| format!("let x{it}: Ping({it}) = 1;\n"));
    let loops = "fn Ping(n: Nat) -> Type { Pong(n + 1) } fn Pong(n: Nat) -> Type { Ping(n) }";
    assert_eq!(codes(&format!("{loops} {uses}")), ["limit/fuel"; 3000]);
}

#[test]
fn a_call_that_comes_back_may_still_end() {
    assert_accepted(
        "fn Step(n: Int) -> Type { Test(n - 1) }
         fn Test(n: Int) -> Type { if n == 0 { Int } else { Step(n) } }
         let tested: Step(1000) = 1;
         fn Down(n: Int, _quotient: Int) -> Type { Down(n - 1, 1 / n) }
         fn Caught(n: Int) -> Type { try { Down(n, 0) } catch { DivideByZero => Int } }
         let caught: Caught(1000) = 1;
         fn Apply(f: (Int) -> Type, n: Int) -> Type { f(n) }
         fn Next(n: Int) -> Type { Apply(if n == 0 { fn(_) { Int } } else { Next }, n - 1) }
         let passed: Next(1000) = 1;",
    );
}

#[test]
fn a_wide_session_is_too_large_just_if_its_index_grows() {
    let with = |next: fn(usize) -> String| {
        let branches = repeated(100, |it| format!("l{it}() . Count({}), ", next(it)));
        let heard = repeated(100, |it| format!("l{it}() . Hear, "));
        format!(
            "fn Count(n: Int) -> Session {{ B ! {{ stop() . Last(n), {branches} }} }}
             fn Last(n: Int) -> Session {{ B ! last(Int) . if n < 0 {{ end }} else {{ end }} }}
             session Hear = A ? {{ {heard} stop() . A ? last(Int) . end }};
             let point = newAP(A: Count(0), B: Hear);"
        )
    };
    assert_limited(&with(|it| format!("n + {}", it / 99)), "protocol/undecided");
    assert_accepted(&with(|it| format!("(n + {it}) % 200")));
}

#[test]
#[ignore = "long"]
fn a_state_that_many_functions_give_is_counted_once() {
    let twin = |it| {
        let unused = repeated(it, |other| format!(", _p{other}: Int"));
        format!("fn T{it}(n: Int{unused}) -> Session {{ B ! a() . Go(n + 1) }}\n")
    };
    let branches = repeated(25, |it| format!("l{it}() . T{it}(n{}), ", ", 0".repeat(it)));
    let heard = repeated(25, |it| format!("l{it}() . A ? a() . Hear, "));
    assert_accepted(&format!(
        "{}
         fn Go(n: Int) -> Session {{ if n == 20000 {{ B ! stop() . end }} else {{ B ! {{ {branches} }} }} }}
         session Hear = A ? {{ {heard} stop() . end }};
         let point = newAP(A: Go(0), B: Hear);",
        repeated(25, twin)
    ));
}

#[test]
fn a_computed_session_may_have_a_wide_loop() {
    for next in ["X", "Loop(0)"] {
        let branches = repeated(5_000, |it| format!("l{it}() . {next}, "));
        let heard = repeated(5_000, |it| format!("l{it}() . Hear, "));
        assert_accepted(&format!(
            "fn Loop(n: Int) -> Session {{
               rec X . B ! {{ other() . Loop((n + 1) % 3), {branches} same() . X, stop() . end }}
             }}
             session Hear = A ? {{ other() . Hear, {heard} same() . Hear, stop() . end }};
             let point = newAP(A: Loop(0), B: Hear);"
        ));
    }
}

#[test]
fn an_index_that_grows_past_a_wide_loop_is_too_large() {
    let branches = repeated(50, |it| format!("l{it}() . B ? ok() . X, "));
    let source = format!(
        "fn Count(n: Nat) -> Session {{ rec X . B ! {{ {branches} next() . Count(n + 1) }} }}
         let point = newAP(A: Count(0), B: end);"
    );
    assert_limited(&source, "protocol/undecided");
}

#[test]
fn comparisons_that_fail_do_not_evaluate_a_type_again() {
    assert_accepted(
        "fn Row(n: Nat) -> Type { fold n { Zero => Unit, Succ(rest) => (Int, rest) } }
         fn Tell(n: Nat) -> Session { if n == 150 { end } else { B ! row(Row(n)) . Tell(n + 1) } }
         fn Hear(n: Nat) -> Session { if n == 150 { end } else { A ? row(Row(n)) . Hear(n + 1) } }
         let point = newAP(A: Tell(0), B: Hear(0));",
    );
}

#[test]
fn a_state_that_many_branches_compute_is_evaluated_once() {
    let branches = repeated(40, |it| format!("l{it}() . Count(((fst(p) + {it}) % 40, 0)), "));
    let heard = repeated(40, |it| format!("l{it}() . Hear, "));
    assert_accepted(&format!(
        "fn slow(k: Int) -> Bool {{ k == 0 || slow(k - 1) }}
         fn Count(p: (Int, Int)) -> Session {{
           if slow(2000) {{ B ! {{ {branches} stop() . end }} }} else {{ end }}
         }}
         session Hear = A ? {{ {heard} stop() . end }};
         let point = newAP(A: Count((0, 0)), B: Hear);"
    ));
}

#[test]
fn a_function_that_a_session_only_calls_is_not_written_out() {
    assert_accepted(
        "fn both(f: (Int) -> Int, g: (Int) -> Int) -> (Int) -> Int { fn(x) { if x > 0 { f(x) } else { g(x) } } }
         fn grow(n: Int, f: (Int) -> Int) -> (Int) -> Int { if n == 0 { f } else { grow(n - 1, both(f, f)) } }
         fn Pick(f: (Int) -> Int) -> Session { if f(1) == 1 { B ! yes() . end } else { end } }
         let point = newAP(A: B ! go() . Pick(grow(20, fn(x) { x })), B: A ? go() . A ? yes() . end);",
    );
}

#[test]
fn a_session_whose_index_grows_is_too_large_and_a_long_one_is_not() {
    let with = |next: &str, start: u32| {
        format!(
            "fn Count(n: Int) -> Session {{ if n == 0 {{ B ! stop() . end }} else {{ B ! tick() . Count({next}) }} }}
             session Hear = A ? {{ tick() . Hear, stop() . end }};
             let point = newAP(A: Count({start}), B: Hear);"
        )
    };
    assert_limited(&with("n + 1", 1), "protocol/undecided");
    assert_accepted(&with("n - 1", 12_000));
}

#[test]
#[ignore = "long"]
fn a_type_that_never_stops_growing() {
    let grows = "fn Grow(a: Type) -> Type { Grow((a, a)) } let x: Grow(Int) = 1;";
    assert_limited(grows, "limit/fuel");
    let endless = "fn Up(n: Nat) -> Type { (Up(n + 1), Up(n + 1)) } fn f(x: Up(0)) -> Up(1) { x }";
    assert_limited(endless, "limit/type-size");
}

#[test]
#[ignore = "long"]
fn thousands_of_parameters_and_fields() {
    let each = |count, part: &str| repeated(count, |it| part.replace('#', &it.to_string()));
    let (params, names) = (each(7_000, "x#: a, "), each(7_000, "x#, "));
    assert_accepted(&format!(
        "data Wide(a) {{ Wide({params}) }}
         fn make(0 a: Type, {params}) -> Wide(a) {{ Wide({names}) }}
         fn first(wide: Wide(Int)) -> Int {{ let Wide({names}) = wide; x0 }}
         let made = make(Int, {});",
        each(7_000, "#, ")
    ));
    let (fields, names) = (each(7_000, "f#: Int, "), each(7_000, "f#, "));
    assert_accepted(&format!("fn f(r: {{{fields}}}) -> Int {{ let {{{names}}} = r; f0 }}"));
    assert_limited(&format!("fn f({}) {{ x20000 }}", each(20_001, "x#, ")), "limit/width");
}

#[test]
fn a_chain_of_aliases() {
    let chain = |count| {
        let links = repeated(count, |it| format!("type T{} = T{it};\n", it + 1));
        format!("type T0 = Int; {links} let x: T{count} = 1;")
    };
    assert_accepted(&chain(1_990));
    assert_limited(&chain(2_010), "limit/fuel");
}

#[test]
fn a_long_path_after_a_session() {
    let path = ".m".repeat(20_000);
    let source = format!("session S = rec X . A ! m() . X; session T = S after m{path};");
    assert_limited(&source, "limit/fuel");
}

#[test]
#[ignore = "long"]
fn aliases_that_square_their_argument() {
    let squares = repeated(30, |it| format!("type T{}(a) = T{it}(T{it}(a));\n", it + 1));
    let with = |item: &str| format!("type T0(a) = (a, a); {squares} {item}");
    assert_limited(&with("fn f(x: T30(Nat)) -> T30(Int) { x }"), "limit/type-size");
    let data = "data D(a) { C(T30(a)) } fn f(x: D(Nat)) -> D(Int) { x }";
    assert_limited(&with(data), "type/mismatch");
}

#[test]
#[ignore = "long"]
fn a_chain_of_huge_inferred_types() {
    let chain = repeated(600, |it| format!("let x{} = (1, x{it});\n", it + 1));
    assert_limited(&format!("let x0 = ({}); {chain}", "'a', ".repeat(1_000)), "limit/type-size");
}

/// A test's thread has a stack of 2 MB.
#[test]
fn nesting_just_under_the_limit() {
    let forms = [
        ("(1, ", ")"),
        ("{ ", " }"),
        ("- ", ""),
        ("if true { ", " } else { 2 }"),
        ("match 1 { _ => ", " }"),
        ("try { ", " } catch { _ => 1 }"),
    ];
    for (open, close) in forms {
        let project = project(&format!("let x = {}1{};", open.repeat(990), close.repeat(990)));
        assert_eq!(project.signatures(MAIN).len(), 1);
        let core = project.core(MAIN).unwrap();
        assert_eq!(core.verify(), Ok(()));
        assert!(core.to_text().is_ok());
    }
}

#[test]
fn inferred_sessions_that_are_in_their_own_payloads() {
    assert_accepted("let h = handler P { a(k) => suspend k, b() => { P ! c(h); suspend h } };");
    let calls = "fn f(_x) { P ! a(f); if true { -1 } else { f(if true { f(1) } else { f(-1) }) } }";
    let codes: Vec<&str> = errors(&project(calls)).iter().map(|it| it.code).collect();
    assert!(codes.iter().all(|code| *code == "limit/type-size"), "{codes:?}");
    let inner = "suspend handler P { a(k) => if true { suspend k } else { suspend h } }";
    let outer =
        format!("suspend handler P {{ a(_) => if true {{ {inner} }} else {{ suspend h }} }}");
    let nested =
        format!("let h = handler P {{ a(_) => if true {{ {outer} }} else {{ suspend h }} }};");
    assert!(errors(&project(&nested)).iter().all(|it| it.code == "limit/type-size"));
}
