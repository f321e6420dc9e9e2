//! The pages of `maty explain` whose examples need a log, or `maty generate`.

use crate::{monitor, protocol};
use maty_check::FAMILIES;
use maty_check::protocols::Limits;
use maty_check::services::MonitorOptions;

/// The text of each fenced block of a page.
fn blocks(code: &str) -> Vec<&'static str> {
    let mut pages = FAMILIES.iter().flat_map(|family| family.pages);
    let text = pages.find(|page| page.code == code).unwrap().text;
    text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap().1).collect()
}

#[test]
fn the_wrong_log_gets_the_code_and_the_mended_one_nothing() {
    for code in
        ["protocol/violation", "protocol/payload", "protocol/unfinished", "protocol/no-messages"]
    {
        let [text, wrong, mended] = blocks(code)[..] else { panic!("{code}") };
        let codes = |log| {
            let (found, _) = monitor(&protocol("p.maty", text), MonitorOptions::default(), log);
            Vec::from_iter(found.iter().map(|it| it.code))
        };
        assert_eq!([codes(wrong), codes(mended)], [vec![code], vec![]]);
    }
}

#[test]
fn only_the_mended_protocol_has_a_rust_form() {
    let [wrong, mended] = blocks("protocol/no-rust-form")[..] else { panic!() };
    let rust = |text| protocol("p.maty", text).rust(Limits::default(), |_| {});
    assert_eq!(rust(wrong).unwrap_err()[0].code, "protocol/no-rust-form");
    assert!(rust(mended).is_ok());
}
