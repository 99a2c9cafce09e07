//! Finding a special point again, after a change of degree or parameters has moved it.

use crate::analyses::curves::nearest_point;
use crate::analyses::start::Start;
use crate::foundation::error::Error;
use crate::foundation::progress::Progress;
use crate::foundation::text::number;
use crate::results::{Branch, BranchKind, Continuation, CycleContinuation, PointType, Range, Special};
use crate::system::System;

/// The search reaches these shares of the range to each side, in turn. A point has usually moved little, so the first
/// is cheap and mostly enough; the last covers the whole range.
const SEARCH_WIDTHS: [f64; 3] = [0.02, 0.2, 1.0];
/// The longest step of the search. Only the located point is kept, so steps may be ten times the default; much longer
/// ones could pass two points at once.
const SEARCH_STEP: f64 = 0.1;

impl Start {
    /// The point's type, unless other parameters or another degree have made it an ordinary guess.
    pub(super) fn kind_for(&self, system: &System) -> Option<PointType> {
        self.kind.filter(|_| {
            self.solution.parameters == system.parameters()
                && match (system.is_exact(), self.solution.exact) {
                    (true, exact) => exact.is_some(),
                    (false, Some(_)) => false,
                    (false, None) => {
                        (self.solution.degree, self.solution.grid) == (system.degree(), system.grid())
                            || !system.has_delay()
                    }
                }
        })
    }

    /// Finds this special point again after a change of degree or parameters, on short branches that `follow` computes.
    pub(super) fn relocate_on_branch(
        &self,
        system: &System,
        settings: &Continuation,
        follow: impl Fn(&System, &Self, Continuation) -> Result<Branch, Error>,
    ) -> Result<(System, Self), Error> {
        let (vary, guess) = (&settings.vary, Self::from(self.solution.clone()));
        let varied = system.parameter_index(&vary.name)?;
        // The point may have moved into the range from outside it.
        let (value, mut system) = (system.parameters()[varied].min(vary.high).max(vary.low), system.clone());
        vary.require(value)?;
        system.set_parameter(varied, value).map_err(|fault| Error::Input(fault.to_string()))?;
        for share in SEARCH_WIDTHS {
            let reach = share * (vary.high - vary.low);
            let vary =
                Range { name: vary.name.clone(), low: vary.low.max(value - reach), high: vary.high.min(value + reach) };
            let branch = follow(
                &system,
                &guess,
                Continuation { vary, marks: vec![], stop_at: vec![], max_step: SEARCH_STEP, ..settings.clone() },
            )?;
            let distance = |special: &&Special| (special.solution.parameters[varied] - value).abs();
            if let Some(found) = branch
                .special
                .iter()
                .filter(|special| Some(special.kind) == self.kind)
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            {
                let mut moved = Self::from(found);
                moved.label.clone_from(&self.label);
                return Ok((system.at(&found.solution)?, moved));
            }
        }
        let label = self.label.as_deref().unwrap_or("the point");
        Err(Error::Failed(format!(
            "with this degree and these parameters, nothing like {label} lies near {} = {}; compute its branch again with them",
            vary.name,
            number(value)
        )))
    }
}

/// A point of codimension two, found again after a change of degree or parameters. Any other start is as it was.
pub fn relocated(
    system: &System,
    start: &Start,
    settings: &CycleContinuation,
    progress: &Progress,
) -> Result<(System, Start), Error> {
    use PointType::{BP, BPC, H, LP, LPC, NS, PD, UZ};
    let (Some(curve), Some(kind), None) = (start.curve, start.kind, start.kind_for(system)) else {
        return Ok((system.clone(), start.clone()));
    };
    let (curve, kind) = if kind == PointType::HomBT { (BranchKind::Fold, PointType::BT) } else { (curve, kind) };
    if matches!(kind, H | LP | BP | PD | LPC | NS | BPC | UZ) || curve.has_connections() {
        return Ok((system.clone(), start.clone()));
    }
    // A curve that ends in the point is singular there, so search along the one that passes through it.
    let curve = match (kind, curve) {
        (PointType::BT, BranchKind::Hopf) => BranchKind::Fold,
        (PointType::R1, _) => BranchKind::CycleFold,
        (PointType::R2, _) => BranchKind::PeriodDoubling,
        _ => curve,
    };
    let found = nearest_point(system, start, settings, curve, kind, progress)?.ok_or_else(|| {
        let label = start.label.as_deref().unwrap_or("the point");
        Error::Failed(format!(
            "with this degree and these parameters, nothing like {label} lies nearby; compute its curve again with them"
        ))
    })?;
    let mut moved = Start::from(&found);
    (moved.label, moved.curve) = (start.label.clone(), start.curve);
    Ok((system.at(&found.solution)?, moved))
}
