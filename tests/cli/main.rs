//! The `polymul` command, run as a user runs it.

mod commands;
mod files;
mod multiplying;
mod support;
