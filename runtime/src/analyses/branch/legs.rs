//! From legs to a branch.

use crate::results::{Branch, BranchKind, BranchPoint, End, EndKind, Solution, Special};

/// One point of a leg.
pub struct Row {
    pub point: BranchPoint,
    /// Few rows have one, and it is twice the size of the point.
    pub special: Option<Box<Special>>,
}

/// The part of a branch on one side of its start.
pub struct Leg {
    pub rows: Vec<Row>,
    pub end: End,
    pub last: Solution,
    pub warnings: Vec<String>,
}

impl Leg {
    /// Whether no second leg follows from the same start.
    pub fn is_whole(&self) -> bool {
        matches!(self.end.kind, EndKind::Closed | EndKind::Interrupted)
    }

    pub(super) fn new(start: BranchPoint, last: Solution) -> Self {
        Self {
            rows: vec![Row { point: start, special: None }],
            end: End::new(EndKind::Bound, String::new()),
            last,
            warnings: Vec::new(),
        }
    }
}

/// A branch in the making.
pub struct Legs {
    /// None if the branch leaves its start one way only, or has closed on itself.
    pub backward: Option<Leg>,
    pub forward: Leg,
}

impl Legs {
    pub fn one_way(forward: Leg) -> Self {
        Self { backward: None, forward }
    }

    pub fn iter_mut(&mut self) -> impl Iterator<Item = &mut Leg> {
        self.backward.iter_mut().chain([&mut self.forward])
    }

    /// One branch, from the far end of `backward` to the far end of `forward`.
    pub fn join(self, kind: BranchKind) -> Branch {
        let Self { backward, forward } = self;
        let mut branch = Branch {
            kind,
            from: None,
            found: false,
            held: vec![],
            points: vec![],
            special: vec![],
            ends: vec![],
            end_kinds: vec![],
            shortfalls: vec![],
            warnings: vec![],
            highest_degree: backward.iter().map(|leg| leg.last.degree).fold(forward.last.degree, usize::max),
            last: forward.last,
            first: backward.as_ref().map(|leg| leg.last.clone()),
        };
        let mut earlier = Vec::new();
        let mut finish = |end: End, warnings: Vec<String>| {
            branch.ends.push(end.reason);
            branch.end_kinds.push(end.kind);
            branch.shortfalls.push(end.shortfall);
            branch.warnings.extend(warnings);
        };
        if let Some(backward) = backward {
            earlier = backward.rows;
            finish(backward.end, backward.warnings);
        }
        finish(forward.end, forward.warnings);
        branch.warnings.dedup();
        branch.points.reserve_exact(earlier.len() + forward.rows.len());
        for (index, row) in earlier.into_iter().rev().chain(forward.rows).enumerate() {
            // The critical roots lie on the boundary, on whichever side rounding put them.
            branch.points.push(BranchPoint {
                unstable: row.special.as_ref().map_or(row.point.unstable, |special| special.point.unstable),
                ..row.point
            });
            branch.special.extend(row.special.map(|special| Special { index, ..*special }));
        }
        branch
    }
}
