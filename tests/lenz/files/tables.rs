//! Tables in the layouts of oscilloscopes, loggers and solvers. Each holds a ramp to 10 A at 1 ms.

use crate::common::*;
use serde_json::{Value, json};

/// The lines of `head`, and then eleven of `row`, with their number, time in s or ms, and current.
fn table(head: &str, row: &str) -> String {
    let line = |i: i32| {
        let (seconds, milliseconds) = (f64::from(i) / 1e4, f64::from(i) / 10.0);
        let text = row.replace("{n}", &i.to_string()).replace("{s}", &format!("{seconds:.4}"));
        text.replace("{ms}", &format!("{milliseconds:.1}")).replace("{i}", &format!("{i}.0")) + "\n"
    };
    format!("{head}\n{}", (0..=10).map(line).collect::<String>())
}

fn desk(text: &str, keys: &Value) -> (Desk, Value) {
    let desk = Desk::new();
    desk.write("i.csv", text);
    let scenario = json!({
        "units": "si", "mesh": unit_box(2, 2), "regions": { "wire": {} }, "time": { "end": 1e-3, "step": 2.5e-4 },
        "coils": { "c": { "region": "wire", "turns": 1, "current": with(&json!({ "file": desk.path("i.csv") }), keys.clone()) } },
    });
    (desk, scenario)
}

#[track_caller]
fn assert_ramp(text: &str, keys: &Value) {
    let (_desk, scenario) = desk(text, keys);
    let simulation = watch(&scenario, |now| {
        assert!((get(now, "c.current") - 1e4 * now.time()).abs() < 1e-9, "{text}");
    });
    assert!(!simulation.warnings().concat().contains("i.csv"), "{:?}", simulation.warnings());
}

#[track_caller]
fn refusal(text: &str, keys: &Value) -> String {
    let (_desk, scenario) = desk(text, keys);
    try_start(&scenario).err().unwrap_or_else(|| panic!("read:\n{text}")).to_string()
}

#[test]
fn instruments_and_solvers_tables_are_read() {
    for (head, row, column) in [
        ("t,T,n", "{s},{i},1", Some("T")),
        ("t,ia,Ia", "{s},1,{i}", Some("Ia")),
        ("t,Ia,Ib", "{s},{i},1", Some("IA")),
        ("time [s] Ia [A] Ib [A]", "{s} {i} 2", Some("Ia")),
        ("Sample,Timestamp,I", "{n},{s},{i}", Some("I")),
        ("% Table: coil current\n% Time (s)        Current (A)", "{s}       {i}", None),
        ("X,CH1,Start,Increment,\nSequence,Volt,0.000000e+00,1.000000e-04,", "{n},{i},", None),
        ("X,CH1,CH2\nSecond,Volt,Volt", "{s},-{i},{i}", Some("CH2")),
        ("x-axis,1,2\nsecond,Volt,Volt\n-0.0001,,", "{s},-{i},{i}", Some("2")),
        ("CH1(V),CH2(V),t0 =0s, tInc = 1e-04,", "{i},{i},", Some("CH2")),
        ("Start:,0\nXInc:,1.0E-4\nXOrg:,0\nTime:,10:11:12\nData:", "{i}", None),
        (
            "TraceName,CH1,CH2\nBlockSize,11,11\nVUnit,mV,A\nSampleRate,10000,10000\nDate,2024/03/05,2024/03/05",
            ",1,{i}",
            Some("CH2"),
        ),
        ("#timebase=100000(ns)\n,#voltbase=1000000(uV)", "{s},{i}", None),
        ("time\tV(n001)\tI(L1)", "{s}\t1\t{i}", Some("I(L1)")),
        ("Time,Volts", "{s},{i}", None),
        ("Time,I", "{s} sec,{i}", None),
        (",t,I", "{n},{s},{i}", None),
        ("\"t\" \"I\"", "\"{n}\" {s} {i}", None),
        ("\"report\"\n(\"Time Step\" \"I\" \"U\" \"flow-time\")", "{n} {i} 1 {s}", Some("I")),
        ("# Probe 1 (1 0 0)\n#    Probe     0     1\n#     Time", "  {s}   1   {i}", Some("1")),
        ("# Time \t(total_x total_y total_z)", "{s} \t(1 {i} 0)", Some("total_y")),
        ("# dt = 1e-4", "{n},{i}", None),
        ("# n, h, amps, t", "1,{i},2,{s}", Some("h")),
        ("# rise time", "{s},{i}", Some("2")),
    ] {
        assert_ramp(&table(head, row), &json!({ "column": column }));
    }
    let beside = table("", ",,,   {s},   {i},").replacen(",,,", "Record Length,1.1e+01,,", 1);
    assert_ramp(&beside.replacen(",,,", "Sample Interval,1.0e-04,,", 1), &json!({ "column": 5 }));
}

#[test]
fn what_a_table_leaves_open_is_refused_with_the_key_that_settles_it() {
    let in_ms = json!({ "time_scale": 1e-3 });
    for (head, row, column, advice, keys) in [
        ("# time [ms], current [A]", "{ms},{i}", None, "Add \"time_scale\": 1e-3", &in_ms),
        ("# time (ms),current (A)", "{ms},{i}", None, "Add \"time_scale\": 1e-3", &in_ms),
        ("Time [msec],I [A]", "{ms},{i}", None, "Add \"time_scale\": 1e-3", &in_ms),
        ("Time;I\nmilliseconds;A", "{ms};{i}", None, "Add \"time_scale\": 1e-3", &in_ms),
        ("Horizontal Units,ms", "{ms},{i}", None, "Add \"time_scale\": 1e-3", &in_ms),
        (
            "t,I [mA] at 5 Hz",
            "{s},{n}000",
            None,
            "Add \"factor\": 1e-3",
            &json!({ "factor": 1e-3 }),
        ),
        ("Sample,I", "{n},{i}", None, "\"time_scale\"", &json!({ "time_scale": 1e-4 })),
        ("I", "{i}", None, "\"time_scale\"", &json!({ "time_scale": 1e-4 })),
        ("", "{n},{s},{i}", Some("3"), "\"time_column\"", &json!({ "time_column": 2 })),
        (
            "t1,U,t2,I",
            "{ms},1,{s},{i}",
            Some("I"),
            "\"time_column\"",
            &json!({ "time_column": "t2" }),
        ),
        ("t,a,b", "{s},1,{i}", None, "\"column\"", &json!({ "column": "b" })),
        ("t,I,I", "{s},1,{i}", Some("I"), "\"column\"", &json!({ "column": 3 })),
        (
            "Date,I",
            "2024-03-05 10:00:0{ms},{i}",
            None,
            "\"none\"",
            &json!({ "time_column": "none", "time_scale": 1e-4 }),
        ),
        ("t,I", "5{s},{i}", None, "Add \"start\": 50.0", &json!({ "start": 50 })),
    ] {
        let (text, given) = (table(head, row), json!({ "column": column }));
        assert_mentions(&refusal(&text, &given), advice);
        assert_ramp(&text, &with(&given, keys.clone()));
    }
    assert_mentions(
        &refusal(&table("t,I", "{s},{i}"), &json!({ "column": "T" })),
        "\"t\" is the time",
    );
}

#[test]
fn check_prints_what_was_read_and_warns_of_a_run_that_ends_in_the_first_rows() {
    let check = |text: &str, keys: Value| {
        let (desk, scenario) = desk(text, &keys);
        desk.write("s.json", scenario.to_string());
        desk.lenz("check s.json").succeeds()
    };
    assert_mentions(
        &check(&table("X,CH1,CH2\nSecond,Volt,Volt", "{s},0,{i}"), json!({ "column": "CH2" }))
            .stdout,
        "column 3 \"CH2\" [Volt] against column 1 \"X\" [Second]; 11 rows, t = 0 to 0.001, values 0 to 10",
    );
    assert_mentions(
        &check(&table("", "{n},{i}"), json!({})).stderr,
        "the run ends within its first rows",
    );
    assert_mentions(
        &check(&table("# dt = 1e-6", "{s},{i}"), json!({})).stderr,
        "another step, of 1e-6 s",
    );
    assert_mentions(
        &check(&table("t (jiffy),I", "{s},{i}"), json!({})).stderr,
        "\"jiffy\" is not known",
    );
}
