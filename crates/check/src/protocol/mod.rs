//! Global protocols and verification, as queries.

pub mod declared;
