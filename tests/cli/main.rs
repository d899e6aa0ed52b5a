//! The `polymul` command, run as a user runs it.

#[path = "../adapter/mod.rs"]
mod adapter;
mod commands;
mod files;
mod multiplying;
mod support;
