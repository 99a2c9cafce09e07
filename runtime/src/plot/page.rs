//! Shapes on a page, in CSS pixels from its top left corner.

use super::Colour;

pub type Position = [f64; 2];

pub struct Page {
    pub size: [f64; 2],
    pub title: String,
    pub shapes: Vec<Shape>,
}

#[derive(Clone, Copy)]
pub struct Area {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

pub enum Shape {
    /// Open lines, with the lengths of dash and gap unless they are solid.
    Lines {
        pieces: Vec<Vec<Position>>,
        colour: Colour,
        width: f64,
        dashes: Option<[f64; 2]>,
    },
    Discs {
        centres: Vec<Position>,
        colour: Colour,
        diameter: f64,
    },
    Tile {
        area: Area,
        colour: Colour,
    },
    Text(Text),
}

pub struct Text {
    pub text: String,
    /// A point of the baseline.
    pub at: Position,
    pub size: f64,
    pub anchor: Anchor,
    /// Whether it reads from the bottom up.
    pub is_upright: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

impl Page {
    pub fn stroke(&mut self, points: &[Position], colour: Colour, width: f64) {
        self.shapes.push(Shape::Lines { pieces: vec![points.to_vec()], colour, width, dashes: None });
    }

    pub fn write(&mut self, text: &str, at: Position, size: f64, anchor: Anchor) {
        self.shapes.push(Shape::Text(Text { text: text.to_owned(), at, size, anchor, is_upright: false }));
    }

    pub fn write_upright(&mut self, text: &str, at: Position, size: f64) {
        let text = text.to_owned();
        self.shapes.push(Shape::Text(Text { text, at, size, anchor: Anchor::Middle, is_upright: true }));
    }
}

impl Area {
    pub fn around([x, y]: Position, [width, height]: [f64; 2]) -> Self {
        Self { left: x - width / 2.0, right: x + width / 2.0, top: y - height / 2.0, bottom: y + height / 2.0 }
    }

    pub fn holds(&self, [x, y]: Position) -> bool {
        const ROUNDING: f64 = 1e-6;
        (self.left - ROUNDING..=self.right + ROUNDING).contains(&x)
            && (self.top - ROUNDING..=self.bottom + ROUNDING).contains(&y)
    }

    /// What two areas share, if anything.
    pub fn overlap(&self, other: &Self) -> Option<Self> {
        let (left, right) = (self.left.max(other.left), self.right.min(other.right));
        let (top, bottom) = (self.top.max(other.top), self.bottom.min(other.bottom));
        (left < right && top < bottom).then_some(Self { left, top, right, bottom })
    }

    pub fn outline(&self) -> [Position; 5] {
        let Self { left, top, right, bottom } = *self;
        [[left, top], [right, top], [right, bottom], [left, bottom], [left, top]]
    }

    /// The part of a segment that lies inside (Liang and Barsky, 1984).
    pub fn clip(&self, from: Position, to: Position) -> Option<[Position; 2]> {
        let (mut enter, mut leave) = (0.0f64, 1.0f64);
        for (axis, (low, high)) in [(self.left, self.right), (self.top, self.bottom)].into_iter().enumerate() {
            let change = to[axis] - from[axis];
            if !change.is_finite() || (change == 0.0 && !(low..=high).contains(&from[axis])) {
                return None;
            } else if change != 0.0 {
                let (a, b) = ((low - from[axis]) / change, (high - from[axis]) / change);
                (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
            }
        }
        let at = |share: f64| {
            if share == 1.0 { to } else { [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis])) }
        };
        (enter <= leave).then(|| [at(enter), at(leave)])
    }

    /// The visible pieces of a line, without the points that lie too close together to be seen.
    pub fn pieces(&self, points: &[Position]) -> Vec<Vec<Position>> {
        const FINEST: f64 = 0.2;
        let mut pieces: Vec<Vec<Position>> = Vec::new();
        for [from, to] in points.windows(2).filter_map(|pair| self.clip(pair[0], pair[1])) {
            match pieces.last_mut().filter(|piece| piece.last() == Some(&from)) {
                Some(piece) => {
                    let before = piece[piece.len() - 2];
                    if (from[0] - before[0]).hypot(from[1] - before[1]) < FINEST {
                        piece.pop();
                    }
                    piece.push(to);
                }
                None => pieces.push(vec![from, to]),
            }
        }
        pieces
    }
}
