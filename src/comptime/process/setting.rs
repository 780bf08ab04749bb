//! The parts of a process's state that can be read and written back.

use std::ffi::{CStr, CString, c_int};
use std::fs::File;
use std::os::fd::AsRawFd;
use std::os::unix::fs::OpenOptionsExt;
use std::rc::Rc;
use std::{mem, ptr};

use super::numbers::FloatEnvironment;
use super::signals::{self, Action};
use crate::comptime::descriptors::Held;

/// The resources from `RLIMIT_CPU` to `RLIMIT_RTTIME`.
const LIMITS: c_int = 16;

#[derive(Clone, PartialEq)]
pub(super) enum Setting {
    Limit {
        resource: c_int,
        soft: libc::rlim_t,
        hard: libc::rlim_t,
    },
    /// The interval, and the time that is left.
    Timer(c_int, [(libc::time_t, libc::suseconds_t); 2]),
    Action(c_int, Action),
    SignalStack {
        start: usize,
        size: usize,
        flags: c_int,
    },
    Mask(u64),
    /// `None` if it is closed.
    Descriptor(c_int, Option<OpenFile>),
    Folder(Option<OpenFile>),
    Umask(libc::mode_t),
    Locale(CString),
    ThreadLocale(libc::locale_t),
    Floats(FloatEnvironment),
}

#[derive(Clone)]
pub(super) struct OpenFile {
    identity: (libc::dev_t, libc::ino_t),
    /// What `F_GETFD` and `F_GETFL` give.
    flags: (c_int, c_int),
    held: Option<Rc<Held>>,
}

impl Setting {
    /// In the order in which to restore them. A low limit could make the others fail, and a timer
    /// must stop before its handler goes, which must go before its signal is unblocked.
    pub fn read_all() -> Vec<Self> {
        let mut all: Vec<_> = (0..LIMITS).map(read_limit).collect();
        // A timer that the compiler inherited must go on running.
        let timers = signals::TIMERS.iter().filter(|(timer, _)| !signals::is_running(*timer));
        all.extend(timers.map(|(timer, _)| read_timer(*timer)));
        all.extend(signals::catchable().map(|signal| Self::Action(signal, Action::of(signal))));
        all.extend([read_signal_stack(), Self::Mask(signals::blocked())]);
        all.extend((0..3).map(|number| Self::Descriptor(number, OpenFile::at(number))));
        all.extend([Self::Folder(OpenFile::at(libc::AT_FDCWD)), read_umask(), read_locale()]);
        all.extend([read_thread_locale(), Self::Floats(FloatEnvironment::read())]);
        all.iter_mut().for_each(Self::hold);
        all
    }

    /// Puts this setting in force. Gives the one that was, if it differs and is worth keeping.
    pub fn take_change(&self) -> Option<Self> {
        let mut current = self.current();
        if current == *self {
            return None;
        }
        current.hold();
        self.write();
        match current {
            Self::Action(signal, action) if !action.is_safe_for(signal) => None,
            current => Some(current),
        }
    }

    /// Whether, once changed, it may change again with no call of a watched function.
    pub fn changes_unwatched(&self) -> bool {
        matches!(self, Self::Timer(..) | Self::Action(..) | Self::Floats(_))
    }

    pub fn reread_action(&mut self) {
        if let Self::Action(..) = self {
            *self = self.current();
        }
    }

    pub fn write(&self) {
        // SAFETY: each value is one that the matching call gave.
        unsafe {
            match *self {
                Self::Limit { resource, soft, hard } => write_limit(resource, soft, hard),
                Self::Timer(timer, times) => {
                    let [it_interval, it_value] =
                        times.map(|(tv_sec, tv_usec)| libc::timeval { tv_sec, tv_usec });
                    let value = libc::itimerval { it_interval, it_value };
                    libc::setitimer(timer, &value, ptr::null_mut());
                }
                Self::Action(signal, action) => action.install(signal),
                Self::SignalStack { start, size, flags } => {
                    let stack = libc::stack_t { ss_sp: start as _, ss_size: size, ss_flags: flags };
                    libc::sigaltstack(&stack, ptr::null_mut());
                }
                Self::Mask(blocked) => signals::block_only(blocked),
                Self::Descriptor(number, None) => _ = libc::close(number),
                Self::Descriptor(number, Some(ref file)) => {
                    if let Some(held) = file.descriptor() {
                        libc::dup2(held, number);
                        libc::fcntl(number, libc::F_SETFD, file.flags.0);
                        libc::fcntl(number, libc::F_SETFL, file.flags.1);
                    }
                }
                Self::Folder(ref folder) => {
                    folder.as_ref().and_then(OpenFile::descriptor).map(|held| libc::fchdir(held));
                }
                Self::Umask(mask) => _ = libc::umask(mask),
                Self::Locale(ref name) => _ = libc::setlocale(libc::LC_ALL, name.as_ptr()),
                Self::ThreadLocale(locale) => _ = libc::uselocale(locale),
                Self::Floats(environment) => environment.write(),
            }
        }
    }

    /// The value that this part of the state has now.
    fn current(&self) -> Self {
        match *self {
            Self::Limit { resource, .. } => read_limit(resource),
            Self::Timer(timer, _) => read_timer(timer),
            Self::Action(signal, _) => Self::Action(signal, Action::of(signal)),
            Self::SignalStack { .. } => read_signal_stack(),
            Self::Mask(_) => Self::Mask(signals::blocked()),
            Self::Descriptor(number, _) => Self::Descriptor(number, OpenFile::at(number)),
            Self::Folder(_) => Self::Folder(OpenFile::at(libc::AT_FDCWD)),
            Self::Umask(_) => read_umask(),
            Self::Locale(_) => read_locale(),
            Self::ThreadLocale(_) => read_thread_locale(),
            Self::Floats(_) => Self::Floats(FloatEnvironment::read()),
        }
    }

    /// Keeps open the file that was just read, so that it can be put back.
    fn hold(&mut self) {
        match self {
            Self::Descriptor(number, Some(file)) => file.held = Held::copy_of(*number).map(Rc::new),
            Self::Folder(Some(folder)) => {
                let opened = File::options().read(true).custom_flags(libc::O_PATH).open(".");
                folder.held = opened.ok().and_then(|it| Held::copy_of(it.as_raw_fd())).map(Rc::new);
            }
            _ => {}
        }
    }
}

impl PartialEq for OpenFile {
    fn eq(&self, other: &Self) -> bool {
        (self.identity, self.flags) == (other.identity, other.flags)
    }
}

impl OpenFile {
    fn at(descriptor: c_int) -> Option<Self> {
        // SAFETY: both calls only ask.
        let flags = |which| unsafe { libc::fcntl(descriptor, which) };
        let identity = identity(descriptor)?;
        let flags =
            if descriptor < 0 { (0, 0) } else { (flags(libc::F_GETFD), flags(libc::F_GETFL)) };
        Some(Self { identity, flags, held: None })
    }

    /// `None` if a library has closed it.
    fn descriptor(&self) -> Option<c_int> {
        let number = self.held.as_ref()?.number();
        (identity(number) == Some(self.identity)).then_some(number)
    }
}

fn identity(descriptor: c_int) -> Option<(libc::dev_t, libc::ino_t)> {
    // SAFETY: all zeros is a valid `stat`, and the call only fills it in.
    unsafe {
        let mut status: libc::stat = mem::zeroed();
        let found = libc::fstatat(descriptor, c"".as_ptr(), &mut status, libc::AT_EMPTY_PATH) == 0;
        found.then_some((status.st_dev, status.st_ino))
    }
}

fn limit(resource: c_int) -> libc::rlimit {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: it only fills in the limit.
    unsafe { libc::getrlimit(resource as _, &mut limit) };
    limit
}

fn read_limit(resource: c_int) -> Setting {
    let limit = limit(resource);
    Setting::Limit { resource, soft: limit.rlim_cur, hard: limit.rlim_max }
}

fn write_limit(resource: c_int, soft: libc::rlim_t, hard: libc::rlim_t) {
    // SAFETY: it only reads the limit.
    let set = |rlim_cur, rlim_max| unsafe {
        libc::setrlimit(resource as _, &libc::rlimit { rlim_cur, rlim_max }) == 0
    };
    // Raising a hard limit takes privilege.
    if !set(soft, hard) {
        let hard = limit(resource).rlim_max;
        set(soft.min(hard), hard);
    }
}

fn read_timer(timer: c_int) -> Setting {
    let value = signals::timer_value(timer);
    Setting::Timer(timer, [value.it_interval, value.it_value].map(|it| (it.tv_sec, it.tv_usec)))
}

fn read_signal_stack() -> Setting {
    let mut stack = libc::stack_t { ss_sp: ptr::null_mut(), ss_flags: 0, ss_size: 0 };
    // SAFETY: it only fills in the description.
    unsafe { libc::sigaltstack(ptr::null(), &mut stack) };
    let flags = stack.ss_flags & libc::SS_DISABLE;
    Setting::SignalStack { start: stack.ss_sp as usize, size: stack.ss_size, flags }
}

fn read_umask() -> Setting {
    // SAFETY: the mask is put back at once.
    unsafe {
        let mask = libc::umask(0o077);
        libc::umask(mask);
        Setting::Umask(mask)
    }
}

fn read_locale() -> Setting {
    // SAFETY: with no name it only asks, and gives a C string.
    Setting::Locale(
        unsafe { CStr::from_ptr(libc::setlocale(libc::LC_ALL, ptr::null())) }.to_owned(),
    )
}

fn read_thread_locale() -> Setting {
    // SAFETY: with no locale it only asks.
    Setting::ThreadLocale(unsafe { libc::uselocale(ptr::null_mut()) })
}
