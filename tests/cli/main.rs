//! The `polymul` command, run as a user runs it.

#[path = "../adapter/mod.rs"]
mod adapter;
mod arrays;
mod commands;
mod files;
mod flags;
mod forms;
mod modes;
mod multiplying;
mod properties;
mod support;
#[path = "../sweep/mod.rs"]
#[expect(dead_code, reason = "the command's one sweep has no list of cases")]
mod sweep;
mod wide;
