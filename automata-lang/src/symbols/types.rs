//! Types as they are declared, compared and named in messages.

use automata_core::ir::{ChannelKind, Type};

pub(crate) const PLAIN_INT: Type = Type::Int { low: -32768, high: 32767 };

/// A type as it is declared.
#[derive(Clone)]
pub(crate) struct Declared {
    pub form: Form,
    pub constant: bool,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Form {
    Data(Type),
    Void,
    Text,
}

pub(crate) fn describe(kind: &Type) -> String {
    match kind {
        Type::Bool => "bool".into(),
        _ if *kind == PLAIN_INT || *kind == Type::ANY_INT => "int".into(),
        Type::Int { low, high } => format!("int[{low},{high}]"),
        Type::Double | Type::Continuous => "double".into(),
        Type::Clock { .. } => "clock".into(),
        Type::Channel { kind, urgent } => {
            let broadcast = if *kind == ChannelKind::Broadcast { "broadcast " } else { "" };
            format!("{}{broadcast}chan", if *urgent { "urgent " } else { "" })
        }
        Type::Array { element, low, high } => {
            format!("{} x {}", high.abs_diff(*low) + 1, describe(element))
        }
        Type::Record(fields) => {
            format!(
                "struct {{ {} }}",
                fields.iter().map(|(name, _)| &**name).collect::<Vec<_>>().join(", ")
            )
        }
    }
}

/// Whether the cells of one can stand for those of the other. Ranges are checked at run time, and
/// a channel keeps its own nature whatever a parameter calls it.
pub(crate) fn alike(a: &Type, b: &Type) -> bool {
    match (a, b) {
        (Type::Array { element: x, .. }, Type::Array { element: y, .. }) => {
            a.size() == b.size() && alike(x, y)
        }
        (Type::Record(x), Type::Record(y)) => {
            x.len() == y.len() && x.iter().zip(y).all(|(x, y)| x.0 == y.0 && alike(&x.1, &y.1))
        }
        (Type::Channel { .. }, Type::Channel { .. }) => true,
        _ => a.is_real() && b.is_real() || a.range().is_some() && b.range().is_some(),
    }
}

pub(crate) fn holds_channels(kind: &Type) -> bool {
    match kind {
        Type::Array { element, .. } => holds_channels(element),
        Type::Record(fields) => fields.iter().any(|(_, field)| holds_channels(field)),
        _ => matches!(kind, Type::Channel { .. }),
    }
}
