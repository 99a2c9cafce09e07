//! The values of flags. clap puts the flag's name before each message.

use crate::analyses::sweep::MOST_RUNS;
use crate::commands::Degree;
use crate::model::Direction;
use crate::numerics::grid::MAX_DEGREE;
use crate::results::{Axis, BranchKind, MeshSize, Range, Section};
use crate::results::{PointType, StopAt};
use std::ops::RangeInclusive;

/// Below the first a step's error is rounding, and above the second it has no correct digit.
const TOLERANCES: RangeInclusive<f64> = 1e-14..=0.1;
/// As shares of a range: from a million steps across it to two.
const STEP_LENGTHS: RangeInclusive<f64> = 1e-6..=0.5;
/// A smaller page has no room for its axes' labels, and a larger PNG takes hundreds of megabytes.
const PAGE_SIDES: RangeInclusive<usize> = 240..=3000;
/// A value that misses the end of its range, or zero, by this share of a step does so through rounding.
const STEP_ROUNDING: f64 = 1e-9;

pub type Assignment = (String, f64);

/// One flag's several items.
#[derive(Clone)]
pub struct List<T>(pub Vec<T>);

/// A finite number, or a fraction such as `8/3`.
pub fn finite(text: &str) -> Result<f64, String> {
    let plain = |part: &str| {
        part.trim().replace('−', "-").parse::<f64>().map_err(|_| format!("`{}` is not a number", text.trim()))
    };
    let value = match text.split_once('/') {
        Some((numerator, denominator)) => plain(numerator)? / plain(denominator)?,
        None => plain(text)?,
    };
    if value.is_finite() { Ok(value) } else { Err(format!("`{}` is not a finite number", text.trim())) }
}

fn such_that(text: &str, holds: impl Fn(f64) -> bool, demand: &str) -> Result<f64, String> {
    Some(finite(text)?).filter(|value| holds(*value)).ok_or_else(|| format!("it must be {demand}"))
}

pub fn positive(text: &str) -> Result<f64, String> {
    such_that(text, |value| value > 0.0, "greater than 0")
}

pub fn not_negative(text: &str) -> Result<f64, String> {
    such_that(text, |value| value >= 0.0, "0 or greater")
}

pub fn tolerance(text: &str) -> Result<f64, String> {
    such_that(text, |value| TOLERANCES.contains(&value), "between 1e-14 and 0.1")
}

pub fn step_length(text: &str) -> Result<f64, String> {
    such_that(text, |value| STEP_LENGTHS.contains(&value), "between 1e-6 and 0.5")
}

pub fn whole<const LEAST: usize, const MOST: usize>(text: &str) -> Result<usize, String> {
    let holds = |value: f64| value.fract() == 0.0 && (LEAST as f64..=MOST as f64).contains(&value);
    such_that(text, holds, &format!("a whole number from {LEAST} to {MOST}")).map(|value| value as usize)
}

pub fn degree(text: &str) -> Result<Degree, String> {
    if text.trim().eq_ignore_ascii_case("auto") {
        return Ok(Degree::Auto);
    }
    whole::<1, MAX_DEGREE>(text).map(Degree::Named).map_err(|why| why + ", or `auto`")
}

/// Splits at the commas that are not inside an index, as the one in `u(2,3)` is.
fn items(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let is_separator = move |character: char| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        character == ',' && depth <= 0
    };
    text.split(is_separator).map(str::trim).filter(|item| !item.is_empty())
}

fn name(text: &str) -> String {
    text.split_whitespace().collect()
}

pub fn names(text: &str) -> Result<List<String>, String> {
    Ok(List(items(text).map(name).collect()))
}

pub fn numbers(text: &str) -> Result<List<f64>, String> {
    items(text.trim_matches(['[', ']'])).map(finite).collect::<Result<_, _>>().map(List)
}

fn named<'a>(text: &'a str, form: &str) -> Result<(String, &'a str), String> {
    let (left, right) = text
        .split_once('=')
        .filter(|(left, _)| !left.trim().is_empty())
        .ok_or_else(|| format!("`{text}` is not of the form {form}"))?;
    Ok((name(left), right))
}

pub fn assignments(text: &str) -> Result<List<Assignment>, String> {
    let assignment = |item: &str| named(item, "NAME=VALUE").and_then(|(name, value)| Ok((name, finite(value)?)));
    items(text).map(assignment).collect::<Result<_, _>>().map(List)
}

pub fn range(text: &str) -> Result<Range, String> {
    let (name, text) = named(text, "NAME=LOW:HIGH, as in tau=0.1:6")?;
    let [low, high] = ends(text, &format!("{name}="))?;
    Ok(Range { name, low, high })
}

pub fn stop_at(text: &str) -> Result<StopAt, String> {
    let (name, count) = text.split_once(':').unwrap_or((text, "1"));
    let kind = PointType::ALL.iter().find(|kind| kind.to_string().eq_ignore_ascii_case(name.trim()));
    let kind = *kind.ok_or_else(|| {
        format!("`{name}` is no type of point; write one such as H, LP or PD, or PD:2 for the second")
    })?;
    Ok(StopAt { kind, count: whole::<1, 1_000_000>(count)? })
}

pub fn interval(text: &str) -> Result<[f64; 2], String> {
    ends(text, "")
}

/// `prefix` is what the user wrote before the ends.
fn ends(text: &str, prefix: &str) -> Result<[f64; 2], String> {
    let [low, high] = text.split(':').collect::<Vec<_>>()[..] else {
        return Err(format!("`{prefix}{text}` is not of the form {prefix}LOW:HIGH, as in {prefix}0.1:6"));
    };
    match (finite(low)?, finite(high)?) {
        (low, high) if low < high => Ok([low, high]),
        (a, b) if a > b => Err(format!("the range is reversed; write {prefix}{high}:{low}")),
        _ => Err("the range is empty; its ends must differ".to_owned()),
    }
}

/// Two whole numbers with a sign of multiplication between them.
fn sides(text: &str) -> Option<[usize; 2]> {
    let (first, second) = text.split_once(['x', 'X', '×'])?;
    Some([first.trim().parse().ok()?, second.trim().parse().ok()?])
}

pub fn picture_size(text: &str) -> Result<[f64; 2], String> {
    let size = sides(text).filter(|sides| sides.iter().all(|side| PAGE_SIDES.contains(side)));
    size.map(|sides| sides.map(|side| side as f64))
        .ok_or_else(|| "write two whole numbers from 240 to 3000, as in 600x420".to_owned())
}

pub fn section(text: &str) -> Result<Section, String> {
    let (name, rest) = named(text, "NAME=VALUE[:rising|:falling][:stop]")?;
    let mut parts = rest.split(':');
    let mut section =
        Section { name, value: finite(parts.next().unwrap_or_default())?, direction: Direction::Both, stop: false };
    for word in parts {
        match word.trim() {
            "rising" => section.direction = Direction::Rising,
            "falling" => section.direction = Direction::Falling,
            "both" => section.direction = Direction::Both,
            "stop" => section.stop = true,
            other => return Err(format!("`{other}` is none of rising, falling and stop")),
        }
    }
    Ok(section)
}

pub fn search(text: &str) -> Result<crate::results::Search, String> {
    serde_json::from_value(text.into()).map_err(|_| "give attractors, all or none".to_owned())
}

pub fn curve_kind(text: &str) -> Result<BranchKind, String> {
    const ALIASES: [(BranchKind, &str); 3] =
        [(BranchKind::Fold, "fold"), (BranchKind::Hopf, "Hopf"), (BranchKind::Torus, "torus")];
    let known = BranchKind::WORDS.iter().chain(&ALIASES).find(|(_, word)| word.eq_ignore_ascii_case(text.trim()));
    known
        .map(|(kind, _)| *kind)
        .ok_or_else(|| format!("write one of {}", BranchKind::WORDS.map(|(_, word)| word).join(", ")))
}

pub fn mesh(text: &str) -> Result<MeshSize, String> {
    sides(text)
        .map(|[intervals, stages]| MeshSize { intervals, stages })
        .ok_or_else(|| "write two whole numbers, as in 40x4".to_owned())
}

pub fn axis(text: &str) -> Result<Axis, String> {
    let (name, list) = named(text, "NAME=VALUES, as in r=1,2,5:0.5:10")?;
    let mut values = Vec::new();
    for item in items(list.trim().trim_matches(['[', ']'])) {
        let (low, step, high) = match item.split(':').map(finite).collect::<Result<Vec<_>, _>>()?[..] {
            [value] => (value, 1.0, value),
            [low, high] => (low, 1.0, high),
            [low, step, high] => (low, step, high),
            _ => return Err(format!("`{item}` is not a number or a range LOW:STEP:HIGH")),
        };
        let steps = ((high - low) / step + STEP_ROUNDING).floor();
        if step == 0.0 || steps < 0.0 {
            return Err(format!(
                "the range `{item}` is reversed or has a zero step; write LOW:STEP:HIGH, with a negative step to go down"
            ));
        } else if steps + values.len() as f64 >= MOST_RUNS as f64 {
            return Err(format!("a sweep has at most {MOST_RUNS} runs; take a larger step"));
        }
        // Rounded to the decimal that was meant: 0.3, and not 0.30000000000000004.
        let tidy = |value: f64| {
            if value.abs() < STEP_ROUNDING * step.abs() {
                0.0
            } else {
                format!("{value:.13e}").parse().unwrap_or(value)
            }
        };
        values.extend((0..=steps as usize).map(|index| if index == 0 { low } else { tidy(low + index as f64 * step) }));
    }
    Ok(Axis { name, values })
}
