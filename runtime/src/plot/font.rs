//! DejaVu Sans, which the program carries. It is wider than the fonts that a viewer may put in its
//! place, so text that is laid out with it never collides.

use std::sync::LazyLock;
use ttf_parser::{Face, GlyphId};

pub static FACE: LazyLock<Face<'static>> =
    LazyLock::new(|| Face::parse(dejavu::sans::regular(), 0).expect("the embedded font is valid"));

/// Each glyph of a text with its advance, for a font of size 1.
pub fn glyphs(text: &str) -> impl Iterator<Item = (GlyphId, f64)> {
    text.chars().map(|character| {
        let glyph = FACE.glyph_index(character).unwrap_or_default();
        (glyph, f64::from(FACE.glyph_hor_advance(glyph).unwrap_or(0)) / f64::from(FACE.units_per_em()))
    })
}

pub fn width(text: &str, size: f64) -> f64 {
    size * glyphs(text).map(|(_, advance)| advance).sum::<f64>()
}

/// The text, cut short with an ellipsis if it is wider than `room`.
pub fn fitted(text: &str, size: f64, room: f64) -> String {
    if width(text, size) <= room {
        return text.to_owned();
    }
    let mut used = width("…", size);
    let fits = |(_, (_, advance)): &(char, (GlyphId, f64))| {
        used += size * advance;
        used <= room
    };
    text.chars().zip(glyphs(text)).take_while(fits).map(|(character, _)| character).chain(['…']).collect()
}
