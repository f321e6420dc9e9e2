//! Names, and the identity of declarations.

use serde::{Deserialize, Serialize};

/// An interned string. It is `Copy`, compares by address and sorts by its text.
pub type Name = ustr::Ustr;

/// The identity of a declaration. It never depends on a position in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Def {
    /// The name as declared.
    pub name: Name,
    /// Tells apart the top-level items of a program.
    pub item: u32,
    /// Zero for the item itself; counts from one the declarations inside its blocks.
    pub local: u32,
}

impl Def {
    /// Whether the declaration stands inside a block.
    pub fn is_local(self) -> bool {
        self.local != 0
    }
}

/// A constructor of a `data` type, a destructor of a `codata` type, or an exception.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Ctor {
    /// The declaration that it belongs to.
    pub def: Def,
    /// Its place in that declaration; zero for an exception.
    pub index: u32,
    /// The name as declared.
    pub name: Name,
}
