//! Each request once. The library's tests go into what they answer.

use crate::client::{Client, each, range};
use serde_json::{Value, json};

const PROTOCOL: &str = "module Ids;
global protocol Ids(role Client, role Server) {
  choice at Client { next() from Client to Server; id(int) from Server to Client; }
  or { quit() from Client to Server; }
}";

const MAIN: &str = "import \"Ids.scr\" { Ids };
/// Asks once.
fn ask() -[Ids@Client]-> Unit {
  Server ! next();
  suspend handler Server { id(n) => print(show(n)) }
}
fn twice(n) { length([n, n]) }
";

fn start() -> Client {
    let mut client = Client::start(&[("Ids.scr", PROTOCOL)]);
    client.open("main.maty", MAIN);
    client.expect("main.maty", &[]);
    client
}

fn ask(client: &mut Client, method: &str, at: (u32, u32)) -> Value {
    client.ask_at(method, "main.maty", at, json!({}))
}

#[test]
fn hover_has_the_type_the_documentation_and_the_state() {
    let mut client = start();
    let value = "```maty\nask: () -[Ids@Client]-> Unit\n```\n\nAsks once.";
    let expected =
        json!({"contents": {"kind": "markdown", "value": value}, "range": range((2, 3), (2, 6))});
    assert_eq!(ask(&mut client, "hover", (2, 4)), expected);
    assert_eq!(
        ask(&mut client, "hover", (3, 0))["contents"]["value"],
        "Session here:\n```maty\nIds@Client\n```\n\nNext:\n```maty\nServer ! next()\nServer ! quit()\n```"
    );
}

#[test]
fn hints_and_tokens_have_their_positions() {
    let mut client = start();
    let hints =
        client.ask_at("inlayHint", "main.maty", (0, 0), json!({"range": range((3, 0), (4, 33))}));
    assert_eq!(each(&hints, "/label"), ["▷ Server ? id(Int) . end", ": Int"]);
    assert_eq!(each(&hints, "/position/character"), [18, 31]);
    client.open("b.maty", "/* a\n😀 */ let x = 1;");
    let tokens = client.ask_at("semanticTokens/full", "b.maty", (0, 0), json!({}));
    let expected =
        [[0, 0, 4, 12, 0], [1, 0, 5, 12, 0], [0, 6, 3, 11, 0], [0, 4, 1, 1, 1], [0, 4, 1, 14, 0]];
    assert_eq!(tokens["data"], json!(expected.concat()));
    let last_word = json!({"range": range((1, 14), (1, 15))});
    let tokens = client.ask_at("semanticTokens/range", "b.maty", (0, 0), last_word);
    assert_eq!(tokens["data"], json!([1, 14, 1, 14, 0]));
}

#[test]
fn completion_and_signature_help_follow_typing() {
    let mut client = start();
    client.change("main.maty", 2, json!([{"range": range((3, 11), (3, 18)), "text": ""}]));
    let by_blank = json!({"context": {"triggerKind": 2, "triggerCharacter": " "}});
    let items = client.ask_at("completion", "main.maty", (3, 11), by_blank.clone());
    assert_eq!(each(&items, "/textEdit/newText"), ["next()", "quit()"]);
    assert_eq!(client.ask_at("completion", "main.maty", (3, 2), by_blank), Value::Null);
    let help = ask(&mut client, "signatureHelp", (6, 22));
    assert_eq!(help["signatures"][0]["label"], "length(xs: List(a)) -> Nat");
    assert_eq!(help["signatures"][0]["parameters"][0]["label"], json!([7, 18]));
}

#[test]
fn a_definition_may_be_in_scribble_or_in_the_prelude() {
    let mut client = start();
    let label = json!({"uri": client.uri("Ids.scr"), "range": range((2, 21), (2, 25))});
    assert_eq!(ask(&mut client, "definition", (3, 12)), json!([label]));
    let place = ask(&mut client, "definition", (6, 15))[0].take();
    let uri = place["uri"].as_str().unwrap();
    let file = uri.strip_prefix("file://").unwrap();
    let line = place["range"]["start"]["line"].as_u64().unwrap() as usize;
    assert!(
        std::fs::read_to_string(file)
            .unwrap()
            .lines()
            .nth(line)
            .unwrap()
            .starts_with("pub fn length")
    );
    assert!(
        client.ask_at("hover", uri, (line as u32, 8), json!({})).to_string().contains("length: ")
    );
    drop(client);
    assert!(!std::path::Path::new(file).exists());
}

#[test]
fn references_and_rename_reach_files_that_are_not_open() {
    let mut client = start();
    let mut references = |with_declaration| {
        let params = json!({"context": {"includeDeclaration": with_declaration}});
        each(&client.ask_at("references", "Ids.scr", (1, 17), params), "/range/start/line")
    };
    assert_eq!(references(true), [1, 0, 2]);
    assert_eq!(references(false), [0, 2]);
    assert_eq!(
        each(&ask(&mut client, "documentHighlight", (6, 9)), "/range/start/character"),
        [9, 22, 25]
    );
    assert_eq!(ask(&mut client, "prepareRename", (3, 12)), range((3, 11), (3, 15)));
    let edit = client.ask_at("rename", "main.maty", (3, 12), json!({"newName": "more"}));
    assert_eq!(
        edit["changes"][client.uri("Ids.scr")],
        json!([{"range": range((2, 21), (2, 25)), "newText": "more"}])
    );
    assert_eq!(client.ask_at("rename", "main.maty", (3, 12), json!({"newName": "quit"})), -32803);
}

#[test]
fn symbols_are_listed_for_a_file_and_for_the_workspace() {
    let mut client = start();
    assert_eq!(each(&ask(&mut client, "documentSymbol", (0, 0)), "/name"), ["ask", "twice"]);
    assert_eq!(
        each(&client.ask("workspace/symbol", json!({"query": "ie"})), "/name"),
        ["twice", "Client"]
    );
}

#[test]
fn formatting_replaces_the_lines_that_differ() {
    let mut client = start();
    let mut formatted = |name: &str, text: &str| {
        client.open(name, text);
        client.ask_at(
            "formatting",
            name,
            (0, 0),
            json!({"options": {"tabSize": 8, "insertSpaces": false}}),
        )
    };
    let edit = json!({"range": range((1, 0), (1, 8)), "newText": "let b = 2;\r\n"});
    assert_eq!(formatted("a.maty", "let a = 1;\r\nlet b=2;"), json!([edit]));
    assert_eq!(formatted("b.maty", "let  a = ;"), Value::Null);
    assert_eq!(formatted("c.scr", "  "), Value::Null);
}

#[test]
fn actions_are_the_fixes_of_diagnostics_and_the_rewrites() {
    let mut client = start();
    let text = "import \"Ids.scr\" { Ids };
let serve: Handler(Ids@Server) = handler Client { quit() => () };
fn size(o) { match o { None => 0 } }";
    client.change("main.maty", 2, json!([{"text": text}]));
    let mut titles = |at: (u32, u32), only: Value| {
        let params = json!({"range": range(at, at), "context": {"diagnostics": [], "only": only}});
        each(&client.ask_at("codeAction", "main.maty", at, params), "/title")
    };
    assert_eq!(titles((1, 35), json!(["quickfix"])), ["Add the missing branches"]);
    assert_eq!(titles((2, 14), Value::Null), ["Add the missing arms"]);
    assert_eq!(titles((0, 20), json!(["quickfix"])), [""; 0]);
    let skeletons = ["Write the skeleton of `Ids@Client`", "Write the skeleton of `Ids@Server`"];
    assert_eq!(titles((0, 20), json!(["refactor"])), skeletons);
}

#[test]
fn imports_are_completed_added_and_folded() {
    let mut client = start();
    client.open("b.maty", "import \"\"\nlet x = 1 /");
    let typed = |character| json!({"context": {"triggerKind": 2, "triggerCharacter": character}});
    let items = client.ask_at("completion", "b.maty", (0, 8), typed("\""));
    assert_eq!(each(&items, "/label"), ["Ids.scr", "main.maty"]);
    assert_eq!(client.ask_at("completion", "b.maty", (1, 11), typed("/")), Value::Null);

    client.open("c.maty", "session S = Ids@Client;");
    let at = range((0, 13), (0, 13));
    let params = json!({"range": at, "context": {"diagnostics": [], "only": ["quickfix"]}});
    let actions = client.ask_at("codeAction", "c.maty", (0, 0), params);
    assert_eq!(actions[0]["title"], "Import `Ids` from \"Ids.scr\"");

    assert_eq!(ask(&mut client, "foldingRange", (0, 0)), json!([{"startLine": 2, "endLine": 4}]));
}
