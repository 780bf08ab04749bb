//! Runs macros and initialisers on the host.
//!
//! The [`Engine`] links a function into the JIT, turns forms into `DNode`s, and makes the call as
//! a [`run::Run`], under a [`guard`] that turns a crash into an error. The running code calls back
//! through [`services`], which may check more code and so enter the engine again.
//!
//! A file imports only from files that come before it in this list of layers.
//!
//! 1. Plain data: [`flaw`], [`failure`], [`reference`](mod@reference), [`timings`].
//! 2. Crash containment: [`mapping`], [`watchdog`], [`guard`], [`memory`].
//! 3. Forms in host memory: [`pool`], [`nodes`].
//! 4. Compiling and linking: [`portability`], [`object`], [`jit`], [`foreign`], [`link`].
//! 5. One call of compile-time code: [`engine`], [`run`], [`wording`], [`constant`].
//! 6. Calls from that code to the compiler: [`callback`], [`introspection`], [`services`].
//! 7. Entry points: [`evaluator`](mod@evaluator) for the checker, and [`session`] and
//!    [`show`](mod@show) for the REPL.
//!
//! Two early layers need something from a later one, and get it as a function pointer: the linker
//! a [`link::FindService`], and the guard the message in a [`guard::Supervisor`].

mod callback;
mod constant;
mod engine;
mod evaluator;
mod failure;
mod flaw;
mod foreign;
mod guard;
mod introspection;
mod jit;
mod link;
mod mapping;
mod memory;
mod nodes;
mod object;
mod pool;
mod portability;
mod reference;
mod run;
mod services;
mod session;
mod show;
mod timings;
mod watchdog;
mod wording;

pub(crate) use self::engine::{Engine, Options};
pub(crate) use self::evaluator::evaluator;
pub(crate) use self::object::module_object;
pub(crate) use self::session::Stop;
pub(crate) use self::show::show;
pub(crate) use self::timings::MacroTime;
pub(crate) use self::watchdog::{catch_interrupts, was_interrupted};
