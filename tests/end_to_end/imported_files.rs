//! Forms that published SBML and XPPAUT files take. The expected values are closed forms.

use crate::checks::*;
use std::f64::consts::E;

#[track_caller]
fn run(file: &str, text: &str, arguments: &str) -> Value {
    let folder = Folder::new();
    folder.write(file, text);
    serde_json::from_str(&folder.run(&format!("dec run --interpret {file} {arguments} --json")).succeeded().out)
        .unwrap()
}

fn math(formula: &str) -> String {
    format!(r#"<math xmlns="http://www.w3.org/1998/Math/MathML">{formula}</math>"#)
}

/// A → B at the rate k·A and back at the rate B, in a compartment of size 2, beside the fixed amount 8 of C.
fn isomers(attributes: &str, more: &str) -> String {
    let law = math(
        "<apply><times/><ci>V</ci><apply><minus/><apply><times/><ci>k</ci><ci>A</ci></apply><ci>B</ci></apply></apply>",
    );
    format!(
        r#"<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1" {attributes}><model id="m">
<listOfCompartments><compartment id="V" size="2"/></listOfCompartments>
<listOfSpecies>
<species id="A" compartment="V" initialConcentration="1"/><species id="B" compartment="V" initialConcentration="3"/>
<species id="C" compartment="V" initialAmount="8" boundaryCondition="true"/>
</listOfSpecies>
<listOfParameters><parameter id="k" value="1"/><parameter id="dose"/></listOfParameters>
<listOfReactions><reaction id="r"><listOfReactants><speciesReference species="A"/></listOfReactants>
<listOfProducts><speciesReference species="B"/></listOfProducts><kineticLaw>{law}</kineticLaw></reaction></listOfReactions>
{more}</model></sbml>"#
    )
}

/// An event that is triggered at the time 1 and assigns `value` to `target`.
fn event(target: &str, value: &str, delay: &str) -> String {
    let time = r#"<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>"#;
    format!(
        r#"<listOfEvents><event id="e" useValuesFromTriggerTime="true"><trigger>{}</trigger>{delay}<listOfEventAssignments>
<eventAssignment variable="{target}">{}</eventAssignment></listOfEventAssignments></event></listOfEvents>"#,
        math(&format!("<apply><geq/>{time}<cn>1</cn></apply>")),
        math(value)
    )
}

#[test]
fn each_species_starts_where_it_is_put() {
    for (flags, a, b, c) in
        [("--set V=5", 1.0, 3.0, 1.6), ("--history A=5", 5.0, 3.0, 4.0), ("--history B=0", 1.0, 0.0, 4.0)]
    {
        let series = &run("m.xml", &isomers("", ""), &format!("simulate --until 20 {flags}"))["series"];
        [("A", a), ("B", b), ("C", c)].iter().for_each(|(name, value)| near(&series[name][0], *value, 1e-15));
        near(last(&series["B"]), (a + b) / 2.0, 1e-7);
        let branch = run("m.xml", &isomers("", ""), &format!("equilibria --vary k=0.5:4 --mark k=3 {flags}"));
        near(&point(&branch, "UZ1")["coordinates"]["A"], (a + b) / 4.0, 1e-9);
    }
}

#[test]
fn an_idle_package_and_a_wrapped_formula_change_nothing() {
    let package = |name: &str, required: bool| {
        format!(
            r#"xmlns:{name}="http://www.sbml.org/sbml/level3/version1/{name}/version1" {name}:required="{required}""#
        )
    };
    let ports = r#"<comp:listOfPorts><comp:port comp:id="p" comp:idRef="A"/></comp:listOfPorts>"#;
    let wrapped = isomers("", "").replace("MathML\">", "MathML\"><apply>").replace("</math>", "</apply></math>");
    for text in [isomers(&package("comp", true), ports), isomers(&package("fbc", false), ""), wrapped] {
        near(last(&run("m.xml", &text, "simulate --until 1")["series"]["A"]), 2.0 - E.powi(-2), 1e-7);
    }
    let folder = Folder::new();
    folder.write(
        "m.xml",
        isomers(&package("fbc", false), "<fbc:listOfObjectives><fbc:objective/></fbc:listOfObjectives>"),
    );
    folder.run("dec check m.xml").failed(2, &["`fbc`"]);
}

#[test]
fn a_reset_may_read_an_output() {
    let rule = format!(
        r#"<assignmentRule variable="dose">{}</assignmentRule>"#,
        math("<apply><plus/><ci>A</ci><ci>B</ci></apply>")
    );
    let text = isomers("", &format!("<listOfRules>{rule}</listOfRules>{}", event("A", "<ci>dose</ci>", "")));
    near(last(&run("m.xml", &text, "simulate --until 2")["series"]["dose"]), 6.0 + E.powi(-2), 1e-7);
    let family = "for i = 1:2\nx(i)' = 1\nw(i) = i*x(i)\nend\noutput: s = w(2)\nschedule: d = 1\nreset: d, x(1) = w(2)";
    near(last(&run("m.de", family, "simulate --until 2")["series"]["x(1)"]), 3.0, 1e-9);
}

/// V = 2 + t, so C = 8/V. At the time 3 it gets its own value from the time 1, 8/3, and so the amount 40/3.
#[test]
fn a_delayed_event_sets_a_concentration_in_the_compartment_as_it_is_then() {
    let growth = format!(r#"<listOfRules><rateRule variable="V">{}</rateRule></listOfRules>"#, math("<cn>1</cn>"));
    let dose = event("C", "<ci>C</ci>", &format!("<delay>{}</delay>", math("<cn>2</cn>")));
    let series = &run("m.xml", &isomers("", &(growth + &dose)), "simulate --until 4 --step 2")["series"];
    near(&series["C"][1], 2.0, 1e-8);
    near(&series["C"][2], 40.0 / 3.0 / 6.0, 1e-8);
}

/// XPPAUT 6.11 gives these values too.
#[test]
fn xppaut_files_may_divide_zero_by_zero_and_spell_freely() {
    let golden = (1.0 + 5f64.sqrt()) / 2.0;
    for (text, expected, tolerance) in [
        ("x'=x/(x+y)+1\ny'=1\n", golden, 1e-6),
        ("share(u,v)=u/(u+v)\nx'=1+share(y,y)\ny'=0\n", 1.0, 1e-12),
        ("number a=0\nx'=2+a/a\n", 2.0, 1e-12),
        ("par a=1,b=2\nx'=a \\\\\n+b \\ dropped\n+1\n", 4.0, 1e-12),
        ("par 3k=2\n2B=3*3K\nd4z/dt=0\ninit 4z=1\nx'=2*2b+4z+1e1\n", 23.0, 1e-12),
    ] {
        near(last(&run("m.ode", text, "simulate --until 1")["series"]["x"]), expected, tolerance);
    }
}

/// The mean of 400 entries that are 1 with the probability p has the deviation √(p(1 − p)/400) ≤ 0.025.
#[test]
fn a_random_table_follows_its_parameters() {
    let text = "par p=0.2\ntable w % 400 0 399 ran(1)<p\nx'=sum(0,399)of(w(i'))/400\n";
    for (p, tolerance) in [(0.0, 1e-12), (0.2, 0.075), (0.7, 0.075), (1.0, 1e-12)] {
        near(&run("m.ode", text, &format!("eval --set p={p}"))["rhs"]["x"], p, tolerance);
    }
}

#[test]
fn a_constant_that_is_given_reaches_the_limits_of_a_sum() {
    near(&run("m.ode", "number n=2\nx'=sum(1,n)of(i')\n", "eval --const n=4")["rhs"]["x"], 10.0, 0.0);
}

#[test]
fn a_tables_file_holds_only_numbers() {
    let folder = Folder::new();
    folder.write("m.ode", "table f f.tab\nx'=f(t)\n");
    folder.write("f.tab", "2\n0\n1\n1,5\n2\n");
    folder.run("dec check m.ode").failed(2, &["line 4", "`1,5`"]);
}
