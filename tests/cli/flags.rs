//! The flags that say how to read: `--descending`, `--column` and `--format`.

use crate::support::{Sandbox, assert_has};

#[test]
fn descending() {
    let cases = [
        ("1 2 3\n", "1 5\n", "--negacyclic 3", "7 13 14"),
        ("1 2 3", "1 5", "", "1 7 13 15"),
        ("1 2 3", "1 5", "--cyclic 5", "0 1 7 13 15"),
        ("1 2 3", "1 5", "--pretty", "x^3 + 7x^2 + 13x + 15"),
        // These state their own order.
        ("x + 5", "poly1d([1, 2])", "", "1 7 10"),
        ("Polynomial([5, 1])", "1 2", "", "1 7 10"),
        ("[[1, 2], [3, 4]]", "1 10", "", "1 12 20 3 34 40"),
    ];
    for (a, b, options, product) in cases {
        assert_eq!(Sandbox::new(a, b).product(&format!("--descending {options}")), product, "{a}");
    }
}

#[test]
fn column() {
    let cases = [
        (",tap\n0,4\n1,-6\n", "tap"),
        (",tap\n0,4\n1,-6\n", "2"),
        (",0\n0,4\n1,-6\n", "0"),
        (",0\n0,4\n1,-6\n", "2"),
        ("4,7\r\n-6,8\r\n", "1"),
        (
            "Run 2\n\n# by hand\nwhen;tap;why\n2024-01-01;4;\"a; b\"\n2024-01-02;\"-6\";\n;;\n",
            "tap",
        ),
        ("name,tap\n\"two\nlines\",4\n\"say \"\"b\"\"\",-6", "2"),
        ("a\t4\nb\t-6", "2"),
        ("Polynomial 1\n  0   4\n  1  -6\n", "2"),
        ("tap,long\n4,1\n-6,2\n,3\n", "tap"),
    ];
    for (table, column) in cases {
        for b in [if column == "0" { "1" } else { "tap\n1\n" }, "1"] {
            assert_eq!(
                Sandbox::new(table, b).product(&format!("--column {column}")),
                "4 -6",
                "{table:?}"
            );
        }
    }
    for b in ["Tap\nvolts\n1", "\"tap\",\n1", "Filter 2\n[1]"] {
        assert_eq!(Sandbox::new("n,tap\n0,4", b).product("--column tap"), "4");
    }
    for (table, product) in [
        ("n;tap\n0;0.125\n1;1.500\n2;3", "0.125 1.5 3.0"),
        ("n;tap\n0;2.250\n1;1.500", "2.25 1.5"),
        ("n,tap\n0,3\n1,1.500", "3.0 1.5"),
    ] {
        assert_eq!(Sandbox::new(table, "1").product("--column tap"), product);
    }
    let (product, said) = Sandbox::new("n,tap\n0,4", "1 2 1").run("--column 2");
    assert_eq!(product, "4\n8\n4\n");
    assert_has(&said, "b, line 1: this is no table, so all of it is read, and not column 2");

    for (table, column, cause) in [
        (
            "n,tap\n0,4\n1,5",
            "taps",
            "line 2: no header before this row has a column \"taps\"; the last is \"n,tap\"",
        ),
        (
            "n\n0\n1\n2\n",
            "tap",
            "line 2: no header before this row has a column \"tap\"; the last is \"n\"",
        ),
        ("time in seconds,left channel,right channel,both\n0,1,2,3", "tap", "right channel,both\""),
        (
            "n;tap\n0;3\n1;-4\n2;1.000\n",
            "tap",
            "line 4: the point in \"1.000\" may group thousands",
        ),
        (
            "n,tap\n0,0011\n1,1110\n",
            "tap",
            "line 2: the leading zero of \"0011\", with only 0 and 1",
        ),
        ("n,tap\n0,4\n1,5", "3", "there is no column 3"),
        ("tap,tap\n0,4", "tap", "two columns are named"),
        ("n,tap\n0,\n1,5", "tap", "line 3: an empty cell"),
        ("n,tap\n0,1,000\n1,5", "tap", "line 2: this row has 3 cells"),
        ("n;tap\n0;0,5\n1;5", "tap", "line 2: \"0,5\" is ambiguous"),
        ("0,l2\n1,5", "2", "line 1: \"l2\" is not a number"),
        ("n,tap\n0,4\nLast,x", "tap", "line 3: \"x\" is not a number"),
        ("n,tap\n0,4\n1,5\nTotal,9", "tap", "line 4: this row is a total"),
    ] {
        assert_has(&Sandbox::new(table, "1").refusal(&format!("--column {column}")), cause);
    }
}

#[test]
fn format_flint() {
    assert_eq!(
        Sandbox::new("3 17  5 0 2\n", "1 17  1\n").product("--format flint --mod 17"),
        "5 0 2"
    );
    assert_eq!(Sandbox::new("3  4 -6\n9", "2  1 1").product("--format flint"), "4 -2 3 9");
    assert_eq!(Sandbox::new("0", "0 17").product("--format flint --mod 17"), "");
    for (text, cause) in [
        ("3  4 -6", "line 1: the length is given as 3, but 2 coefficients follow"),
        ("3 17  5 0 2", "modulo 17; give --mod 17"),
        ("4 -6 9", "does not fit: FLINT's format is"),
        ("999999999999  1", "more than 268435456 values"),
    ] {
        assert_has(&Sandbox::new(text, "1  1").refusal("--format flint"), cause);
    }
}

#[test]
fn grids() {
    for nested in [
        "[[1, 2], [3, 4]]\n",
        "[[1 2]\n [3 4]]",
        "int k[2][2] = {{1, 2},\n{3, 4}};",
        "array([[1, 2],\n  [3, 4]], dtype=int8)",
    ] {
        assert_eq!(Sandbox::new(nested, "1 1\n").run("").0, "1 3 2\n3 7 4\n");
        assert_eq!(Sandbox::new(nested, "[[1], [1]]").run("").0, "1 2\n4 6\n3 4\n");
    }
    for table in ["1 2\n3 4\n", "left,right\n1,2\n3,4", "k = [1 2; 3 4];", "[1, 2\n 3, 4]"] {
        assert_eq!(Sandbox::new(table, "1\n1\n").run("--format grid").0, "1 2\n4 6\n3 4\n");
    }
    assert_has(&Sandbox::new("1 2\n3 4", "1").refusal(""), "--format grid");
    assert_has(
        &Sandbox::new("1 2\n3\n4 5", "1").refusal("--format grid"),
        "line 2: this row is not as long",
    );
}

#[test]
fn a_columns_case_matters_only_where_it_must() {
    assert_eq!(Sandbox::new("N,TAP\n0,5\n1,6", "1").product("--column tap"), "5 6");
    assert_eq!(Sandbox::new("X,x\n0,5\n1,6", "1").product("--column x"), "5 6");
}
