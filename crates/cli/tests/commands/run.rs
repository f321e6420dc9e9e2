use crate::{Folder, Ran};
use std::io::{BufRead, BufReader};
use std::path::Path;

fn run(source: &str, flags: &str) -> Ran {
    Folder::with(&[("a.maty", source)]).run(&format!("run a.maty {flags}"))
}

fn repository_file(path: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)).unwrap()
}

fn sorted<'a>(lines: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
    let mut lines = Vec::from_iter(lines);
    lines.sort_unstable();
    lines
}

/// What an example prints under each of a few schedules.
fn outputs(example: &str) -> Vec<String> {
    let source = repository_file(&format!("examples/{example}.maty"));
    assert_eq!(Folder::with(&[("a.maty", &source)]).run("check a.maty").out, "");
    let output = |seed| {
        let ran = run(&source, &format!("--seed {seed}"));
        assert_eq!(ran.status, 0, "{ran:?}");
        ran.out
    };
    (0..4).map(output).collect()
}

#[track_caller]
fn assert_prints(example: &str, lines: &[&str]) {
    for output in outputs(example) {
        assert_eq!(sorted(output.lines()), sorted(lines.iter().copied()));
    }
}

const PING: &str = "
session Pinging = B ! ping(String, Int) . B ? pong() . end;
fn main() {
  let point = newAP(A: Pinging, B: A ? ping(String, Int) . A ! pong() . end);
  register point as A { B ! ping(\"a;b#<\", 1); suspend handler B { pong() => print(\"done\") } };
  register point as B { suspend handler A { ping(_, _) => A ! pong() } };
}";

#[test]
fn every_form_runs_as_its_comments_say() {
    for name in ["functional", "dependent", "actors"] {
        let source = repository_file(&format!("tests/core/{name}.maty"));
        let expected = source.lines().filter_map(|line| Some(line.split_once("//> ")?.1));
        let ran = run(&source, "");
        assert_eq!((ran.status, sorted(ran.out.lines())), (0, sorted(expected)), "{name}");
    }
}

#[test]
fn the_linear_and_dependent_examples_run() {
    assert_prints("vector", &["first price: 3", "two of each: 24"]);
    let round = ["Early opens the vault", "Late opens the vault", "the key is back after 2 uses"];
    assert_prints("token", &round);
    assert_prints("countdown", &["3", "2", "1", "lift-off"]);
}

#[test]
fn the_two_buyers_take_the_cheap_book_only() {
    let lines = [
        "Seller: sending Tide Tables to 4 Harbour Lane",
        "Bob: it comes in 3 days",
        "Bob: 70 is too much",
        "Seller: no sale of A Complete Atlas",
    ];
    assert_prints("two_buyers", &lines);
}

#[test]
fn the_id_server_never_gives_one_number_twice() {
    let outputs = outputs("id_server");
    for output in &outputs {
        let (names, numbers): (Vec<_>, Vec<_>) =
            output.lines().filter_map(|line| line.split_once(" got ")).unzip();
        assert_eq!(sorted(numbers), ["1", "2", "3", "4", "5"]);
        assert_eq!(sorted(names), ["printer", "printer", "scanner", "scanner", "scanner"]);
    }
    assert!(outputs.iter().any(|output| *output != outputs[0]), "the seed changes nothing");
    assert_eq!(outputs, self::outputs("id_server"));
}

#[test]
fn the_shop_sells_its_one_kettle_once() {
    let lines = [
        "first customer, kettle: paid 30, receipt 1",
        "first customer, kettle: sold out",
        "first customer, piano: over the limit",
        "second customer, teapot: unknown card",
    ];
    assert_prints("shop", &lines);
}

#[test]
fn each_chat_room_pushes_its_own_lines_in_order() {
    let lines = [
        "lobby: opened #birds",
        "lobby: opened #fish",
        "#birds owl hears lark: since dawn",
        "#birds lark hears owl: anyone awake?",
        "#birds lark hears owl: it is late",
        "#birds lark hears owl: good night",
        "#fish pike hears carp: blub",
        "#fish carp hears pike: quiet in here",
    ];
    assert_prints("chat", &lines);
    for output in outputs("chat") {
        let heard = output.lines().filter_map(|it| it.strip_prefix("#birds lark hears owl: "));
        assert_eq!(Vec::from_iter(heard), ["anyone awake?", "it is late", "good night"]);
    }
}

#[test]
fn a_charge_is_paid_by_all_accounts_or_by_none() {
    let lines = [
        "charge of 40: Committed",
        "north pays 40",
        "south pays 40",
        "west pays 40",
        "charge of 30: Aborted",
        "charge of 20: Committed",
        "north pays 20",
        "south pays 20",
        "west pays 20",
    ];
    assert_prints("commit", &lines);
}

#[test]
fn the_store_forgets_old_entries_and_silent_clients() {
    let lines = [
        "100 ms: the sleeper reads Some(4711)",
        "300 ms: the porter reads Some(4711)",
        "600 ms: the porter reads None",
        "1100 ms: the store hangs up on a silent client",
        "5100 ms: the sleeper finds the line dead",
    ];
    assert_prints("store", &lines);
}

#[test]
fn the_lock_passes_on_though_a_holder_crashes() {
    for output in outputs("lock") {
        let times = output.lines().filter_map(|it| Some(it.split_once(" ms: ")?.0));
        assert_eq!(Vec::from_iter(times), ["0", "100", "200"]);
    }
}

#[test]
fn the_shop_restocks_for_the_second_buyer() {
    let lines = [
        "baker: has 3 flour",
        "cook: has 3 flour",
        "chef: gets no saffron",
        "supplier: delivers 6 flour",
    ];
    assert_prints("restock", &lines);
}

#[test]
fn one_robot_at_a_time_is_in_the_warehouse() {
    for output in outputs("factory") {
        let moves = output.lines().filter_map(|it| it.split(' ').nth(1));
        assert_eq!(Vec::from_iter(moves), ["goes", "comes"].repeat(3));
    }
}

#[test]
fn each_ping_gets_its_pong() {
    for output in outputs("ping") {
        let numbers = output.lines().filter_map(|it| it.split(' ').nth(1));
        assert_eq!(Vec::from_iter(numbers), ["1", "2", "3"]);
    }
}

#[test]
fn the_tree_and_the_pipeline_compute_their_numbers() {
    assert_prints("fibonacci", &["fibonacci(10) = 55"]);
    assert_prints("sieve", &["2", "3", "5", "7", "11", "13", "17", "19", "23", "29"]);
}

#[test]
fn every_philosopher_eats_both_courses() {
    let meals = (0..5)
        .flat_map(|seat| ["soup", "noodles"].map(|dish| format!("philosopher {seat} eats {dish}")));
    let meals: Vec<String> = meals.collect();
    assert_prints("philosophers", &meals.iter().map(String::as_str).collect::<Vec<_>>());
}

#[test]
fn the_supervised_worker_loses_one_job_and_starts_again() {
    let lines = [
        "client: 84 / 2 = 42",
        "client: 9 / 3 = 3",
        "client: 1 / 0 was lost",
        "client: 100 / 4 = 25",
        "client: no more jobs",
        "supervisor: restarting the worker",
        "worker: finished job 1",
        "worker: finished job 2",
        "worker: finished job 1",
    ];
    assert_prints("supervisor", &lines);
}

#[test]
fn the_deadlock_is_refused_and_does_not_run() {
    let ran = run(&repository_file("examples/deadlock.maty"), "");
    assert!(
        ran.status == 1 && ran.out.is_empty() && ran.err.contains("error[protocol/deadlock]"),
        "{ran:?}"
    );
}

#[test]
fn a_trace_shows_each_message() {
    let text = "[session 1] starts with actor 0 as A, actor 0 as B\n\
                [session 1] A -> B: ping(\"a;b#<\", 1)\n[session 1] B -> A: pong()\ndone\n";
    assert_eq!(run(PING, "--trace").out, text);
    let diagram = "sequenceDiagram\n  box Session 1\n    participant s1_A as A (actor 0)\n    \
                   participant s1_B as B (actor 0)\n  end\n  \
                   s1_A-)s1_B: ping(#34;a#59;b#35;#60;#34;, 1)\n  s1_B-)s1_A: pong()\n  %% done\n";
    assert_eq!(run(PING, "--trace=mermaid").out, diagram);
}

#[test]
fn a_death_has_its_place_and_fails_the_run_only_for_the_main_actor() {
    let ran = run(
        "exception Lost(Int);\r\nfn main() {\r\n  spawn { print(\"goes on\") };\r\n  /* é */ raise Lost(3)\r\n}",
        "",
    );
    let err = "error: a.maty:4:11: the main actor died: uncaught exception Lost(3)\n";
    assert_eq!((ran.status, &*ran.out, &*ran.err), (1, "goes on\n", err));

    let ran = run("fn main() { spawn { print(show(sum([9223372036854775807, 1]))) } }", "");
    assert_eq!(
        (ran.status, &*ran.err),
        (0, "note: a.maty:1:32: actor 1 died: uncaught exception Overflow\n")
    );

    let ran = run(
        &PING
            .replace(
                "register point as B { suspend",
                "spawn { register point as B { let _ = 1 / 0; suspend",
            )
            .replace("pong() } };\n}", "pong() } } };\n}"),
        "",
    );
    assert!(
        ran.status == 1
            && ran.err.ends_with("the main actor died: it waits for `B`, which was cancelled\n"),
        "{ran:?}"
    );
}

#[test]
fn what_a_dying_role_has_sent_still_arrives() {
    let source = "fn main() {
      let point = newAP(A: B ! one() . B ! two() . end, B: A ? one() . A ? two() . end);
      spawn { register point as A { B ! one(); raise Overflow } };
      register point as B {
        suspend handler A { one() => { print(\"one\"); suspend handler A { two() => () } rescue { print(\"no two\") } } }
      }
    }";
    (0..6).for_each(|seed| assert_eq!(run(source, &format!("--seed {seed}")).out, "one\nno two\n"));
}

#[test]
fn values_are_initialised_once_and_before_any_other_code() {
    let source = "let a = { spawn { print(\"child\") }; print(\"a\"); 1 };
                  let b = { print(\"b\"); c + a }; let c = { print(\"c\"); 2 };
                  fn main() { let _ = (a, b, c); }";
    (0..4).for_each(|seed| {
        assert_eq!(run(source, &format!("--seed {seed}")).out, "a\nb\nc\nchild\n")
    });
    let ran = run(
        "let a: Int = try { b } catch { _ => 0 }; let b: Int = 1 / 0; fn main() { print(\"main\") }",
        "",
    );
    assert!(
        ran.status == 1
            && ran.out.is_empty()
            && ran.err.contains("1:55")
            && ran.err.contains("DivideByZero"),
        "{ran:?}"
    );
}

#[test]
#[ignore = "long"]
fn deep_values_and_calls_work_and_runaway_ones_are_errors() {
    let source = "fn main() { let xs = range(0, 100000); print(show((length(xs), xs == xs, string_length(show(xs))))) }";
    assert_eq!(run(source, "").out, "(100000, true, 688890)\n");
    let ran = run("fn down(n: Int) -> Int { down(n) + 1 }\nfn main() { print(show(down(0))) }", "");
    assert!(
        ran.status == 1 && ran.err.starts_with("error: a.maty:1:26: runaway recursion"),
        "{ran:?}"
    );
    let ran = run("fn grow(s: String) -> Unit { grow(s ++ s) }\nfn main() { grow(\"ab\") }", "");
    let error = "error: a.maty:1:35: a string grows beyond the limit of 256 MiB\n";
    assert_eq!((ran.status, &*ran.err), (1, error));
}

#[test]
#[ignore = "long"]
fn a_fold_goes_as_deep_as_its_data() {
    let source = "fn tower(n: Int, xs: List(Unit)) -> List(Unit) {
                    if n == 0 { xs } else { tower(n - 1, Cons((), Cons((), Cons((), Cons((), xs))))) } }
                  fn main() { print(show(length(tower(1000001, Nil)))) }";
    assert_eq!(run(source, "").out, "4000004\n");
}

#[test]
#[ignore = "long"]
fn recursion_through_a_fold_can_run_away() {
    let source = "fn f(xs: List(Int)) -> Int { fold xs { Nil => f(xs), Cons(_, n) => n } }
                  fn main() { print(show(f(range(0, 1000)))) }";
    assert!(run(source, "").err.contains("runaway recursion"));
}

#[test]
#[ignore = "long"]
fn a_last_statement_is_a_tail_call() {
    let source = "fn u(n: Int) -> Unit { if n > 0 { u(n - 1); } }
                  fn main() { u(4000001); print(\"done\"); }";
    assert_eq!(run(source, "").out, "done\n");
}

#[test]
fn no_actor_starts_unless_initialisation_succeeds() {
    let ran = run("let u = spawn { print(\"child\") }; let v = 1 / 0; fn main() {}", "");
    assert!(ran.status == 1 && ran.out.is_empty() && ran.err.contains("DivideByZero"), "{ran:?}");
}

/// Each turn makes over a thousand calls, so a stack that grew would be full before the last.
#[test]
#[ignore = "long"]
fn tail_calls_take_no_space_and_keep_no_actor_waiting() {
    let source = "fn spin(n: Int) -> Unit { match n { _ => spin(n) } } fn main() { spawn { print(\"other\") }; spin(0) }";
    let ran = run(source, "--max-turns 3000");
    assert!(ran.status == 1 && ran.out == "other\n" && ran.err.contains("--max-turns"), "{ran:?}");
}

#[test]
fn an_endless_program_stops_when_its_reader_goes_away() {
    let folder = Folder::with(&[("a.maty", "fn main() -> Unit { print(\"again\"); main() }")]);
    let mut child = folder.command("run a.maty").spawn().unwrap();
    let first = BufReader::new(child.stdout.take().unwrap()).lines().next();
    assert_eq!(
        (first.unwrap().unwrap(), child.wait().unwrap().code()),
        ("again".to_owned(), Some(0))
    );
}

#[test]
fn a_program_needs_a_main_and_no_errors() {
    let ran = run("let x = 1;", "");
    assert_eq!((ran.status, &*ran.err), (1, "error: `a.maty` has no `fn main()` to run\n"));
    let ran = run("fn main() { print(\"never\"); print(1) }", "");
    assert!(ran.status == 1 && ran.out.is_empty() && ran.err.contains("type/mismatch"));
}
