//! Diagnostics as buffers and the disk change.

use crate::client::{Client, each, range};
use serde_json::json;
use std::fs;

const MAIN: &str = "import \"lib.maty\" { price };\npub let total = price;\nlet _n: Int = price;";
const GOOD: &str = "pub let price = 3;";
const BAD: &str = "pub let price = \"three\";";

#[test]
fn a_buffer_counts_over_the_disk_until_it_is_closed() {
    let top = "import \"main.maty\" { total };\nlet _n: Int = total;";
    let mut client = Client::start(&[("main.maty", MAIN), ("lib.maty", BAD), ("top.maty", top)]);
    client.expect("top.maty", &["type/mismatch"]);
    client.open("lib.maty", GOOD);
    client.expect("top.maty", &[]);
    client.write("lib.maty", "pub let other = 1;");
    assert!(
        client.ask_at("hover", "main.maty", (1, 18), json!({})).to_string().contains("price: Nat")
    );
    client.close("lib.maty");
    client.expect("main.maty", &["name/unknown"]);
}

#[test]
fn files_may_appear_change_and_go_outside_the_editor() {
    let mut client = Client::start(&[]);
    client.open("main.maty", &MAIN.replace("lib.maty", "new/deep/lib.maty"));
    client.expect("main.maty", &["name/missing-file"]);
    client.write("new/deep/lib.maty", BAD);
    client.expect("main.maty", &["type/mismatch"]);
    client.write("new/deep/lib.maty", GOOD);
    client.expect("main.maty", &[]);
    client.write("new/alone.maty", "let x = y;");
    client.expect("new/alone.maty", &["name/unknown"]);
    fs::remove_dir_all(client.path("new")).unwrap();
    client.expect("main.maty", &["name/missing-file"]);
    client.expect("new/alone.maty", &[]);
    client.write("new/deep/lib.maty", GOOD);
    client.expect("main.maty", &[]);
}

#[test]
fn an_import_outside_the_workspace_is_checked_while_it_is_needed() {
    let mut client = Client::spawn(&[("lib.maty", "pub let price = cost;")]);
    client.ask("initialize", json!({"rootUri": null, "capabilities": {}}));
    client.open("main.maty", MAIN);
    client.expect("lib.maty", &["name/unknown"]);
    client.change("main.maty", 2, json!([{"text": ""}]));
    client.expect("lib.maty", &[]);
    client.write("lib.maty", BAD);
    client.notify(
        "workspace/didChangeWatchedFiles",
        json!({"changes": [{"uri": client.uri("lib.maty"), "type": 2}]}),
    );
    client.change("main.maty", 3, json!([{"text": MAIN}]));
    client.expect("main.maty", &["type/mismatch"]);
    client.close("main.maty");
    client.expect("main.maty", &[]);
}

#[test]
fn folders_join_and_leave_the_workspace() {
    let mut client = Client::spawn(&[("one/a.maty", "let x = y;")]);
    let capabilities =
        json!({"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": true}}});
    client.ask("initialize", json!({"capabilities": capabilities}));
    client.notify("initialized", json!({}));
    client.receive(|it| it["method"] == "client/registerCapability");
    let folders = json!([{"uri": client.uri("one"), "name": "one"}]);
    client.notify(
        "workspace/didChangeWorkspaceFolders",
        json!({"event": {"added": folders, "removed": []}}),
    );
    client.expect("one/a.maty", &["name/unknown"]);
    client.notify(
        "workspace/didChangeWorkspaceFolders",
        json!({"event": {"added": [], "removed": folders}}),
    );
    client.expect("one/a.maty", &[]);
}

#[test]
fn a_related_location_may_be_in_another_file_and_moves_with_it() {
    let session = "pub session S = Peer ! hello() . end;";
    let mut client = Client::start(&[("lib.maty", session)]);
    client.open("main.maty", "import \"lib.maty\" { S };\nfn f() -[S]-> Unit { Peer ! hallo() }");
    let declaration = |client: &mut Client, line| {
        let place = json!({"uri": client.uri("lib.maty"), "range": range((line, 12), (line, 13))});
        let found = client.receive(|it| {
            let related = it["params"]["diagnostics"][0]["relatedInformation"].as_array();
            related.is_some_and(|all| all.iter().any(|it| it["location"] == place))
        });
        assert_eq!(found["params"]["diagnostics"][0]["code"], "session/wrong-label");
    };
    declaration(&mut client, 0);
    client.open("lib.maty", &format!("\n\n{session}"));
    declaration(&mut client, 2);
}

#[test]
fn scribble_files_have_diagnostics() {
    let mut client = Client::start(&[]);
    client.open(
        "P.scr",
        "module P;\nimport Q;\nglobal protocol P(role A, role B) { m() from A to B; }",
    );
    client.expect("P.scr", &["name/missing-file"]);
    client.write("Q.scr", "module Q;");
    client.expect("P.scr", &[]);
    client.change("P.scr", 2, json!([{"range": range((2, 50), (2, 51)), "text": "C"}]));
    let found = client.receive(|it| it["params"]["version"] == 2);
    assert_eq!(found["params"]["diagnostics"][0]["range"], range((2, 50), (2, 51)));
}

#[test]
fn a_uri_may_be_encoded_lead_through_a_link_or_name_no_file() {
    let mut client = Client::start(&[("a é#/lib.maty", "pub let price = cost;")]);
    client.expect("a%20%C3%A9%23/lib.maty", &["name/unknown"]);
    client.open("a%20%c3%a9%23/m%61in.maty", MAIN);
    client.expect("a%20%c3%a9%23/m%61in.maty", &[]);
    std::os::unix::fs::symlink(client.path("a é#"), client.path("link")).unwrap();
    client.open("link/lib.maty", BAD);
    client.expect("a%20%c3%a9%23/m%61in.maty", &["type/mismatch"]);
    client.open("a%20%C3%A9%23/lib.maty", GOOD);
    client.expect("a%20%c3%a9%23/m%61in.maty", &[]);
    client.close("a%20%C3%A9%23/lib.maty");
    client.expect("a%20%c3%a9%23/m%61in.maty", &["type/mismatch"]);
    client.open("untitled:Untitled-1", "let x = y;");
    client.expect("untitled:Untitled-1", &["name/unknown"]);
    client.close("untitled:Untitled-1");
    client.expect("untitled:Untitled-1", &[]);
}

#[test]
fn a_link_may_be_retargeted_or_deleted() {
    for (link, import, ending) in
        [("link.maty", "link.maty", "/lib.maty"), ("link", "link/lib.maty", "")]
    {
        let mut client = Client::start(&[("good/lib.maty", GOOD), ("bad/lib.maty", BAD)]);
        let point = |client: &Client, folder: &str| {
            std::os::unix::fs::symlink(format!("{folder}{ending}"), client.path(".new")).unwrap();
            fs::rename(client.path(".new"), client.path(link)).unwrap();
        };
        point(&client, "bad");
        client.open("main.maty", &MAIN.replace("lib.maty", import));
        client.expect("main.maty", &["type/mismatch"]);
        point(&client, "good");
        client.expect("main.maty", &[]);
        fs::remove_file(client.path(link)).unwrap();
        client.expect("main.maty", &["name/missing-file"]);
        point(&client, "bad");
        client.expect("main.maty", &["type/mismatch"]);
        client.write("bad/lib.maty", GOOD);
        client.expect("main.maty", &[]);
    }
}

#[test]
fn the_workspace_is_what_the_commands_take() {
    let uses = "import \"../a.maty\" { a };\nlet b = a + nowhere;";
    let mut client = Client::start(&[
        (".ignore", "built/"),
        ("a.maty", "pub let a = 1;"),
        ("built/b.maty", uses),
        ("node_modules/b.maty", uses),
    ]);
    client.write("built/c.maty", uses);
    client.write("src/b.maty", uses);
    client.expect("src/b.maty", &["name/unknown"]);
    let renamed = |client: &mut Client| {
        let edit = client.ask_at("rename", "a.maty", (0, 8), json!({"newName": "c"}));
        edit["changes"].as_object().unwrap().len()
    };
    assert_eq!(renamed(&mut client), 2);
    client.write(".ignore", "src/");
    client.expect("src/b.maty", &[]);
    client.expect("built/c.maty", &["name/unknown"]);
    assert_eq!(renamed(&mut client), 3);
}

#[test]
fn a_uri_may_have_characters_that_should_be_escaped() {
    let mut client = Client::start(&[("[id]/b.maty", "pub let b = 1;")]);
    let name = "[id]/a|^{é} 100%.maty";
    client.open(name, "import \"b.maty\" { b };\nlet x = b + nowhere;");
    assert_eq!(client.expect(name, &["name/unknown"])["version"], 1);
    let edit = client.ask_at("rename", name, (1, 4), json!({"newName": "y"}));
    assert_eq!(edit["changes"][client.uri(name)][0]["newText"], "y");
}

#[test]
fn diagnostics_move_to_the_spelling_of_the_client() {
    for (name, escaped) in [("[id].maty", "%5Bid%5D.maty"), ("a+b.maty", "a%2Bb.maty")] {
        let mut client = Client::start(&[(name, "let x = y;")]);
        client.expect(escaped, &["name/unknown"]);
        client.open(name, "let x = y;");
        client.expect(escaped, &[]);
        client.expect(name, &["name/unknown"]);
    }
    let mut client = Client::spawn(&[("root[1]/a b.maty", "let x = y;")]);
    client.initialize_in("root[1]", json!({}));
    client.expect("root[1]/a%20b.maty", &["name/unknown"]);
}

#[test]
fn a_request_is_answered_from_the_text_of_its_own_document() {
    let formatted = |client: &mut Client, name| {
        let options = json!({"options": {"tabSize": 2, "insertSpaces": true}});
        client.ask_at("formatting", name, (0, 0), options)[0]["newText"].take()
    };
    let mut client = Client::start(&[("a.maty", "let  a = y;"), ("b.maty", "let  b = y;")]);
    client.expect("b.maty", &["name/unknown"]);
    std::os::unix::fs::symlink("a.maty", client.path("link.maty")).unwrap();
    client.open("link.maty", "let  mine = 1;");
    client.open("a.maty", "let  twin = 1;");
    assert_eq!(formatted(&mut client, "link.maty"), "let mine = 1;\n");
    assert_eq!(formatted(&mut client, "a.maty"), "let twin = 1;\n");
    client.close("a.maty");

    std::os::unix::fs::symlink("b.maty", client.path(".new")).unwrap();
    fs::rename(client.path(".new"), client.path("link.maty")).unwrap();
    client.expect("b.maty", &[]);
    assert_eq!(formatted(&mut client, "link.maty"), "let mine = 1;\n");
    client.write("link.maty", "let  saved = 1;");
    client.expect("b.maty", &["name/unknown"]);
    assert_eq!(formatted(&mut client, "link.maty"), "let mine = 1;\n");
}

#[test]
fn many_new_files_are_all_found() {
    let mut client = Client::start(&[("made/first.maty", "let x = y;")]);
    client.expect("made/first.maty", &["name/unknown"]);
    (0..100).for_each(|n| client.write(&format!("made/{}/{n}.maty", n % 3), "let found = 1;"));
    client.write("made/last.maty", "let x = y;");
    client.expect("made/last.maty", &["name/unknown"]);
    let symbols = client.ask("workspace/symbol", json!({"query": "found"}));
    assert_eq!(symbols.as_array().unwrap().len(), 100);
}

#[test]
fn changes_above_the_root_and_above_an_import_are_noticed() {
    let mut client = Client::spawn(&[
        (".git/HEAD", ""),
        ("pkg/main.maty", &MAIN.replace("lib.maty", "../ext/deep/lib.maty")),
        ("ext/deep/lib.maty", BAD),
        ("new/deep/lib.maty", "pub let other = 1;"),
    ]);
    client.initialize_in("pkg", json!({}));
    client.expect("pkg/main.maty", &["type/mismatch"]);
    fs::rename(client.path("ext"), client.path("old")).unwrap();
    fs::rename(client.path("new"), client.path("ext")).unwrap();
    client.expect("pkg/main.maty", &["name/unknown"]);
    client.write(".gitignore", "main.maty");
    client.expect("pkg/main.maty", &[]);
}

#[test]
fn an_import_is_offered_once_and_only_between_files() {
    let mut client = Client::start(&[("lib.maty", GOOD)]);
    let text = "let x = lib.price + lib.price;";
    client.open("untitled:other.maty", GOOD);
    for (name, count) in [("main.maty", 1), ("untitled:Untitled-1", 0)] {
        client.open(name, text);
        let context = json!({"diagnostics": [], "only": ["quickfix"]});
        let params = json!({"range": range((0, 0), (0, 30)), "context": context});
        let actions = client.ask_at("codeAction", name, (0, 0), params).to_string();
        assert_eq!(actions.matches("\"Import ").count(), count, "{actions}");
    }
    client.open("paths.maty", "import \"");
    let paths = client.ask_at("completion", "paths.maty", (0, 8), json!({}));
    assert_eq!(each(&paths, "/label"), ["lib.maty", "main.maty"]);
}
