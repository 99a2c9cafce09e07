//! Pictures. A [`Figure`] holds data; [`layout`] turns it into shapes on a page, which each format draws.

mod figure;
mod font;
mod labels;
mod layout;
mod page;
mod palette;
mod png;
mod scale;
mod svg;

pub use figure::{Axis, Figure, Heat, Key, Marker, Rule, Style};
pub use layout::layout;
pub use palette::Colour;
pub use png::png;
pub use svg::{escape, svg};
