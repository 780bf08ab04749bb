//! Processes of this compiler that do tasks for it, and that can be thrown away.
//!
//! Checking runs macros, which are foreign code with a process's state to themselves, so it cannot
//! go on in several threads. A worker's standard streams are a file of its own. A task that uses
//! them counts as not done, so that the compiler does it again where the user can see.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::os::fd::{AsFd, AsRawFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, Scope};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Jobs;
use super::jobs::{RETRY, Token};

/// The only argument of a worker's command.
pub(crate) const ARGUMENT: &str = "--internal-worker";

/// It names the running program even after that has been replaced.
const THIS_PROGRAM: &str = "/proc/self/exe";

/// A worker is then replaced, since the code of the macros that it has run is never freed.
const MOST_TASKS: usize = 200;

static IS_ALLOWED: AtomicBool = AtomicBool::new(false);

/// Says that this program becomes a worker when it is started with [`ARGUMENT`].
pub(crate) fn allow() {
    IS_ALLOWED.store(true, Ordering::Relaxed);
}

pub(super) fn can_start_self() -> bool {
    IS_ALLOWED.load(Ordering::Relaxed)
}

pub(crate) struct Pool {
    jobs: Jobs,
    /// The first message to each worker.
    setup: Vec<u8>,
}

/// Work in which finishing one task may make others ready.
pub(crate) trait Tasks {
    type Request: Serialize;
    type Reply: DeserializeOwned;

    fn has_ready(&self) -> bool;
    /// A task that is ready, by its number.
    fn take(&mut self) -> Option<(usize, Self::Request)>;
    /// There is no reply if the worker has died.
    fn finish(&mut self, task: usize, reply: Option<Self::Reply>);
}

/// A task, with the way to its thread, which comes back with the reply.
struct Order {
    task: usize,
    message: Option<Vec<u8>>,
    thread: Sender<Order>,
}

impl Pool {
    pub fn new(jobs: Jobs, setup: &impl Serialize) -> Option<Self> {
        Some(Self { jobs, setup: postcard::to_stdvec(setup).ok()? })
    }

    pub fn is_parallel(&self) -> bool {
        can_start_self() && self.jobs.limit() > 1
    }

    /// Returns when no task is ready or running. By then every worker has ended.
    pub fn run(&self, tasks: &mut impl Tasks) {
        let limit = self.jobs.limit();
        let (replies, inbox) = mpsc::channel();
        thread::scope(|scope| {
            let (mut idle, mut running, mut tokens) = (Vec::new(), 0, Vec::<Token>::new());
            loop {
                while running < limit && tasks.has_ready() {
                    if running > tokens.len() {
                        let Some(token) = self.jobs.try_token() else { break };
                        tokens.push(token);
                    }
                    let Some((task, request)) = tasks.take() else { break };
                    let message = postcard::to_stdvec(&request).ok();
                    let thread = idle.pop().or_else(|| self.start_thread(scope, replies.clone()));
                    let send = |it: Sender<_>| it.send(Order { task, message, thread: it.clone() });
                    match thread.map(send) {
                        Some(Ok(())) => running += 1,
                        _ => tasks.finish(task, None),
                    }
                }
                if running == 0 {
                    return;
                }
                tokens.truncate(running - 1);
                if let Ok(Order { task, message, thread }) = inbox.recv_timeout(RETRY) {
                    running -= 1;
                    idle.push(thread);
                    tasks.finish(task, message.and_then(|it| postcard::from_bytes(&it).ok()));
                }
            }
        });
    }

    fn start_thread<'scope>(
        &'scope self,
        scope: &'scope Scope<'scope, '_>,
        replies: Sender<Order>,
    ) -> Option<Sender<Order>> {
        let (thread, orders) = mpsc::channel();
        let attend = move || self.attend(&orders, &replies);
        thread::Builder::new().spawn_scoped(scope, attend).ok().map(|_| thread)
    }

    /// Passes orders to one worker at a time.
    fn attend(&self, orders: &Receiver<Order>, replies: &Sender<Order>) {
        let mut kept: Option<Worker> = None;
        for order in orders {
            let worker = kept.take().filter(|worker| worker.tasks < MOST_TASKS);
            let message = order.message.as_ref().and_then(|request| {
                let mut worker = worker.map_or_else(|| Worker::start(&self.setup), Ok).ok()?;
                let reply = worker.ask(request).ok()?;
                kept = Some(worker);
                Some(reply)
            });
            _ = replies.send(Order { message, ..order });
        }
    }
}

struct Worker {
    process: Child,
    socket: UnixStream,
    tasks: usize,
}

impl Worker {
    fn start(setup: &[u8]) -> io::Result<Self> {
        let (mut socket, theirs) = UnixStream::pair()?;
        let mut command = Command::new(THIS_PROGRAM);
        command.arg0("dalec").arg(ARGUMENT).stdin(OwnedFd::from(theirs));
        let process = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        // The command holds the worker's end, whose closing shows that the worker has died.
        drop(command);
        let sent = send(&mut socket, setup);
        let worker = Self { process, socket, tasks: 0 };
        sent.map(|()| worker)
    }

    fn ask(&mut self, request: &[u8]) -> io::Result<Vec<u8>> {
        self.tasks += 1;
        send(&mut self.socket, request)?;
        // A macro's child may keep the socket open after the worker has died.
        self.socket.set_read_timeout(Some(20 * RETRY))?;
        loop {
            match receive(&mut self.socket) {
                Err(error)
                    if error.kind() == io::ErrorKind::WouldBlock
                        && self.process.try_wait()?.is_none() => {}
                outcome => return outcome,
            }
        }
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

/// A worker's end of its connection.
pub(crate) struct Connection {
    socket: UnixStream,
    streams: Streams,
}

/// The file that is a worker's standard input, output and error. It has one byte to be read.
pub(crate) struct Streams(File);

impl Connection {
    pub fn open() -> io::Result<Self> {
        let socket = UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
        socket.local_addr()?;
        let mut file = tempfile::tempfile()?;
        file.write_all(b"\n")?;
        file.rewind()?;
        // SAFETY: nothing else uses the standard descriptors yet, and the signal only ends this
        // process when the thread that started it has ended.
        let has_failed = unsafe {
            (0..3).any(|standard| libc::dup2(file.as_raw_fd(), standard) < 0)
                || libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL) < 0
        };
        if has_failed {
            return Err(io::Error::last_os_error());
        }
        Ok(Self { socket, streams: Streams(file) })
    }

    pub fn streams(&self) -> io::Result<Streams> {
        self.streams.0.try_clone().map(Streams)
    }

    /// Fails once the compiler has no more to say.
    pub fn receive<T: DeserializeOwned>(&mut self) -> io::Result<T> {
        postcard::from_bytes(&receive(&mut self.socket)?).map_err(io::Error::other)
    }

    /// Fails if the task has used the standard streams.
    pub fn reply(&mut self, reply: &impl Serialize) -> io::Result<()> {
        if self.streams.have_been_used() {
            return Err(io::Error::other("the task used the standard streams"));
        }
        send(&mut self.socket, &postcard::to_stdvec(reply).map_err(io::Error::other)?)
    }
}

impl Streams {
    pub fn have_been_used(&self) -> bool {
        // Opening `/dev/stderr` gives a position of its own, so the length counts too.
        (&self.0).stream_position().ok() != Some(0)
            || self.0.metadata().map(|file| file.len()).ok() != Some(1)
    }
}

fn send(socket: &mut UnixStream, message: &[u8]) -> io::Result<()> {
    socket.write_all(&[&(message.len() as u32).to_le_bytes(), message].concat())
}

fn receive(socket: &mut UnixStream) -> io::Result<Vec<u8>> {
    let mut length = [0; 4];
    socket.read_exact(&mut length)?;
    let mut message = Vec::new();
    socket.take(u32::from_le_bytes(length).into()).read_to_end(&mut message)?;
    Ok(message)
}
