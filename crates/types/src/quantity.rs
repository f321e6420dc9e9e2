//! The semiring {0, 1, many}.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::ops::{Add, Mul};

/// How often a value may be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Quantity {
    /// Erased: only for types and other erased positions.
    Zero,
    /// Exactly once.
    One,
    /// Any number of times.
    Many,
}

impl Quantity {
    /// Whether this usage is allowed by `binder`. Zero and one are unrelated.
    pub fn fits(self, binder: Quantity) -> bool {
        self == binder || binder == Quantity::Many
    }
}

impl Add for Quantity {
    type Output = Quantity;
    fn add(self, other: Quantity) -> Quantity {
        match (self, other) {
            (Quantity::Zero, q) | (q, Quantity::Zero) => q,
            _ => Quantity::Many,
        }
    }
}

impl Mul for Quantity {
    type Output = Quantity;
    fn mul(self, other: Quantity) -> Quantity {
        match (self, other) {
            (Quantity::Zero, _) | (_, Quantity::Zero) => Quantity::Zero,
            (Quantity::One, q) | (q, Quantity::One) => q,
            _ => Quantity::Many,
        }
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Quantity::Zero => "0",
            Quantity::One => "1",
            Quantity::Many => "many",
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Quantity::*;

    #[test]
    fn the_ordered_semiring_laws_hold_for_every_triple() {
        let all = [Zero, One, Many];
        for a in all {
            assert_eq!((a + Zero, a * One, a * Zero), (a, a, Zero));
            for b in all {
                assert_eq!((a + b, a * b), (b + a, b * a));
                assert_eq!(a.fits(b) && b.fits(a), a == b);
                for c in all {
                    assert_eq!((a + b) + c, a + (b + c));
                    assert_eq!((a * b) * c, a * (b * c));
                    assert_eq!(a * (b + c), a * b + a * c);
                    if a.fits(b) {
                        assert!((a + c).fits(b + c) && (a * c).fits(b * c));
                    }
                }
            }
        }
        assert!(!Zero.fits(One) && !One.fits(Zero));
    }
}
