//! Syntax errors in the user's words rather than the grammar's.

use super::lexer::{Spanned, Token};
use crate::diagnostic::{Diagnostics, Span};
use lalrpop_util::ParseError;

pub fn report(source: &str, tokens: &[Spanned], error: &ParseError<usize, (), &str>, diagnostics: &mut Diagnostics) {
    let span = |token: &Spanned| Span::new(token.0, token.2);
    if let Some(unknown) = tokens.iter().find(|token| token.1 == Token::Unknown) {
        let character = source[unknown.0..].chars().next().unwrap_or(' ');
        let cure = match character {
            '{' | '}' => "use round brackets",
            '"' | '“' | '”' => "close the quotation on this line",
            '²' | '³' => "write a power with `^`",
            '\\' => "to continue a line, end it with `...`",
            _ => "remove it, or start a comment with `#`",
        };
        let place = Span::new(unknown.0, unknown.0 + character.len_utf8());
        return diagnostics.error(
            place,
            format!("unexpected character `{}`", character.to_string().escape_debug()),
            cure,
        );
    }
    if let Some((token, message, cure)) = unbalanced(tokens) {
        return diagnostics.error(span(token), message, cure);
    }
    let position = match error {
        ParseError::UnrecognizedToken { token, .. } | ParseError::ExtraToken { token } => {
            tokens.iter().position(|other| other.0 == token.0)
        }
        _ => None,
    };
    let Some(position) = position else {
        let last = span(&tokens[tokens.len() - 1]);
        return diagnostics.error(
            last,
            format!("the line ends after `{}`", last.text(source)),
            "finish the expression, or continue the line with `...`",
        );
    };
    let (found, before) = (&tokens[position], position.checked_sub(1).map(|before| &tokens[before]));
    let text = span(found).text(source);
    let follows_value = before.is_some_and(|token| {
        matches!(token.1, Token::Number(_) | Token::Name(_) | Token::CloseRound | Token::CloseSquare)
    });
    let cure = match found.1 {
        Token::Name(_) | Token::Number(_) if follows_value => {
            "put an operator such as `*` before it, or a comma in a list"
        }
        Token::Assign if position > 0 => "give each equation a line of its own; to compare, write `==`",
        Token::Comma => "write decimals with a point, and give each equation a line of its own",
        Token::OpenSquare => "square brackets follow a coordinate, as in `x[t-1]`; group with round ones",
        Token::Prime => "put a file name in double quotes; a prime follows a coordinate, as in `x' = ...`",
        _ if position == 0 => "to continue the line above, end it with `...`",
        _ if follows_value => "put an operator before it",
        _ => "a number, a name or `(` is needed here",
    };
    diagnostics.error(span(found), format!("unexpected `{text}`"), cure);
}

fn unbalanced<'a, 'b>(tokens: &'a [Spanned<'b>]) -> Option<(&'a Spanned<'b>, &'static str, &'static str)> {
    let mut open = Vec::new();
    let unclosed = |token: &'a Spanned<'b>| {
        let cure =
            if token.1 == Token::OpenRound { "add its `)`, or continue the line with `...`" } else { "add its `]`" };
        (token, "this bracket is never closed", cure)
    };
    for token in tokens {
        match token.1 {
            Token::OpenRound | Token::OpenSquare => open.push(token),
            Token::CloseRound | Token::CloseSquare => match open.pop() {
                None => return Some((token, "this bracket closes nothing", "remove it, or open one before it")),
                Some(opener) if (opener.1 == Token::OpenRound) != (token.1 == Token::CloseRound) => {
                    return Some(unclosed(opener));
                }
                Some(_) => {}
            },
            _ => {}
        }
    }
    open.pop().map(unclosed)
}
