//! Turns the signals of a crash into a value.
//!
//! A jump out of guarded code runs no destructors. So the guard is armed only around machine code
//! and plain copies, and is [suspended](suspend) whenever that code calls the compiler.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::mem::{self, MaybeUninit};
use std::ptr;
use std::sync::OnceLock;
use std::time::Duration;

use super::failure::Fault;
use super::mapping::Mapping;
use super::watchdog::{self, Urgency, Watch};
use super::{allocator, descriptors, stop_signal, streams};

pub(super) const CRASH_SIGNALS: [c_int; 6] =
    [libc::SIGSEGV, libc::SIGBUS, libc::SIGFPE, libc::SIGILL, libc::SIGTRAP, libc::SIGABRT];

/// A fault this near the end of the stack is an overflow.
const OVERFLOW_ZONE: usize = 1 << 20;
const SIGNAL_STACK_SIZE: usize = 128 << 10;

/// How long `malloc` has to prove unlocked: after a crash, and at each attempt to stop code.
const CRASH_PATIENCE: Duration = Duration::from_secs(3);
const STOP_PATIENCE: Duration = Duration::from_millis(20);
const MOST_FAILED_STOPS: u32 = 250;

/// What the guard needs in order to stop compile-time code. Plain copies have none.
pub(super) struct Supervisor<'a> {
    pub watch: &'a Watch,
    /// The whole error for [`die_if_running`], given what the code did.
    pub fatal_message: fn(&str) -> String,
}

/// Runs `body` until it returns, crashes, or is stopped through the supervisor's watch.
/// `body` must own nothing that has a destructor.
pub(super) fn protect<R>(
    supervisor: Option<&Supervisor>,
    body: impl FnOnce() -> R,
) -> Result<R, Fault> {
    prepare_thread();
    let landing = Landing {
        target: Cell::new(ptr::null_mut()),
        fault: Cell::new(Fault::Stopped),
        failed_stops: Cell::new(0),
        supervisor,
    };
    let outer = ARMED.get();
    let mut body = Some(body);
    let mut result = None;
    catch(&mut |target| {
        landing.target.set(target);
        ARMED.set(ptr::from_ref(&landing).cast());
        result = body.take().map(|body| body());
        ARMED.set(outer);
    });
    ARMED.set(outer);
    result.ok_or_else(|| landing.fault.get())
}

/// Runs the compiler's own code from within guarded code.
pub(super) fn suspend<R>(body: impl FnOnce() -> R) -> R {
    let landing = ARMED.replace(ptr::null());
    let result = body();
    ARMED.set(landing);
    result
}

pub(super) fn is_armed() -> bool {
    !ARMED.get().is_null()
}

/// Ends the innermost [`protect`] with this fault.
///
/// # Safety
/// The guard must be armed, and no frame since then may own anything that has a destructor.
pub(super) unsafe fn escape(fault: Fault) -> ! {
    // SAFETY: an armed landing lives in the frame of a `protect` that has not returned.
    unsafe {
        let landing = &*ARMED.replace(ptr::null());
        landing.fault.set(fault);
        dalec_jump(landing.target.get())
    }
}

/// Whether too little stack is left for the compiler, whose own overflow cannot be contained.
pub(super) fn is_stack_low() -> bool {
    let (end, size) = STACK.get();
    let here = 0u8;
    (&raw const here as usize).wrapping_sub(end) < size / 8
}

pub(super) fn is_on_stack(address: usize) -> bool {
    let (end, size) = STACK.get();
    address.wrapping_sub(end) < size
}

/// Ends the process for a failure that leaves no way back into the compiler.
pub(super) fn die(message: &str) -> ! {
    // SAFETY: both calls are async-signal-safe, and the buffer is valid for its length.
    unsafe {
        libc::write(descriptors::standard_error(), message.as_ptr().cast(), message.len());
        libc::_exit(1)
    }
}

/// Ends the process with an error if compile-time code is running on this thread.
pub(super) fn die_if_running(action: &str) {
    let Some((_, supervisor)) = supervised() else { return };
    let message = (supervisor.fatal_message)(action);
    streams::flush_standard_output();
    die(&message);
}

/// The armed guard, if it is around compile-time code.
fn supervised() -> Option<(&'static Landing<'static>, &'static Supervisor<'static>)> {
    // SAFETY: an armed landing lives in the frame of a `protect` that has not returned.
    let landing = unsafe { ARMED.get().as_ref() }?;
    Some((landing, landing.supervisor?))
}

struct Landing<'a> {
    target: Cell<*mut c_void>,
    fault: Cell<Fault>,
    failed_stops: Cell<u32>,
    supervisor: Option<&'a Supervisor<'a>>,
}

thread_local! {
    static ARMED: Cell<*const Landing<'static>> = const { Cell::new(ptr::null()) };
    /// The lowest address of the thread's stack, and its size, which is 0 until first use.
    static STACK: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
    /// The error for a crash of this thread, if that would be the fault of compile-time code.
    static CRASH_MESSAGE: Cell<Option<&'static str>> = const { Cell::new(None) };
}

static EARLIER_HANDLERS: OnceLock<[libc::sigaction; CRASH_SIGNALS.len()]> = OnceLock::new();

unsafe extern "C" {
    fn dalec_catch(body: extern "C" fn(*mut c_void, *mut c_void), data: *mut c_void);
    fn dalec_jump(target: *mut c_void) -> !;
}

fn catch(mut body: &mut dyn FnMut(*mut c_void)) {
    extern "C" fn enter(data: *mut c_void, target: *mut c_void) {
        // SAFETY: `data` is the address of `body`, passed below.
        unsafe { (*data.cast::<&mut dyn FnMut(*mut c_void)>())(target) }
    }
    // SAFETY: `enter` is called once, while `body` lives.
    unsafe { dalec_catch(enter, (&raw mut body).cast()) }
}

/// From now on a crash of this thread ends the process with this error.
pub(super) fn die_on_crash(message: &'static str) {
    CRASH_MESSAGE.set(Some(message));
    prepare_thread();
}

/// Lets the handlers run on this thread.
fn prepare_thread() {
    if STACK.get().1 != 0 {
        return;
    }
    STACK.set(stack_bounds());
    ensure_signal_stack();
    EARLIER_HANDLERS.get_or_init(|| {
        let earlier = CRASH_SIGNALS.map(|signal| install(signal, on_crash));
        stop_signal::prepare(on_stop as Handler as usize, libc::SIGSEGV);
        earlier
    });
}

fn stack_bounds() -> (usize, usize) {
    let mut attributes = MaybeUninit::uninit();
    let (mut end, mut size) = (ptr::null_mut(), 1);
    // SAFETY: the attributes are read and destroyed only if they were initialised.
    unsafe {
        if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) == 0 {
            libc::pthread_attr_getstack(attributes.as_ptr(), &mut end, &mut size);
            libc::pthread_attr_destroy(attributes.as_mut_ptr());
        }
    }
    (end as usize, size)
}

/// A handler cannot run on a stack that has overflowed. Rust's own is too small for `dladdr`.
fn ensure_signal_stack() {
    let Some(mapping) = Mapping::writable(SIGNAL_STACK_SIZE) else { return };
    let stack =
        libc::stack_t { ss_sp: mapping.start().cast(), ss_flags: 0, ss_size: SIGNAL_STACK_SIZE };
    mem::forget(mapping);
    // SAFETY: the memory is never unmapped.
    unsafe { libc::sigaltstack(&stack, ptr::null_mut()) };
}

type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

/// Gives the handler that was there before.
fn install(signal: c_int, handler: Handler) -> libc::sigaction {
    // SAFETY: all zeros is a valid `sigaction`, and the handler's type matches `SA_SIGINFO`.
    unsafe {
        let (mut action, mut earlier): (libc::sigaction, libc::sigaction) = mem::zeroed();
        action.sa_sigaction = handler as usize;
        // With SA_NODEFER, a jump out of the handler leaves the signal unblocked.
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_NODEFER;
        libc::sigaction(signal, &action, &mut earlier);
        earlier
    }
}

extern "C" fn on_crash(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes a valid `siginfo_t`.
    let (code, address) = unsafe { ((*info).si_code, (*info).si_addr() as usize) };
    if !is_armed() {
        return pass_on(signal, code);
    }
    let fault = match signal {
        libc::SIGFPE => Fault::Arithmetic,
        libc::SIGABRT => Fault::Abort,
        libc::SIGILL | libc::SIGTRAP => Fault::Instruction,
        _ if address.abs_diff(STACK.get().0) < OVERFLOW_ZONE => Fault::StackOverflow,
        // Only these two codes, for unmapped and for protected memory, come with an address.
        _ => Fault::Memory(matches!(code, 1 | 2).then_some(address)),
    };
    if supervised().is_some()
        && is_in_library(context)
        && !suspend(|| allocator::is_unlocked_within(CRASH_PATIENCE))
    {
        die_if_running("crashed inside `malloc` or `free`");
    }
    // SAFETY: the guard is armed, and guarded code owns nothing.
    unsafe { escape(fault) }
}

/// Leaves a crash outside guarded code to the handler that came before ours.
fn pass_on(signal: c_int, code: c_int) {
    if let Some(message) = CRASH_MESSAGE.get() {
        die(message);
    }
    let position = CRASH_SIGNALS.iter().position(|known| *known == signal);
    // SAFETY: the action is one that `sigaction` gave, and these calls are async-signal-safe.
    unsafe {
        match EARLIER_HANDLERS.get().zip(position) {
            Some((earlier, position)) => {
                libc::sigaction(signal, &earlier[position], ptr::null_mut());
            }
            None => _ = libc::signal(signal, libc::SIG_DFL),
        }
        // A faulting instruction runs again on return, but a signal that was sent does not recur.
        if code <= 0 {
            libc::raise(signal);
        }
    }
}

extern "C" fn on_stop(_: c_int, _: *mut libc::siginfo_t, context: *mut c_void) {
    watchdog::acknowledge();
    let Some((landing, supervisor)) = supervised() else { return };
    let stop = match supervisor.watch.urgency() {
        Urgency::None => false,
        _ if !suspend(|| is_in_library(context)) => true,
        // Jumping out of a library function could leave a lock held.
        Urgency::WhenSafe => false,
        // Of those locks, the compiler itself needs only those of `malloc`.
        Urgency::Now if suspend(|| allocator::is_unlocked_within(STOP_PATIENCE)) => true,
        Urgency::Now => {
            if landing.failed_stops.replace(landing.failed_stops.get() + 1) == MOST_FAILED_STOPS {
                die_if_running("is stuck inside `malloc` or `free`");
            }
            false
        }
    };
    if stop {
        // SAFETY: the guard is armed, and guarded code owns nothing.
        unsafe { escape(Fault::Stopped) }
    }
}

/// Whether the interrupted instruction is in a loaded file, as opposed to the JIT's memory.
fn is_in_library(context: *mut c_void) -> bool {
    // SAFETY: the kernel passes a valid context, and `dladdr` only compares the address.
    unsafe {
        let machine = &(*context.cast::<libc::ucontext_t>()).uc_mcontext;
        let instruction = cfg_select! {
            all(target_os = "linux", target_arch = "x86_64") => {
                machine.gregs[libc::REG_RIP as usize] as usize
            }
            all(target_os = "linux", target_arch = "aarch64") => { machine.pc as usize }
            _ => {{ _ = machine; 0usize }}
        };
        libc::dladdr(instruction as *const c_void, MaybeUninit::uninit().as_mut_ptr()) != 0
    }
}
