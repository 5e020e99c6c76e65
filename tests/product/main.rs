//! The product from outside: the commands, and their output in other people's tools.

mod commands;
mod support;
