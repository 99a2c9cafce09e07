//! Getting the most from the processor at hand, and saying so when it is not enough.

/// Runs `work` with the widest vectors that this processor has. That matters only in a build that
/// may not assume them, and only for what is inlined into `work`: mark the closure `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(all(target_arch = "x86_64", not(target_feature = "avx2")))]
    {
        #[target_feature(enable = "avx512f,avx512vl,avx512dq,avx2,fma")]
        fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        #[target_feature(enable = "avx2,fma")]
        fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: each function runs only where its features have been detected.
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
            if is_x86_feature_detected!("avx512f")
                && is_x86_feature_detected!("avx512vl")
                && is_x86_feature_detected!("avx512dq")
            {
                return unsafe { with_avx512(work) };
            }
            return unsafe { with_avx2(work) };
        }
    }
    work()
}

/// Turns the crash of a program built for a better processor into a message. A test of the
/// features would itself be compiled for that processor, so the signal is caught instead.
#[inline(never)]
pub(crate) fn explain_illegal_instructions() {
    #[cfg(unix)]
    {
        extern "C" fn explain(_: libc::c_int) {
            const MESSAGE: &str = "error: this program was built for a processor with instructions that this CPU lacks; \
                                   build it here, or for any machine with `dec build --portable`\n";
            // SAFETY: both calls are allowed in a signal handler, and the text is static.
            unsafe {
                libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
                libc::_exit(1);
            }
        }
        // SAFETY: the handler has the signature that `signal` expects.
        unsafe { libc::signal(libc::SIGILL, explain as *const () as libc::sighandler_t) };
    }
}
