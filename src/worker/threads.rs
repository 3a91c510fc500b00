//! Threads for numerics, which give way to those that answer requests.

use rayon::ThreadPoolBuilder;

/// Beside a busy thread of the usual priority, one that is this much nicer still gets a third of a core.
#[cfg(target_os = "linux")]
const NICENESS: i32 = 3;

/// A thread per core, at a slightly lower priority where the system has one per thread.
pub fn background_threads(name: &'static str) -> ThreadPoolBuilder {
    ThreadPoolBuilder::new().thread_name(move |index| format!("{name}-{index}")).start_handler(|_| {
        #[cfg(target_os = "linux")]
        if let Ok(usual) = rustix::process::getpriority_process(Some(rustix::process::getpid())) {
            _ = rustix::process::setpriority_process(Some(rustix::thread::gettid()), usual + NICENESS);
        }
    })
}
