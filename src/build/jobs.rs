//! How much may run at once: what `-j` and Make's jobserver allow.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use jobserver::{Acquired, Client, FromEnvErrorKind};

/// How often to ask the jobserver while there is work that could use a token.
pub(super) const RETRY: Duration = Duration::from_millis(10);

/// Work recurses as deeply as expressions nest. Pages that are never touched cost only addresses.
const STACK_BYTES: usize = 512 << 20;

#[derive(Clone, Debug)]
pub(crate) struct Jobs {
    /// `None` for one a core.
    limit: Option<usize>,
    server: Option<Arc<Client>>,
}

/// The right to run one job beside the first, until it is dropped.
pub(super) struct Token {
    _acquired: Option<Acquired>,
}

impl Jobs {
    pub const ONE: Self = Self { limit: Some(1), server: None };

    /// To be called before the process opens a pipe, which could get the jobserver's descriptor.
    pub fn from_environment(limit: Option<usize>) -> Self {
        // SAFETY: the descriptors are checked to be pipes, and are duplicated before they are used.
        match unsafe { Client::from_env_ext(true) }.client {
            Ok(client) => Self { limit, server: Some(Arc::new(client)) },
            Err(error) => match error.kind() {
                FromEnvErrorKind::NoEnvVar | FromEnvErrorKind::NoJobserver => {
                    Self { limit, server: None }
                }
                // Make runs other jobs, and has not shared its tokens with this one.
                _ => Self { limit: limit.or(Some(1)), server: None },
            },
        }
    }

    pub fn limit(&self) -> usize {
        self.limit.unwrap_or_else(|| thread::available_parallelism().map_or(1, usize::from))
    }

    pub(super) fn try_token(&self) -> Option<Token> {
        let Some(server) = &self.server else { return Some(Token { _acquired: None }) };
        server.try_acquire().ok().flatten().map(|token| Token { _acquired: Some(token) })
    }

    /// Does the tasks from 0 to `count`, and gives their results in that order. Each thread has a
    /// state of its own.
    pub fn map<S: Default, T: Send>(
        &self,
        count: usize,
        work: impl Fn(&mut S, usize) -> T + Sync,
    ) -> Vec<T> {
        let next = AtomicUsize::new(0);
        let take = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|task| *task < count);
        let help = || {
            let (mut state, mut done) = (S::default(), Vec::new());
            while next.load(Ordering::Relaxed) < count {
                match self.try_token() {
                    Some(_token) => done.extend(take().map(|it| (it, work(&mut state, it)))),
                    None => thread::park_timeout(RETRY),
                }
            }
            done
        };
        let mut results = thread::scope(|scope| {
            // A thread that cannot start leaves its share to the others.
            let start =
                |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, help);
            let threads = if count > 1 { self.limit().min(count) } else { 1 };
            let helpers: Vec<_> = (1..threads).flat_map(start).collect();
            let mut state = S::default();
            let mut results: Vec<_> =
                std::iter::from_fn(take).map(|it| (it, work(&mut state, it))).collect();
            for helper in helpers {
                helper.thread().unpark();
                results.extend(helper.join().unwrap_or_else(|it| std::panic::resume_unwind(it)));
            }
            results
        });
        results.sort_by_key(|(task, _)| *task);
        results.into_iter().map(|(_, result)| result).collect()
    }
}
