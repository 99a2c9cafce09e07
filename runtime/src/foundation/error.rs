//! Why an analysis gave no result, and why a computation stopped.

/// An analysis that could not give a result.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    /// The request makes no sense; the text names the place and the cure.
    #[error("{0}")]
    Input(String),
    /// The request is sound, but the computation failed before it had anything to show.
    #[error("{0}")]
    Failed(String),
}

/// What went wrong at one point of a computation. The caller adds the time or the parameter.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// An equation would read the future.
    #[error("the delay of `{0}` is negative")]
    NegativeDelay(String),
    /// A delay is NaN or infinite.
    #[error("the delay of `{0}` is not a finite number")]
    UndefinedDelay(String),
    /// A delay of this coordinate that depends on the state has outgrown its bound.
    #[error("the delay of `{0}` exceeds `max_delay` (raise that bound in the model)")]
    DelayTooLong(String),
    /// Such a delay has fallen below zero.
    #[error("the delay of `{0}` turns negative (keep it positive, for example with `max(0, ...)`)")]
    DelayTooShort(String),
    /// The formula by which this parameter follows the others gave NaN or infinity.
    #[error("the default of `{0}` is not a finite number")]
    UndefinedDefault(String),
    /// An unbounded integral has no finite value.
    #[error("the kernel of an unbounded integral does not decay")]
    NoDecay,
    /// Two breaks of a piecewise grid have met.
    #[error("two delays meet, which a piecewise grid cannot follow (use --grid extrema)")]
    DelaysMeet,
    /// The history has no length, so it cannot be discretised.
    #[error("the longest delay is zero")]
    ZeroDelay,
    /// The equation of this coordinate gave NaN or infinity.
    #[error("the equation of `{0}` gives a value that is not finite (NaN or infinity)")]
    NotFinite(String),
    /// A derivative of the equation of this coordinate gave NaN or infinity.
    #[error("the equation of `{0}` has no finite derivative")]
    NotSmooth(String),
    /// This coordinate grows without bound.
    #[error("`{0}` blows up")]
    BlowUp(String),
    /// This population has been too small for any number, and has grown again.
    #[error("`{0}` comes back from below 1e-290, where numbers end (write the equation for its logarithm)")]
    Underflow(String),
    /// A linear system has no unique solution.
    #[error("the Jacobian is singular")]
    Singular,
    /// Newton's method did not converge.
    #[error("Newton's method does not converge")]
    Newton,
    /// An eigenvalue iteration did not converge.
    #[error("the eigenvalues do not converge")]
    Eigenvalues,
    /// The time step fell to the precision of the time, because of this coordinate.
    #[error("the time step has shrunk to nothing, because `{0}` changes too abruptly or chatters on a discontinuity")]
    StepTooSmall(String),
    /// This event has ended an orbit whose exponents were asked for.
    #[error("the event `{0}` stops the orbit")]
    Stopped(String),
    /// The events would fill the memory.
    #[error("the events outgrow their limit (keep fewer values with --record, or skip a --transient)")]
    TooManyEvents,
    /// A reset fires infinitely often in a finite time.
    #[error(
        "the firings of `{0}` accumulate, as a ball's bounces do (let it come to rest, or give the event a margin)"
    )]
    Accumulation(String),
    /// A reset computes NaN, infinity or a negative delay.
    #[error("the reset `{0}` gives a value that is not finite, or a negative delay")]
    BadReset(String),
    /// A reset makes a coordinate jump that an integral, a varying delay or a neutral term reads.
    #[error("a reset makes `{0}` jump, and tangent vectors can follow that only through constant discrete delays")]
    ResetInPast(String),
    /// The steps within one delay fill the memory.
    #[error("the stored past outgrows the memory (ask for more, loosen --tolerance, or name a --degree)")]
    OutOfMemory,
    /// The tangent vectors have overflowed or become dependent.
    #[error("the tangent vectors collapse or overflow")]
    Tangents,
    /// A switch makes a renewal coordinate or an integrand jump, so its tangent is no function.
    #[error(
        "a switch makes `{0}` jump, which tangent vectors cannot follow (smooth the switch, for example with `tanh`)"
    )]
    JumpInPast(String),
    /// A neutral or difference term is too strong for any finite count of unstable multipliers.
    #[error("the essential spectrum of the neutral or difference terms reaches the unit circle")]
    EssentialSpectrum,
    /// The computation needs dense matrices of the whole dimension.
    #[error("the system is too large for the dense matrices that this needs")]
    TooLarge,
    /// The user asked to stop.
    #[error("the run was interrupted")]
    Interrupted,
    /// The computation has panicked.
    #[error("`dec` has a bug, which the message above describes (please report it, with the model)")]
    Bug,
}

/// Runs a part of a computation, so that a panic in it loses no other part.
pub(crate) fn contained<T>(part: impl FnOnce() -> T) -> Result<T, Fault> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(part)).map_err(|_| Fault::Bug)
}

impl Fault {
    /// Whether the delays have left what the discretisation can hold.
    pub(crate) fn is_of_delays(&self) -> bool {
        use Fault::{DelayTooLong, DelayTooShort, DelaysMeet, NegativeDelay, NoDecay, UndefinedDelay, ZeroDelay};
        matches!(
            self,
            NegativeDelay(_)
                | UndefinedDelay(_)
                | ZeroDelay
                | DelayTooLong(_)
                | DelayTooShort(_)
                | NoDecay
                | DelaysMeet
                | Self::EssentialSpectrum
        )
    }
}
