//! `compare`: its table, and the plot read back by an XML parser.

mod common;

use common::Sandbox;
use itertools::Itertools;
use roxmltree::{Document, Node};

fn plot_of(sandbox: &Sandbox, specs: &str) -> String {
    sandbox.run(&format!("compare {specs} --svg plot.svg")).exits(0);
    String::from_utf8(sandbox.read("plot.svg")).unwrap()
}

fn elements<'a>(plot: &'a Document, name: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    plot.descendants().filter(move |node| node.has_tag_name(name))
}

fn texts<'a>(plot: &'a Document) -> Vec<&'a str> {
    elements(plot, "text").map(|node| node.text().unwrap().trim()).collect()
}

#[test]
fn the_table_has_each_codes_costs() {
    let ran = Sandbox::new().run("compare rs-4-2 clay-4-2 layered-4-3-3 product-matrix-10-5");
    let table = ran.exits(0).text();
    assert!(table.lines().map(str::len).all_equal(), "{table}");
    let rows = table.lines().skip(1).map(|row| row.split_whitespace().collect_vec()).collect_vec();
    assert_eq!(rows[0][..8], ["rs-4-2", "6", "2", "1.50", "4.00", "100.0%", "4", "1"]);
    assert_eq!(rows[1][..8], ["clay-4-2", "6", "2", "1.50", "2.50", "62.5%", "5", "8"]);
    assert_eq!(rows[2][1..], ["4", "1", "1.50", "2.00", "75.0%", "3", "3", "3-5", "0.50", "0.00"]);
    assert_eq!(rows[3][1..8], ["10", "5", "2.00", "2.00", "40.0%", "8", "4"]);
}

#[test]
fn the_table_counts_the_ranges_that_repairs_read() {
    let ran = Sandbox::new().run("compare rs-4-2 less-10-4 hitchhiker-10-4 clay-4-2");
    let table = ran.exits(0).text();
    let column = table.lines().map(|row| row.split_whitespace().nth_back(2).unwrap());
    assert_eq!(column.collect_vec(), ["ranges", "4", "13", "10-13", "5-20"]);
}

#[test]
fn optimal_codes_lie_on_the_ends_of_the_bounds() {
    let sandbox = Sandbox::new();
    sandbox.write("mbr.ron", b"(code: Layered(n: 6, k: 4, d: 5, r: 2))");
    let svg = plot_of(&sandbox, "clay-4-2 mbr.ron");
    let plot = Document::parse(&svg).unwrap();
    for text in ["cut-set bound", "space sharing", "Codes with n = 6, k = 4, d = 5"] {
        assert!(texts(&plot).contains(&text), "no {text:?} in {svg}");
    }
    let centre = |dot: Node| ["cx", "cy"].map(|axis| dot.attribute(axis).unwrap()).join(",");
    let dots = elements(&plot, "circle").map(centre).collect_vec();
    let lines = elements(&plot, "polyline").map(|line| line.attribute("points").unwrap());
    let lines = lines.map(|points| points.split(' ').collect_vec()).collect_vec();
    assert!(lines.iter().any(|line| *line == dots), "space sharing joins {dots:?}");
    let is_bound = |line: &Vec<&str>| line.len() == 6 && dots == [line[1], line[4]];
    assert!(lines.iter().any(is_bound), "the bound has four corners, and ends at {dots:?}");
}

#[test]
fn codes_that_differ_in_n_k_or_d_get_no_bounds() {
    let sandbox = Sandbox::new();
    for specs in ["rs-4-2 clay-4-2", "rs-4-2 rs-6-3"] {
        let svg = plot_of(&sandbox, specs);
        assert!(!svg.contains("cut-set") && !svg.contains("space sharing"));
        assert_eq!(elements(&Document::parse(&svg).unwrap(), "circle").count(), 2);
    }
}

#[test]
fn a_lone_code_and_one_that_cannot_be_repaired_are_plotted_in_finite_space() {
    let sandbox = Sandbox::new();
    sandbox.write("bare.ron", b"(code: Matrix(rows: [[1, 0]], promise: AnyShards(0)))");
    for (specs, dots) in [("rs-4-2", 1), ("bare.ron", 0), ("bare.ron rs-4-2", 1)] {
        let svg = plot_of(&sandbox, specs);
        assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
        assert_eq!(elements(&Document::parse(&svg).unwrap(), "circle").count(), dots);
    }
}

#[cfg(unix)]
#[test]
fn names_cannot_become_markup() {
    let sandbox = Sandbox::new();
    let name = "<script>&amp;\"']]>\u{1b}\u{ffff}";
    sandbox.write(&format!("{name}.ron"), b"(code: ReedSolomon(k: 2, m: 1))");
    let svg = plot_of(&sandbox, &format!("{name}.ron"));
    let plot = Document::parse(&svg).unwrap();
    assert_eq!(elements(&plot, "script").count(), 0);
    assert!(texts(&plot).contains(&"<script>&amp;\"']]>\u{fffd}\u{fffd}"), "{svg}");
}

#[test]
fn mistakes_are_refused_and_overwrite_nothing() {
    let sandbox = Sandbox::new();
    let spec = b"(code: ReedSolomon(k: 2, m: 1))";
    sandbox.write("mine.ron", spec);
    sandbox.run("compare --svg mine.ron rs-4-2").exits(2).says("not an SVG");
    assert_eq!(sandbox.read("mine.ron"), spec);

    let before = plot_of(&sandbox, "mine.ron");
    sandbox.run("compare rs-4-2 nothing --svg plot.svg").exits(2).says("nothing");
    assert_eq!(sandbox.read("plot.svg"), before.as_bytes());
    sandbox.run("compare").exits(2);
    sandbox.run("compare rs-4-2 --svg no/folder.svg").exits(4).says("cannot write");
}
