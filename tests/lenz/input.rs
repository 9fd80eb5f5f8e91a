//! Files as people write and save them: the same result, or a message that says what to do.

use crate::common::*;
use serde_json::json;

const SCENARIO: &str = r#"{
  "title": "Café",
  "units": "si",
  "parameters": { "omega": 200 },
  "mesh": { "file": "pièce à/square 1.msh" },
  "regions": {
    "square": { "conductivity": 1e6, "velocity": ["-omega*y^2", "sin(x)"] }
  },
  "boundaries": { "xmin": "magnetic_wall" },
  "initial": { "b": [1, 0] },
  "time": { "end": 0.01, "step": 0.005, "method": "bdf2" }
}
"#;

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write(
        "pièce à/square 1.msh",
        std::fs::read(project("tests/meshes/square_0.1.msh")).unwrap(),
    );
    desk
}

fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{text}").encode_utf16().flat_map(bytes).collect()
    };
    vec![
        ("a byte-order mark", format!("\u{feff}{text}").into()),
        ("UTF-16 LE", utf16("\u{feff}", u16::to_le_bytes)),
        ("UTF-16 BE", utf16("\u{feff}", u16::to_be_bytes)),
        ("UTF-16 without a mark", utf16("", u16::to_le_bytes)),
        ("Windows-1252", text.chars().map(|c| c as u8).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
    ]
}

#[test]
fn every_spelling_of_a_scenario_gives_the_clean_result() {
    let desk = desk();
    let run = |bytes: &[u8]| {
        desk.write("s.json", bytes);
        desk.lenz("run s.json -o out").succeeds();
        (desk.read("out/series.csv"), desk.summary("out")["title"].clone())
    };
    let clean = run(SCENARIO.as_bytes());
    let rewritten = [
        ("comments", "\"units\"", "/* a\n b */ // c \"\n \"units\""),
        ("trailing commas", "\"bdf2\" }", "\"bdf2\", }, // the end"),
        ("a schema", "\"title\"", "\"$schema\": \"http://example.org/a.json\", \"title\""),
        ("a keyword in capitals", "\"si\"", "\"SI\""),
        ("a boundary in capitals", "magnetic_wall", "Magnetic_Wall"),
        ("a key in capitals", "\"time\"", "\"Time\""),
        ("a function in capitals", "sin(x)", "SIN(X)"),
        ("** for a power", "y^2", "y**2"),
        ("an accent as its own mark", "omega", "ome\u{301}ga"),
        ("a typeset minus", "-omega", "−omega"),
        ("no-break spaces", ": 200", ":\u{a0}200"),
        ("a number in quotes", "1e6", "\" 1e6 \""),
        ("backslashes", "à/", "à\\\\"),
    ];
    let rewritten =
        rewritten.map(|(kind, old, new)| (kind, SCENARIO.replace(old, new).into_bytes()));
    let mixed =
        ("UTF-8 with a Windows-1252 comment", [SCENARIO.as_bytes(), b"// 20 \xb0C"].concat());
    for (kind, bytes) in encodings(SCENARIO).into_iter().chain(rewritten).chain([mixed]) {
        assert!(bytes != SCENARIO.as_bytes() && run(&bytes) == clean, "{kind}");
    }
}

#[test]
fn errors_name_the_place_the_cause_and_the_fix() {
    let desk = desk();
    for (old, new, message) in [
        (
            "conductivity",
            "conductivty",
            "s.json:7: regions.square.conductivty: unknown key \"conductivty\". Did you mean \"conductivity\"?",
        ),
        ("bdf2", "bdf", "s.json:11: time.method: unknown value \"bdf\". Did you mean \"bdf2\"?"),
        ("\"title\"", "\"units\": \"si\", \"title\"", "s.json:3: units: this key is repeated"),
        ("\"end\": 0.01,", "", "s.json:11: time: the key \"end\" is missing"),
        (
            "-omega",
            "-omga",
            "velocity[0]: unknown name \"omga\". Did you mean \"omega\"?\n    -omga*y^2\n     ^^^^",
        ),
        (
            "\"square\":",
            "\"sqare\":",
            "no region \"sqare\". Did you mean \"square\"? Its names for this are: square (1).",
        ),
        ("\"xmin\"", "\"left\"", "Its names for this are: ymin (2), xmax (3), ymax (4), xmin (5)."),
        ("1e6", "\"x - 0.5\"", "must be 0 or more (from 1e-30 to 1e30), but it is -"),
        ("1e6", "\"t\"", "cannot depend on t"),
        ("1e6", "[1]", "expected a number or a formula, but found a list"),
        ("1e6", "1e6, \"where\": \"x < 0.5\"", "add \"default\": {}"),
        (
            "sin(x)",
            "sqrt(x - 0.5)",
            "s.json:7: regions.square.velocity: the value is not finite at (0.",
        ),
        ("[1, 0]", "[1, 0, 0]", "on this 2D mesh, this must be a list of 2 components"),
        ("0.005", "0", "time.step: this must be above 0"),
        ("0.005", "0,005", "s.json:11:36: this is not valid JSON"),
        ("0.005", "0.005, \"max_step\": 1", "no effect without \"tolerance\""),
        ("200", "\"2*omega\"", "defined in a circle"),
        ("\"omega\":", "\"pi\":", "Rename it"),
        ("\"si\"", "\"dimensionless\"", "need the key \"magnetic_reynolds\""),
        ("\"si\"", "“si”", "straight double quotes"),
        ("\"magnetic_wall\"", "\"electric_field\"", "needs a value"),
        ("square 1.msh", "none.msh", "s.json:5: mesh.file: cannot read the mesh"),
        ("\"title\"", "\"version\": 2, \"new\": 1, \"title\"", "upgrade Lenz"),
        (
            "\"title\"",
            "\"output\": {\"probes\": {\"p\": [20, 0]}}, \"title\"",
            "(20, 0) is outside the mesh",
        ),
    ] {
        desk.write("s.json", SCENARIO.replace(old, new));
        desk.lenz("run s.json").fails(2, message);
    }
    desk.write("s.json", SCENARIO);
    desk.lenz("run s.json --set omgea=1").fails(2, "Did you mean \"omega\"?");
    desk.lenz("solve s.json").fails(2, "Use `lenz run`");
    assert!(!desk.path("output").exists());
}

#[test]
fn every_spelling_of_a_table_gives_the_clean_result_or_names_the_cause() {
    let desk = Desk::with(&json!({
        "units": "si", "mesh": unit_box(2, 2), "regions": { "wire": {} }, "time": { "end": 1, "step": 0.25 },
        "coils": { "c": { "region": "wire", "turns": 1, "current": { "file": "é.csv" } } },
    }));
    let clean = "time,current é\n0,0\n0.5,-1500.5\n1,2.5\n";
    let rewritten = [
        ("no heading", "0,0\n0.5,-1500.5\n1,2.5"),
        ("semicolons and decimal commas", "time;current\n0;0\n0,5;-1500,5\n1;2,5\n"),
        ("tabs and decimal commas", "time\tcurrent\n0\t0\n0,5\t-1500,5\n1\t2,5\n"),
        ("a title", "Coil 3; run 7, as measured\n\ntime,current\n0,0\n0.5,-1500.5\n1,2.5\n"),
        ("empty rows and columns", "time;current;\n;;\n0;0;\n\n0,5;-1500,5;\n1;2,5;\n;;\n"),
        (
            "quotes and spaces",
            "\"time\", \"current\"\n\"0\", \"0\"\n 0.5 , −1.5005E3\n\"1\",\"2.5\"\n",
        ),
        ("the time second", "current,Time (s)\n0,0\n-1500.5,0.5\n2.5,1\n"),
        ("spaces and comments", "# t  i\n0    0\n0.5  -1500.5\n1    +2.5\n"),
    ];
    for (kind, bytes) in
        encodings(clean).into_iter().chain(rewritten.map(|(kind, text)| (kind, text.into())))
    {
        desk.write("é.csv", bytes);
        desk.lenz("run s.json -o out").succeeds();
        assert_eq!(
            desk.table("out/series.csv")["c.current"],
            [0.0, -750.25, -1500.5, -749.0, 2.5],
            "{kind}"
        );
    }
    for (text, cause) in [
        ("0;0\n0,5;1.500\n1;2,5\n", "line 2: \"1.500\" is ambiguous"),
        ("0,0\n1,\"1,500\"\n", "line 2: \"1,500\" is ambiguous"),
        ("0,0\n0,5,1\n1,2,5\n", "separate the columns with semicolons"),
        ("0,0\n\n0.5,n/a\n1,2\n", "line 3: \"n/a\" in column 2 is not a number"),
        ("t,i\nNaN,0\n0,1\n1,2\n", "line 2: \"NaN\" in column 1 is not a number"),
        ("0,0\n1,2\n0.5,1\n", "line 3: the time 0.5 is not after"),
        ("0,0\n0.5,2\n", "the table spans t = 0 to 0.5"),
        ("t (ms),i\n0,0\n1000,2\n", "time_scale"),
    ] {
        desk.write("é.csv", text);
        desk.lenz("check s.json").fails(2, cause);
    }
}

#[test]
fn names_stay_text_and_never_become_paths() {
    let name = "=cmd|'/x'!A1,\"<script>&]]></b>/../..";
    let desk = Desk::with(&json!({
        "title": name, "units": "si", "mesh": unit_box(2, 2), "regions": { name: { "conductivity": 1 } },
        "time": { "end": 1, "step": 1 },
        "output": { "probes": { name: [0.5, 0.5] }, "lines": { name: { "from": [0, 0], "to": [1, 1], "points": 2 } } },
    }));
    desk.lenz("run s.json -o a/b/out").succeeds();
    assert!(desk.table("a/b/out/series.csv").contains_key(&format!("'{name}.joule_loss")));
    assert_mentions(&desk.read("a/b/out/lines.csv"), "\n\"'=cmd");
    assert!(!desk.read("a/b/out/report.html").contains("<script"));
    let frame = desk.read("a/b/out/fields/step_000001.vtu");
    let frame = roxmltree::Document::parse(&frame).unwrap();
    assert!(
        frame.descendants().any(|node| node.attribute("Name") == Some(&format!("region {name}")))
    );
    #[cfg(unix)]
    assert_eq!(desk.shell("find . -type f -not -path './a/b/out/*'").stdout, "./s.json\n");
}

#[test]
#[cfg(target_os = "linux")]
fn input_over_a_limit_is_refused_within_4_gib_and_5_seconds_of_processor_time() {
    let desk = Desk::new();
    let base = json!({ "units": "si", "mesh": unit_box(3, 2), "regions": { "a": {} }, "time": { "end": 1, "step": 1 } });
    let changed = |changes| with(&base, changes).to_string();
    desk.write("counts.msh", "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n1 4000000000 1 4000000000\n3 1 0 4000000000\n1\n");
    std::fs::File::create(desk.path("huge.msh")).unwrap().set_len(17 << 30).unwrap();
    std::fs::File::create(desk.path("large.msh")).unwrap().set_len(6 << 30).unwrap();
    // Files that are long enough for their counts, but hold nothing.
    let start = |version: &str| format!("$MeshFormat\n{version} 0 8\n$EndMeshFormat\n");
    for (name, text) in [
        ("cells_22.msh", start("2.2") + "$Elements\n50000000\n"),
        ("cells_41.msh", start("4.1") + "$Elements\n1 9000000 1 9000000\n3 1 4 9000000\n"),
        ("nodes.msh", start("2.2") + "$Nodes\n50000000\n"),
    ] {
        desk.write(name, text);
        std::fs::File::options()
            .write(true)
            .open(desk.path(name))
            .unwrap()
            .set_len(110 << 20)
            .unwrap();
    }
    let piece = r#"<Piece NumberOfPoints="8" NumberOfCells="90000000"/>"#;
    desk.write("cells.vtu", format!(r#"<VTKFile type="UnstructuredGrid">{piece}</VTKFile>"#));
    desk.write(
        "cells.vtk",
        "# vtk DataFile Version 2.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nCELLS 90000000 1\n",
    );
    let flow = |file: &str| {
        changed(json!({ "regions": { "a": { "velocity": { "file": file, "array": "U" } } } }))
    };
    let many: serde_json::Map<_, _> = (0..2000).map(|i| (format!("p{i}"), json!(1))).collect();
    for (text, reason) in [
        (" ".repeat(5 << 20), "over the limit of 4 MiB"),
        ("[".repeat(100_000), "nested over the limit"),
        (changed(json!({ "time": { "end": "(".repeat(5000) } })), "nested over the limit"),
        (
            changed(json!({ "time": { "end": "1+".repeat(50_000) + "1" } })),
            "over the limit of 20000 characters",
        ),
        (changed(json!({ "time": { "step": 1e-12 } })), "the limit is 100000000"),
        (changed(json!({ "parameters": many })), "over 1000 parameters"),
        (changed(json!({ "mesh": unit_box(3, 1 << 40) })), "the limit is 100000000"),
        (changed(json!({ "mesh": unit_box(3, 120) })), "GiB of memory"),
        (changed(json!({ "mesh": { "file": "counts.msh" } })), "cannot fit"),
        (
            changed(json!({ "mesh": { "file": "cells_22.msh" } })),
            "50000000 elements; a run would need",
        ),
        (changed(json!({ "mesh": { "file": "cells_41.msh" } })), "9000000 cells; a run would need"),
        (changed(json!({ "mesh": { "file": "nodes.msh" } })), "50000000 nodes; a run would need"),
        (flow("cells.vtu"), "90000000 cells; a run would need"),
        (flow("cells.vtk"), "90000000 cells; a run would need"),
        (changed(json!({ "mesh": { "file": "huge.msh" } })), "over the limit"),
        (changed(json!({ "mesh": { "file": "large.msh" } })), "memory"),
        (changed(json!({ "output": { "fields_interval": 1e-12 } })), "frames, the limit"),
        (
            changed(
                json!({ "output": { "lines": { "l": { "from": [0, 0, 0], "to": [1, 1, 1], "points": 1e12 } } } }),
            ),
            "points, the limit",
        ),
    ] {
        desk.write("s.json", text);
        desk.shell("ulimit -v 4194304; ulimit -t 5; lenz run s.json --threads 2").fails(2, reason);
    }
}
