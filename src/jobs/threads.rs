//! Threads for numerics, which give way to those that answer requests.

use rayon::ThreadPoolBuilder;

/// A thread per core, at low priority where the system has one per thread.
pub fn background_threads(name: &'static str) -> ThreadPoolBuilder {
    ThreadPoolBuilder::new().thread_name(move |index| format!("{name}-{index}")).start_handler(|_| {
        #[cfg(target_os = "linux")]
        let _ = rustix::process::setpriority_process(Some(rustix::thread::gettid()), 19);
    })
}
