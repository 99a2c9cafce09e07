//! How far back a model can read, where its delays alone do not tell.

use super::{Jet, Number};

/// What [`super::Kernel::Reach`] reports. Each part is zero or false where the model has no such delay.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reach {
    /// The bound on delays that depend on the state or the time.
    pub max_delay: Jet,
    /// The rate at which the kernels of unbounded integrals decay. The grid's weight decays at half that rate.
    pub decay: Jet,
    /// Whether there are finite delays beside the unbounded ones.
    pub has_finite_part: bool,
}

impl Reach {
    /// Hands this to the caller of [`super::Kernel::Reach`].
    pub fn write(self, out: &mut [Jet]) {
        out[..3].copy_from_slice(&[self.max_delay, self.decay, super::indicator(self.has_finite_part).into()]);
    }

    /// What a call of `write` leaves in the slice that it is given.
    pub(crate) fn read(write: impl FnOnce(&mut [Jet])) -> Self {
        let mut slots = [Jet::default(); 3];
        write(&mut slots);
        let [max_delay, decay, has_finite_part] = slots;
        Self { max_delay, decay, has_finite_part: has_finite_part.value() > 0.0 }
    }
}
