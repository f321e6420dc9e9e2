//! The life of a server, bad messages, positions and cancellation.

use crate::client::{Client, each, range};
use serde_json::{Value, json};

#[test]
fn requests_are_refused_before_initialize_and_after_shutdown() {
    let mut client = Client::spawn(&[]);
    assert_eq!(client.ask("textDocument/hover", json!({})), -32002);
    assert_eq!(client.initialize(json!({}))["serverInfo"]["name"], "maty");
    assert_eq!(client.ask("initialize", json!({})), -32600);
    assert_eq!(client.ask("shutdown", Value::Null), Value::Null);
    assert_eq!(client.ask("workspace/symbol", json!({"query": ""})), -32600);
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_status(), 0);
}

#[test]
fn an_end_without_shutdown_is_a_failure() {
    let mut client = Client::start(&[]);
    client.notify("exit", Value::Null);
    assert_eq!(client.exit_status(), 1);
    assert_eq!(Client::start(&[]).exit_status(), 1);
}

#[test]
fn a_bad_message_fails_alone() {
    let mut client = Client::start(&[]);
    let framed =
        |body: &[u8]| [format!("Content-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat();
    let cases = [
        (framed(b"{not json"), Value::Null, -32700),
        (framed(b"\"\xff\""), Value::Null, -32700),
        (b"Content-Length: many\r\n\r\n{}".to_vec(), Value::Null, -32700),
        (b"Content-Length: 99999999999999\r\n\r\n".to_vec(), Value::Null, -32700),
        (framed(b"[1, 2]"), Value::Null, -32600),
        (framed(br#"{"id": "x", "method": 3}"#), json!("x"), -32600),
        (framed(br#"{"id": 1.5, "method": "shutdown"}"#), json!(1.5), -32600),
    ];
    for (bytes, id, code) in cases {
        client.send_bytes(&bytes);
        assert_eq!(client.response(id)["error"]["code"], code);
        assert_eq!(client.ask("workspace/symbol", json!({"query": ""})), json!([]));
    }
    assert_eq!(client.ask("no/such/method", json!({})), -32601);
    assert_eq!(client.ask("textDocument/hover", json!({"position": 1})), -32602);
    client.notify("$/unknown", json!({}));
    client.notify("textDocument/didOpen", json!({"textDocument": 1}));
    client.change("unopened.maty", 2, json!([{"text": ""}]));
    for _ in 0..2 {
        client.receive(|it| it["method"] == "window/logMessage");
    }
    assert_eq!(client.ask_at("hover", "absent.maty", (9, 9), json!({})), Value::Null);
}

#[test]
fn columns_count_what_was_negotiated() {
    for (offered, chosen, column) in [
        (json!(null), "utf-16", 16),
        (json!(["utf-8"]), "utf-8", 19),
        (json!(["ebcdic", "utf-32"]), "utf-32", 15),
    ] {
        let mut client = Client::spawn(&[]);
        let answer = client.initialize(json!({"general": {"positionEncodings": offered}}));
        assert_eq!(answer["capabilities"]["positionEncoding"], chosen);
        client.open("a.maty", "// é\rlet s = \"\";\r\nlet t = \"é😀\" ++ z;");
        let at = range((2, column + 1), (2, column + 2));
        assert_eq!(client.expect("a.maty", &["name/unknown"])["diagnostics"][0]["range"], at);
        client.change("a.maty", 2, json!([{"range": at, "text": "s"}]));
        assert_eq!(client.expect("a.maty", &[])["version"], 2);
    }
}

#[test]
fn changes_apply_in_order_and_stay_inside_the_text() {
    let mut client = Client::start(&[]);
    client.open("a.maty", "");
    let changes = json!([
        {"text": "let a = 1\nlet b = x;"},
        {"range": range((0, 500), (0, 600)), "text": ";"},
        {"range": range((1, 8), (1, 9)), "text": "a"},
        {"range": range((7, 0), (8, 0)), "text": "\nlet c = b;"},
    ]);
    client.change("a.maty", 2, changes);
    client.receive(|it| it["params"]["version"] == 2 && it["params"]["diagnostics"] == json!([]));
    assert_eq!(
        each(&client.ask_at("documentSymbol", "a.maty", (0, 0), json!({})), "/name"),
        ["a", "b", "c"]
    );
}

/// Many protocols in which each role tells all the others whether it wants another round. Each keeps
/// the verifier busy until it reaches its limits.
fn long_verification() -> String {
    const ROLES: usize = 14;
    let mut text = String::new();
    for own in 0..ROLES {
        let peers: Vec<_> = (0..ROLES).filter(|&peer| peer != own).collect();
        let heard = |count: usize, wish: &str| match (count == peers.len(), wish) {
            (true, "more") => format!("Round{own}"),
            (true, _) => "end".to_owned(),
            (false, _) => format!("Heard{own}_{count}_{wish}"),
        };
        let [more, done] = ["more", "done"].map(|wish| {
            for (count, peer) in peers.iter().enumerate() {
                let [name, same, more] =
                    [heard(count, wish), heard(count + 1, wish), heard(count + 1, "more")];
                text += &format!(
                    "session {name} = R{peer} ? {{ done() . {same}, more() . {more} }};\n"
                );
            }
            let sends = peers[1..].iter().map(|peer| format!("R{peer} ! {wish}() . "));
            format!("{wish}() . {}{}", String::from_iter(sends), heard(0, wish))
        });
        text += &format!("session Round{own} = R{} ! {{ {more}, {done} }};\n", peers[0]);
    }
    let roles: String = (0..ROLES).map(|own| format!("R{own}: Round{own}, ")).collect();
    let open = |n| format!("fn f{n}() -> Unit {{ let _ = newAP({roles}Idle{n}: end); }}\n");
    text + &String::from_iter((0..100).map(open))
}

#[test]
fn an_edit_or_the_client_cancels_long_work() {
    let mut client = Client::start(&[]);
    client.open("a.maty", &long_verification());
    let document = json!({"uri": client.uri("a.maty")});
    let params = json!({"textDocument": document, "range": range((0, 0), (0, 0)), "context": {"diagnostics": []}});
    let [cancelled, outdated] =
        [(); 2].map(|()| client.request("textDocument/codeAction", params.clone()));
    assert_eq!(
        client.ask_at("documentSymbol", "a.maty", (0, 0), json!({}))[0]["name"],
        "Heard0_0_more"
    );
    client.notify("$/cancelRequest", json!({"id": cancelled}));
    assert_eq!(client.response(cancelled)["error"]["code"], -32800);
    client.change("a.maty", 2, json!([{"text": "let x = y;"}]));
    assert_eq!(client.response(outdated)["error"]["code"], -32801);
    let first = client.receive(|it| it["method"] == "textDocument/publishDiagnostics");
    assert_eq!(first["params"]["version"], 2);
}

#[test]
fn a_request_outlives_changes_to_other_files() {
    let mut client = Client::start(&[]);
    client.open("a.maty", &String::from_iter((0..500).map(|n| format!("let x{n} = {n};\n"))));
    client.open("b.maty", "");
    let params =
        json!({"textDocument": {"uri": client.uri("a.maty")}, "range": range((0, 0), (500, 0))});
    let id = client.request("textDocument/inlayHint", params);
    (2..20).for_each(|version| {
        client.change("b.maty", version, json!([{"text": format!("// {version}")}]))
    });
    assert_eq!(each(&client.response(id)["result"], "/label").len(), 500);
}

#[test]
fn half_of_a_surrogate_pair_is_a_replacement_character() {
    let mut client = Client::start(&[]);
    client.open("a.maty", "");
    let document = json!({"uri": client.uri("a.maty"), "version": 2});
    let changes = json!([{"text": r#"let x = ("HALF PAIR \\ud83d", y);"#}]);
    let params = json!({"textDocument": document, "contentChanges": changes});
    let body = json!({"jsonrpc": "2.0", "method": "textDocument/didChange", "params": params});
    let body = body.to_string().replace("HALF", r"\ud83d").replace("PAIR", r"\ud83d\ude00");
    client.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    let found = client.expect("a.maty", &["name/unknown"]);
    assert_eq!(found["diagnostics"][0]["range"], range((0, 25), (0, 26)));
}

#[test]
fn requests_that_are_slow_or_cancelled_hold_up_no_other() {
    let mut client = Client::start(&[]);
    client.open("a.maty", &long_verification());
    let document = json!({"uri": client.uri("a.maty")});
    let params = json!({"textDocument": document, "range": range((0, 0), (0, 0)), "context": {"diagnostics": []}});
    for round in 0..100 {
        let id = client.request("textDocument/codeAction", params.clone());
        assert_eq!(client.ask_at("documentSymbol", "b.maty", (0, 0), json!({})), json!([]));
        if round > 3 {
            client.notify("$/cancelRequest", json!({"id": id}));
            assert_eq!(client.response(id)["error"]["code"], -32800);
        }
    }
}

#[test]
fn a_plain_client_gets_nothing_that_it_did_not_ask_for() {
    let mut client = Client::spawn(&[]);
    let offered = client.initialize(json!({
        "workspace": {"applyEdit": true},
        "textDocument": {"hover": {"contentFormat": ["markdown"]}},
    }));
    assert_eq!(offered["capabilities"]["codeActionProvider"], true);
    client.open(
        "a.maty",
        "/// A size.\ndata Size { Small }\nfn f(n) { let u = min(1, 2); lenght(n) }",
    );
    client.expect("a.maty", &["name/unused-variable", "name/unknown"]);
    let mut ask = |method, at| client.ask_at(method, "a.maty", at, json!({}));

    let items = ask("completion", (2, 18));
    let documentation = each(&items, "/documentation");
    assert!(
        documentation.contains(&json!("A size.")) && !documentation.iter().any(Value::is_object)
    );
    let kinds = [each(&items, "/kind"), each(&ask("documentSymbol", (0, 0)), "/kind")].concat();
    assert!(kinds.iter().all(|it| it.as_u64().unwrap() <= 18));
    let help = ask("signatureHelp", (2, 22));
    assert_eq!(each(&help["signatures"][0]["parameters"], "/label"), ["a: Int", "b: Int"]);

    let params = json!({"range": range((2, 30), (2, 30)), "context": {"diagnostics": []}});
    let command = client.ask_at("codeAction", "a.maty", (0, 0), params)[0].take();
    assert_eq!(
        command["command"],
        offered["capabilities"]["executeCommandProvider"]["commands"][0]
    );
    assert_eq!(client.ask("workspace/executeCommand", command), Value::Null);
    let request = client.receive(|it| it["method"] == "workspace/applyEdit");
    assert_eq!(request["params"]["edit"]["changes"][client.uri("a.maty")][0]["newText"], "length");
}

#[test]
fn a_client_gets_the_format_that_it_prefers_and_no_action_that_it_cannot_apply() {
    let mut client = Client::spawn(&[]);
    let formats = json!({"contentFormat": ["plaintext", "markdown"]});
    let offered = client.initialize(json!({"textDocument": {"hover": formats}}));
    assert_eq!(offered["capabilities"]["codeActionProvider"], false);
    client.open("a.maty", "let x = lenght([]);");
    assert_eq!(
        client.ask_at("hover", "a.maty", (0, 4), json!({}))["contents"]["kind"],
        "plaintext"
    );
    let params = json!({"range": range((0, 9), (0, 9)), "context": {"diagnostics": []}});
    assert_eq!(client.ask_at("codeAction", "a.maty", (0, 0), params), Value::Null);
}

#[test]
fn an_edit_stops_the_trials_of_a_label_rename() {
    let protocols = "protocol P(role A, role B) { ok() from A to B; }
                     protocol Q(role A, role B) { ok() from A to B; }
                     import \"slow.maty\" as _slow;";
    let mut client = Client::start(&[("slow.maty", &long_verification())]);
    client.open("a.maty", protocols);
    let at = json!({"line": 0, "character": 29});
    let params =
        json!({"textDocument": {"uri": client.uri("a.maty")}, "position": at, "newName": "fine"});
    let id = client.request("textDocument/rename", params);
    // This reads the same words as the rename does before its first trial.
    client.ask_at(
        "references",
        "a.maty",
        (0, 29),
        json!({"context": {"includeDeclaration": true}}),
    );
    std::thread::sleep(std::time::Duration::from_millis(300));
    client.change("a.maty", 2, json!([{"text": "let x = y;"}]));
    assert_eq!(client.response(id)["error"]["code"], -32801);
}
