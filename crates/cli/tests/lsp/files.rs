//! Diagnostics as buffers and the disk change.

use crate::client::{Client, range};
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
