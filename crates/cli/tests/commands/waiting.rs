//! Time, input, and what `maty run` says of a run that leaves something undone.

use crate::{Folder, Ran};

fn run(source: &str, flags: &str) -> Ran {
    Folder::with(&[("a.maty", source)]).run(&format!("run a.maty {flags}"))
}

const ASK: &str = "protocol Ask(role A, role B) { answer(Nat) from B to A; }\n";

#[test]
fn timers_fire_in_the_order_of_their_deadlines() {
    let source = "fn main() {
      for ms in [30, 10, 20] { spawn { sleep(ms, fn() { print(show(now())) }) } }
    }";
    assert_eq!(run(source, "").out, "10\n20\n30\n");
}

#[test]
fn posts_reach_waiters_in_order() {
    let source = "fn drain(box: Inbox(Nat)) -[end]-> Unit { await(box, fn(n) { print(show(n)); drain(box) }) }
    fn main() { let box = new_inbox[Nat](); spawn { drain(box) } for n in [1, 2, 3] { post(box, n) } }";
    let ran = run(source, "--seed 3");
    assert_eq!((&*ran.out, &*ran.err), ("1\n2\n3\n", ""));
}

#[test]
fn a_timeout_runs_only_while_no_message_has_come() {
    let program = |delay: u32| {
        format!(
            "{ASK}fn main() {{
              let point = newAP(Ask);
              spawn {{ register point as B {{ sleep({delay}, fn() {{ A ! answer(7) }}) }} }}
              register point as A {{
                suspend handler B {{ answer(n) => print(show(n)) }} timeout(10) {{ print(\"late\"); leave() }}
              }}
            }}"
        )
    };
    assert_eq!(run(&program(9), "").out, "7\n");
    assert_eq!(run(&program(11), "").out, "late\n");
}

const ECHO: &str = "fn echo() ~> Unit { match read_line() { Some(line) => { print(show(line)); echo() }, None => () } }
fn main() { print(show(arguments())); echo() }";

#[test]
fn a_program_reads_its_arguments_and_its_input() {
    let ran = Folder::with(&[("a.maty", ECHO)]).feed("run a.maty -- x --seed", "one\r\n\ntwo");
    assert_eq!(ran.out, "[\"x\", \"--seed\"]\n\"one\"\n\"\"\n\"two\"\n");
}

#[test]
fn input_that_is_no_text_is_an_error() {
    let folder = Folder::with(&[("a.maty", ECHO)]);
    folder.write("input", b"ok\n\xff\xfe\n");
    let input = std::fs::File::open(folder.path("input")).unwrap();
    let output = folder.command("run a.maty").stdin(input).output().unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("it is not UTF-8 text"));
}

#[test]
#[ignore = "long"]
fn a_flood_of_posts_meets_a_limit() {
    let source = "fn flood(box: Inbox(Unit)) -> Unit { post(box, ()); flood(box) }
    fn main() { flood(new_inbox()) }";
    let ran = run(source, "");
    assert_eq!(ran.status, 1);
    assert!(ran.err.contains("more than 1000000 posts, waits or timers"), "{ran:?}");
}

#[test]
fn a_run_says_who_still_waits() {
    let source = format!(
        "{ASK}fn main() {{
let point = newAP(Ask);
register point as B {{ await(new_inbox[Nat](), fn(n) {{ A ! answer(n) }}) }}
register point as A {{ suspend handler B {{ answer(_) => () }} }}
let lonely = newAP(Ask);
register lonely as A {{ suspend handler B {{ answer(_) => () }} }}
}}"
    );
    let ran = run(&source, "");
    assert_eq!(ran.status, 0);
    insta::assert_snapshot!(ran.err);
}

#[test]
fn a_spare_registration_is_no_news() {
    let source = format!(
        "{ASK}fn serve(point: AP(Ask)) -[end]-> Unit {{ register point as B {{ A ! answer(1); serve(point) }} }}
        fn main() {{
          let point = newAP(Ask);
          spawn {{ serve(point) }}
          register point as A {{ suspend handler B {{ answer(_) => () }} }}
        }}"
    );
    assert_eq!(run(&source, "").err, "");
    assert_eq!(run(&source, "--seeds 5").status, 0);
}

#[test]
fn seeds_stop_at_a_run_that_can_be_replayed() {
    let source = "fn main() {
      assert(read_line() == Some(\"go\"), \"each run reads the same input\");
      assert(random(10) != 3, \"unlucky\")
    }";
    let folder = Folder::with(&[("a.maty", source)]);
    let ran = folder.feed("run a.maty --seeds 200", "go\n");
    assert!(ran.status == 1 && ran.err.contains("unlucky"), "{ran:?}");
    let flag = ran.err.rsplit('`').nth(1).unwrap();
    assert!(folder.feed(&format!("run a.maty {flag}"), "go\n").err.contains("unlucky"));
}

#[test]
fn a_map_agrees_with_a_sorted_list() {
    let source = "exception Shown(Map(Int, Char), Set(Int));
    fn main() {
      let keys = map(range(0, 300), fn(n) { n * 37 % 101 });
      let full = fold_left(keys, empty_map[Int, Int](), fn(m, key) { insert(m, key, key) });
      let odd = fold_left(keys, full, fn(m, key) { if key % 2 == 0 { remove(m, key) } else { m } });
      print(show(entries(odd) == map(filter(range(0, 101), fn(n) { n % 2 == 1 }), fn(n) { (n, n) })));
      raise Shown(to_map([(2, 'b'), (1, 'a')]), to_set([2, 1, 2]))
    }";
    let ran = run(source, "");
    assert_eq!(ran.out, "true\n");
    assert!(ran.err.contains("Shown(to_map([(1, 'a'), (2, 'b')]), to_set([1, 2]))"), "{ran:?}");
}

#[test]
fn the_waiters_of_one_actor_run_in_order() {
    let source = format!(
        "{ASK}fn main() {{
          let point = newAP(Ask);
          let box = new_inbox[Nat]();
          for _ in [1, 2, 3] {{
            register point as B {{ await(box, fn(n) {{ print(show(n)); A ! answer(n) }}) }}
            spawn {{ register point as A {{ suspend handler B {{ answer(_) => () }} }} }}
          }}
          spawn {{ sleep(1, fn() {{ for n in [1, 2, 3] {{ post(box, n) }} }}) }}
        }}"
    );
    for seed in 0..6 {
        assert_eq!(run(&source, &format!("--seed {seed}")).out, "1\n2\n3\n");
    }
}

#[test]
fn a_role_that_waits_after_its_last_message_holds_up_no_session() {
    let source = format!(
        "{ASK}fn main() {{
          let point = newAP(Ask);
          register point as B {{ A ! answer(1); await(new_inbox[Nat](), fn(_) {{ () }}) }}
          register point as A {{ suspend handler B {{ answer(_) => () }} }}
        }}"
    );
    assert_eq!(run(&source, "--seeds 3").status, 0);
}

#[test]
fn a_lambda_gets_the_state_of_the_call() {
    let source = "state n: Nat = 0;
    data Later { Later(() -> Nat, Unit) }
    fn call(f: () -> Nat, _: Unit) -> Nat { f() }
    fn main() {
      print(show(call(fn() { n }, { n := 1 })));
      let Later(f, _) = Later(fn() { n }, { n := 2 });
      n := 3;
      print(show(f()))
    }";
    assert_eq!(run(source, "").out, "1\n2\n");
}

#[test]
fn seeds_say_what_is_remarkable_about_a_run() {
    let ran = run("fn main() { spawn { raise Todo } }", "--seeds 2");
    assert!(ran.err.ends_with("note: with `--seed 0`, an actor other than main dies\n"), "{ran:?}");
}
