//! The expected numbers are those written in each text.

use super::parse;

#[track_caller]
fn refused(text: &str, words: &str) {
    let why = parse(text).expect_err(text);
    assert!(why.contains(words), "{text}: {why}");
}

#[test]
fn each_dialect_gives_the_same_numbers() {
    let dialects = [
        "0.5,-1\n2,3e2\n",
        "Weights\n\na;b\n0,5;−1\n;\n2;3e2;\n",
        "# weights\n0.5\t-1\n2\t300\n",
        "  0,5   -1\n  2   300\n",
        "0.5 -1;\n2\t 300;\n",
        "0.5,\t-1\n2,\t300\n",
        "a,b,note\n(s),(m),\n0.5,-1,checked\n2,300,new\n",
        ",a,b\nfirst,\"0.5\",-1\nsecond, 2, 300\n",
        "Table 1 of the weights\n0.5 -1\n2 300\n",
        "day 1,0.5,-1\nday 2,2,300\n",
        "K,Na\n0.5,-1\n2,300\n",
        "a,\"b\nin mg\",note\n0.5,-1,\"two\nlines\"\n2,300,\n",
        "0.5,-1,new\n2,300,\"a; b\"\n",
        "0.5,-1,\n2,300,\"a; 3; b\"\n",
    ];
    for text in dialects {
        assert_eq!(parse(text).expect(text).rows, [[0.5, -1.0], [2.0, 300.0]], "{text}");
    }
}

#[test]
fn one_column_may_have_a_name_a_unit_and_separators_after_it() {
    for text in ["1.5\n2\n", "rain,\n1.5,\n2,\n", "# A title\nrain in May\n(mm)\n1.5\n2\n", "x\n\"1,5\"\n2\n"] {
        assert_eq!(parse(text).expect(text).rows, [[1.5], [2.0]], "{text}");
    }
}

#[test]
fn a_bad_row_is_named() {
    refused("1,2\n\n3\n", "row 3, column 2, is empty");
    for cell in ["#DIV/0!", "n/a", "none"] {
        refused(&format!("t,x\n{cell},1\n2,3\n"), "row 2, column 1, holds");
    }
    refused("t,x,y\n1,2,\n3,4,\n", "row 2 has 2 cells under 3 names");
    refused("1,2\n3,NaN\n", "row 2, column 2, holds `NaN`");
    refused("a,1\nb,2.5\nTotal,3.5\n", "row 3 holds the sums");
    refused("1,2,\"5 inch\n3,4,tall\n", "row 1 opens a quote");
    refused("1,2,\"\n3,4,\"\n5,6,\n", "row 1 opens a quote");
}

#[test]
fn a_first_value_that_is_no_number_is_not_taken_for_a_header() {
    for cell in ["NaN", "<0.1", "NA", "-", "#N/A", "10 mg", "about 5", "５", "\"\""] {
        refused(&format!("{cell}\n6\n7\n"), "row 1");
        refused(&format!("rain\n{cell}\n6\n7\n"), "row 2");
    }
    refused("rain\nBLQ\n6\n7\n", "row 2 holds `BLQ`, which is ambiguous");
    refused("0 s,10 mg\n1,20\n", "row 1, column 1, holds `0 s`");
    refused("t,x\nNaN,<0.1\n1,20\n", "row 2, column 1");
    for text in ["a,\nb,20\n", "a,about 5\nb,20\n", "name,p,q\na,BLQ,BLQ\nb,1,2\n"] {
        refused(text, "ambiguous");
    }
    refused("a,<0.1\nb,20\n", "row 1, column 2");
}

#[test]
fn a_mark_that_may_separate_thousands_is_settled_by_the_table_or_refused() {
    for text in ["0,\"1,000\"\n", "0\t1,000\n", "0 1,000\n", "0;1.000\n", "0.5;1,000\n"] {
        refused(text, "row 1, column 2, holds `1");
        refused(text, "ambiguous");
    }
    for text in ["x\n0,5\n1,5\n", "1,000\n2,500\n", "cells\n1 200\n2 500\n"] {
        refused(text, "may be one number or several");
    }
    refused("day,cells\n0,1,200\n1,2,500\n", "3 cells under 2 names");
    for (text, expected) in [
        ("0,5\t1,250\n", [0.5, 1.25]),
        ("2;1,250\n", [2.0, 1.25]),
        ("2,1.250\n", [2.0, 1.25]),
        ("\"1,234.5\",\"1,250\"\n", [1234.5, 1250.0]),
        ("1.234,5;1.250\n", [1234.5, 1250.0]),
        ("1\u{a0}234,5;2\n", [1234.5, 2.0]),
    ] {
        assert_eq!(parse(text).expect(text).rows, [expected], "{text}");
    }
}
