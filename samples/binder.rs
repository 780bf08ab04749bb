//! The binder as a library: the command table of a small interpreter.
//!
//! Run it with `cargo run --example binder`.

use dalec::binder::{Binder, Error, NamespaceId, OnConflict, Reach};

fn main() -> Result<(), Error> {
    let mut commands = Binder::new();
    commands.define("area".into(), "the built-in area")?;

    // A library defines its commands, and says which of them others may import.
    let shapes = commands.open_namespace("lib.shapes".into())?;
    commands.define("area".into(), "the area of a shape")?;
    commands.define("helper".into(), "an internal helper")?;
    commands.close();
    if let Some(namespace) = commands.namespace_mut(shapes) {
        namespace.export("a*".parse()?);
        namespace.attach(String::from("shapes 1.4"));
    }

    // An application imports them, and has its own handler for unknown commands.
    let app = commands.open_namespace("app".into())?;
    let any_two_conflict = |_: &&str, _: &&str| true;
    commands.import(app, shapes, &["*".parse()?], OnConflict::Fail, any_two_conflict)?;
    if let Some(namespace) = commands.namespace_mut(app) {
        namespace.set_handler(Some("ask-the-shell".into()));
    }

    show(&commands, "area", Reach::Everywhere);
    show(&commands, "area", Reach::Root);
    show(&commands, "helper", Reach::Everywhere);
    show(&commands, "helper", Reach::Namespace(shapes));
    println!("unknown commands go to {:?}", commands.unknown_handler());
    for id in commands.subtree(NamespaceId::ROOT) {
        if let Some(namespace) = commands.namespace(id) {
            println!("{} holds {:?}", namespace.full_name(), namespace.attachment::<String>());
        }
    }

    // Deleting the library takes its aliases with it.
    commands.delete(commands.find_namespace("lib".into())?)?;
    show(&commands, "area", Reach::Everywhere);
    Ok(())
}

fn show(commands: &Binder<&str>, name: &str, reach: Reach) {
    println!("{name} ({reach:?}): {:?}", commands.find(name.into(), reach));
}
