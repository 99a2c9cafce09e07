//! The kinds of branch and of special point.

use serde::{Deserialize, Serialize};
use std::fmt;

/// What a branch is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum BranchKind {
    /// Constant solutions.
    Equilibria,
    /// Periodic solutions.
    Cycles,
    /// Folds of equilibria, in two parameters like all that follow.
    Fold,
    /// Hopf points.
    Hopf,
    /// Branch points of equilibria.
    Branching,
    /// Folds of cycles.
    CycleFold,
    /// Period doublings.
    PeriodDoubling,
    /// Neimark–Sacker bifurcations.
    Torus,
    /// Cycles of one period.
    FixedPeriod,
    /// Homoclinic orbits to a saddle.
    Homoclinic,
    /// Homoclinic orbits to a saddle-node.
    SaddleNodeHomoclinic,
    /// Orbits from one saddle to another.
    Heteroclinic,
    /// Branch points of forced responses.
    CycleBranching,
}

impl BranchKind {
    /// The kinds that `--kind` names, each with its word.
    pub(crate) const WORDS: [(Self, &str); 8] = [
        (Self::Fold, "LP"),
        (Self::Hopf, "H"),
        (Self::Branching, "BP"),
        (Self::CycleFold, "LPC"),
        (Self::CycleBranching, "BPC"),
        (Self::PeriodDoubling, "PD"),
        (Self::Torus, "NS"),
        (Self::FixedPeriod, "period"),
    ];

    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Equilibria => "equilibria",
            Self::Cycles => "cycles",
            Self::Fold => "folds",
            Self::Hopf => "Hopf points",
            Self::Branching => "branch points",
            Self::CycleFold => "folds of cycles",
            Self::CycleBranching => "branch points of cycles",
            Self::PeriodDoubling => "period doublings",
            Self::Torus => "torus bifurcations",
            Self::FixedPeriod => "cycles of fixed period",
            Self::Homoclinic => "homoclinic orbits",
            Self::SaddleNodeHomoclinic => "saddle-node homoclinic orbits",
            Self::Heteroclinic => "heteroclinic orbits",
        }
    }

    /// Whether two parameters vary along it.
    pub(crate) fn is_curve(self) -> bool {
        !matches!(self, Self::Equilibria | Self::Cycles)
    }

    pub(crate) fn has_cycles(self) -> bool {
        matches!(
            self,
            Self::Cycles
                | Self::CycleFold
                | Self::CycleBranching
                | Self::PeriodDoubling
                | Self::Torus
                | Self::FixedPeriod
        )
    }

    pub(crate) fn has_connections(self) -> bool {
        matches!(self, Self::Homoclinic | Self::SaddleNodeHomoclinic | Self::Heteroclinic)
    }
}

/// Declares the types of point, each with its name in words.
macro_rules! point_types {
    ($($name:ident => $words:literal,)*) => {
        /// MatCont's types of special point.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum PointType {
            $(#[doc = $words] $name,)*
        }

        impl PointType {
            pub(crate) const ALL: &[Self] = &[$(Self::$name,)*];

            pub(crate) fn words(self) -> &'static str {
                match self {
                    $(Self::$name => $words,)*
                }
            }
        }
    };
}

point_types! {
    H => "Hopf",
    LP => "fold",
    BP => "branch point",
    PD => "period doubling",
    LPC => "fold of cycles",
    NS => "torus bifurcation",
    BPC => "branch point of cycles",
    UZ => "mark",
    BC => "corner",
    BT => "Bogdanov–Takens",
    CP => "cusp",
    GH => "generalised Hopf",
    ZH => "zero-Hopf",
    HH => "double Hopf",
    R1 => "resonance 1:1",
    R2 => "resonance 1:2",
    R3 => "resonance 1:3",
    R4 => "resonance 1:4",
    CPC => "cusp of cycles",
    GPD => "generalised period doubling",
    CH => "Chenciner",
    LPPD => "fold and period doubling",
    LPNS => "fold and torus bifurcation",
    PDNS => "period doubling and torus bifurcation",
    NSNS => "double torus bifurcation",
    HomNS => "neutral saddle",
    HomDRS => "double real stable leading eigenvalue",
    HomDRU => "double real unstable leading eigenvalue",
    HomNDS => "neutrally divergent saddle-focus, stable side",
    HomNDU => "neutrally divergent saddle-focus, unstable side",
    Hom3LS => "three leading stable eigenvalues",
    Hom3LU => "three leading unstable eigenvalues",
    HomSH => "Shilnikov–Hopf",
    HomNCH => "non-central homoclinic orbit to a saddle-node",
    HomBT => "Bogdanov–Takens",
    HomOFS => "orbit flip in the stable manifold",
    HomOFU => "orbit flip in the unstable manifold",
    HomIFS => "inclination flip of the stable manifold",
    HomIFU => "inclination flip of the unstable manifold",
}

impl fmt::Display for PointType {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Debug::fmt(self, formatter)
    }
}

/// The entries of a special point's `coefficients`, with Kuznetsov's names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coefficient {
    /// The other frequency at a double Hopf point.
    Omega2,
    /// The other angle at a double torus bifurcation.
    Angle2,
    /// That of w₀² at a fold or a Bogdanov–Takens point.
    A,
    /// That of w₀w₁ at a Bogdanov–Takens point.
    B,
    /// That of w³ at a cusp.
    C,
    /// That of x² in the real variable's equation at a zero-Hopf point.
    F200,
    /// That of |w|² in the same equation.
    F011,
    /// The real part of that of xw in the complex variable's equation.
    G110,
    /// The sign of f₂₀₀·f₀₁₁.
    S,
    /// g₁₁₀/f₂₀₀ at a zero-Hopf point, and p₁₂/p₂₂ at a double Hopf point.
    Theta,
    /// The cubic coefficient that decides the torus's stability at a zero-Hopf point.
    E,
    /// At a double Hopf point, that of r₁² in the first amplitude's growth rate.
    P11,
    /// That of r₂² there.
    P12,
    /// That of r₁² in the second amplitude's growth rate.
    P21,
    /// That of r₂² there.
    P22,
    /// p₂₁/p₁₁.
    Delta,
}

impl Coefficient {
    /// Its key in a result file.
    pub fn key(self) -> &'static str {
        match self {
            Self::Omega2 => "omega2",
            Self::Angle2 => "angle2",
            Self::A => "a",
            Self::B => "b",
            Self::C => "c",
            Self::F200 => "f200",
            Self::F011 => "f011",
            Self::G110 => "g110",
            Self::S => "s",
            Self::Theta => "theta",
            Self::E => "e",
            Self::P11 => "p11",
            Self::P12 => "p12",
            Self::P21 => "p21",
            Self::P22 => "p22",
            Self::Delta => "delta",
        }
    }
}
