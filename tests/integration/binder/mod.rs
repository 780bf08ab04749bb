//! The public binder API.

mod model;
mod random;

use std::rc::Rc;

use dalec::binder::{Binder, Error, NamespaceId, OnConflict, Pattern, Place, Reach};

fn found(binder: &Binder<u32>, name: &str) -> Vec<u32> {
    binder.lookup(name.into()).flatten().copied().collect()
}

fn define_all(names: &[&str]) -> Result<Binder<u32>, Error> {
    let mut binder = Binder::new();
    names.iter().zip(0..).try_for_each(|(name, value)| binder.define((*name).into(), value))?;
    Ok(binder)
}

#[test]
fn namespaces_are_created_found_and_described() -> Result<(), Error> {
    let mut binder = Binder::<u32>::new();
    let inner = binder.create_namespace("a.b".into())?;
    assert_eq!(binder.create_namespace(".a.b".into())?, inner);
    assert_eq!(binder.find_namespace("a.b".into())?, inner);
    assert_eq!(binder.find_namespace(".".into())?, NamespaceId::ROOT);
    assert_eq!(binder.find_namespace("b".into()), Err(Error::NoSuchNamespace("b".into())));
    assert_eq!(binder.create_namespace("a..b".into()), Err(Error::MalformedName("a..b".into())));

    let namespace = binder.namespace(inner).expect("it exists");
    assert_eq!([namespace.name(), namespace.full_name()], ["b".into(), "a.b".into()]);
    let outer = binder.find_namespace("a".into())?;
    assert_eq!(namespace.parent(), Some(outer));
    assert_eq!(binder.subtree(NamespaceId::ROOT), [NamespaceId::ROOT, outer, inner]);
    Ok(())
}

#[test]
fn find_has_three_reaches() -> Result<(), Error> {
    let mut binder = define_all(&["v", "a.v", "b.v", "b.c.w"])?;
    let b = binder.find_namespace("b".into())?;
    binder.open_namespace("a".into())?;
    assert_eq!(binder.find("v".into(), Reach::Everywhere), [1]);
    assert_eq!(binder.find("v".into(), Reach::Root), [0]);
    assert_eq!(binder.find("v".into(), Reach::Namespace(b)), [2]);
    assert_eq!(binder.find("c.w".into(), Reach::Namespace(b)), [3]);
    assert!(binder.find("a.v".into(), Reach::Namespace(b)).is_empty());
    Ok(())
}

#[test]
fn punctuation_makes_ordinary_names() -> Result<(), Error> {
    let names = ["...", "+", "a.+", ":@", "@:@", ".", "x.", "x..y", "::", "m::", "a::b"];
    let binder = define_all(&names)?;
    for (name, value) in names.into_iter().zip(0..) {
        assert_eq!(found(&binder, name), [value], "{name}");
    }
    assert_eq!(found(&binder, ".+"), [1]);
    assert_eq!(found(&binder, ".a.+"), [2]);
    assert_eq!(binder.subtree(NamespaceId::ROOT).len(), 2);
    Ok(())
}

#[test]
fn a_name_spelled_with_a_module_wins_over_the_module() -> Result<(), Error> {
    let mut binder = define_all(&["m::x"])?;
    let module = binder.create_module("m".into());
    let inner = binder.create_namespace_in(module, "a".into())?;
    binder.define_in(module, "x".into(), 1)?;
    binder.define_in(inner, "y".into(), 2)?;
    assert_eq!(found(&binder, "m::x"), [0, 1]);
    assert_eq!(found(&binder, "m::a.y"), [2]);
    assert!(found(&binder, "a.y").is_empty());
    Ok(())
}

#[test]
fn a_handler_is_the_namespaces_own_or_the_roots() -> Result<(), Error> {
    let mut binder = Binder::<u32>::new();
    let set = |binder: &mut Binder<u32>, id, handler: Option<&str>| {
        binder.namespace_mut(id).expect("it exists").set_handler(handler.map(Into::into));
    };
    set(&mut binder, NamespaceId::ROOT, Some("of-root"));
    let outer = binder.open_namespace("a".into())?;
    set(&mut binder, outer, Some("of-a"));
    assert_eq!(binder.unknown_handler(), Some("of-a".into()));
    binder.open_namespace("b".into())?;
    assert_eq!(binder.unknown_handler(), Some("of-root".into()));
    binder.close();
    set(&mut binder, outer, None);
    assert_eq!(binder.unknown_handler(), Some("of-root".into()));
    Ok(())
}

#[test]
fn an_attachment_is_dropped_with_its_namespace() -> Result<(), Error> {
    let mut binder = Binder::<u32>::new();
    let (id, shared) = (binder.create_namespace("a.b".into())?, Rc::new(7));
    binder.namespace_mut(id).expect("it exists").attach(Rc::clone(&shared));
    assert_eq!(binder.namespace(id).and_then(|b| b.attachment()), Some(&shared));
    binder.delete(binder.find_namespace("a".into())?)?;
    assert_eq!(Rc::strong_count(&shared), 1);
    assert!(binder.namespace(id).is_none());
    assert_eq!(binder.open_using(id), Err(Error::NoSuchNamespace("a.b".into())));
    Ok(())
}

#[test]
fn a_refused_import_changes_nothing() -> Result<(), Error> {
    let mut binder = define_all(&["a.x", "a.y", "y"])?;
    let (root, a, all) = (NamespaceId::ROOT, binder.find_namespace("a".into())?, ["*".parse()?]);
    binder.namespace_mut(a).expect("it exists").export("*".parse()?);
    let refused = binder.import(root, a, &all, OnConflict::Fail, |_, _| true);
    assert_eq!(refused, Err(Error::ImportConflict("y".into())));
    assert_eq!([found(&binder, "x"), found(&binder, "y")], [vec![], vec![2]]);
    binder.import(root, a, &all, OnConflict::Replace, |_, _| true)?;
    assert_eq!([found(&binder, "x"), found(&binder, "y")], [[0], [1]]);
    Ok(())
}

#[test]
fn a_trace_shows_empty_frames_too() -> Result<(), Error> {
    let mut binder = define_all(&["v", "a.v"])?;
    binder.open_file();
    binder.open_scope();
    binder.open_using(binder.find_namespace("a".into())?)?;
    let visits = binder.trace("v".into());
    let seen: Vec<_> = visits.iter().map(|visit| (visit.place, visit.bindings)).collect();
    let expected: [(_, &[u32]); 4] =
        [(Place::Used, &[1]), (Place::Scope, &[]), (Place::Private, &[]), (Place::Root, &[0])];
    assert_eq!(seen, expected);
    Ok(())
}

#[test]
fn patterns_match_whole_names() -> Result<(), Error> {
    let cases: [(&str, &[&str], &[&str]); 8] = [
        ("get-*", &["get-", "get-x"], &["get", "forget-x"]),
        ("*a*b", &["ab", "aabab", "xaxb"], &["ba", "abx"]),
        ("?", &["x", "é"], &["", "xy"]),
        ("[a-c_]x", &["ax", "cx", "_x"], &["dx", "-x"]),
        ("[c-a]", &["b"], &["d"]),
        ("[+-]", &["+", "-"], &[","]),
        (r"\*\?", &["*?"], &["ab"]),
        (r"[\]]", &["]"], &["\\"]),
    ];
    for (text, matching, others) in cases {
        let pattern: Pattern = text.parse()?;
        assert!(matching.iter().all(|name| pattern.matches(name)), "{text}");
        assert!(!others.iter().any(|name| pattern.matches(name)), "{text}");
    }
    assert!(!"*a".repeat(40).parse::<Pattern>()?.matches(&("a".repeat(400) + "b")));
    for text in ["[a", "[a-", "[]", "a\\"] {
        assert!(matches!(text.parse::<Pattern>(), Err(Error::MalformedPattern(..))), "{text}");
    }
    Ok(())
}
