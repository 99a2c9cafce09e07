//! Tokens, with the look-alikes that come from a PDF.

use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq)]
#[logos(skip r"[ \t\u{c}\u{a0}\u{2000}-\u{200d}\u{202f}\u{205f}\u{2060}\u{3000}\u{feff}]+")]
#[logos(skip(r"[%#][^\n]*|(\.\.\.|…)[^\n]*\n?", allow_greedy = true))]
pub enum Token<'a> {
    #[regex(r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+−–]?[0-9]+)?", number)]
    Number(f64),
    #[regex(r"[[\p{XID_Start}--[ʹʼˆ]]_][\p{XID_Continue}--[·ʹʼˆ]]*")]
    Name(&'a str),
    #[regex(r#"["“”][^"“”\n]*["“”]"#, |lexer| lexer.slice().trim_matches(['"', '“', '”']))]
    Text(&'a str),
    #[token("+")]
    Plus,
    #[regex("[-−–‐‑]")]
    Minus,
    #[regex(r"\.?\*|[×·⋅∗]")]
    Times,
    #[regex(r"\.?/|[÷∕]")]
    Over,
    #[regex(r"\.?\^|\*\*|ˆ")]
    Caret,
    #[regex("['′’‘´ʹʼ]")]
    Prime,
    #[token("<")]
    Less,
    #[regex("<=|≤")]
    LessOrEqual,
    #[token(">")]
    Greater,
    #[regex(">=|≥")]
    GreaterOrEqual,
    #[token("==")]
    Equal,
    #[regex("[~!]=|≠")]
    NotEqual,
    #[regex("&&?")]
    And,
    #[regex(r"\|\|?")]
    Or,
    #[regex("[~!]")]
    Not,
    #[token("=")]
    Assign,
    #[token("(")]
    OpenRound,
    #[token(")")]
    CloseRound,
    #[token("[")]
    OpenSquare,
    #[token("]")]
    CloseSquare,
    #[token(",")]
    Comma,
    #[token(":")]
    Colon,
    #[token("@")]
    At,
    #[regex("[;\n\u{85}\u{2028}\u{2029}]")]
    Separator,
    /// A character that starts no token.
    Unknown,
}

fn number<'a>(lexer: &mut logos::Lexer<'a, Token<'a>>) -> Option<f64> {
    let value = lexer.slice().replace(['−', '–'], "-").parse().ok();
    // In `2...` the first dot was taken for a decimal point.
    if lexer.slice().ends_with('.') && lexer.remainder().starts_with("..") && !lexer.remainder().starts_with("...") {
        lexer.bump(lexer.remainder().find('\n').map_or(lexer.remainder().len(), |newline| newline + 1));
    }
    value
}

/// A token between its first and last offset, as lalrpop takes it.
pub type Spanned<'a> = (usize, Token<'a>, usize);

pub fn tokens(source: &str) -> impl Iterator<Item = Spanned<'_>> {
    Token::lexer(source).spanned().map(|(token, span)| (span.start, token.unwrap_or(Token::Unknown), span.end))
}
