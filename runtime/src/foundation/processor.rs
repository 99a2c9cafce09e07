//! Getting the most from the processor at hand, and saying so when it is not enough.

/// The numbers in a vector register of 256 bits. Short rows are padded with zeros to whole vectors.
pub const VECTOR: usize = 4;

/// The sum of a vector's numbers, in the order that takes the fewest shuffles.
#[inline(always)]
pub(crate) fn horizontal_sum(vector: [f64; VECTOR]) -> f64 {
    (vector[0] + vector[2]) + (vector[1] + vector[3])
}

/// The instructions that a piece of code is compiled for.
#[derive(Clone, Copy)]
pub struct Vectors {
    has_fma: bool,
    /// Whether there are 32 registers of eight numbers.
    pub(crate) is_wide: bool,
}

impl Vectors {
    /// What the whole build may assume.
    pub(crate) const ASSUMED: Self = Self {
        has_fma: cfg!(any(target_feature = "fma", target_arch = "aarch64")),
        is_wide: cfg!(target_feature = "avx512f"),
    };

    /// a·b + c, fused where that is one instruction.
    #[inline(always)]
    pub(crate) fn fma(self, a: f64, b: f64, c: f64) -> f64 {
        if self.has_fma { a.mul_add(b, c) } else { a * b + c }
    }

    /// The same in four lanes. Naming the instruction keeps the optimiser from grouping a long kernel's numbers in some other
    /// way, which it then has to shuffle. Under [`dispatch`], call it from no closure but the one that is dispatched.
    #[inline(always)]
    pub(crate) fn fma4(self, a: [f64; 4], b: [f64; 4], c: [f64; 4]) -> [f64; 4] {
        #[cfg(target_arch = "x86_64")]
        if self.has_fma {
            use std::arch::x86_64::{__m256d, _mm256_fmadd_pd};
            use std::mem::transmute;
            // SAFETY: the processor has the instruction, and a vector is four floats.
            return unsafe {
                let [a, b, c] = transmute::<[[f64; 4]; 3], [__m256d; 3]>([a, b, c]);
                transmute::<__m256d, [f64; 4]>(_mm256_fmadd_pd(a, b, c))
            };
        }
        [self.fma(a[0], b[0], c[0]), self.fma(a[1], b[1], c[1]), self.fma(a[2], b[2], c[2]), self.fma(a[3], b[3], c[3])]
    }

    /// sum += factor·values, in as many vectors as they fill.
    #[inline(always)]
    pub(crate) fn add_scaled<const L: usize>(self, sum: &mut [f64; L], factor: f64, values: &[f64; L]) {
        // Eight lanes may be one register, which the optimiser finds by itself.
        let whole = if self.is_wide && L.is_multiple_of(8) { 0 } else { L / 4 };
        for vector in 0..whole {
            let sum = &mut sum.as_chunks_mut().0[vector];
            *sum = self.fma4([factor; 4], values.as_chunks().0[vector], *sum);
        }
        for lane in 4 * whole..L {
            sum[lane] = self.fma(factor, values[lane], sum[lane]);
        }
    }
}

/// Runs `work` with the widest vectors that this processor has. That matters only in a build that
/// may not assume them, and only for what is inlined into `work`: mark the closure `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    dispatch(
        #[inline(always)]
        |_| work(),
    )
}

/// [`vectorised`] for work that depends on the choice, which is a constant in each compiled copy.
#[inline(always)]
pub fn dispatch<R>(work: impl FnOnce(Vectors) -> R) -> R {
    #[cfg(all(target_arch = "x86_64", not(target_feature = "avx2")))]
    {
        #[target_feature(enable = "avx512f,avx512vl,avx512dq,avx2,fma")]
        fn with_avx512<R>(work: impl FnOnce(Vectors) -> R) -> R {
            work(Vectors { has_fma: true, is_wide: true })
        }
        #[target_feature(enable = "avx2,fma")]
        fn with_avx2<R>(work: impl FnOnce(Vectors) -> R) -> R {
            work(Vectors { has_fma: true, is_wide: false })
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
    work(Vectors::ASSUMED)
}

/// Turns the crash of a program built for a better processor into a message. A test of the
/// features would itself be compiled for that processor, so the signal is caught instead.
#[inline(never)]
pub extern "C" fn explain_illegal_instructions() {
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
