//! The packages of SBML level 3. Editors declare some in every file, so what counts is their use.

use super::xml::{Place, Placed};
use crate::diagnostic::Diagnostics;
use roxmltree::Node;

/// The elements and attributes of a required package that leave a model's own equations as they are.
const DESCRIPTIVE: [&str; 5] = ["required", "port", "id", "idRef", "name"];
/// The elements and attributes that make a model one of flux balance analysis.
const OF_FLUX_BALANCE: [&str; 4] = ["objective", "fluxBound", "lowerFluxBound", "upperFluxBound"];

/// The names of an element and of its attributes that belong to a namespace.
fn names<'a>(element: Node<'a, 'a>, address: &'a str) -> impl Iterator<Item = &'a str> {
    let own = Some(element.tag_name()).filter(|tag| tag.namespace() == Some(address)).map(|tag| tag.name());
    let attributes = element.attributes().filter(move |attribute| attribute.namespace() == Some(address));
    own.into_iter().chain(attributes.map(|attribute| attribute.name()))
}

/// Refuses a file in which a package changes the mathematics.
pub fn admit(root: Node, diagnostics: &mut Diagnostics) -> Placed<()> {
    for attribute in root.attributes().filter(|attribute| attribute.name() == "required") {
        let address = attribute.namespace().unwrap_or_default();
        let package = address.rsplit('/').nth(1).unwrap_or_default();
        let is_required = !matches!(attribute.value().trim(), "false" | "0");
        let matters = |name: &str| match package {
            "fbc" => OF_FLUX_BALANCE.contains(&name),
            _ => is_required && !DESCRIPTIVE.contains(&name) && !name.starts_with("listOf"),
        };
        if let Some(element) = root.descendants().find(|element| names(*element, address).any(matters)) {
            return element.refuse(
                format!("the SBML package `{package}` cannot be imported"),
                "flatten the model to core SBML, for example with libSBML",
            );
        } else if root.descendants().any(|element| element.tag_name().namespace() == Some(address)) {
            diagnostics.remark(
                root.place(),
                format!("the SBML package `{package}` is left out"),
                "here it does not change the mathematics",
            );
        }
    }
    Ok(())
}
