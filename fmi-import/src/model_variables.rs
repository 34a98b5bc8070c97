//! The variables of an FMU. Each element of an array is a variable of its own here.

use std::collections::BTreeMap;
use std::ops::Range;

use automata_source::xml::Element;
use automata_source::{Diagnostic, Source};

use crate::variable::{Causality, Kind, Variable};

const MOST_VARIABLES: usize = 4_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CType {
    Float32,
    Float64,
    Int8,
    UInt8,
    Int16,
    UInt16,
    Int32,
    UInt32,
    Int64,
    UInt64,
    Boolean,
    Text,
    Clock,
}

#[derive(Clone, Debug)]
pub(crate) struct Slot {
    pub reference: u32,
    pub c_type: CType,
    /// The variables that make up its array, which is always passed whole.
    pub whole: Range<usize>,
    pub start: f64,
    /// The references of the clocks at whose ticks alone it can be used.
    pub clocks: Vec<u32>,
}

impl Slot {
    pub fn is_clock(&self) -> bool {
        self.c_type == CType::Clock
    }
}

pub(crate) struct Variables<'a> {
    pub variables: Vec<Variable>,
    pub slots: Vec<Slot>,
    source: &'a Source,
    version: u8,
    is_ours: bool,
    /// By value reference in FMI 3, and by index in FMI 2.
    known: BTreeMap<u32, Range<usize>>,
}

fn c_type(name: &str, version: u8) -> Option<(CType, [f64; 2])> {
    let signed = |bits: u32| [-((1_u64 << (bits - 1)) as f64), ((1_u64 << (bits - 1)) - 1) as f64];
    let unsigned = |bits: u32| [0.0, ((1_u64 << bits) - 1) as f64];
    Some(match name {
        "Real" | "Float64" => (CType::Float64, [f64::MIN, f64::MAX]),
        "Float32" => (CType::Float32, [f32::MIN.into(), f32::MAX.into()]),
        "Int8" => (CType::Int8, signed(8)),
        "UInt8" => (CType::UInt8, unsigned(8)),
        "Int16" => (CType::Int16, signed(16)),
        "UInt16" => (CType::UInt16, unsigned(16)),
        "Enumeration" if version == 2 => (CType::Int32, signed(32)),
        "Integer" | "Int32" => (CType::Int32, signed(32)),
        "UInt32" => (CType::UInt32, unsigned(32)),
        // A float holds no more.
        "Int64" | "Enumeration" => (CType::Int64, signed(54)),
        "UInt64" => (CType::UInt64, unsigned(53)),
        "Boolean" => (CType::Boolean, [0.0, 1.0]),
        "String" => (CType::Text, [0.0; 2]),
        "Clock" => (CType::Clock, unsigned(53)),
        _ => return None,
    })
}

fn numbers(text: Option<&str>) -> Vec<f64> {
    let number = |word: &str| word.parse().unwrap_or(f64::from(word == "true"));
    text.unwrap_or_default().split_whitespace().map(number).collect()
}

/// `[1,2]` and so on, counted from 1 as the standard's naming convention does.
fn subscript(mut position: usize, sizes: &[usize]) -> String {
    let mut indices = Vec::new();
    for size in sizes.iter().rev() {
        indices.insert(0, (position % size + 1).to_string());
        position /= size;
    }
    if sizes.is_empty() { String::new() } else { format!("[{}]", indices.join(",")) }
}

impl<'a> Variables<'a> {
    pub fn read(
        source: &'a Source,
        root: &Element,
        version: u8,
        is_ours: bool,
    ) -> Result<Self, Diagnostic> {
        let mut all = Self {
            variables: Vec::new(),
            slots: Vec::new(),
            source,
            version,
            is_ours,
            known: BTreeMap::new(),
        };
        let listed = root.child("ModelVariables").map_or(&[][..], |list| &list.children);
        let starts = listed
            .iter()
            .filter_map(|it| Some((it.attribute("valueReference")?, it.attribute("start")?)))
            .collect();
        for (element, index) in listed.iter().zip(1..) {
            all.add(element, index, &starts)?;
        }
        let structure = root.child("ModelStructure").into_iter();
        for output in structure.flat_map(|it| {
            it.all("Outputs").flat_map(|list| &list.children).chain(it.all("Output"))
        }) {
            all.add_dependencies(output);
        }
        Ok(all)
    }

    fn add(
        &mut self,
        element: &Element,
        index: u32,
        starts: &BTreeMap<&str, &str>,
    ) -> Result<(), Diagnostic> {
        let (source, name) = (self.source, element.required("name", self.source)?);
        let refuse =
            |message: &str, hint| source.error(element.span, format!("`{name}` {message}"), hint);
        let reference = element.required("valueReference", source)?.parse();
        let reference = reference
            .map_err(|_| refuse("has no number as its value reference", "export the FMU again"))?;
        let mut typed = [element].into_iter().chain(&element.children);
        let Some((typed, (c_type, limits))) =
            typed.find_map(|it| Some((it, c_type(&it.name, self.version)?)))
        else {
            return Ok(());
        };
        let causality = match element.attribute("causality") {
            Some("input") => Causality::Input,
            Some("output") => Causality::Output,
            Some("parameter") => Causality::Parameter,
            _ => Causality::Local,
        };
        if c_type == CType::Clock
            && causality == Causality::Input
            && element.attribute("intervalVariability") != Some("triggered")
        {
            return Err(refuse(
                "is a clock that the importer must schedule, which is not supported",
                "export the FMU without periodic or countdown input clocks",
            ));
        }
        let size = |dimension: &Element| {
            let given = dimension
                .attribute("start")
                .or_else(|| starts.get(dimension.attribute("valueReference")?).copied());
            given
                .and_then(|size| size.parse().ok())
                .ok_or_else(|| refuse("has a dimension without a size", "export the FMU again"))
        };
        let sizes = element.all("Dimension").map(size).collect::<Result<Vec<usize>, _>>()?;
        let first = self.variables.len();
        let whole = first
            ..first.saturating_add(sizes.iter().fold(1, |count, &size| size.saturating_mul(count)));
        if whole.end > MOST_VARIABLES {
            return Err(refuse(
                &format!("makes more than {MOST_VARIABLES} values"),
                "export a smaller FMU",
            ));
        }

        let bound = |key, limit: f64| {
            typed
                .attribute(key)
                .and_then(|it| it.parse().ok())
                .filter(|it: &f64| it.is_finite())
                .unwrap_or(limit)
        };
        let has_start = typed.attribute("start").is_some() || typed.child("Start").is_some();
        let is_fixed = element.attribute("variability") == Some("constant")
            || element.attribute("causality") == Some("structuralParameter");
        let variable = Variable {
            is_settable: has_start && !is_fixed && (c_type != CType::Text || sizes.is_empty()),
            range: [bound("min", limits[0]), bound("max", limits[1])],
            unit: typed.attribute("unit").filter(|unit| !unit.is_empty()).map(Into::into),
            follows: (c_type == CType::Clock || element.attribute("clocks").is_some())
                .then(Vec::new),
            ..Variable::new(String::new(), self.kind(element, c_type), causality)
        };
        let (starts, clocks) =
            (numbers(typed.attribute("start")), numbers(element.attribute("clocks")));
        for position in 0..whole.len() {
            self.variables.push(Variable {
                name: format!("{name}{}", subscript(position, &sizes)),
                ..variable.clone()
            });
            let start = starts.get(position).or(starts.first()).copied().unwrap_or(0.0);
            let clocks = clocks.iter().map(|&clock| clock as u32).collect();
            self.slots.push(Slot { reference, c_type, whole: whole.clone(), start, clocks });
        }
        self.known.insert(if self.version == 2 { index } else { reference }, whole);
        Ok(())
    }

    fn kind(&self, element: &Element, c_type: CType) -> Kind {
        let description =
            element.attribute("description").filter(|_| self.is_ours).unwrap_or_default();
        match c_type {
            CType::Float32 | CType::Float64 => {
                let is_parameter =
                    element.attribute("causality").is_some_and(|it| it.ends_with("arameter"));
                let usual = if is_parameter { "fixed" } else { "continuous" };
                if element.attribute("variability").unwrap_or(usual) == "continuous" {
                    Kind::Continuous
                } else {
                    Kind::Real
                }
            }
            CType::Boolean => Kind::Boolean,
            CType::Text => Kind::Text,
            CType::Clock => Kind::Label,
            _ if description.starts_with("Counts ") => Kind::Label,
            _ if description.contains(" = ") => Kind::location(description),
            _ => Kind::Integer,
        }
    }

    fn add_dependencies(&mut self, output: &Element) {
        let find = |key: f64| self.known.get(&(key as u32)).cloned().unwrap_or_default();
        let Some(listed) = output.attribute("dependencies") else { return };
        let is_input = |&variable: &usize| self.variables[variable].causality == Causality::Input;
        let inputs: Vec<_> =
            numbers(Some(listed)).into_iter().flat_map(find).filter(is_input).collect();
        let keys = numbers(output.attribute("index").or(output.attribute("valueReference")));
        for variable in keys.first().copied().map(find).unwrap_or_default() {
            // A tick is an event: parts that answer each other's are no algebraic loop.
            self.variables[variable].follows.get_or_insert_with(|| inputs.clone());
        }
    }
}
