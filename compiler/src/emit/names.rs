//! Rust identifiers that stay as close to the user's names as Rust allows.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use std::collections::{HashMap, HashSet};

/// Names that generated functions use themselves, or that would be read as patterns.
const TAKEN: [&str; 13] =
    ["past", "chain", "inputs", "out", "stored", "d_stored", "indicator", "data", "gen", "None", "Some", "Ok", "Err"];

const GREEK: [&str; 25] = [
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu", "nu", "xi",
    "omicron", "pi", "rho", "varsigma", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega",
];

/// The name in ASCII, with Greek letters spelled out.
pub fn ascii(name: &str) -> String {
    let spell = |character: char| match character {
        'a'..='z' | 'A'..='Z' | '0'..='9' => character.to_string(),
        'α'..='ω' => GREEK[character as usize - 'α' as usize].to_owned(),
        'Α'..='Ω' => GREEK[character as usize - 'Α' as usize].to_uppercase(),
        _ if character.is_alphanumeric() => format!("u{:x}", character as u32),
        _ => "_".to_owned(),
    };
    name.chars().map(spell).collect()
}

pub fn is_keyword(name: &str) -> bool {
    name == "gen" || syn::parse_str::<syn::Ident>(name).is_err()
}

/// Hands out each identifier once.
#[derive(Default)]
pub struct Namer {
    given: HashSet<String>,
    repeats: HashMap<String, usize>,
}

impl Namer {
    pub fn fresh(&mut self, wanted: &str) -> Ident {
        let mut base = ascii(wanted);
        if !base.starts_with(|first: char| first.is_ascii_alphabetic()) {
            base.insert(0, 'v');
        }
        if TAKEN.contains(&base.as_str()) || is_keyword(&base) {
            base.push('_');
        }
        let repeats = self.repeats.entry(base.clone()).or_default();
        loop {
            *repeats += 1;
            let name = if *repeats == 1 { base.clone() } else { format!("{}_{repeats}", base.trim_end_matches('_')) };
            if self.given.insert(name.clone()) {
                return Ident::new(&name, Span::call_site());
            }
        }
    }

    /// Puts `_` before each variable or argument that a function declares and never uses.
    pub fn mark_unused(&self, function: TokenStream) -> TokenStream {
        let mut uses = HashMap::new();
        rewrite(function.clone(), &mut |ident| {
            *uses.entry(ident.to_string()).or_insert(0) += 1;
            ident
        });
        rewrite(function, &mut |ident| {
            let name = ident.to_string();
            let is_variable = self.given.contains(&name) || TAKEN[..6].contains(&name.as_str());
            if is_variable && uses[&name] == 1 { Ident::new(&format!("_{name}"), Span::call_site()) } else { ident }
        })
    }
}

/// Maps every identifier that is not a field, a method, a path's end or a function's name.
fn rewrite(tokens: TokenStream, map: &mut impl FnMut(Ident) -> Ident) -> TokenStream {
    let mut before = [String::new(), String::new()];
    let each = |token: TokenTree| {
        let is_member = matches!([before[0].as_str(), before[1].as_str()], [":", ":"] | [_, "fn"])
            || (before[1] == "." && before[0] != ".");
        before = [
            std::mem::take(&mut before[1]),
            if matches!(token, TokenTree::Group(_)) { String::new() } else { token.to_string() },
        ];
        match token {
            TokenTree::Group(group) => proc_macro2::Group::new(group.delimiter(), rewrite(group.stream(), map)).into(),
            TokenTree::Ident(ident) if !is_member => map(ident).into(),
            other => other,
        }
    };
    tokens.into_iter().map(each).collect()
}
