use super::{KIOSK, kiosk};
use serde_json::Value;

#[test]
fn json_has_a_line_for_each_role_and_then_the_order() {
    let ran = kiosk().run("compat kiosk.maty kiosk_2.maty --format json");
    let expected = r#"{"role":"Customer","new_among_old":"unsafe","old_among_new":"safe","subtype":false}
{"role":"Kiosk","new_among_old":"safe","old_among_new":"unsafe","subtype":true}
{"order":["Kiosk","Customer"]}
"#;
    assert_eq!((ran.status, &*ran.out), (0, expected));
}

#[test]
fn without_an_order_the_trace_shows_why() {
    let renamed = KIOSK.replace("leave", "pay");
    let ran = kiosk().feed("compat kiosk.maty -", &renamed);
    assert_eq!(ran.status, 1);
    insta::assert_snapshot!(ran.out);
    let json = kiosk().feed("compat kiosk.maty - --format json", &renamed).out;
    let last: Value = serde_json::from_str(json.lines().last().unwrap()).unwrap();
    assert!(last["order"].is_null());
    assert_eq!(last["obstacles"][0]["trace"][2]["label"], "pay");
}

#[test]
fn a_limit_gives_status_3() {
    let ran = kiosk().run("compat kiosk.maty kiosk_2.maty --max-states 2");
    assert!(ran.status == 3 && ran.out.contains("`--max-states` raises the limit"), "{ran:?}");
}

#[test]
fn a_version_is_compatible_with_itself() {
    let ran = kiosk().run("compat kiosk.maty kiosk.maty");
    assert!(ran.status == 0 && ran.out.ends_with("No role has changed.\n"), "{ran:?}");
}

#[test]
fn bad_usage_has_status_2() {
    for arguments in
        ["kiosk.maty none.maty", "kiosk.maty .", "- -", "kiosk.maty kiosk.maty --protocol X"]
    {
        assert_eq!(kiosk().run(&format!("compat {arguments}")).status, 2, "{arguments}");
    }
}
