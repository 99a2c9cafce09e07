//! Newton's method on Δ(λ)·v = 0: from a guess to the roots nearest it, each as often as it occurs.
//!
//! Δ(c + s) is replaced by its Taylor polynomial Σ Tₖsᵏ, whose eigenvalues s nearest zero give all roots of a cluster at
//! once. With yₖ = (s/u)ᵏ·x and μ = u/s, for a unit u, they are the dominant ones of a companion matrix:
//!
//! ```text
//! μ·y₀ = −T₀⁻¹·Σ uᵏ·Tₖ·yₖ₋₁,    μ·yₖ = yₖ₋₁.
//! ```
//!
//! So a multiple root keeps full accuracy, and so does the sum of two roots that collide. At the degree 1 this is the
//! iteration of Ruhe (SIAM J. Numer. Anal. 10, 1973).

use crate::foundation::error::Fault;
use crate::numerics::linalg::{Complex, complex_eigenvalues, dominant_projection, dotu, eigenvalues, parts};

/// A centre within half this many radii of the real axis moves onto it, and its cluster grows by this factor so that it
/// holds both roots of a pair.
pub const REAL_CLUSTER: f64 = 4.0;
/// Δ is expanded beside the centre, by this share of the distance at which that has converged. A root at the very point
/// would drown its neighbours.
const OFFSET: f64 = 0.157;
/// The block grows until it holds a root this many radii away. Each round of the iteration then gains that factor.
const SEPARATION: f64 = 8.0;
/// The factor by which the block grows, and the highest multiplicity that is counted.
const BLOCK_GROWTH: usize = 4;
const MOST_BLOCK: usize = 256;
/// The companion matrix counts s in this many radii, between the size of a last step and that of a first one.
const UNIT: f64 = 50.0;
/// Newton's method needs about half as many steps from a fair guess.
pub const MOST_STEPS: usize = 10;

/// The roots in a small disc.
pub struct Cluster {
    /// Never below the real axis.
    pub centre: Complex,
    radius: f64,
    /// Those that are not below the real axis.
    pub roots: Vec<Complex>,
}

impl Cluster {
    /// Whether a value or its conjugate lies in the disc.
    pub fn holds(&self, value: Complex) -> bool {
        (Complex::new(value.re, value.im.abs()) - self.centre).norm() <= self.radius
    }
}

/// How one characteristic matrix is searched for clusters.
pub struct ClusterSearch {
    /// The order of Δ, and the degree of its polynomial.
    pub size: usize,
    pub degree: usize,
    pub radius: f64,
    /// A centre has converged when a root lies within this distance, at which the polynomial must be right to rounding.
    pub converged: f64,
}

impl ClusterSearch {
    /// The cluster nearest a guess, if the iteration finds one. `expand(c, u)` gives the first block row of the companion
    /// matrix about c, as a function of all yₖ.
    pub fn near<Row: Fn(&[Complex]) -> Vec<Complex>>(
        &self,
        guess: Complex,
        expand: impl Fn(Complex, f64) -> Result<Row, Fault>,
    ) -> Result<Option<Cluster>, Fault> {
        let mut centre = guess;
        for _ in 0..MOST_STEPS {
            let is_real = centre.im.abs() < REAL_CLUSTER * self.radius / 2.0;
            let base = Complex::new(centre.re + OFFSET * self.converged, if is_real { 0.0 } else { centre.im.abs() });
            let radius = self.radius * if is_real { REAL_CLUSTER } else { 1.0 };
            let steps = self.steps(expand(base, UNIT * self.radius)?, is_real, radius)?;
            let Some(&nearest) = steps.iter().min_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr())) else { break };
            // A centre on the real axis cannot move towards a complex pair, so there only the real part must converge.
            let distance = if is_real && nearest.norm() < radius { nearest.re.abs() } else { nearest.norm() };
            if distance < self.converged {
                let near = steps.iter().filter(|step| step.norm() <= radius).map(|step| base + step);
                return Ok(Some(Cluster { centre: base, radius, roots: near.filter(|root| root.im >= 0.0).collect() }));
            }
            centre = base + nearest;
        }
        Ok(None)
    }

    /// The shortest s at which the polynomial is singular, with all those within `reach`.
    fn steps(
        &self,
        first_row: impl Fn(&[Complex]) -> Vec<Complex>,
        is_real: bool,
        reach: f64,
    ) -> Result<Vec<Complex>, Fault> {
        let Self { size, degree, radius, .. } = *self;
        let apply = |vector: &[Complex]| {
            let mut image = first_row(vector);
            image.extend_from_slice(&vector[..(degree - 1) * size]);
            image
        };
        // A lone root gains four digits in each round, once the companion matrix has been filled. A cluster needs more.
        let most = MOST_BLOCK.min(degree * size);
        let (mut block, mut rounds) = (most.min(2), degree.max(2) + 1);
        loop {
            let projected = dominant_projection(apply, degree * size, block, rounds);
            let order = projected.len().isqrt();
            // Real arithmetic keeps real roots real, and pairs conjugate.
            let values = match is_real {
                true => eigenvalues(&mut parts(&projected)[0], order),
                false => complex_eigenvalues(&projected, order),
            }?;
            let steps: Vec<_> = values.iter().map(|mu| UNIT * radius / mu).filter(|step| step.is_finite()).collect();
            if block == most || steps.len() < block || steps.iter().any(|step| step.norm() > SEPARATION * reach) {
                return Ok(steps);
            }
            (block, rounds) = (most.min(BLOCK_GROWTH * block), 4 * degree);
        }
    }
}

/// The step for a lone root whose vector is known, where Δ⁻¹Δ′ has taken that unit `vector` to its `image`. The vector
/// becomes the unit image. Also returns the cosine between the two, which is 1 once the vector has settled.
pub fn newton_step(vector: &mut Vec<Complex>, image: Vec<Complex>) -> (Complex, f64) {
    let conjugate: Vec<Complex> = image.iter().map(Complex::conj).collect();
    let (step, norm) = (-dotu(&conjugate, vector) / dotu(&conjugate, &image), dotu(&conjugate, &image).re.sqrt());
    *vector = image.into_iter().map(|entry| entry / norm).collect();
    (step, step.norm() * norm)
}

/// Roots that are not below the real axis, each followed by its conjugate unless it is real.
pub fn with_conjugates(roots: &[Complex]) -> Vec<Complex> {
    roots.iter().flat_map(|root| [*root, root.conj()].into_iter().take(1 + usize::from(root.im > 0.0))).collect()
}
