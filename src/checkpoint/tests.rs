use super::*;
use crate::testing::{mutated, seeded};
use proptest::prelude::*;

const STORED: [&[u8]; 3] = [
    include_bytes!("../../tests/data/version_1/output/checkpoint.lenz"),
    include_bytes!("../../tests/data/version_3/output/checkpoint.lenz"),
    include_bytes!("../../tests/data/version_4/output/checkpoint.lenz"),
];
const TIMES: Section<Vec<f64>> = Section::new("times", 1);
const LATER_TIMES: Section<Vec<f32>> = Section::new("times", 2);
const NAME: Section<String> = Section::new("name", 1);

fn written_and_read(fill: impl FnOnce(&mut CheckpointWriter) -> Result<()>) -> Checkpoint {
    let mut file = std::io::Cursor::new(Vec::new());
    write(&mut file, fill).unwrap();
    Checkpoint::decode(file.into_inner()).unwrap()
}

#[test]
fn sections_are_found_by_name_and_version_in_any_order() {
    let mut checkpoint =
        written_and_read(|own| own.put(TIMES, &vec![0.5, 2.0]).and(own.put(NAME, &"é".into())));
    assert_eq!(checkpoint.get(NAME).unwrap(), "é");
    assert_eq!(checkpoint.find(LATER_TIMES).unwrap(), None);
    assert_eq!(checkpoint.get(TIMES).unwrap(), [0.5, 2.0]);
    checkpoint.close().unwrap();
}

#[test]
fn a_section_that_is_missing_later_unread_or_of_another_shape_is_refused() {
    let later = || written_and_read(|own| own.put(LATER_TIMES, &vec![0.5]));
    let other_shape = Section::<u8>::new("times", 2);
    for (error, expected) in [
        (later().get(NAME).unwrap_err(), "of another model"),
        (later().get(TIMES).unwrap_err(), "\"times\" in version 2, which this Lenz does not know"),
        (later().close().unwrap_err(), "\"times\" in version 2, which this Lenz does not know"),
        (later().get(other_shape).unwrap_err(), "\"times\" is damaged"),
    ] {
        assert!(error.to_string().contains(expected), "{error}");
    }
}

#[test]
fn a_later_version_is_told_from_damage() {
    let mut bytes = STORED[0].to_vec();
    bytes[8] = 9;
    assert_eq!(Checkpoint::decode(bytes.clone()).err(), Some(Unreadable::Damaged));
    seal(&mut bytes, 9);
    assert_eq!(Checkpoint::decode(bytes).err(), Some(Unreadable::Later(9)));
}

proptest! {
    #![proptest_config(seeded(4000))]
    #[test]
    fn any_damage_is_noticed_and_none_panics(
        (stored, mut bytes) in proptest::sample::select(&STORED[..]).prop_flat_map(|own| (Just(own), mutated(own.to_vec())))
    ) {
        prop_assert_eq!(Checkpoint::decode(bytes.clone()).is_ok(), bytes == stored);
        if bytes.len() >= HEADER {
            seal(&mut bytes, stored[8].into());
            prop_assert!(!matches!(Checkpoint::decode(bytes), Err(Unreadable::Later(_))));
        }
    }
}
