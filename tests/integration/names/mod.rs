//! `dalec names`, projects, and names across saved modules.

mod identity;
mod listing;
mod modules;
mod project;
