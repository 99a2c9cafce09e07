//! SBML, levels 2 and 3.

mod document;
mod equations;
mod events;
mod expansion;
mod mathml;
mod packages;
mod past;
mod rates;
mod xml;

use super::draft::Draft;
use super::refusal::Refusal;
use crate::diagnostic::{Diagnostics, Span};
use crate::limits::XML_DEPTH;
use roxmltree::{Node, ParsingOptions};
use xml::{Place, Placed, elements};

/// Refuses what would take the parser too long or too deep.
fn require_tame(source: &str) -> Placed<()> {
    if let Some(start) = source.find("<!ENTITY") {
        return Span::new(start, start + 8).refuse("entities are not expanded", "write their text in place");
    }
    let (mut depth, mut attributes, bytes) = (0usize, 0usize, source.as_bytes());
    for (start, pair) in bytes.windows(2).enumerate() {
        match pair {
            b"</" | b"/>" => depth = depth.saturating_sub(1),
            [b'<', b'!' | b'?'] => {}
            [b'<', _] => (depth, attributes) = (depth + 1, 0),
            [b'=', b'"' | b'\''] => attributes += 1,
            _ => continue,
        }
        if depth.max(attributes) > XML_DEPTH {
            return Span::new(start, start + 1).refuse(
                format!("elements nest more than {XML_DEPTH} deep, or have as many attributes"),
                "split the formula with assignment rules",
            );
        }
    }
    Ok(())
}

fn model<'a>(xml: &'a roxmltree::Document, diagnostics: &mut Diagnostics) -> Placed<Node<'a, 'a>> {
    let root = xml.root_element();
    if !root.has_tag_name("sbml") {
        return root.refuse(
            format!("this is not SBML: its first element is `{}`", root.tag_name().name()),
            "export the model as SBML",
        );
    }
    if !matches!(root.attribute("level").map(str::trim), Some("2" | "3")) {
        return root.refuse("only SBML levels 2 and 3 can be imported", "convert the file, for example with libSBML");
    }
    packages::admit(root, diagnostics)?;
    elements(root)
        .find(|child| child.has_tag_name("model"))
        .map_or_else(|| root.refuse("the file holds no model", "export it again"), Ok)
}

fn document(source: &str, diagnostics: &mut Diagnostics) -> Placed<document::Document> {
    require_tame(source)?;
    // Blank lines before the declaration, and non-breaking spaces, come with pasting. Every offset is kept.
    let mut tidy = source.replace('\u{a0}', "  ");
    if let Some((start, length)) = tidy.find("<?xml ").and_then(|start| Some((start, tidy[start..].find("?>")? + 2))) {
        let blank: String =
            tidy[start..start + length].bytes().map(|byte| if byte == b'\n' { '\n' } else { ' ' }).collect();
        tidy.replace_range(start..start + length, &blank);
    }
    let xml =
        roxmltree::Document::parse_with_options(&tidy, ParsingOptions { allow_dtd: true, ..ParsingOptions::default() })
            .or_else(|error| {
                let is_cut =
                    matches!(error, roxmltree::Error::UnexpectedEndOfStream | roxmltree::Error::UnclosedRootNode);
                let row = if is_cut { source.trim_end().lines().count() } else { error.pos().row as usize };
                let start: usize = source.split_inclusive('\n').take(row.saturating_sub(1)).map(str::len).sum();
                let line = Span::new(start, start + source[start..].find('\n').unwrap_or(source.len() - start));
                line.refuse(
                    if is_cut {
                        "the file is cut short".to_owned()
                    } else {
                        format!("this is not well-formed XML: {error}")
                    },
                    "mend it, or export it again",
                )
            })?;
    let model = model(&xml, diagnostics)?;
    let mut reader = document::Reader {
        document: Default::default(),
        diagnostics,
        flux_columns: Default::default(),
        points: Default::default(),
        expander: Default::default(),
        has_kinetics: model
            .descendants()
            .any(|part| ["kineticLaw", "rateRule"].contains(&part.tag_name().name()) && xml::has_math(&part)),
    };
    reader.read(model);
    Ok(reader.document)
}

pub fn read(source: &str, diagnostics: &mut Diagnostics) -> Draft {
    match document(source, diagnostics) {
        Ok(document) if !diagnostics.has_errors() => return equations::draft(document),
        Ok(_) => {}
        Err((span, Refusal { message, cure })) => diagnostics.error(span, message, cure),
    }
    Draft::default()
}
