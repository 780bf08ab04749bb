//! What the compiler generates, and how it is linked.

mod debugging;
mod linking;
mod output;
mod symbols;
mod targets;
