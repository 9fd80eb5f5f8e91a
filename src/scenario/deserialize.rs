//! Serde on a document's tree: keywords in either case, and errors with a place and a suggestion.

use super::document::At;
use super::json::{Content, Node};
use crate::text::{listing, printable, suggestion};
use serde::de::value::{MapAccessDeserializer, MapDeserializer, SeqDeserializer};
use serde::de::{self, Deserializer, IntoDeserializer, Visitor};
use std::collections::HashSet;

/// The name of an enum whose variant is chosen by the value's shape: `object` or `other`.
pub const BY_SHAPE: &str = "by shape";

/// Why a value cannot be decoded.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("{0}")]
    Placed(String),
    /// From serde, and to be placed by the innermost value that it passes through.
    #[error("{0}")]
    Loose(String),
}

impl de::Error for Fault {
    fn custom<T: std::fmt::Display>(message: T) -> Self {
        Self::Loose(message.to_string())
    }

    fn missing_field(field: &'static str) -> Self {
        Self::Loose(format!("the key \"{field}\" is missing. Add it."))
    }

    fn invalid_type(found: de::Unexpected, expected: &dyn de::Expected) -> Self {
        let found = match found {
            de::Unexpected::Seq => "a list".into(),
            de::Unexpected::Map => "an object".into(),
            de::Unexpected::Unit => "null".into(),
            other => printable(&other.to_string()),
        };
        let expected = expected
            .to_string()
            .replace("a sequence", "a list in [ ]")
            .replace("a map", "an object in { }");
        Self::Loose(format!("expected {expected}, but found {found}."))
    }
}

/// A value, or its fault.
type Decoded<T> = Result<T, Fault>;

impl<'a> At<'a> {
    fn fault(&self, message: impl std::fmt::Display) -> Fault {
        Fault::Placed(format!("{self}: {message}"))
    }

    fn placed<T>(&self, outcome: Decoded<T>) -> Decoded<T> {
        outcome.map_err(
            |fault| if let Fault::Loose(message) = fault { self.fault(message) } else { fault },
        )
    }

    /// The one of `known` that `word` spells.
    fn keyword(
        &self,
        kind: &str,
        word: &str,
        known: &'static [&'static str],
    ) -> Decoded<&'static str> {
        known.iter().copied().find(|known| known.eq_ignore_ascii_case(word.trim())).ok_or_else(
            || {
                let (word, near, all) =
                    (printable(word), suggestion(word, known.iter().copied()), listing(known));
                self.fault(format!("unknown {kind} \"{word}\".{near} The choices are: {all}."))
            },
        )
    }

    /// Visits an object, with each key replaced by `name(key, its place)`.
    fn visit_entries<V: Visitor<'a>>(
        &self,
        entries: &'a [(String, Node)],
        name: impl Fn(&'a str, &At) -> Decoded<&'a str>,
        visitor: V,
    ) -> Decoded<V::Value> {
        let (mut seen, mut named) = (HashSet::new(), Vec::new());
        for (key, node) in entries {
            let at = self.entry(key, Some(node));
            let key = name(key, &at)?;
            if !seen.insert(key) {
                return Err(at.fault("this key is repeated. Remove one of the two."));
            }
            named.push((key, at));
        }
        self.placed(visitor.visit_map(MapDeserializer::new(named.into_iter())))
    }

    fn visit_variant<V: Visitor<'a>>(
        &self,
        name: &'a str,
        value: At<'a>,
        visitor: V,
    ) -> Decoded<V::Value> {
        let entry = MapDeserializer::new([(name, value)].into_iter());
        self.placed(visitor.visit_enum(MapAccessDeserializer::new(entry)))
    }
}

impl<'a> IntoDeserializer<'a, Fault> for At<'a> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'a> Deserializer<'a> for At<'a> {
    type Error = Fault;

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        use serde_json::Value;
        self.placed(match &self.node.content {
            Content::Leaf(Value::Bool(value)) => visitor.visit_bool(*value),
            Content::Leaf(Value::Number(value)) => {
                visitor.visit_f64(value.as_f64().unwrap_or(f64::NAN))
            }
            Content::Leaf(Value::String(text)) => visitor.visit_str(text),
            Content::Leaf(_) => visitor.visit_unit(),
            Content::List(items) => {
                visitor.visit_seq(SeqDeserializer::new((0..items.len()).map(|i| self.index(i))))
            }
            Content::Object(entries) => self.visit_entries(entries, |key, _| Ok(key), visitor),
        })
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        match &self.node.content {
            Content::Leaf(serde_json::Value::Null) => visitor.visit_none(),
            _ => visitor.visit_some(self),
        }
    }

    /// A name may be written as a number, as Gmsh's physical groups are.
    fn deserialize_string<V: Visitor<'a>>(self, visitor: V) -> Decoded<V::Value> {
        match &self.node.content {
            Content::Leaf(serde_json::Value::Number(number)) => {
                visitor.visit_string(number.to_string())
            }
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_struct<V: Visitor<'a>>(
        self,
        _: &str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Decoded<V::Value> {
        match &self.node.content {
            Content::Object(entries) => {
                self.visit_entries(entries, |key, at| at.keyword("key", key, fields), visitor)
            }
            _ => Err(self.fault(format!(
                "expected an object in {{ }}, with keys from: {}.",
                listing(fields)
            ))),
        }
    }

    fn deserialize_enum<V: Visitor<'a>>(
        self,
        name: &str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Decoded<V::Value> {
        match &self.node.content {
            content if name == BY_SHAPE => {
                let shape = if matches!(content, Content::Object(_)) { "object" } else { "other" };
                self.visit_variant(shape, self.clone(), visitor)
            }
            Content::Leaf(serde_json::Value::String(word)) => {
                let word = self.keyword("value", word, variants)?;
                let outcome: Decoded<_> = visitor.visit_enum(word.into_deserializer());
                outcome.map_err(|_| {
                    self.fault(format!("\"{word}\" needs a value. Write {{\"{word}\": ...}}."))
                })
            }
            Content::Object(entries) if entries.len() == 1 => {
                let value = self.entry(&entries[0].0, Some(&entries[0].1));
                self.visit_variant(value.keyword("key", &entries[0].0, variants)?, value, visitor)
            }
            _ => Err(self.fault(format!("expected exactly one of: {}.", listing(variants)))),
        }
    }

    fn deserialize_unit<V: Visitor<'a>>(self, _: V) -> Decoded<V::Value> {
        Err(self.fault("this takes no value. Write just its name, in quotes."))
    }

    serde::forward_to_deserialize_any! {
        <V: Visitor<'a>>
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str bytes byte_buf unit_struct
        newtype_struct seq tuple tuple_struct map identifier ignored_any
    }
}
