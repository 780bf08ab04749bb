//! A value that an imported module decodes on first use.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

pub(crate) struct Deferred<T>(Arc<dyn Get<T>>);

trait Get<T>: Send + Sync {
    fn get(&self) -> &T;
}

struct Ready<T>(T);

struct Lazy<T, F> {
    value: OnceLock<T>,
    make: F,
}

impl<T: Send + Sync + 'static> Deferred<T> {
    pub fn new(make: impl Fn() -> T + Send + Sync + 'static) -> Self {
        Self(Arc::new(Lazy { value: OnceLock::new(), make }))
    }

    pub fn ready(value: T) -> Self {
        Self(Arc::new(Ready(value)))
    }
}

impl<T: Send + Sync> Get<T> for Ready<T> {
    fn get(&self) -> &T {
        &self.0
    }
}

impl<T: Send + Sync, F: Fn() -> T + Send + Sync> Get<T> for Lazy<T, F> {
    fn get(&self) -> &T {
        self.value.get_or_init(&self.make)
    }
}

impl<T> Clone for Deferred<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T> Deref for Deferred<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.get()
    }
}
