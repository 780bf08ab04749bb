//! Runs macros and initialisers on the host.
//!
//! The [`Engine`] links a function into the JIT, turns forms into `DNode`s, and makes the call as
//! a [`run::Run`], under a [`guard`] that turns a crash into an error. The running code calls back
//! through [`services`], which may check more code and so enter the engine again.
//!
//! A file imports only from files that come before it in this list of layers.
//!
//! 1. Plain data: [`flaw`], [`failure`], [`reference`](mod@reference), [`timings`].
//! 2. Crash containment: [`mapping`], [`descriptors`], [`descendants`], [`streams`], [`allocator`],
//!    [`stop_signal`], [`watchdog`], [`guard`], [`memory`], and for the process's state [`process`].
//! 3. Forms in host memory: [`pool`], [`nodes`].
//! 4. Compiling and linking: [`portability`], [`object`], [`jit`], [`libraries`], [`harmless`],
//!    [`foreign`], [`link`].
//! 5. One call of compile-time code: [`engine`], [`run`], [`startup`], [`wording`], [`constant`].
//! 6. Calls from that code to the compiler: [`callback`], [`gate`], [`introspection`], [`services`].
//! 7. Entry points: [`evaluator`](mod@evaluator) for the checker, and [`session`] and
//!    [`show`](mod@show) for the REPL.
//!
//! Some early layers need something from a later one, and get it as a function pointer: the linker
//! a [`link::FindService`], the guard the message in a [`guard::Supervisor`], and the watchdog a
//! [`watchdog::LastResort`].

mod allocator;
mod callback;
mod constant;
mod descendants;
mod descriptors;
mod engine;
mod evaluator;
mod failure;
mod flaw;
mod foreign;
mod gate;
mod guard;
mod harmless;
mod introspection;
mod jit;
mod libraries;
mod link;
mod mapping;
mod memory;
mod nodes;
mod object;
mod pool;
mod portability;
mod process;
mod reference;
mod run;
mod services;
mod session;
mod show;
mod startup;
mod stop_signal;
mod streams;
mod timings;
mod watchdog;
mod wording;

pub(crate) use self::engine::{Engine, Options};
pub(crate) use self::evaluator::evaluator;
pub(crate) use self::libraries::{Libraries, SharedObjects};
pub(crate) use self::object::module_object;
pub(crate) use self::process::{Monitor, catch_interrupts, exit_if_handlers_remain, finish};
pub(crate) use self::session::Stop;
pub(crate) use self::show::show;
pub(crate) use self::timings::MacroTime;
pub(crate) use self::watchdog::was_interrupted;
