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
}

impl BranchKind {
    /// The kinds that `--kind` names, each with its word.
    pub(crate) const WORDS: [(Self, &str); 7] = [
        (Self::Fold, "LP"),
        (Self::Hopf, "H"),
        (Self::Branching, "BP"),
        (Self::CycleFold, "LPC"),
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
        matches!(self, Self::Cycles | Self::CycleFold | Self::PeriodDoubling | Self::Torus | Self::FixedPeriod)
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
