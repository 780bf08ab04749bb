//! `dalec names`, projects, and names across saved modules.

mod listing;
mod modules;
mod project;
