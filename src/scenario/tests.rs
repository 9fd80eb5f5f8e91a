use super::*;
use crate::testing::{mutated, seeded};
use proptest::prelude::*;
use serde_json::Value;

/// One line of text from a schema's description.
fn description(schema: &Value) -> String {
    schema["description"].as_str().unwrap_or_default().replace('\n', " ")
}

/// What a value may be, with links to the sections of the reference.
fn kind(schema: &Value) -> String {
    let choices = ["anyOf", "allOf", "oneOf"].iter().find_map(|key| schema[key].as_array());
    let simple = schema["type"].as_str().or(schema["type"][0].as_str());
    if let Some(name) = schema["$ref"].as_str().and_then(|path| path.rsplit('/').next()) {
        return match name {
            "Number" => "number".into(),
            "Components" => "vector".into(),
            _ => format!("[{name}](#{})", name.to_lowercase()),
        };
    }
    if let Some(choices) = choices {
        let kinds = choices.iter().filter(|choice| choice["type"] != "null").map(kind);
        return kinds.collect::<Vec<_>>().join(" or ");
    }
    match (simple, schema["enum"].as_array()) {
        (_, Some(words)) => {
            words.iter().map(|word| format!("`{word}`")).collect::<Vec<_>>().join(", ")
        }
        (Some("array"), _) => format!("list of {}", kind(&schema["items"])),
        (Some("object"), _) => {
            format!("names, each with a {}", kind(&schema["additionalProperties"]))
        }
        (Some("string"), _) => "text".into(),
        _ => "true or false".into(),
    }
}

fn section(name: &str, schema: &Value) -> String {
    let mut text = format!("\n## {name}\n\n{}\n\n", description(schema));
    if let Some(choices) = schema["oneOf"].as_array() {
        text += "| choice | meaning |\n|---|---|\n";
        for choice in choices {
            let written = match choice["required"][0].as_str() {
                Some(key) => {
                    format!("`{{\"{key}\": {}}}`", kind(&choice["properties"][key]))
                }
                None => format!("`{}`", choice["const"]),
            };
            text += &format!("| {written} | {} |\n", description(choice));
        }
        return text;
    }
    text += "| key | value | default | meaning |\n|---|---|---|---|\n";
    for (key, own) in schema["properties"].as_object().unwrap() {
        let is_required =
            schema["required"].as_array().is_some_and(|keys| keys.contains(&key.as_str().into()));
        let default = match &own["default"] {
            _ if is_required => "required".into(),
            Value::Null | Value::Object(_) | Value::Array(_) => String::new(),
            value => format!("`{value}`"),
        };
        text += &format!("| `{key}` | {} | {default} | {} |\n", kind(own), description(own));
    }
    text
}

#[test]
fn the_reference_in_the_docs_is_current() {
    let mut text = "# Reference\n\nEvery key of a [scenario](#scenario) and of a stationary [problem](#problem). A *number* may be a \
                    formula of the\nparameters, and of the variables that its line names. A *vector* is a list of them; in 2D, E, J \
                    and A are one value.\n[Writing a scenario](scenarios.md) has the formulas and the rules.\n\n\
                    This page and `lenz schema` are generated from `src/scenario/spec`. Remake it with\n\
                    `LENZ_WRITE_DOCS=1 cargo test --lib reference`.\n"
        .to_owned();
    let mut written =
        std::collections::HashSet::from(["Number".to_owned(), "Components".to_owned()]);
    for schema in [scenario_schema(), problem_schema()] {
        let definitions = &schema["definitions"];
        text += &section(schema["title"].as_str().unwrap(), &schema);
        for (name, own) in
            definitions.as_object().unwrap().iter().filter(|entry| written.insert(entry.0.clone()))
        {
            text += &section(name, own);
        }
    }
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/reference.md");
    if std::env::var_os("LENZ_WRITE_DOCS").is_some() {
        std::fs::write(path, &text).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == text,
        "run: LENZ_WRITE_DOCS=1 cargo test --lib reference"
    );
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn a_damaged_scenario_is_a_model_or_a_placed_error(bytes in mutated(include_bytes!("../../tests/data/version_1/scenario.json").to_vec())) {
        if let Err(error) = Scenario::from_json(&crate::files::decode(&bytes), &[]) {
            prop_assert!(error.exit_status() == 2 && error.to_string().starts_with("scenario:"), "{error}");
        }
    }
}
