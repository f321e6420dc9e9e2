//! `monitor`, `generate` and `compat`.

mod compat;
mod generate;
mod generated;
mod monitor;

use crate::Folder;

const KIOSK: &str = include_str!("../../../../../examples/kiosk/kiosk.maty");
const KIOSK_2: &str = include_str!("../../../../../examples/kiosk/kiosk_2.maty");

/// A folder with both versions of the example's protocol.
fn kiosk() -> Folder {
    Folder::with(&[("kiosk.maty", KIOSK), ("kiosk_2.maty", KIOSK_2)])
}
