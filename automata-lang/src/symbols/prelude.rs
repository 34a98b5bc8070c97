//! The built-in types and constants. A model's own declarations hide them.

use std::f64::consts;

use automata_core::ir::{ChannelKind, Int, Real, Type};

use super::scope::{Frame, Symbol};
use super::types::{Declared, Form, PLAIN_INT};
use super::value::Value;

pub(crate) fn prelude() -> Frame {
    let int = |low, high| Form::Data(Type::Int { low, high });
    let types = [
        ("int", Form::Data(PLAIN_INT)),
        ("bool", Form::Data(Type::Bool)),
        ("double", Form::Data(Type::Double)),
        ("clock", Form::Data(Type::Clock { hybrid: false })),
        ("chan", Form::Data(Type::Channel { kind: ChannelKind::Binary, urgent: false })),
        ("void", Form::Void),
        ("string", Form::Text),
        ("int8_t", int(-128, 127)),
        ("uint8_t", int(0, 255)),
        ("int16_t", int(-32768, 32767)),
        ("uint16_t", int(0, 65535)),
        ("int32_t", int(i32::MIN, i32::MAX)),
    ];
    let ints = [
        ("false", 0),
        ("true", 1),
        ("INT8_MIN", -128),
        ("INT8_MAX", 127),
        ("UINT8_MAX", 255),
        ("INT16_MIN", -32768),
        ("INT16_MAX", 32767),
        ("UINT16_MAX", 65535),
        ("INT32_MIN", i32::MIN),
        ("INT32_MAX", i32::MAX),
    ];
    let reals = [
        ("FLT_MIN", f32::MIN_POSITIVE.into()),
        ("FLT_MAX", f32::MAX.into()),
        ("DBL_MIN", f64::MIN_POSITIVE),
        ("DBL_MAX", f64::MAX),
        ("M_PI", consts::PI),
        ("M_PI_2", consts::FRAC_PI_2),
        ("M_PI_4", consts::FRAC_PI_4),
        ("M_E", consts::E),
        ("M_LOG2E", consts::LOG2_E),
        ("M_LOG10E", consts::LOG10_E),
        ("M_LN2", consts::LN_2),
        ("M_LN10", consts::LN_10),
        ("M_1_PI", consts::FRAC_1_PI),
        ("M_2_PI", consts::FRAC_2_PI),
        ("M_2_SQRTPI", consts::FRAC_2_SQRT_PI),
        ("M_SQRT2", consts::SQRT_2),
        ("M_SQRT1_2", consts::FRAC_1_SQRT_2),
    ];
    let types = types.map(|(name, form)| (name, Symbol::Type(Declared { form, constant: false })));
    let ints = ints.map(|(name, value)| (name, Symbol::Value(Value::Int(Int::Literal(value)))));
    let reals = reals.map(|(name, value)| (name, Symbol::Value(Value::Real(Real::Literal(value)))));
    types.into_iter().chain(ints).chain(reals).map(|(name, symbol)| (name.into(), symbol)).collect()
}
