//! Times the binder with 100,000 names in 1,000 namespaces, and with a tenth of each, to show that
//! a lookup costs the same however much is defined.
//!
//! Run it with `cargo bench --bench names`.

use std::hint::black_box;
use std::time::Instant;

use dalec::Symbol;
use dalec::binder::{Binder, Error};

const NAMES_PER_NAMESPACE: usize = 100;
const USED_NAMESPACES: usize = 4;
const LOOKUPS: usize = 200_000;
const ROUNDS: usize = 9;

fn main() -> Result<(), Error> {
    println!("Nanoseconds for each, median of {ROUNDS} rounds");
    println!("  names  namespaces  define  local   used  missing  dotted  dotted, all names");
    [100, 1_000].into_iter().try_for_each(measure)
}

fn measure(namespaces: usize) -> Result<(), Error> {
    let names = |namespace: usize, prefix: &str| -> Vec<Symbol> {
        let name = |index| Symbol::intern(&format!("{prefix}x{namespace}-{index}"));
        (0..NAMES_PER_NAMESPACE).map(name).collect()
    };
    let all: Vec<_> = (0..namespaces).flat_map(|n| names(n, &format!("n{n}."))).collect();
    let mut binder = Binder::new();
    let start = Instant::now();
    all.iter().try_for_each(|name| binder.define(*name, 0_u64))?;
    let define = start.elapsed().as_nanos() as f64 / all.len() as f64;

    for used in 0..USED_NAMESPACES {
        binder.open_using(binder.find_namespace(Symbol::intern(&format!("n{used}")))?)?;
    }
    let locals = names(0, "local-");
    for name in &locals {
        binder.open_scope();
        binder.define(*name, 0)?;
    }

    let [local, used, missing, dotted, dotted_all] =
        [&locals, &names(0, ""), &names(USED_NAMESPACES, ""), &names(0, "n0."), &all]
            .map(|names| time_lookups(&binder, names));
    println!(
        "{:7}  {namespaces:10}  {define:6.0}  {local:5.1}  {used:5.1}  {missing:7.1}  {dotted:6.1}  \
         {dotted_all:17.1}",
        all.len()
    );
    Ok(())
}

fn time_lookups(binder: &Binder<u64>, names: &[Symbol]) -> f64 {
    let mut rounds: [f64; ROUNDS] = std::array::from_fn(|_| {
        let start = Instant::now();
        for name in names.iter().cycle().take(LOOKUPS) {
            black_box(binder.lookup(black_box(*name)).next());
        }
        start.elapsed().as_nanos() as f64 / LOOKUPS as f64
    });
    rounds.sort_by(f64::total_cmp);
    rounds[ROUNDS / 2]
}
