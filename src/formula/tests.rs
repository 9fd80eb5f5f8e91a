use super::*;
use crate::testing::{mutated, seeded};
use proptest::prelude::*;

/// A field from one (scalar), two or three formulas.
pub fn field(components: &[&str]) -> Field {
    let mut field = Field::zero("test".into(), 3);
    for (i, text) in components.iter().enumerate() {
        let component = if components.len() == 1 { 2 } else { i };
        field.set(component, text, &Scope::new(), Variables::SpaceAndTime).unwrap();
    }
    field
}

fn scope() -> Scope {
    Scope::from([("omega".into(), 3.0)])
}

#[test]
fn arithmetic_follows_the_usual_rules() {
    for (text, expected) in [
        ("-3^2", -9.0),
        ("2^3^2", 512.0),
        ("2**3**2", 512.0),
        ("1/2", 0.5),
        ("2^-1*4", 2.0),
        ("1-2-3", -4.0),
        ("12/3/2", 2.0),
        ("1 + 2*omega", 7.0),
        ("1 < 2 && !(2 <= 1) || 0", 1.0),
        ("if(omega == 3, 5, 1/0)", 5.0),
        ("max(1, 4, 2) + min(3, -1) + hypot(2, 3, 6)", 10.0),
        ("sign(0) + sign(-2) + floor(-0.5) + abs(-4)", 2.0),
        ("COS(PI) − 1.5E+1 × .2", -4.0),
        ("log10(1e3) + ln(1) + atan2(0, 1)", 3.0),
    ] {
        assert_eq!(constant(text, &scope()).unwrap(), expected, "{text}");
    }
}

#[test]
fn errors_point_at_the_fault_and_give_the_fix() {
    for (text, start, advice) in [
        ("2*omga", 2, "Did you mean \"omega\""),
        ("2 omega", 2, "product with *"),
        ("sqr(2)", 0, "Did you mean \"sqrt\""),
        ("log(2)", 0, "ln or log10"),
        ("1,5", 1, "decimals with a point"),
        ("(1+2", 4, "closing bracket"),
        ("0 < 1 < 2", 6, "do not chain"),
        ("1 + t", 4, "cannot depend on t"),
        ("atan2(1)", 0, "takes 2 arguments"),
        ("", 0, "missing"),
    ] {
        let error = constant(text, &scope()).unwrap_err();
        assert_eq!(error.span.start, start, "{text}");
        assert!(error.message.contains(advice), "{text}: {}", error.message);
    }
}

#[test]
fn batches_give_each_point_its_own_value() {
    let points: Vec<Vec3> = (0..5000).map(|i| Vec3::new(f64::from(i), 2.0, -1.0)).collect();
    let values = field(&["sin(x)*cos(t)", "sin(x) + y*z", "t"]).sample(&points, 0.5).unwrap();
    for (point, value) in points.iter().zip(values) {
        assert_eq!(value, Vec3::new(point.x.sin() * 0.5f64.cos(), point.x.sin() - 2.0, 0.5));
    }
}

#[test]
fn an_undefined_value_is_refused_with_its_position_even_inside_a_comparison() {
    let error = field(&["sqrt(x) > 1"]).sample(&[Vec3::x(), -Vec3::x()], 0.0).unwrap_err();
    assert!(error.to_string().contains("not finite at (-1, 0, 0)"), "{error}");
    assert!(field(&["x > 0 && sqrt(x) > 1"]).sample(&[-Vec3::x()], 0.0).is_ok());
}

proptest! {
    #![proptest_config(seeded(2000))]
    #[test]
    fn a_damaged_formula_is_a_value_or_a_located_error(
        bytes in mutated(b"if(omega < 2.5e-3 && !1, -sin(pi*2)^2, max(1, 2**3)/4)".to_vec())
    ) {
        let text = String::from_utf8_lossy(&bytes);
        if let Err(error) = constant(&text, &scope()) {
            prop_assert!(error.span.start <= text.chars().count());
            prop_assert!(error.pointing_into(&text).ends_with('^'));
        }
    }

    #[test]
    fn an_interval_holds_every_value_of_an_operation(
        operands in proptest::array::uniform3((number(), number(), 0.0..1.0f64))
    ) {
        use operation::{FUNCTIONS, Operation::*};
        let operators = [
            Add, Subtract, Multiply, Divide, Power, Negate, Less, LessOrEqual, Greater,
            GreaterOrEqual, Equal, NotEqual, And, Or, Not,
        ];
        let intervals = operands.map(|(a, b, _)| Interval::round([a, b]));
        let inside = operands.map(|(a, b, share)| a + (b - a) * share);
        for operation in operators.into_iter().chain(FUNCTIONS.map(|(_, operation, _)| operation)) {
            let bounds = operation.enclose(intervals);
            for at in [inside, intervals.map(|i| i.low), intervals.map(|i| i.high)] {
                let value = operation.apply(at);
                prop_assert!(
                    !value.is_finite() || Interval::point(value).beyond(bounds) <= 1e-12 * value.abs(),
                    "{operation:?} of {at:?} is {value}, outside {bounds:?}"
                );
            }
        }
    }
}

/// Often a whole number, where the special cases are.
fn number() -> impl Strategy<Value = f64> {
    prop_oneof![(-3..4).prop_map(f64::from), -7.0..7.0]
}

#[test]
fn a_pulse_is_found_however_short_it_is() {
    let run = Interval { low: 0.0, high: 1.0 };
    for pulse in ["3*exp(-((t - 0.61803)/1e-7)^2)", "if(t > 0.3 && t < 0.3 + 1e-9, 3, 0)"] {
        let signals = field(&[pulse]).signals(&[]);
        let height = signals[0].departure(run, Interval::point(0.0));
        assert!((height - 3.0).abs() < 0.01, "{pulse}: {height}");
    }
}
