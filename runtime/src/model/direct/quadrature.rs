//! The nodes of an integral over the past, on [0, 1].
//!
//! 1. The interval is cut into *panels*, wherever the integrand reads across the end of a stored step. So each panel
//!    sees one polynomial, and no jump of the solution. Each gets Gauss's rule.
//! 2. The steps know nothing of the integral's own kernel, which may be narrow, singular or have jumps. So each
//!    integral keeps further *cuts*. When it is *calibrated*, each panel is summed by a second rule too, and halved if
//!    the two disagree.

use super::cursor::Cursor;
use crate::numerics::grid::{DECAY_LENGTHS, clenshaw_curtis};
use crate::numerics::pieces::Pieces;
use std::sync::LazyLock;

/// Gauss's rule of order 10, which leaves two orders for the kernel beside a step's polynomial.
pub(super) const GAUSS: [(f64, f64); 5] = [
    (0.046_910_077_030_668_004, 0.118_463_442_528_094_54),
    (0.230_765_344_947_158_45, 0.239_314_335_249_683_23),
    (0.5, 0.284_444_444_444_444_44),
    (0.769_234_655_052_841_6, 0.239_314_335_249_683_23),
    (0.953_089_922_969_332, 0.118_463_442_528_094_54),
];

/// The second rule has nodes at both ends, or a jump near one would escape both rules. They are moved inwards by this
/// share, off a singularity at a limit.
const INWARDS: f64 = 1e-13;
const SECOND_DEGREE: usize = 10;
/// Both rules at half weight, so that a calibrated sum is still the integral.
static BOTH: LazyLock<Vec<(f64, f64)>> = LazyLock::new(|| {
    let second = clenshaw_curtis(SECOND_DEGREE);
    GAUSS.into_iter().chain(second).map(|(node, weight)| (node, weight / 2.0)).collect()
});

/// A panel's error may be this share of the tolerance, since few panels come near it.
const PANEL_SHARE: f64 = 0.1;
/// What rounding leaves uncertain: of the time, of a node, and of an integral that has fallen far below its peak.
const ROUNDINGS: f64 = 64.0 * f64::EPSILON;
/// A singularity like 1/√s takes 60 cuts, and a jump 30. More than these mean features that move.
const MOST_CUTS: usize = 400;

/// An unbounded integral's last decay length begins here. What it holds is about what has been cut off.
const LAST_LENGTH: f64 = 1.0 - 1.0 / DECAY_LENGTHS;

/// How the limits of an integral behave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limits {
    /// They change only with the parameters.
    Fixed,
    /// They change with the state, the time or an enclosing integral.
    Moving,
    /// They are fixed, and the second stands for infinity.
    CutOff,
    /// They are fixed, and so is the integrand: the integral has no derivatives, and may be a constant delay.
    Constant,
}

/// What one integral of a kernel has learnt.
#[derive(Clone, Debug, Default)]
struct Cuts {
    ascending: Vec<f64>,
    peak: f64,
}

/// A panel that both rules have summed.
#[derive(Clone, Copy, Debug)]
struct Checked {
    ends: [f64; 2],
    size: f64,
    error: f64,
}

/// The cuts of all integrals of a kernel.
#[derive(Clone, Debug, Default)]
pub(crate) struct Quadrature {
    integrals: Vec<Cuts>,
    checked: Vec<Checked>,
    /// The tolerance to which evaluations calibrate, if they do.
    pub calibration: Option<f64>,
    /// Whether a calibration has added a cut.
    pub has_refined: bool,
    /// The largest relative error that no further cut could be made for.
    pub unresolved: f64,
    /// The largest share that cutting off has taken from an unbounded integral.
    pub cut_off: f64,
}

/// One run through the nodes of an integral.
pub struct Rule {
    /// Where the kernel's calls stand at the start of each pass.
    pub(super) cursor: Cursor,
    integral: usize,
    pub(super) limits: Limits,
    /// The time that the integrand reads at the node 0, and its change up to the node 1.
    moment: f64,
    change: f64,
    nodes: &'static [(f64, f64)],
    next_node: usize,
    panel: [f64; 2],
    /// No node comes nearer than this to an end of the panel.
    clearance: f64,
    next_cut: usize,
    piece: usize,
    /// While calibrating: the running total before the panel and after Gauss's rule, and the first panel's place.
    totals: [f64; 2],
    first_checked: usize,
}

impl Rule {
    /// A rule with these nodes and no panels.
    pub(super) fn fixed(cursor: Cursor, nodes: &'static [(f64, f64)]) -> Self {
        let (integral, panel, totals) = (cursor.integral - 1, [0.0, 1.0], [0.0; 2]);
        Self {
            cursor,
            integral,
            limits: Limits::Fixed,
            moment: 0.0,
            change: 0.0,
            nodes,
            next_node: 0,
            panel,
            clearance: 0.0,
            next_cut: 0,
            piece: 0,
            totals,
            first_checked: 0,
        }
    }

    /// The next node of the panel, with its weight.
    #[inline(always)]
    pub(super) fn next_in_panel(&mut self) -> Option<(f64, f64)> {
        let ((node, weight), width) = (self.nodes.get(self.next_node)?, self.panel[1] - self.panel[0]);
        self.next_node += 1;
        let offset = (node * width).max(self.clearance).min(width - self.clearance);
        Some((self.panel[0] + offset, weight * width))
    }

    /// The share of the integral within which the rounding of the time can move a read.
    fn blur(&self) -> f64 {
        if self.change == 0.0 { 0.0 } else { ROUNDINGS * (self.moment / self.change).abs() }
    }

    /// The node beyond `position` at which the integrand next reads across the end of a piece.
    fn next_boundary(&mut self, pieces: &Pieces, position: f64) -> f64 {
        loop {
            let (boundary, beyond) = match self.change < 0.0 {
                true if self.piece > 0 => (self.piece, self.piece - 1),
                false if self.change > 0.0 && self.piece < pieces.last() => (self.piece + 1, self.piece + 1),
                _ => return 1.0,
            };
            let node = (pieces.extents[boundary].start - self.moment) / self.change;
            if node > position {
                return node;
            }
            self.piece = beyond;
        }
    }
}

impl Quadrature {
    /// Begins the integral before `cursor`, which reads the times from `moments[0]` to `moments[1]`.
    pub(super) fn begin(&mut self, cursor: Cursor, pieces: &Pieces, moments: [f64; 2], limits: Limits) -> Rule {
        if self.integrals.len() < cursor.integral {
            self.integrals.resize(cursor.integral, Cuts::default());
        }
        let cuts = &mut self.integrals[cursor.integral - 1].ascending;
        cuts.extend((limits == Limits::CutOff && cuts.is_empty()).then_some(LAST_LENGTH));
        let nodes = if self.calibration.is_some() { &BOTH[..] } else { &GAUSS[..] };
        let mut rule = Rule {
            limits,
            moment: moments[0],
            change: moments[1] - moments[0],
            panel: [0.0; 2],
            piece: pieces.find(moments[0], pieces.last()),
            first_checked: self.checked.len(),
            ..Rule::fixed(cursor, nodes)
        };
        self.open_panel(&mut rule, pieces);
        rule
    }

    fn open_panel(&self, rule: &mut Rule, pieces: &Pieces) {
        let (start, cuts) = (rule.panel[1], &self.integrals[rule.integral].ascending);
        while cuts.get(rule.next_cut).is_some_and(|cut| *cut <= start) {
            rule.next_cut += 1;
        }
        let cut = cuts.get(rule.next_cut).copied().unwrap_or(1.0);
        (rule.panel, rule.next_node) = ([start, rule.next_boundary(pieces, start).min(cut)], 0);
        if self.calibration.is_some() {
            // A node on the end of a panel could be rounded into the next step, across a jump.
            let width = rule.panel[1] - start;
            rule.clearance = rule.blur().max(INWARDS * width).min(GAUSS[0].0 * width);
        }
    }

    /// The next node with its weight, given the sum so far.
    #[inline(always)]
    pub(super) fn next(&mut self, rule: &mut Rule, pieces: &Pieces, total: f64) -> Option<(f64, f64)> {
        if rule.next_node == GAUSS.len() {
            rule.totals[1] = total;
        }
        rule.next_in_panel().or_else(|| self.next_panel(rule, pieces, total))
    }

    #[inline(never)]
    fn next_panel(&mut self, rule: &mut Rule, pieces: &Pieces, total: f64) -> Option<(f64, f64)> {
        if self.calibration.is_some() {
            let (by_gauss, by_second) = (rule.totals[1] - rule.totals[0], total - rule.totals[1]);
            let (size, error) = (2.0 * by_second.abs().min(by_gauss.abs()), 2.0 * (by_second - by_gauss).abs());
            self.checked.push(Checked { ends: rule.panel, size, error });
            rule.totals[0] = total;
        }
        if rule.panel[1] < 1.0 {
            self.open_panel(rule, pieces);
            return rule.next_in_panel();
        }
        self.calibration.into_iter().for_each(|tolerance| self.refine(rule, tolerance));
        None
    }

    /// Halves the panels whose error is too large. Their ends become cuts too, since those of the steps move on.
    fn refine(&mut self, rule: &Rule, tolerance: f64) {
        let cuts = &mut self.integrals[rule.integral];
        let size: f64 = self.checked[rule.first_checked..].iter().map(|panel| panel.size).sum();
        cuts.peak = cuts.peak.max(size);
        let allowed = ((PANEL_SHARE * tolerance).max(rule.blur()) * size).max(ROUNDINGS * cuts.peak);
        let before = cuts.ascending.len();
        if rule.limits == Limits::CutOff {
            let last = self.checked[rule.first_checked..].iter().filter(|panel| panel.ends[0] >= LAST_LENGTH);
            self.cut_off = self.cut_off.max(last.map(|panel| panel.size).sum::<f64>() / cuts.peak);
        }
        for Checked { ends: [low, high], error, .. } in
            self.checked.drain(rule.first_checked..).filter(|panel| panel.error > allowed)
        {
            if before >= MOST_CUTS {
                self.unresolved = self.unresolved.max(error / cuts.peak);
            } else if high - low > ROUNDINGS * low {
                cuts.ascending.extend([low, (low + high) / 2.0, high]);
            }
        }
        if cuts.ascending.len() > before {
            cuts.ascending.sort_by(f64::total_cmp);
            cuts.ascending.dedup();
            self.has_refined |= cuts.ascending.len() > before;
        }
    }
}
