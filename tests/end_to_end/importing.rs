//! XPPAUT and SBML files.

use crate::checks::*;

const CELLS: &str = include_str!("../models/cells.ode");
const BINDING: &str = include_str!("../models/binding.xml");

fn import(name: &str, content: impl AsRef<[u8]>) -> (Folder, Outcome) {
    let folder = Folder::new();
    folder.write(name, content);
    let outcome = folder.run(&format!("dec import {name} -o model.de"));
    (folder, outcome)
}

#[test]
fn an_xppaut_file_keeps_its_meaning_names_and_comments() {
    let (model, outcome) = import("cells.ode", CELLS);
    mentions(&outcome.succeeded().err, "for `strong`, add --set Gain=5 --history V0=4");
    insta::assert_snapshot!(model.read("model.de"));
    model.run("dec build model.de -o model").succeeded();
    let rates = &model.result("eval")["rhs"];
    // In XPPAUT a comparison binds as tightly as a power, so 2*3>1 is 2.
    for (name, rate) in [("V0", 3.75), ("v1", -1.0), ("v2", 4.0 / 3.0 - 3.0), ("v3", 1.5), ("w", 0.0), ("p", 6.0)] {
        near(&rates[name], rate, 1e-14);
    }
    near(&model.result("simulate --until 1")["series"]["Total"][0], 5.0, 0.0);
}

/// u = 1 − ∫₀ᵗ e^{−(t−s)}·u(s) ds is (1 + e^{−2t})/2, and x′ = −x(t − 1) stays at 1 until t = 1 on a past of zeros.
#[test]
fn a_convolution_starts_at_zero_and_the_past_is_zero() {
    let (model, outcome) = import("memory.ode", "u(t)=1-int{exp(-t)#u}\nx'=-delay(x,1)\ninit x=1\n@ delay=1\n");
    outcome.succeeded();
    model.run("dec build model.de -o model").succeeded();
    near(last(&model.result("simulate --until 3")["series"]["u"]), (1.0 + (-6f64).exp()) / 2.0, 1e-7);
    let (model, _) = import("past.ode", "x'=-x+int{exp(-t)#x}\nx(0)=2\ny'=delay(y,1+x)\n");
    mentions(&model.read("model.de"), "x = ifelse(t < 0, 0, 2)");
    mentions(&model.read("model.de"), "max_delay: 10");
    import("both.ode", "x'=-delay(x,1)+int{exp(-t)#x}\nx(0)=2\n").1.failed(2, &["both.ode:2", "one history"]);
}

#[test]
fn the_clock_starts_where_xppauts_does() {
    let (model, _) = import("late.ode", "x'=1/t\n@ t0=2\n");
    model.run("dec build model.de -o model").succeeded();
    let orbit = model.result("simulate --until 6");
    near(&orbit["t"][0], 2.0, 0.0);
    near(last(&orbit["series"]["x"]), 3f64.ln(), 1e-8);
}

/// The open share relaxes to 2/3 at the rate (4 + 2)/2.
#[test]
fn an_sbml_file_with_a_conservation_law_can_be_continued() {
    let (model, outcome) = import("binding.xml", BINDING);
    assert_eq!(outcome.succeeded().err.matches("arning").count(), 0);
    insta::assert_snapshot!(model.read("model.de"));
    model.run("dec build model.de -o model").succeeded();
    let series = &model.result("simulate --until 0.5")["series"];
    near(last(&series["Open"]), 2.0 * (1.0 - (-1.5f64).exp()), 1e-7);
    near(last(&series["Closed"]), 1.0 + 2.0 * (-1.5f64).exp(), 1e-7);
    near(last(&series["memory"]), 1.5, 1e-2);
    let branch = model.result("equilibria --vary k=1:10 --mark k=6");
    near(&point(&branch, "UZ1")["coordinates"]["Open"], 2.25, 1e-9);
}

#[test]
fn both_formats_read_the_same_however_they_were_saved() {
    for (name, clean) in [("cells.ode", CELLS), ("binding.xml", BINDING)] {
        let expected = import(name, clean).0.read("model.de");
        let utf16 =
            format!("\u{feff}{}", clean.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_be_bytes).collect();
        let pasted =
            clean.replace("'=", "′=").replace("-leak", "−leak").replace("^2", "**2").replace(" id=", "\u{a0}id=");
        for bytes in [utf16, clean.replace('\n', "\r").into_bytes(), pasted.into_bytes()] {
            assert_eq!(import(name, bytes).0.read("model.de"), expected);
        }
    }
}

#[test]
fn what_cannot_be_expressed_is_refused_by_name_and_line() {
    for (line, word) in [
        ("markov z 2", "Markov"),
        ("y'=ran(1)", "noise"),
        ("y(t+1)=y", "map"),
        ("@ meth=discrete", "map"),
        ("y'=2*not(x)", "`not`"),
        ("0=x-y", "algebraic"),
        ("y[1..999999999]'=1", "arrays"),
    ] {
        import("bad.ode", format!("x'=-x\n{line}\n")).1.failed(2, &[word, "bad.ode:2"]);
    }
    let package =
        r#"level="3" xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true""#;
    let deep = format!("{}<ci>k</ci>", "<apply><minus/>".repeat(2000));
    for (old, new, word, line) in [
        ("<listOfRules>", "<listOfRules><algebraicRule/>", "algebraicRule", 26),
        ("id=\"opening\"", "id=\"opening\" fast=\"true\"", "fast", 45),
        ("<sbml ", "<!DOCTYPE sbml [<!ENTITY a \"b\">]><sbml ", "entities", 2),
        ("<ci>signal</ci>", &deep, "1000 deep", 38),
        ("</sbml>", "", "cut short", 61),
    ] {
        import("bad.xml", BINDING.replace(old, new)).1.failed(2, &[word, &format!("bad.xml:{line}")]);
    }
    let composed = BINDING.replace("level=\"3\"", package).replace("<listOfRules>", "<comp:submodel/><listOfRules>");
    import("bad.xml", composed).1.failed(2, &["`comp`", "bad.xml:26"]);
}

/// A quick relative of `tests/fuzz`: each file with one of its stretches cut out, at every place.
#[test]
fn a_damaged_file_gets_messages_and_no_panic() {
    type Parser = fn(&[u8]) -> String;
    let model = include_str!("../../examples/maturation.de");
    for (text, parse) in
        [(model, dec::fuzzing::model as Parser), (CELLS, dec::fuzzing::xpp), (BINDING, dec::fuzzing::sbml)]
    {
        let damaged = |start: usize| [&text.as_bytes()[..start], &text.as_bytes()[start + 5..]].concat();
        let refused = (0..text.len() - 5).step_by(7).filter(|start| parse(&damaged(*start)).contains("rror")).count();
        assert!(refused > 10 && !parse(text.as_bytes()).contains("rror"));
    }
}
