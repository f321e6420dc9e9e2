//! Names, and the identity of declarations.

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use smol_str::SmolStr;
use std::cell::Cell;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Deref;
use std::sync::{Mutex, PoisonError};

/// An interned string. It is `Copy`, compares by address, and sorts and hashes by its text.
#[derive(Clone, Copy)]
// Names mostly stand beside 32-bit ids, where a pointer's alignment would add padding to every node.
#[repr(Rust, packed(4))]
pub struct Name(&'static Interned);

struct Interned {
    hash: u64,
    /// A short one is inline, so that comparing it reads one cache line.
    text: SmolStr,
}

/// The tables start empty, so a short run pays only for the names that it has. There are many so
/// that threads seldom wait for each other.
static TABLES: [Mutex<HashTable<Name>>; 64] = [const { Mutex::new(HashTable::new()) }; 64];

thread_local! {
    /// Most names were seen a moment ago, and are found here without a lock.
    static RECENT: [Cell<Option<Name>>; 256] = const { [const { Cell::new(None) }; 256] };
}

impl Name {
    /// The text.
    #[inline]
    pub fn as_str(&self) -> &'static str {
        &self.0.text
    }

    /// The name with this text.
    pub fn from(text: &str) -> Name {
        let hash = FxBuildHasher.hash_one(text);
        RECENT.with(|recent| {
            let slot = &recent[hash as usize % recent.len()];
            let known = slot.get().filter(|name| name.0.hash == hash && name.as_str() == text);
            let name = known.unwrap_or_else(|| Name::intern(text, hash));
            slot.set(Some(name));
            name
        })
    }

    fn intern(text: &str, hash: u64) -> Name {
        // A table goes by the lowest and the highest bits.
        let table = &TABLES[(hash >> 32) as usize % TABLES.len()];
        let mut table = table.lock().unwrap_or_else(PoisonError::into_inner);
        let new = || Name(Box::leak(Box::new(Interned { hash, text: text.into() })));
        *table.entry(hash, |name| *name == text, |name| name.0.hash).or_insert_with(new).get()
    }
}

impl From<&str> for Name {
    fn from(text: &str) -> Name {
        Name::from(text)
    }
}

impl From<String> for Name {
    fn from(text: String) -> Name {
        Name::from(&text)
    }
}

impl Default for Name {
    fn default() -> Name {
        Name::from("")
    }
}

impl Deref for Name {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        self.as_str()
    }
}

impl PartialEq for Name {
    #[inline]
    fn eq(&self, other: &Name) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Name {}

macro_rules! equal_by_text {
    ($($text:ty),*) => {$(
        impl PartialEq<$text> for Name {
            fn eq(&self, other: &$text) -> bool {
                self.as_str() == &other[..]
            }
        }

        impl PartialEq<Name> for $text {
            fn eq(&self, other: &Name) -> bool {
                other == self
            }
        }
    )*};
}

equal_by_text!(str, &str, String);

impl Hash for Name {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Ord for Name {
    fn cmp(&self, other: &Name) -> Ordering {
        self.as_str().cmp(other.as_str())
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Name) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(f)
    }
}

impl Serialize for Name {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self)
    }
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Name, D::Error> {
        String::deserialize(deserializer).map(Into::into)
    }
}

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

    /// The session of one role of this protocol, as an alias that has the protocol's parameters.
    pub fn at_role(self, role: Name) -> Def {
        Def { name: Name::from(&format!("{}@{role}", self.name)), ..self }
    }

    /// The protocol and the role, if this comes from [`Def::at_role`].
    pub fn as_projection(self) -> Option<(Def, Name)> {
        let (protocol, role) = self.name.split_once('@')?;
        Some((Def { name: protocol.into(), ..self }, role.into()))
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
